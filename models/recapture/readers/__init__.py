"""Files, DataFrames and bundled data sets to captures."""
