"""Animals drawn one at a time."""
