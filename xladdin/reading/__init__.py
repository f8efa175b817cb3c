"""Turns a grid of cells into typed input. A file becomes a grid first, so there is only one reader."""
