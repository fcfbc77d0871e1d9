"""Checks, averages and verdicts of spatial models."""
