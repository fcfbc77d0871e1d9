"""Survival, from the marked animals alone."""
