"""What each column is, and the questions that are asked where that is in doubt."""
