"""Simulated data, performance studies, study design and batches of fits."""
