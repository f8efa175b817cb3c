"""Structural liquidity, after Aguirre Ramírez (2010)."""

from engine.liquidity._headline import headline
from engine.liquidity._library import compare_methods, source_contributions, structural_index

__all__ = ["compare_methods", "headline", "source_contributions", "structural_index"]
