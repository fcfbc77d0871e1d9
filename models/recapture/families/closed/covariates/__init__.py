"""The same models, with covariates and groups."""
