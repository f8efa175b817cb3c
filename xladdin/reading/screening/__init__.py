"""Checks well-formed data for common mistakes, according to its kind. The readers call these checks."""
