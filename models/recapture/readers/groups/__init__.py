"""Sites and years in one file: their occasions and their covariates."""
