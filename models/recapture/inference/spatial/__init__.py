"""What every method needs for a spatial model: a mask that suits, and density in its results."""
