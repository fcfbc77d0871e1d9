"""Populations that change between sessions."""
