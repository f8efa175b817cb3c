"""The worksheet functions for deposit runs: volatility, one bank's shortfall and the system's tables."""
