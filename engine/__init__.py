"""The mathematics of the five methods. It takes arrays and DataFrames, and returns immutable results."""
