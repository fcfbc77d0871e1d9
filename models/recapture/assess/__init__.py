"""Comparison of models, checks of their fit, and sweeps over priors."""
