"""Each column that carries a figure, against pandas, SciPy or a closed form."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats
from scipy.spatial.distance import cdist

from engine.credit.resampling import Resampler, tail_indices
from tests.engine.credit.books import book, grouped_t, long_table
from tests.engine.credit.test_benchmarks import vasicek
from tests.xladdin.functions.credit.tables import frame, rows_of
from tests.xladdin.functions.credit.test_credit_functions import BOOK, TABLE, past_losses
from xladdin import udfs
from xladdin.reading.credit_history import read_history
from xladdin.reading.grid import as_grid

LATEST = TABLE.groupby(["product", "bucket"])["exposure"].last()
MEANS = TABLE.groupby(["product", "bucket"])[["default_rate", "ccf", "lgd"]].mean()

# One bucket varies, with an exposure of 300 and an LGD of a half. The other, of 100, loses 20% for certain.
RATES = 0.1 + 0.01 * stats.norm.ppf((np.random.default_rng(0).permutation(40) + 0.5) / 40)
POOL = rows_of(long_table(np.column_stack([RATES, np.full(40, 0.4)]), (1, 1), [300, 100], lgd=0.5))
DRAWS, P = 100_000, 0.99
Z95 = stats.norm.ppf(0.975)


@pytest.fixture(scope="module")
def truth():
    """The figures of product A and their large-sample errors, from its kernel density on a fine grid."""
    width = (40 * np.sqrt(np.pi) / 40) ** 0.2 * RATES.std(ddof=1)  # footnote 7
    rate = np.linspace(RATES.min() - width, RATES.max() + width, 20_001)
    mass = np.maximum(1 - ((rate[:, None] - RATES) / width) ** 2, 0).sum(axis=1)
    loss, mass = rate / 2, mass / mass.sum()
    mean, var = mass @ loss, np.interp(P, mass.cumsum() - mass / 2, loss)
    density, excess = np.interp(var, loss, mass) / (loss[1] - loss[0]), np.maximum(loss - var, 0) / (1 - P)
    # Each estimate errs as the mean of its influence function does.
    influences = {"expected_loss": loss, "var": (loss > var) / density, "es": excess}
    influences["unexpected_loss"] = influences["var"] - loss
    errors = {f"{name}_se": np.sqrt(np.cov(each, aweights=mass) / DRAWS) for name, each in influences.items()}
    values = {"expected_loss": mean, "var": var, "es": var + mass @ excess, "unexpected_loss": var - mean}
    return values | errors | {"cdf": lambda x: np.interp(x, loss, mass.cumsum() - mass / 2)}


def test_capital_its_errors_and_its_amounts(truth):
    found = frame(udfs.CREDIT_CAPITAL(POOL, p=P, scenarios=DRAWS))
    assert found["exposure"].tolist() == [300, 100, 400]
    for name in ("expected_loss", "var", "es", "unexpected_loss"):
        error, certain = truth[f"{name}_se"], 0 if name == "unexpected_loss" else 20
        assert found.loc["A", name] == pytest.approx(truth[name], abs=3 * error)
        assert found[f"{name}_se"].tolist() == pytest.approx([error, 0, 0.75 * error], rel=0.15)
        amounts = [300 * truth[name], certain, 300 * truth[name] + certain]
        assert found[f"{name}_amount"].tolist() == pytest.approx(amounts, abs=900 * error)


def test_the_error_of_the_unexpected_loss_subtracts_the_covariance():
    # The median of a near-normal loss moves with its mean, so the wrong sign would triple this error.
    found = frame(udfs.CREDIT_CAPITAL(POOL, p=0.5, scenarios=400_000)).loc["A"]
    assert found["unexpected_loss_se"] / found["expected_loss_se"] == pytest.approx(
        np.sqrt(np.pi / 2 - 1), rel=0.15
    )


def test_risk_by_each_method_with_its_interval(truth):
    found = frame(udfs.CREDIT_RISK(POOL, levels=P, scenarios=DRAWS), "product", "method")
    moments = truth["expected_loss"], truth["expected_loss_se"] ** 2 * DRAWS
    size = moments[0] * (1 - moments[0]) / moments[1] - 1
    beta = stats.beta(moments[0] * size, (1 - moments[0]) * size)
    by_beta = {"var": beta.ppf(P), "es": beta.expect(lb=beta.ppf(P), conditional=True)}
    for method, expected, within in (
        ("empirical", truth, 0.003),
        ("pot", truth, 0.003),
        ("beta", by_beta, 0.005),
    ):
        own, total = found.loc["A", method], found.loc["total", method]
        mean = own[["expected_loss", "expected_loss_se"]].tolist()
        assert mean == pytest.approx([truth["expected_loss"], truth["expected_loss_se"]], rel=0.01)
        for name in ("var", "es"):
            assert own[name] == pytest.approx(expected[name], rel=within)
            assert total[name] == pytest.approx(0.75 * expected[name] + 0.05, rel=within)
            assert own[f"{name}_se"] == pytest.approx(truth[f"{name}_se"], rel=0.5)
            reach = [own[name] - own[f"{name}_lower"], own[f"{name}_upper"] - own[name]]
            assert reach == pytest.approx([Z95 * own[f"{name}_se"]] * 2, rel=0.15)
            assert found.loc[("total_p1", method), f"{name}_se"] == pytest.approx(0.75 * own[f"{name}_se"])


def test_the_threshold_and_xi_are_those_of_the_tail_that_gives_the_figures(truth):
    found = frame(udfs.CREDIT_RISK(POOL, levels=[[P], [0.999]], scenarios=DRAWS, methods="pot")).loc["A"]
    (threshold, xi), (near, far) = found[["threshold", "xi"]].iloc[0], found["var"]
    # Beyond any VaR the tail is generalized Pareto again, with a scale that is linear in that VaR.
    scale = (far - near) / stats.genpareto.ppf(0.9, xi)
    assert found["es"].iloc[0] == pytest.approx(stats.genpareto.mean(xi, near, scale))
    tail = stats.genpareto(xi, threshold, scale - xi * (near - threshold))
    above = (1 - P) / tail.sf(near)
    assert above == pytest.approx(1 - truth["cdf"](threshold), rel=0.1)


def test_contributions_of_a_risky_and_a_certain_bucket(truth):
    found = frame(udfs.CREDIT_CONTRIBUTIONS(POOL, p=P, scenarios=DRAWS), "product", "bucket")
    es, error = 0.75 * truth["es"], 0.75 * truth["es_se"]
    expected = np.array([es, 0.05, es, 0.05, es + 0.05])
    assert found["exposure"].tolist() == [300, 100, 300, 100, 400]
    assert found["exposure_share"].tolist() == [0.75, 0.25, 0.75, 0.25, 1]
    assert found["contribution"].tolist() == pytest.approx(expected, abs=3 * error)
    assert found["amount"].tolist() == pytest.approx(400 * expected, abs=1200 * error)
    assert found["share"].tolist() == pytest.approx(expected / expected[-1], rel=0.002)
    assert found["contribution_se"].tolist() == pytest.approx([error, 0, error, 0, error], rel=0.15, abs=1e-6)


def test_the_histogram_of_the_scenarios(truth):
    found = frame(udfs.CREDIT_HISTOGRAM(POOL, bins=5, scenarios=DRAWS)).loc["A"]
    shares = truth["cdf"](found["upper"]) - truth["cdf"](found["lower"])
    errors = np.sqrt(shares * (1 - shares) / DRAWS)
    assert (np.abs(found["share"] - shares) < 4 * errors).all()
    assert found["share_se"].tolist() == pytest.approx(errors, rel=0.03)
    assert found["middle"].tolist() == pytest.approx(found[["lower", "upper"]].mean(axis=1).tolist())


def test_the_bootstrap_is_the_spread_of_the_capital_of_resampled_histories():
    found = frame(udfs.CREDIT_BOOTSTRAP(POOL, p=P, scenarios=DRAWS, replicates=10, block=1)).loc["A"]
    resampler = Resampler.of(read_history(as_grid(POOL)), 0, 1)
    histories = (long_table(RATES[resampler.rows(each), None], (1,), lgd=0.5) for each in range(10))
    again = pd.DataFrame(
        frame(udfs.CREDIT_CAPITAL(rows_of(each), p=P, scenarios=20_000)).loc["A"] for each in histories
    )
    for name in ("expected_loss", "var", "es"):
        assert found[f"{name}_se"] == pytest.approx(again[name].std(), rel=0.05)
        ends = found[name] + Z95 * found[f"{name}_se"] * np.array([-1, 1])
        assert found[[f"{name}_lower", f"{name}_upper"]].tolist() == pytest.approx(ends)


def test_the_headlines_amounts_and_ranges():
    yearly = rows_of(long_table(RATES[:6, None], (1,), 300, date=np.arange(2000, 2006)[:, None], lgd=0.5))
    found = frame(udfs.CREDIT_HEADLINE(yearly, [["scenarios", 20_000], ["p", 0.9]]), "name", "figure").loc[
        "A"
    ]
    assert found["amount"].tolist() == pytest.approx((300 * found["value"]).tolist())
    losses = RATES[:6] / 2
    half = stats.t.ppf(0.95, 5) * stats.sem(losses) / losses.mean()
    expected = losses.mean() * np.exp([0, -half, half])
    assert found.loc["expected_loss", ["value", "low", "high"]].tolist() == pytest.approx(expected, rel=1e-4)
    probits = stats.norm.ppf(RATES[:6])
    mean, deviation = probits.mean(), probits.std(ddof=1)
    predictive = stats.t(5, mean, deviation * np.sqrt(1 + 1 / 6))
    es = predictive.expect(stats.norm.cdf, lb=predictive.ppf(0.9), conditional=True) / 2
    assert found.loc["es", "value"] == pytest.approx(es, rel=0.01)
    # These are the tolerance limits of a normal quantile, from the noncentral t distribution.
    factors = stats.nct.ppf([0.05, 0.95], 5, stats.norm.ppf(0.9) * np.sqrt(6)) / np.sqrt(6)
    ends = stats.norm.cdf(mean + deviation * factors) / 2
    assert found.loc["var", ["low", "high"]].tolist() == pytest.approx(ends, rel=0.01)
    # The ES has the limits of the quantile at the normal distribution's own ES.
    score = stats.norm.expect(lb=stats.norm.ppf(0.9), conditional=True)
    factors = stats.nct.ppf([0.05, 0.95], 5, score * np.sqrt(6)) / np.sqrt(6)
    ends = stats.norm.cdf(mean + deviation * factors) / 2
    assert found.loc["es", ["low", "high"]].tolist() == pytest.approx(ends, rel=0.01)


def test_the_book_and_its_parameters():
    whole = frame(udfs.CREDIT_BOOK(BOOK))
    assert whole["buckets"].tolist() == [4, 4, 3, 11]
    assert whole["share"].tolist() == pytest.approx([*(LATEST.groupby("product").sum() / LATEST.sum()), 1])
    assert set(zip(whole["dates"], whole["last_date"], strict=True)) == {(36, TABLE["date"].max())}
    found = frame(udfs.CREDIT_PARAMETERS(BOOK), "product", "bucket")
    for name in MEANS:
        series = TABLE.pivot_table(name, "date", ["product", "bucket"])
        series["H", "total"] = series["H"] @ LATEST["H"] / LATEST["H"].sum()
        series["total", "total"] = series[LATEST.index] @ LATEST / LATEST.sum()
        expected = np.column_stack([series.mean(), series.std(), series.std() / series.mean()])
        shown = found.loc[series.columns, [f"{name}_{part}" for part in ("mean", "sd", "cv")]]
        assert shown.to_numpy(float) == pytest.approx(expected)


def test_the_past_of_one_product_as_series_lines_and_bins():
    rates = TABLE[TABLE["product"] == "H"].pivot_table("default_rate", "date", "bucket")
    assert frame(udfs.CREDIT_SERIES(BOOK, "default_rate", "H")).to_numpy() == pytest.approx(rates.to_numpy())
    lines = frame(udfs.CREDIT_LINES(BOOK, "default_rate", "H", 2))
    largest = sorted(LATEST["H"].drop("S4").nlargest(2).index)  # S4 is in default, and never varies
    assert lines[["name_1", "name_2"]].iloc[0].tolist() == largest
    assert lines[["value_1", "value_2"]].to_numpy() == pytest.approx(rates[largest].to_numpy())
    past = past_losses()
    bins, edges = frame(udfs.CREDIT_PAST_HISTOGRAM(BOOK, "loss", "H", 4)), np.histogram(past["H"], 4)[1]
    expected = np.column_stack([edges[:-1], (edges[:-1] + edges[1:]) / 2, edges[1:]])
    assert bins[["lower", "middle", "upper"]].to_numpy() == pytest.approx(expected)
    historical = frame(udfs.CREDIT_HISTORICAL(BOOK, 0.9))
    assert historical["var"].tolist() == pytest.approx(np.quantile(past, 0.9, axis=0, method="hazen"))
    assert historical["worst"].tolist() == pytest.approx(past.max().tolist())


def test_the_traditional_models_of_a_bucket_and_of_its_book():
    found = frame(udfs.CREDIT_ONE_FACTOR(BOOK, 0.9), "product", "bucket")
    assert found[["pd", "ccf", "lgd"]].to_numpy() == pytest.approx(MEANS.to_numpy())
    assert found["exposure"].tolist() == LATEST.tolist()
    own, (rate, ccf, lgd) = found.loc["A", "S1"], MEANS.loc["A", "S1"]
    variance = TABLE.groupby(["product", "bucket"])["default_rate"].var()["A", "S1"]
    assert own["default_correlation"] == pytest.approx(variance / (rate * (1 - rate)))
    square = integrate.quad(lambda p: vasicek(rate, own["asset_correlation"], p) ** 2, 0, 1)[0]
    assert square - rate**2 == pytest.approx(variance, rel=1e-4)
    assert own["one_factor"] == pytest.approx(ccf * lgd * vasicek(rate, own["asset_correlation"], 0.9))
    weight = (1 - np.exp(-35 * rate)) / (1 - np.exp(-35))  # Basel II, paragraph 330
    assert own["irb_correlation"] == pytest.approx(0.03 * weight + 0.16 * (1 - weight))
    stressed = ccf * lgd * vasicek(rate, own["irb_correlation"], 0.999)
    assert own[["irb_var", "irb_k"]].tolist() == pytest.approx([stressed, stressed - ccf * lgd * rate])

    total = frame(udfs.CREDIT_BENCHMARKS(BOOK, 0.9)).loc["total"]
    far = [vasicek(p, r, 0.999) if p < 1 else 1 for p, r in found[["pd", "asset_correlation"]].to_numpy()]
    assert total["one_factor_999"] == pytest.approx(
        np.average(MEANS["ccf"] * MEANS["lgd"] * far, weights=LATEST)
    )
    assert total["expected_loss"] == pytest.approx(np.average(MEANS.prod(axis=1), weights=LATEST))
    assert total["historical_var"] == pytest.approx(np.quantile(past_losses()["total"], 0.9, method="hazen"))
    assert total["exposure"] == pytest.approx(LATEST.sum())


JOINT = grouped_t(np.random.default_rng(4), 80, (2, 2), (3, 3))
JOINT_BOOK = rows_of(long_table(JOINT / 10, (2, 2)))
RANKS = stats.rankdata(JOINT, axis=0) / 81
BY_KENDALL = np.sin(np.pi / 2 * pd.DataFrame(JOINT).corr("kendall").to_numpy())


def test_the_correlation_matrix_of_each_copula():
    expected = {
        "independence": np.eye(4),
        "gaussian": np.corrcoef(stats.norm.ppf(RANKS).T),
        "t": BY_KENDALL,
        "grouped_t": BY_KENDALL,
        "product_t": BY_KENDALL * np.kron(np.eye(2), np.ones((2, 2))),
        "generalized_t": BY_KENDALL * np.kron(np.eye(2), np.ones((2, 2))),
    }
    for copula, matrix in expected.items():
        assert frame(udfs.CREDIT_CORRELATION(JOINT_BOOK, copula)).to_numpy() == pytest.approx(matrix)


def test_the_tail_index_maximises_scipys_likelihood_on_each_side():
    found, rho = frame(udfs.CREDIT_TAIL_INDEX(JOINT_BOOK, 10)).loc["A"], BY_KENDALL[0, 1]
    pair, dfs = RANKS[:, :2], np.geomspace(1, 300, 120)
    densities = []
    for df in dfs:
        scores = stats.t.ppf(pair, df)
        joint = stats.multivariate_t(shape=[[1, rho], [rho, 1]], df=df).logpdf(scores)
        densities.append(joint - stats.t.logpdf(scores, df).sum(axis=1))
    side = np.round(pair.sum(axis=1) - 1, 9)
    for name, dates in (("likelihood", side < 9), ("upper_index", side > 0), ("lower_index", side < 0)):
        assert found[name] == pytest.approx(dfs[np.argmax(np.array(densities) @ dates)], rel=0.03)
    assert found["mean_correlation"] == pytest.approx(rho)

    def coefficient(df):
        return 2 * stats.t.cdf(-np.sqrt((df + 1) * (1 - rho) / (1 + rho)), df + 1)

    assert found["tail_coefficient"] == pytest.approx(coefficient(found["likelihood"]))
    # Algorithm 1 counts the dates in a corner, each weighted by the sine of twice its angle.
    radius = 0.3 * np.sqrt(60 / 80)
    count = np.mean((np.hypot(*pair.T) < radius) * np.sin(2 * np.arctan2(*pair.T))) * np.sqrt(2) / radius
    nearest = dfs[np.argmin(np.abs(coefficient(dfs) - count))]
    assert found["tail_dependence"] == pytest.approx(nearest, rel=0.03)


def test_the_errors_of_the_tail_indices_are_their_spread_over_resampled_histories():
    found = frame(udfs.CREDIT_TAIL_INDEX(JOINT_BOOK, 10, 0, 1)).loc["total"]
    resampler = Resampler.of(read_history(as_grid(JOINT_BOOK)), 0, 1)
    again = np.array([tail_indices(book(JOINT[resampler.rows(each)], (2, 2)))[-1] for each in range(10)])
    for name, indices in zip(("likelihood", "tail_dependence"), again.T, strict=True):
        assert found[f"{name}_se"] == pytest.approx(indices.std(ddof=1))
        inverses = 1 / found[name] + Z95 * (1 / indices).std(ddof=1) * np.array([1, -1])
        ends = 1 / np.clip(inverses, 1 / 300, 1)
        assert found[[f"{name}_lower", f"{name}_upper"]].tolist() == pytest.approx(ends, rel=1e-5)


def test_q_is_the_distance_to_independent_samples_with_its_errors():
    def kernel(first, second):
        return np.exp(-cdist(first, second, "sqeuclidean") / (2 * 4 * 0.05)).mean()

    draws = np.random.default_rng(0)
    others = (draws.permuted(RANKS, axis=0) for _ in range(200))
    q = np.array([kernel(RANKS, RANKS) - 2 * kernel(RANKS, each) + kernel(each, each) for each in others])
    runs = (udfs.CREDIT_COPULA_TEST(JOINT_BOOK, "independence", 19, seed) for seed in range(12))
    found = pd.DataFrame(frame(each).loc["total"] for each in runs)
    error = q.std() / np.sqrt(3)  # at 80 dates, q is the mean over three samples
    assert found["q"].mean() == pytest.approx(q.mean(), abs=3 * error / np.sqrt(12))
    assert np.sqrt((found["q_se"] ** 2).mean()) == pytest.approx(error, rel=0.35)
    assert set(found["p_value"]) == {0.05}
    assert found["p_value_se"].tolist() == pytest.approx([stats.binom.std(19, 0.05) / 19] * 12)
