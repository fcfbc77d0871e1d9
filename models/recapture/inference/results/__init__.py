"""What the methods return: the fit, its summaries and plots, and its file."""
