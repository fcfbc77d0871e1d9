"""Checking, averaging and judging the models of an open population."""
