"""Density from where the animals were caught."""
