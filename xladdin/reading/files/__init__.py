"""Turns a file, as its publisher issued it, into a clean grid."""

from xladdin.reading.files.loading import Loaded, load, tidy
from xladdin.reading.files.options import FileOptions

__all__ = ["FileOptions", "Loaded", "load", "tidy"]
