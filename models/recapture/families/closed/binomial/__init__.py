"""Counts without marks."""
