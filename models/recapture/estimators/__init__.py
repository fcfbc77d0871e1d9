"""Closed-form estimators, their intervals, and the bootstrap."""
