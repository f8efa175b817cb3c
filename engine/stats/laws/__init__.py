"""Probability distributions behind one interface, with given parameters or fitted by maximum likelihood."""

from engine.stats.laws.families import FAMILIES, fit_law, law_class, make_law
from engine.stats.laws.law import Law, LawFit

__all__ = ["FAMILIES", "Law", "LawFit", "fit_law", "law_class", "make_law"]
