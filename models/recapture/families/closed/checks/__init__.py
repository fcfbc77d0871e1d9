"""Whether a closed model could have produced the data."""
