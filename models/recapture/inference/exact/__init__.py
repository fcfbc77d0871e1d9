"""The posterior of N by summation."""
