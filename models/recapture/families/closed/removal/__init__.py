"""Removal, or depletion."""
