"""Captures with their traps and masks."""
