"""Interest-rate risk, after González and Pérez (2015).

The calls exported here take pandas tables. In the modules, unless a name says otherwise, maturities are in
years and rates are continuously compounded spot rates, as fractions. A panel has a row for each day and a
column for each maturity, in ascending order, with NaN where there is no quote.
"""

from engine.rates._figures import basel_shocks, fit_curves, horizon_var, level_var
from engine.rates._headline import headline, headline_of_losses

__all__ = ["basel_shocks", "fit_curves", "headline", "headline_of_losses", "horizon_var", "level_var"]
