"""Market tail risk: the Pareto VaR of Lorenzo Landa (2016), and the models that it is compared with.

The calls exported here take pandas objects. A gain is a positive return, and a VaR or ES is a positive loss.
"""

from engine.market._figures import pareto_fit, var_compare, var_forecasts
from engine.market._headline import headline

__all__ = ["headline", "pareto_fit", "var_compare", "var_forecasts"]
