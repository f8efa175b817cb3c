"""Economic capital of a retail credit book (Díaz Hernández and Ramírez Sánchez)."""

from engine.credit._headline import headline
from engine.credit._paper import irb_capital, paper_capital, traditional_capital

__all__ = ["headline", "irb_capital", "paper_capital", "traditional_capital"]
