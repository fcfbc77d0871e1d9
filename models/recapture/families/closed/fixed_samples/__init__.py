"""Samples whose sizes, or whose recaptures, were fixed beforehand."""
