"""Tables and plots of plain DataFrames. Knows nothing of models."""
