"""Lists that depend on each other."""
