"""The values of the functions that simulate curves, against NumPy and SciPy on the listed draws."""

from functools import cache

import numpy as np
import pytest
from scipy import integrate, stats

from engine.rates.closest import closest_fit
from engine.rates.simulation import CANDIDATES
from engine.stats.ranking import rank_laws
from tests.xladdin.functions.rates.test_fit_values import nelson_siegel, table
from xladdin import udfs
from xladdin.functions.rates import samples

HISTORY, WORDS = [[*row[:1], *row[1::2]] for row in samples.short_history()], samples.CONVENTIONS
LABELS, NAMES = HISTORY[0][1:], ["tau", "beta1", "beta2", "beta3"]
YEARS = np.array([int(label[:-1]) for label in LABELS]) / 365
TAU, DRAWS = 0.7, 2_000
RUN = [WORDS, None, TAU, "normal", DRAWS, 1]
TIMES, AMOUNTS = np.array([0.25, 1.5]), np.array([-400.0, 1000.0])
BOOK = [["3M", -400.0], ["18M", 1000.0]]
# SciPy's distribution for each family, from its location, scale and shapes.
SCIPY = {
    "normal": lambda at, scale: stats.norm(at, scale),
    "logistic": lambda at, scale: stats.logistic(at, scale),
    "laplace": lambda at, scale: stats.laplace(at, scale),
    "t": lambda at, scale, degrees: stats.t(degrees, at, scale),
    "lognormal": lambda at, scale, shape: stats.lognorm(shape, at, scale),
    "fatigue_life": lambda at, scale, shape: stats.fatiguelife(shape, at, scale),
    "beta": lambda at, scale, a, b: stats.beta(a, b, at, scale),
    "gev": lambda at, scale, xi: stats.genextreme(-xi, at, scale),
    "glo": lambda at, scale, k: stats.kappa4(-1, k, at, scale),  # Hosking (1994)
}


def distribution(row, family=None):
    parameters = [row[name] for name in ("location", "scale", "shape1", "shape2") if row[name] != ""]
    return SCIPY[family or row["family"]](*parameters)


@cache
def fitted():
    return table(udfs.NS_PANEL(HISTORY, TAU, WORDS))[NAMES]


@cache
def drawn():
    return table(udfs.NS_SIMULATE(HISTORY, *RUN))


def worth(coefficients):
    return np.array(
        [AMOUNTS @ np.exp(-TIMES * nelson_siegel(each, TIMES)) for each in coefficients.to_numpy()]
    )


def check_histogram(bins, sample, fit):
    edges = np.linspace(*np.quantile(sample, [0.002, 0.998]), 25)
    shares = np.histogram(sample, edges)[0] / len(sample)
    expected = [(edges[1:] + edges[:-1]) / 2, shares, np.diff(fit.cdf(edges)), shares / np.diff(edges)]
    found = bins[["value", "share", "law_share", "density"]].to_numpy(float)
    assert found == pytest.approx(np.column_stack(expected))


def check_ks(row, sample, fit):
    test = stats.kstest(sample, fit.cdf, method="exact")
    assert [row["ks"], row["ks_p"]] == pytest.approx([test.statistic, test.pvalue])


def test_ns_moments():
    past = table(udfs.NS_PANEL(HISTORY, None, WORDS))[NAMES]
    found = table(udfs.NS_MOMENTS(HISTORY, WORDS)).set_index("coefficient")
    expected = np.column_stack([past.mean(), past.std(), past.median(), np.linalg.cholesky(past.cov())])
    assert found.to_numpy() == pytest.approx(expected)


def test_ns_laws_and_ns_histograms():
    laws = table(udfs.NS_LAWS(HISTORY, WORDS, None, TAU, "normal")).set_index("coefficient")
    bins = table(udfs.NS_HISTOGRAMS(HISTORY, WORDS, None, TAU, "normal"))
    assert laws.loc["tau", ["family", "location"]].tolist() == ["constant", pytest.approx(TAU)]
    for name in NAMES[1:]:
        row, sample = laws.loc[name], fitted()[name].to_numpy()
        fit = stats.norm(*stats.norm.fit(sample))
        assert [row["location"], row["scale"], row["days"]] == pytest.approx([fit.mean(), fit.std(), 130])
        check_ks(row, sample, fit)
        check_histogram(bins[bins["series"] == name], sample, fit)
        below = fit.cdf(np.sort(sample))
        squared = -130 - np.mean(np.arange(1, 260, 2) * np.log(below * (1 - below[::-1])))
        assert row["ad"] == pytest.approx(squared)
        assert row["ad_critical"] == pytest.approx(2.492, abs=1e-3)  # Anderson and Darling (1954)
        assert (row["ad_p"] < 0.05) == (squared > 2.492)
        pearson = stats.chisquare(np.histogram(below, 8, (0, 1))[0])
        assert [row["chi_square"], row["chi_square_p"], row["chi_square_df"]] == pytest.approx([*pearson, 7])


def test_ns_laws_ranks_the_chosen_distribution_by_each_statistic():
    laws = table(udfs.NS_LAWS(HISTORY, WORDS, None, TAU, "normal")).set_index("coefficient")
    for name in NAMES[1:]:
        sample, scores = np.sort(fitted()[name].to_numpy()), {}
        for each in rank_laws(sample, CANDIDATES).ranked:  # the fits are ours, and the statistics SciPy's
            below = SCIPY[each.family](*each.law.parameters.values()).cdf(sample)
            scores[each.family] = [
                stats.kstest(below, "uniform").statistic,
                -130 - np.mean(np.arange(1, 260, 2) * np.log(below * (1 - below[::-1]))),
                stats.chisquare(np.histogram(below, 8, (0, 1))[0]).statistic,
            ]
        ranks = stats.rankdata(np.round(list(scores.values()), 9), "min", axis=0)
        expected = ranks[list(scores).index("normal")].tolist()
        assert laws.loc[name, ["ks_rank", "ad_rank", "chi_square_rank"]].tolist() == expected


def test_ns_simulate_draws_the_past_moments_and_lists_each_curve():
    rates = np.array([nelson_siegel(each, YEARS) for each in drawn()[NAMES].to_numpy()])
    assert drawn()[LABELS].to_numpy() == pytest.approx(rates)
    betas, past = drawn()[NAMES[1:]], fitted()[NAMES[1:]]
    assert (abs(betas.mean() - past.mean()) < 4 * past.std() / DRAWS**0.5).all()
    assert betas.std().to_numpy() == pytest.approx(past.std().to_numpy(), rel=0.06)
    assert betas.corr().to_numpy() == pytest.approx(past.corr().to_numpy(), abs=0.08)


def test_ns_bands():
    found, rates = table(udfs.NS_BANDS(HISTORY, *RUN)), drawn()[LABELS].to_numpy()
    past = np.array([nelson_siegel(each, YEARS) for each in fitted().to_numpy()])
    deviation = rates.std(axis=0, ddof=1)
    expected = {
        "years": YEARS,
        "mean": rates.mean(axis=0),
        "mean_se": stats.sem(rates),
        "lower": np.quantile(rates, 0.05, axis=0),
        "upper": np.quantile(rates, 0.95, axis=0),
        "deviation": deviation,
        "historical_mean": past.mean(axis=0),
        "historical_deviation": past.std(axis=0, ddof=1),
        "ratio": deviation / past.std(axis=0, ddof=1),
    }
    assert found[list(expected)].to_numpy() == pytest.approx(np.column_stack(list(expected.values())))
    # With tau fixed the rates are normal, so their standard errors have closed forms.
    of_quantile = deviation * np.sqrt(0.05 * 0.95 / DRAWS) / stats.norm.pdf(1.645)
    assert found["deviation_se"].to_numpy() == pytest.approx(deviation / np.sqrt(2 * DRAWS), rel=0.1)
    for band in ("lower_se", "upper_se"):
        assert np.mean(found[band] / of_quantile) == pytest.approx(1, abs=0.25)


def test_ns_rate_laws_and_ns_rate_histograms():
    laws = table(udfs.NS_RATE_LAWS(HISTORY, *RUN)).set_index("maturity")
    bins = table(udfs.NS_RATE_HISTOGRAMS(HISTORY, *RUN))
    assert laws.index.tolist() == LABELS
    for label, row in laws.iterrows():
        sample = drawn()[label].to_numpy()
        batches = sample.reshape(20, -1)
        for name, moment in (("skewness", stats.skew), ("excess_kurtosis", stats.kurtosis)):
            expected = [moment(sample), stats.sem(moment(batches, axis=1))]
            assert [row[name], row[f"{name}_se"]] == pytest.approx(expected)
        check_ks(row, sample, distribution(row))
        check_histogram(bins[bins["series"] == label], sample, distribution(row))
        assert row["ks"] <= stats.kstest(sample, stats.norm(*stats.norm.fit(sample)).cdf).statistic + 1e-9


def test_the_closest_fit_is_the_first_of_the_full_ranking():
    sample = np.random.default_rng(0).gamma(4, size=300)
    closest, ranked = closest_fit(sample, CANDIDATES), rank_laws(sample, CANDIDATES).best
    assert (closest.law, closest.ks, closest.ks_p) == (ranked.law, ranked.ks, ranked.ks_p)


def test_rates_values_and_rates_level_var():
    values, past = worth(drawn()[NAMES]), worth(fitted())
    assert table(udfs.RATES_VALUES(HISTORY, BOOK, *RUN))["present_value"].to_numpy() == pytest.approx(values)
    found = table(udfs.RATES_LEVEL_VAR(HISTORY, BOOK, *RUN, "glo, gev")).set_index("method")
    mean, deviation = values.mean(), values.std(ddof=1)
    assert found.loc["draws", ["mean", "mean_se", "deviation"]].tolist() == pytest.approx(
        [mean, stats.sem(values), deviation]
    )
    assert found.loc["history", ["mean", "deviation"]].tolist() == pytest.approx(
        [past.mean(), past.std(ddof=1)]
    )
    ratios = [*table(udfs.NS_BANDS(HISTORY, *RUN))["ratio"], deviation / past.std(ddof=1)]
    assert found.loc["draws", "spread_ratio"] == pytest.approx(
        max(ratios, key=lambda each: abs(np.log(each)))
    )
    for level, tail in ((95, 0.05), (99, 0.01)):
        tails = {}
        for method, sample in (("draws", values), ("history", past)):
            edge = np.quantile(sample, tail)  # the ES is that of Rockafellar and Uryasev (2002)
            tails[method] = sample.mean(), edge, edge - np.maximum(edge - sample, 0).mean() / tail
        for method in ("glo", "gev", "normal"):
            fit = (
                stats.norm(mean, deviation) if method == "normal" else distribution(found.loc[method], method)
            )
            middles = tail * (np.arange(100_000) + 0.5) / 100_000
            tails[method] = mean, fit.ppf(tail), fit.ppf(middles).mean()
        for method, (centre, edge, beyond) in tails.items():
            losses = np.array([centre - edge, centre - beyond])
            columns = [f"{name}_{level}{end}" for end in ("", "_share") for name in ("var", "es")]
            assert found.loc[method, columns].tolist() == pytest.approx([*losses, *losses / centre], rel=1e-5)
    for method in ("glo", "gev", "normal"):
        statistic = stats.kstest(values, distribution(found.loc[method], method).cdf).statistic
        assert found.loc[method, "ks"] == pytest.approx(statistic)


def test_the_level_vars_errors_of_the_es_follow_from_its_influence_function():
    found = table(udfs.RATES_LEVEL_VAR(HISTORY, BOOK, *RUN, "glo")).set_index("method")
    losses = -worth(drawn()[NAMES])
    for level, tail in ((95, 0.05), (99, 0.01)):
        # The figure is the ES less the mean, so each draw moves it by `(L - VaR)+ / tail - L`.
        influence = np.maximum(losses - np.quantile(losses, 1 - tail), 0) / tail - losses
        assert found.loc["draws", f"es_{level}_se"] == pytest.approx(stats.sem(influence), rel=1e-3)
        # The normal ES is a multiple of the standard deviation, whose error follows from the kurtosis.
        relative = np.sqrt((stats.kurtosis(losses, fisher=False) - 1) / (4 * DRAWS))
        es = stats.norm.pdf(stats.norm.isf(tail)) / tail * losses.std()
        assert found.loc["normal", f"es_{level}_se"] == pytest.approx(es * relative)


def test_the_level_vars_stable_row_agrees_with_scipy(monkeypatch):
    monkeypatch.setattr(stats.levy_stable, "parameterization", "S0")
    heavy = [WORDS, None, TAU, "paper", DRAWS, 1]
    row = table(udfs.RATES_LEVEL_VAR(HISTORY, BOOK, *heavy, "stable")).set_index("method").loc["stable"]
    mean = table(udfs.RATES_VALUES(HISTORY, BOOK, *heavy))["present_value"].mean()
    alpha, beta = row["shape1"], row["shape2"]
    assert alpha < 1.99  # at 2, it would be the normal distribution
    for level, tail in ((95, 0.05), (99, 0.01)):
        edge = (mean - row[f"var_{level}"] - row["location"]) / row["scale"]
        assert stats.levy_stable.cdf(edge, alpha, beta) == pytest.approx(tail, rel=1e-3)
        # E(edge - Z)+ is half of E|Z - edge| - E(Z - edge), and both follow from the characteristic function.
        skew = beta * np.tan(np.pi * alpha / 2)

        def integrand(t, edge=edge, skew=skew):
            return (1 - np.exp(-(t**alpha)) * np.cos(skew * (t**alpha - t) - edge * t)) / t**2

        distance = 2 / np.pi * (integrate.quad(integrand, 0, 30, limit=200)[0] + 1 / 30)
        beyond = (distance + skew + edge) / 2 / tail * row["scale"]
        assert row[f"es_{level}"] == pytest.approx(row[f"var_{level}"] + beyond, rel=1e-3)


def test_the_level_vars_errors_match_its_spread_over_seeds():
    runs = [table(udfs.RATES_LEVEL_VAR(HISTORY, BOOK, *RUN[:4], 1_000, seed, "glo")) for seed in range(30)]
    measures = ["var_95", "es_95", "var_99", "es_99"]
    losses, errors = (
        np.array([run[[name + end for name in measures]][:3].to_numpy(float) for run in runs])
        for end in ("", "_se")
    )
    # Thirty seeds estimate a standard deviation to about 13%.
    assert errors.mean(axis=0) / losses.std(axis=0, ddof=1) == pytest.approx(np.ones((3, 4)), abs=0.35)


def test_rates_tail_laws_and_rates_histograms():
    values = worth(drawn()[NAMES])
    losses = np.sort(values.mean() - values)
    laws = table(udfs.RATES_TAIL_LAWS(HISTORY, BOOK, *RUN, "glo, gev")).set_index("series")
    bins = table(udfs.RATES_HISTOGRAMS(HISTORY, BOOK, *RUN, "glo, gev"))
    for name, sample in (("values", values), ("worst_5", losses[-100:]), ("worst_1", losses[-20:])):
        row = laws.loc[name]
        assert row["count"] == len(sample)
        check_ks(row, sample, distribution(row))
        check_histogram(bins[bins["series"] == name], sample, distribution(row))
