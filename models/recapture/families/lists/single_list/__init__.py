"""One register, in which an individual can appear many times."""
