"""Closed populations, sampled on occasions that follow each other in time."""
