"""Imports xlwings without its harmful side effect on exit."""

import atexit
import sys

import xlwings

__all__ = ["xlwings"]

# On Windows it would force-quit, as Python exits, every Excel that shows no workbook: other programs' too.
if _windows := sys.modules.get("xlwings._xlwindows"):
    atexit.unregister(_windows.cleanup)
