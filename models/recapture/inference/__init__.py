"""The methods of fitting, and the Fit that each returns."""
