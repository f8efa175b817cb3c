"""Every figure of the market functions, against SciPy, arch or a plain formula."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from engine.stats.bootstrap import block_rows
from engine.stats.montecarlo import generator
from xladdin import udfs
from xladdin.functions.market.sample import sample_positions, sample_prices, simulated_returns

VALUES = simulated_returns(600)
RETURNS = VALUES[:, None].tolist()
MEAN, SPREAD = VALUES.mean(), VALUES.std(ddof=1)
STANDARD = np.sort((MEAN - VALUES) / SPREAD)
LOSSES = STANDARD[STANDARD > 0]


def frame(cells):
    return pd.DataFrame(cells[1:], columns=cells[0])


def scipy_fit(values, count):
    """The keys of a Pareto fit to the largest values, by SciPy."""
    tail = np.sort(values)[-count:]
    alpha, _, theta = stats.pareto.fit(tail, floc=0)
    fitted = stats.pareto(alpha, scale=theta)
    lower, upper = alpha * np.array(stats.chi2.interval(0.95, 2 * (count - 1))) / (2 * count)
    asae = np.abs(tail - fitted.ppf((np.arange(count) + 0.65) / count)).mean() / np.ptp(tail)
    ks = stats.kstest(tail, fitted.cdf).statistic
    return {
        "alpha": alpha,
        "theta": theta,
        "asae": asae,
        "tail_count": count,
        "alpha_lower": lower,
        "alpha_upper": upper,
        "ks": ks,
    }


def pareto_figures(returns, p, count=None):
    losses = (returns.mean() - returns) / returns.std(ddof=1)
    count = count or (losses > 0).sum() // 10
    alpha, _, theta = stats.pareto.fit(np.sort(losses)[-count:], floc=0)
    quantile = theta * stats.pareto.isf((1 - p) * len(returns) / count, alpha)
    return returns.std(ddof=1) * np.array([quantile, quantile * alpha / (alpha - 1)]) - returns.mean()


def historical_figures(returns, p):
    return np.quantile(-returns, p), np.sort(-returns)[-round(len(returns) * (1 - p)) :].mean()


def normal_figures(returns, p):
    z = stats.norm.ppf(p)
    return returns.std(ddof=1) * np.array([z, stats.norm.pdf(z) / (1 - p)]) - returns.mean()


def garch_figures(returns, p, count=None):
    from arch import arch_model

    percent = 100 * returns
    fit = arch_model(percent, rescale=False).fit(disp="off", backcast=percent.var(), tol=1e-10)
    volatility = fit.forecast().variance.iloc[-1, 0] ** 0.5
    return (volatility * pareto_figures(fit.std_resid, p, count) - fit.params["mu"]) / 100


def test_the_distribution_is_scipys():
    truth, points, levels = stats.pareto(3, scale=2), [[1.5], [2.5], [40]], [[0.1], [0.99]]
    assert udfs.PARETO_PDF(points, 3, 2) == pytest.approx(truth.pdf(points))
    assert udfs.PARETO_CDF(points, 3, 2) == pytest.approx(truth.cdf(points))
    assert udfs.PARETO_QUANTILE(levels, 3, 2) == pytest.approx(truth.ppf(levels))
    assert stats.kstest(np.ravel(udfs.PARETO_DRAWS(5_000, 3, 2, 1)), truth.cdf).pvalue > 0.01


def test_every_key_of_the_two_fits():
    expected = scipy_fit(LOSSES, 40)
    assert dict(udfs.PARETO_MLE(LOSSES[:, None].tolist(), 40)[:-1]) == pytest.approx(expected)
    expected |= {"threshold": -np.sort(VALUES)[39], "observations": 600, "losses": (VALUES < MEAN).sum()}
    expected |= {"mean": MEAN, "deviation": SPREAD}
    assert dict(udfs.PARETO_FIT(RETURNS, 40)[:-1]) == pytest.approx(expected)


def test_every_row_of_the_stability_table():
    for row in frame(udfs.PARETO_STABILITY(RETURNS, 0.99, 50, 5)).drop(columns="notes").to_dict("records"):
        count = int(row["tail_count"])
        expected = scipy_fit(LOSSES, count) | {"var": pareto_figures(VALUES, 0.99, count)[0]}
        assert row == pytest.approx({key: expected[key] for key in row})


def test_the_points_of_the_tail_plot():
    table, fit = frame(udfs.PARETO_TAIL(RETURNS, 40)), scipy_fit(LOSSES, 40)
    ranks = np.arange(1, 41)
    fitted = stats.pareto.isf(ranks / 40, fit["alpha"], scale=fit["theta"])
    expected = [ranks, ranks / 600, STANDARD[::-1][:40], fitted, stats.norm.isf(ranks / 600)]
    assert (
        pytest.approx(np.array(expected)) == table[["rank", "share", "loss", "pareto", "normal"]].to_numpy().T
    )


def test_the_histogram_and_the_box_plot():
    bins = frame(udfs.LOSS_HISTOGRAM(RETURNS, 8))
    assert bins["lower"].tolist() == [0, *bins["upper"][:-1]]
    assert bins["count"].tolist() == [
        ((low <= LOSSES) & (high > LOSSES)).sum() for low, high in bins.to_numpy()[:, :2]
    ]
    assert bins["count"].sum() == len(LOSSES)
    first, median, third = np.percentile(LOSSES, [25, 50, 75])
    far = third + 1.5 * stats.iqr(LOSSES) < LOSSES
    expected = [LOSSES[0], first, median, third, LOSSES[~far][-1], *LOSSES[far]]
    assert frame(udfs.LOSS_BOXPLOT(RETURNS))["loss"].tolist() == pytest.approx(expected)


def test_each_model_of_the_comparison():
    table = frame(udfs.VAR_COMPARE(RETURNS, 0.99, 40)).set_index("method")
    xi, _, beta = stats.genpareto.fit(STANDARD[-40:] - STANDARD[-41], floc=0)
    tail = stats.genpareto(xi, STANDARD[-41], beta)
    quantile = tail.isf(6 / 40)
    expected = {
        "pareto": (pareto_figures(VALUES, 0.99, 40), 1e-9),
        "garch": (garch_figures(VALUES, 0.99, 40), 1e-5),
        "gpd": (SPREAD * np.array([quantile, tail.expect(lb=quantile, conditional=True)]) - MEAN, 2e-4),
        "historical": (historical_figures(VALUES, 0.99), 1e-9),
        "normal": (normal_figures(VALUES, 0.99), 1e-9),
    }
    for method, (figures, tolerance) in expected.items():
        assert table.loc[method, ["var", "es"]].tolist() == pytest.approx(figures, rel=tolerance)
        counts = ["", ""] if method == "garch" else pytest.approx([(figures[0] < -VALUES).sum(), 6])
        assert table.loc[method, ["exceeded", "expected"]].tolist() == counts


def test_the_exact_intervals_are_the_quantiles_of_their_simulated_pivots():
    fit, source = scipy_fit(LOSSES, 60), np.random.default_rng(1)
    alpha = fit["alpha"] * source.gamma(59, size=400_000) / 60
    var = fit["theta"] * (source.beta(60, 541, 400_000) / 0.01) ** (1 / alpha)
    row = frame(udfs.PARETO_INTERVAL(RETURNS, 0.99, 60, "pareto", False, 0.9)).iloc[0]
    assert [row["var"], row["es"]] == pytest.approx(pareto_figures(VALUES, 0.99, 60))
    for name, draws in (("var", var), ("es", var * alpha / (alpha - 1))):
        expected = SPREAD * np.quantile(draws, [0.05, 0.95]) - MEAN
        assert [row[f"{name}_lower"], row[f"{name}_upper"]] == pytest.approx(expected, rel=3e-3)


def test_the_bootstrap_intervals_and_their_errors_follow_from_the_resamples():
    table = frame(udfs.VAR_BOOTSTRAP(RETURNS, 0.99, 30, False, 0.95, 100, 7, 20)).set_index("method")
    sources = [generator(7, 0)] * 50 + [generator(7, 1)] * 50
    resamples = [VALUES[block_rows(source, 600, 20)] for source in sources]
    reach = stats.t.ppf(0.975, 29) * (30 / 29) ** 0.5
    for method, figures in (
        ("pareto", lambda returns, p: pareto_figures(returns, p, 30)),
        ("historical", historical_figures),
        ("normal", normal_figures),
    ):
        logs = np.log([figures(each, 0.99) for each in resamples]).T
        for name, estimate, replicates in zip(("var", "es"), figures(VALUES, 0.99), logs, strict=True):
            half, row = reach * replicates.std(ddof=1), table.loc[method]
            ends = estimate * np.exp([-half, half])
            assert row[[name, f"{name}_lower", f"{name}_upper"]].tolist() == pytest.approx([estimate, *ends])
            # A standard deviation has a relative error of sqrt((kurtosis - 1) / 4n).
            errors = ends * half * ((stats.kurtosis(replicates, fisher=False) - 1) / 400) ** 0.5
            assert row[[f"{name}_lower_se", f"{name}_upper_se"]].tolist() == pytest.approx(errors, rel=0.02)


def test_the_bootstrap_interval_of_the_generalized_pareto_agrees_with_scipys_fits():
    def figures(returns):
        losses = np.sort(-returns)
        threshold = losses[losses < losses[-60]].max()  # a resample has ties
        excesses = losses[losses > threshold] - threshold
        xi, _, beta = stats.genpareto.fit(excesses / SPREAD, 0.1, floc=0)
        var = stats.genpareto.isf(0.01 * 600 / len(excesses), xi, threshold, beta * SPREAD)
        return var, (var + beta * SPREAD - xi * threshold) / (1 - xi)  # McNeil and Frey (2000)

    row = frame(udfs.VAR_BOOTSTRAP(RETURNS, 0.99, 60, False, 0.95, 100, 7, 20)).set_index("method").loc["gpd"]
    sources = [generator(7, 0)] * 50 + [generator(7, 1)] * 50
    logs = np.log([figures(VALUES[block_rows(source, 600, 20)]) for source in sources])
    halves = stats.t.ppf(0.975, 29) * (30 / 29) ** 0.5 * logs.std(axis=0, ddof=1)
    for name, estimate, half in zip(("var", "es"), figures(VALUES), halves, strict=True):
        found = row[[f"{name}_lower", name, f"{name}_upper"]].tolist()
        assert found == pytest.approx(estimate * np.exp([-half, 0, half]), rel=1e-3)


def test_the_history_and_the_summary_of_a_series_with_holidays():
    cells = sample_prices(620, ("A", "B"))
    prices = frame(cells).set_index("date")["B"].dropna()
    returns = prices.pct_change().to_numpy()[1:]
    history = frame(udfs.PRICE_HISTORY(cells, "simple", "B"))
    assert history["date"].tolist() == prices.index[1:].tolist()
    assert pytest.approx(np.array([prices[1:], returns])) == history[["price", "return"]].to_numpy().T
    row = frame(udfs.MARKET_SUMMARY(cells, 0.99, 40)).iloc[1]
    fit = scipy_fit((returns.mean() - returns) / returns.std(ddof=1), 40)
    keys = ["alpha", "theta", "asae", "tail_count"]
    assert row[keys].tolist() == pytest.approx([fit[key] for key in keys])
    assert row[["var", "es"]].tolist() == pytest.approx(pareto_figures(returns, 0.99, 40))
    assert row[["garch_var", "garch_es"]].tolist() == pytest.approx(
        garch_figures(returns, 0.99, 40), rel=1e-4
    )
    assert row["observations":"last_date"].tolist() == [
        len(returns),
        len(frame(cells).dropna(subset=["A", "B"], how="all")) - len(prices),
        *prices.index[[0, -1]],
    ]


def test_each_forecast_rests_on_the_window_before_its_fit():
    table = frame(udfs.VAR_FORECASTS(RETURNS, 0.97, None, "pareto", False, 400, 100))
    var, es = np.repeat([pareto_figures(VALUES[at : at + 400], 0.97) for at in (0, 100)], 100, axis=0).T
    losses = -VALUES[400:]
    expected = [np.arange(401, 601), -losses, var, es, losses > var, losses]
    assert pytest.approx(np.array(expected)) == table.loc[:, "date":"loss"].to_numpy().T
    assert table["exception_loss"].tolist() == [
        loss if loss > limit else "" for loss, limit in zip(losses, var, strict=True)
    ]
    filtered = frame(udfs.VAR_FORECASTS(RETURNS, 0.97, None, "garch", False, 500, 50))
    assert filtered.loc[50, ["var", "es"]].tolist() == pytest.approx(
        garch_figures(VALUES[50:550], 0.97), rel=1e-4
    )


def test_every_statistic_of_the_two_backtests():
    var, es = np.repeat(
        [normal_figures(VALUES[at : at + 100], 0.95) for at in range(0, 500, 100)], 100, axis=0
    ).T
    losses = -VALUES[100:]
    hits = losses > var
    count = hits.sum()
    kupiec = stats.power_divergence([count, 500 - count], [25, 475], lambda_=0).statistic
    runs = stats.chi2_contingency(pd.crosstab(hits[:-1], hits[1:]), correction=False, lambda_=0).statistic
    residuals = losses[hits] / es[hits] - 1
    statistic = stats.ttest_1samp(residuals, 0).statistic
    expected = {
        "observations": 500,
        "exceptions": count,
        "expected": 25,
        "exception_rate": count / 500,
        "recent_exceptions": hits[250:].sum(),
        "binomial_p": stats.binom.sf(count - 1, 500, 0.05),
        "kupiec": kupiec,
        "kupiec_p": stats.chi2.sf(kupiec, 1),
        "independence": runs,
        "independence_p": stats.chi2.sf(runs, 1),
        "conditional_coverage": kupiec + runs,
        "conditional_coverage_p": stats.chi2.sf(kupiec + runs, 2),
        "mean_exception_loss": losses[hits].mean(),
        "mean_exception_es": es[hits].mean(),
        "es_statistic": statistic,
    }
    resamples = np.random.default_rng(2).choice(residuals - residuals.mean(), (20_000, count))
    chance = (stats.ttest_1samp(resamples, 0, axis=1).statistic >= statistic).mean()
    general = dict(udfs.VAR_BACKTEST(RETURNS[100:], var[:, None].tolist(), 0.95, es[:, None].tolist()))
    rolling = frame(udfs.MARKET_BACKTEST(RETURNS, 0.95, None, "normal", False, 100, 100)).iloc[0]
    for found in (general, rolling):
        assert {key: found[key] for key in expected} == pytest.approx(expected)
        assert found["es_p_se"] == pytest.approx((found["es_p"] * (1 - found["es_p"]) / 10_000) ** 0.5)
        assert found["es_p"] == pytest.approx(chance, abs=4 * found["es_p_se"])


def test_the_headlines_counts_and_lone_vars_follow_from_its_other_figures():
    prices, book = sample_prices(300, ("SIM-A", "SIM-B", "SIM-C")), sample_positions()
    figures = (
        frame(udfs.MARKET_HEADLINE(prices, book, [["p", 0.9]])).query("figure == 'var'").set_index("name")
    )
    made = frame(udfs.MARKET_HEADLINE(prices, book, [["p", 0.9], ["table", "forecasts"], ["figure", "var"]]))
    exceeded = (made["outcome"] > made["forecast"]).groupby(made["name"], sort=False).agg(["size", "sum"])
    assert figures[["forecasts", "exceptions"]].to_numpy().tolist() == exceeded.to_numpy().tolist()
    parts = frame(udfs.MARKET_HEADLINE(prices, book, [["p", 0.9], ["table", "contributions"]]))
    assert parts["var_alone"].tolist() == pytest.approx(figures["value"][1:] * [6e5, 1.5e5, 4e5])
