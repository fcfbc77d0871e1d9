"""The occasions and the sessions of a study."""
