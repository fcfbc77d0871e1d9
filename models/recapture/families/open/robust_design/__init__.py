"""Closed sessions, with temporary emigration between them."""
