"""Turning a PyTensor graph into a function."""
