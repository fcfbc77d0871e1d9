"""A table of text, from its raw cells to named columns under a header."""
