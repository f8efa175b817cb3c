"""Reads a table of loans, from a range or from a file, into a checked view in DuckDB."""

from xladdin.reading.loans.layout import Wanted, parse_predictors
from xladdin.reading.loans.opening import open_file, open_grid

__all__ = ["Wanted", "open_file", "open_grid", "parse_predictors"]
