"""Likelihoods of N alone, and their maxima."""
