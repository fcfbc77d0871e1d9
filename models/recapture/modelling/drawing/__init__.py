"""Drawing captures at random, from true values or from a fit."""
