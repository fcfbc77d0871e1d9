"""Overlapping lists, which have no order."""
