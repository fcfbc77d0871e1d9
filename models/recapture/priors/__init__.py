"""Priors on N with their sums over N, and priors on capture probabilities."""
