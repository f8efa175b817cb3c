"""The additional liquidity that banks need against deposit runs, after Mejía and Garzón."""

from engine.runs._headline import headline
from engine.runs._library import bank_shortfall, deposit_volatility, shortfall_table

__all__ = ["bank_shortfall", "deposit_volatility", "headline", "shortfall_table"]
