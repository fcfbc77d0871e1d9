"""A graph and its data as a list of simple steps, which one compiled program runs for every model.

Compiling a graph takes ten seconds or so, and a comparison has up to ten. But once the data are
known, so is every shape and index, and what is left is sums of products and a few functions such as
exp. `recording` writes those down in a few milliseconds. `sweeps` runs them forwards for the
log-density, and backwards for its gradient.
"""
