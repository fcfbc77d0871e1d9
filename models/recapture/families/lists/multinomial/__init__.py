"""A free probability for every history."""
