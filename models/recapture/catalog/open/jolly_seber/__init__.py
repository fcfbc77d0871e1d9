"""Abundance, survival and arrivals."""
