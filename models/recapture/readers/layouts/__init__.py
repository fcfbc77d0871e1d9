"""A reader for each layout, and the choice among them."""
