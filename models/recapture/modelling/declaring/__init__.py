"""The pieces from which a model's PyMC declaration is written."""
