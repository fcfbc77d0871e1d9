"""The formula language: from a user's text to the columns of a linear predictor."""
