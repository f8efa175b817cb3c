"""The paper's main figures, for callers who hold pandas objects."""

import numpy as np
from numpy.typing import ArrayLike
from pandas import DataFrame, Series

from engine.arrays import Floats
from engine.credit import irb
from engine.credit.dependence import Family
from engine.credit.frames import as_history
from engine.credit.history import History
from engine.credit.measures import check_depth
from engine.credit.model import LgdModel, Settings, fit_model
from engine.credit.simulation import kept_share, simulate
from engine.credit.tables import Figures, capital_figures, traditional_figures
from engine.credit.tail_index import Estimator
from engine.errors import InputError
from engine.stats.headline import checked_level
from engine.stats.montecarlo import DEFAULT_SEED


def paper_capital(
    history: DataFrame | History,
    *,
    copula: Family = "grouped_t",
    p: float = 0.995,
    scenarios: int = 100_000,
    seed: int = DEFAULT_SEED,
    lgd_model: LgdModel = "constant",
    bandwidth: float = 1.0,
    decay: float = 1.0,
    estimator: Estimator = "likelihood",
) -> Figures:
    """Simulate the capital of a retail book with the paper's model, as `CREDIT_CAPITAL` does.

    Parameters
    ----------
    history
        A row for each date and bucket, with the columns that `headline` takes. Rates are fractions.
    copula
        "independence", "gaussian", "t", "product_t", "generalized_t" or "grouped_t".
    p
        The confidence level, as a fraction.
    scenarios, seed
        The number of simulated scenarios, and their seed.
    lgd_model
        "constant" holds LGD at its mean, and "t" gives it a t copula of its own.
    bandwidth
        The multiple of Silverman's bandwidth in the kernel margins. The paper's final model has 2.
    decay
        The weight of a date in the margins, relative to the next date. With 1, all weigh the same.
    estimator
        How the copula's degrees of freedom are estimated: "likelihood" or "tail_dependence".

    Returns
    -------
    Figures
        Its table is indexed by product. `expected_loss`, `var`, `es` and `unexpected_loss` are shares of
        exposure. Each has a simulation error (`_se`) and an amount in the units of exposure (`_amount`).

    Examples
    --------
    >>> from engine.credit.sample import sample_history
    >>> found = paper_capital(sample_history("AI"), scenarios=10_000)
    >>> round(float(found.table.loc["total", "var"]), 3)
    0.031
    """
    book, settings = as_history(history), Settings(copula, lgd_model, bandwidth, decay, estimator)
    check_depth(scenarios, checked_level(p))
    model = fit_model(book, settings)
    simulated = simulate(model, scenarios, seed, kept_share(scenarios, p))
    return _by_product(book, capital_figures(book, model, simulated, p))


def traditional_capital(
    history: DataFrame | History, *, p: float = 0.995, floors: irb.Floors = "none"
) -> Figures:
    """Compute the capital by past losses, the one-factor model and Basel IRB, as `CREDIT_BENCHMARKS` does.

    Parameters
    ----------
    history
        The table that `headline` takes. An `asset_class` column holds "mortgage", "revolving" or "other".
    p
        The confidence level of `historical_var` and `one_factor`, as a fraction. IRB always uses 0.999.
    floors
        The floors on PD and LGD: "none", "basel2" or "basel3".

    Returns
    -------
    Figures
        Its table is indexed by product, and its figures are shares of exposure. `irb_k` is Basel's K times
        the CCF. The other measures of capital include the expected loss.

    Examples
    --------
    >>> from engine.credit.sample import sample_history
    >>> round(float(traditional_capital(sample_history("AI")).table.loc["total", "irb_k"]), 3)
    0.062
    """
    book = as_history(history)
    return _by_product(book, traditional_figures(book, checked_level(p), floors))


def _by_product(book: History, figures: Figures) -> Figures:
    return Figures(figures.table.set_index("product"), (*book.notes, *figures.notes))


def irb_capital(
    pd: ArrayLike, lgd: ArrayLike, asset_class: ArrayLike, *, floors: irb.Floors = "none"
) -> "float | Floats | Series[float]":
    """Compute Basel's IRB capital K for retail exposures, as `IRB_CAPITAL` does.

    Parameters
    ----------
    pd, lgd
        The probability of default in one year and the loss given default, as fractions from 0 to 1.
    asset_class
        "mortgage", "revolving" or "other".
    floors
        The floors on PD and LGD: "none", "basel2" or "basel3".

    Returns
    -------
    float, array or Series
        K per unit of exposure at default; the risk weight is 12.5 K. Each of the first three arguments may
        be one value or many. Series must share one index, which the result keeps.

    Examples
    --------
    >>> round(12.5 * irb_capital(0.01, 0.45, "mortgage"), 4)
    0.564
    """
    indexes = [each.index for each in (pd, lgd, asset_class) if isinstance(each, Series)]
    if not all(index.equals(indexes[0]) for index in indexes):
        raise InputError(
            "The Series of pd, lgd and asset_class must have the same index.",
            "Las Series de pd, lgd y asset_class deben tener el mismo índice.",
        )
    rates, severities, classes = irb.checked(pd, lgd, asset_class)
    k = irb.capital(*irb.floored(rates, severities, classes, floors), classes)
    if indexes and np.shape(k) == (len(indexes[0]),):
        return Series(k, indexes[0], name="k")
    return k if np.ndim(k) else float(k)
