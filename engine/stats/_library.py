"""The calls that `engine.stats` exports. They take pandas objects, and return them."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from engine import checks
from engine.errors import InputError
from engine.stats.backtest import evaluate
from engine.stats.copulas.estimation import constant_notes, estimate_correlation
from engine.stats.headline import by_date
from engine.stats.laws import FAMILIES
from engine.stats.montecarlo import DEFAULT_SEED
from engine.stats.peaks import fit_tail
from engine.stats.peaks.misfit import misfit
from engine.stats.ranking import rank_laws
from engine.text import join

_TESTS = ("loglik", "aic", "ks", "ks_p", "ad", "ad_p", "ks_p_bootstrap")


def fit_distributions(
    data: pd.Series | ArrayLike,
    families: Sequence[str] = FAMILIES,
    criterion: str = "ks",
    replicates: int = 0,
    seed: int = DEFAULT_SEED,
) -> pd.DataFrame:
    """Fit distributions to a sample by maximum likelihood, and rank them as `DIST_FIT` does.

    Parameters
    ----------
    data : Series or array
        The sample, in any unit. Missing values are skipped.
    families : sequence of str
        Names from `engine.stats.laws.FAMILIES`. By default, all twelve are fitted.
    criterion : {"ks", "ad", "chi_square", "aic"}
        The statistic by which the fits are ranked.
    replicates : int
        The number of bootstrap samples behind `ks_p_bootstrap`, or 0 for none. It is the only p-value
        that allows for the parameters having been fitted.
    seed : int
        The seed of the bootstrap.

    Returns
    -------
    DataFrame
        A row for each family, best first. `location` and `scale` are in the unit of the data. A family that
        could not be fitted comes last, with the reason in `notes`. The column `distribution` holds objects
        with the methods `pdf`, `cdf`, `quantile` and `draw`.

    Examples
    --------
    >>> sample = pd.Series(np.random.default_rng(0).laplace(size=500))
    >>> fit_distributions(sample, ["normal", "laplace"]).index.tolist()
    ['laplace', 'normal']
    """
    values = _series("data", data).to_numpy()
    ranking = rank_laws(values, families, criterion, replicates, checks.whole("seed", seed, 0))
    rows: dict[str, dict[str, object]] = {}
    for each in ranking.ranked:
        bootstrap = each.bootstrap.p_value if each.bootstrap else np.nan
        tests = (each.fit.loglik, each.fit.aic, each.ks, each.ks_p, each.ad, each.ad_p, bootstrap)
        notes = [*ranking.notes, *each.fit.notes] if each is ranking.best else each.fit.notes
        rows[each.family] = {
            **dict(
                zip(("location", "scale", "shape1", "shape2"), each.law.parameters.values(), strict=False)
            ),
            **dict(zip(_TESTS, tests, strict=True)),
            "distribution": each.law,
            "notes": join(notes).en,
        }
    rows |= {family: {"notes": reason.en} for family, reason in ranking.unfitted.items()}
    columns = ["location", "scale", "shape1", "shape2", *_TESTS, "distribution", "notes"]
    return pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="family"), columns)


def tail_risk(
    losses: pd.Series | ArrayLike,
    p: float | Sequence[float] = 0.99,
    threshold: float | None = None,
    level: float = 0.95,
) -> pd.DataFrame:
    """Estimate VaR and ES from a generalized Pareto tail, with intervals, as `GPD_INTERVAL` does.

    Parameters
    ----------
    losses : Series or array
        The whole sample, in any unit, with losses positive. Missing values are skipped.
    p : float or sequence of float
        Confidence levels, such as 0.99.
    threshold : float, optional
        The tail consists of the losses above this amount. By default it is set where `xi` is most stable.
    level : float
        The coverage of the profile-likelihood intervals.

    Returns
    -------
    DataFrame
        A row for each `p`, with `var` and `es` and the ends of their intervals in the unit of the losses,
        then the fit's `xi`, `beta`, `threshold`, `exceedances` and `notes`. A figure that does not exist is
        NaN.

    Examples
    --------
    >>> losses = pd.Series(np.random.default_rng(0).exponential(size=2000))
    >>> tail_risk(losses, 0.99, threshold=2)["var"].round(1).tolist()
    [4.9]
    """
    levels = [checks.confidence("p", each) for each in np.ravel(p).tolist()]
    checks.probability("level", level)
    values = _series("losses", losses).to_numpy()
    tail = fit_tail(values, None if threshold is None else checks.number("threshold", threshold))
    rows = []
    for each in levels:
        shortfall = (tail.es(each), *tail.es_interval(each, level)) if tail.xi < 1 else (None, None, None)
        rows.append((tail.var(each), *tail.var_interval(each, level), *shortfall))
    columns = ["var", "var_lower", "var_upper", "es", "es_lower", "es_upper"]
    return pd.DataFrame(rows, pd.Index(levels, name="p"), columns, dtype=float).assign(
        xi=tail.xi,
        beta=tail.beta,
        threshold=tail.threshold,
        exceedances=tail.exceedances,
        notes=join([*misfit(tail, values).notes, *tail.notes]).en,
    )


def backtest_var(
    returns: pd.Series, var: pd.Series, p: float, es: pd.Series | None = None, seed: int = DEFAULT_SEED
) -> pd.Series:
    """Test one-period VaR forecasts against the returns that followed, as `VAR_BACKTEST` does.

    Parameters
    ----------
    returns : Series
        Returns, or profits and losses, with gains positive.
    var : Series
        Each forecast as a positive loss in the same unit, indexed by the return that it was made for.
        The forecasts may start later than the returns. From then on, every return needs one.
    p : float
        The confidence level of the forecasts, such as 0.99.
    es : Series, optional
        ES forecasts for the same dates, for McNeil and Frey's test.
    seed : int
        The seed of that test's bootstrap.

    Returns
    -------
    Series
        The count of `exceptions`, Basel's `zone`, the `verdict`, the statistics and p-values of the tests of
        Kupiec and Christoffersen, and `notes`.

    Examples
    --------
    >>> returns = pd.Series([-0.03] * 5 + [0.01] * 245)
    >>> backtest_var(returns, pd.Series(0.02, returns.index), 0.99)[["exceptions", "zone"]].tolist()
    [5, 'yellow']
    """
    p, seed = checks.confidence("p", p), checks.whole("seed", seed, 0)
    outcomes, forecasts = _series("returns", returns), _series("var", var)
    outcomes = outcomes.iloc[-len(forecasts) :]
    shortfalls = None if es is None else _series("es", es)
    for name, given in (("var", forecasts), ("es", shortfalls)):
        if given is not None and not given.index.equals(outcomes.index):
            raise InputError(
                f"{name}: its index must be that of the returns, from the first forecast to the last return.",
                f"{name}: su índice debe ser el de los retornos, del primer pronóstico al último retorno.",
            )
        if given is not None and given.median() <= 0:
            raise InputError(
                f"{name}: give the forecasts as positive losses.",
                f"{name}: indique los pronósticos como pérdidas positivas.",
            )
    expected = None if shortfalls is None else shortfalls.to_numpy()
    tested = evaluate(-outcomes.to_numpy(), forecasts.to_numpy(), p, expected, seed=seed)
    return pd.Series({**tested.summary(), **tested.verdicts(), "notes": join(tested.notes).en}, dtype=object)


def copula_correlation(data: pd.DataFrame, estimator: str = "spearman") -> pd.DataFrame:
    """Estimate the correlation matrix of a Gaussian copula, as `COPULA_MATRIX` does.

    Parameters
    ----------
    data : DataFrame
        A column for each series, in any units. Rows that hold nothing are skipped. Other gaps are refused.
    estimator : {"spearman", "kendall", "cml"}
        A rank correlation converted to the copula's, or canonical maximum likelihood.

    Returns
    -------
    DataFrame
        The positive definite matrix. Its `attrs["notes"]` reports any repair and any constant series.

    Examples
    --------
    >>> data = pd.DataFrame({"a": [1, 2, 3, 4], "b": [1, 3, 2, 4]})
    >>> copula_correlation(data, "kendall").round(3)["b"].tolist()
    [0.866, 1.0]
    """
    checks.one_of("estimator", estimator, ("spearman", "kendall", "cml"))
    frame = by_date(data)
    checks.whole("len(data)", len(frame), 3)
    correlation = estimate_correlation(frame.to_numpy(), estimator)
    matrix = pd.DataFrame(correlation.matrix, frame.columns, frame.columns)
    matrix.attrs["notes"] = join([*correlation.notes, *constant_notes(frame.to_numpy(), list(frame))]).en
    return matrix


def _series(name: str, data: pd.Series | ArrayLike) -> pd.Series:
    """Return one series of finite numbers without its missing values, oldest first if it has dates."""
    if np.ndim(data) not in (1, 2) or np.shape(data)[1:] not in ((), (1,)):
        raise InputError(f"{name}: one series is needed.", f"{name}: se necesita una sola serie.")
    series = pd.DataFrame(data).iloc[:, 0].dropna()  # type: ignore[arg-type]
    if series.empty or series.dtype.kind in "bmM":
        raise InputError(f"{name}: it holds no numbers.", f"{name}: no contiene números.")
    series = pd.Series(checks.numbers(name, series), series.index)
    return series.sort_index() if isinstance(series.index, pd.DatetimeIndex | pd.PeriodIndex) else series
