"""Every figure of the liquidity tables, against NumPy, SciPy or a closed form."""

from datetime import datetime, timedelta

import numpy as np
import pytest
from scipy import stats
from scipy.special import xlogy

from tests.liquidity import SCIPY_LAWS, records, walk, with_header
from xladdin import udfs

LINES, LEVELS = ("first_line", "second_line"), (0.977, 0.994)
VALUES = walk(150)
TABLE = with_header("abc", VALUES)
LAST, FUNDING = VALUES[-1], VALUES[-1].sum()
WEIGHTS = LAST / FUNDING
DAILY = np.diff(np.log(VALUES), axis=0)
NORMAL = {"horizon": 1, "families": "normal"}


def column(table, name):
    return np.array([row[name] for row in records(table)])


def test_the_description_of_the_data():
    days = [datetime(2026, 1, 1) + timedelta(2 * day) for day in range(150)]
    dated = [["date", *"abc"], *([day, *row] for day, row in zip(days, VALUES.tolist(), strict=True))]
    data = dict(udfs.IEL_DATA(dated, 5))
    assert [data[key] for key in ("first_date", "last_date", "source_names")] == [
        days[0],
        days[-1],
        "a, b, c",
    ]
    figures = [data[key] for key in ("rows", "changes", "sources", "funding", "horizon_days")]
    assert figures == pytest.approx([150, 145, 3, FUNDING, 10])


def test_the_supervisors_methods_and_each_sources_part():
    changes = np.log(VALUES[10:] / VALUES[:-10])[-50:]
    deviations, covariance = changes.std(axis=0, ddof=1), np.cov(changes.T)
    diversified = np.sqrt(WEIGHTS @ covariance @ WEIGHTS)
    expected = {
        "balance": LAST,
        "weight": WEIGHTS,
        "volatility": deviations,
        "var": deviations * LAST,
        "weighted_contribution": WEIGHTS * deviations,
        "var_contribution": WEIGHTS * (covariance @ WEIGHTS) / diversified,
    }
    for name, values in expected.items():
        assert column(udfs.IEL_SOURCES(TABLE, 10, 60), name) == pytest.approx(values), name
    compared = records(udfs.IEL_COMPARE(TABLE, 10, 60, 1024, 0, 3, 4))
    typed = (deviations.tolist(), np.corrcoef(changes.T).tolist(), LAST.tolist())
    for volatility, row, *results in (
        (WEIGHTS @ deviations, compared[0], udfs.IEL_VOLATILITY(TABLE, 10, 60, 3, 4),
         udfs.IEL_VOLATILITY_TYPED(*typed[::2], 3, 4)),
        (diversified, compared[1], udfs.IEL_VAR(TABLE, 10, 60, 3, 4), udfs.IEL_VAR_TYPED(*typed, 3, 4)),
    ):  # fmt: skip
        ratios = {"first_line": 3 * volatility, "second_line": 4 * volatility, "volatility": volatility}
        keys = ratios | {f"{key}_amount": each * FUNDING for key, each in ratios.items()}
        keys["funding"] = FUNDING
        for result in map(dict, results):
            assert {key: result[key] for key in keys} == pytest.approx(keys)
        shared = [key for key in keys if not key.startswith("volatility")]
        assert [row[key] for key in shared] == pytest.approx([keys[key] for key in shared])


@pytest.fixture(scope="module")
def plain():
    """Each source's loss as a share of funding, and the outflow, in plain draws of the normal model."""
    matrix = 2 * np.sin(np.pi * stats.spearmanr(DAILY).statistic / 6)
    scores = np.random.default_rng(0).multivariate_normal(np.zeros(3), matrix, 1_000_000)
    losses = WEIGHTS * -np.expm1(DAILY.mean(axis=0) + DAILY.std(axis=0) * scores)
    return losses, -np.log1p(-losses.sum(axis=1))


def test_the_copulas_ratios_and_amounts(plain):
    result = dict(udfs.IEL_COPULA(TABLE, scenarios=2**16, seed=3, **NORMAL))
    compared = records(udfs.IEL_COMPARE(TABLE, scenarios=2**16, seed=3, **NORMAL))[2]
    for key, level in zip((*LINES, "var_95"), (*LEVELS, 0.95), strict=True):
        expected = np.quantile(plain[1], level)
        assert [result[key], result[f"{key}_amount"] / FUNDING] == pytest.approx([expected] * 2, rel=0.015)
    assert [result[key] for key in ("funding", "scenarios", "seed", "cauchy_share")] == pytest.approx(
        [FUNDING, 2**16, 3, 0]
    )
    for key in set(compared) - {"method", "notes"}:
        assert compared[key] == result[key], key


def test_contributions_are_the_mean_losses_of_plain_draws_near_each_line(plain):
    losses, outflows = plain
    table = udfs.IEL_CONTRIBUTIONS(TABLE, scenarios=2**18, **NORMAL)
    assert column(table, "weight") == pytest.approx(WEIGHTS)
    for line, level in zip(LINES, LEVELS, strict=True):
        low, quantile, high = np.quantile(outflows, level + (1 - level) * np.array([-0.2, 0, 0.2]))
        near = losses[(low < outflows) & (outflows < high)].mean(axis=0)
        expected = pytest.approx(quantile * near / near.sum(), abs=0.02 * quantile)
        assert column(table, line) == expected
        assert column(table, f"{line}_amount") / FUNDING == expected


def test_each_simulation_error_is_the_spread_of_its_figure_over_seeds():
    how = [{"scenarios": 4096, "seed": seed, **NORMAL} for seed in range(40)]
    totals = [dict(udfs.IEL_COPULA(TABLE, **each)) for each in how]
    largest = [records(udfs.IEL_CONTRIBUTIONS(TABLE, **each))[2] for each in how]
    for runs, keys in ((totals, (*LINES, "var_95")), (largest, LINES)):
        for key in keys:
            stated = np.sqrt(np.mean([run[f"{key}_se"] ** 2 for run in runs]))
            # Forty seeds give a standard deviation to within 11%.
            assert stated == pytest.approx(np.std([run[key] for run in runs], ddof=1), rel=0.35), key


def test_the_simulated_histograms_hold_the_shares_of_plain_draws(plain):
    table = udfs.IEL_DISTRIBUTION(TABLE, **NORMAL)
    for name, draws in (("change", -plain[1]), ("funding", FUNDING * np.exp(-plain[1]))):
        middles = column(table, name)
        half = (middles[1] - middles[0]) / 2
        shares = np.histogram(draws, [*(middles - half), middles[-1] + half])[0] / len(draws)
        assert shares.sum() == pytest.approx(0.998, abs=0.001)
        assert column(table, f"{name}_share") == pytest.approx(shares, abs=0.003)
        errors = stats.binom(2**16, column(table, f"{name}_share")).std() / 2**16
        assert column(table, f"{name}_share_se") == pytest.approx(errors)


def test_a_sources_histogram_is_numpys_under_scipys_density():
    table = udfs.IEL_HISTOGRAM(TABLE, "b", 1, "normal")
    density, edges = np.histogram(DAILY[:, 1], 24, density=True)
    assert column(table, "change") == pytest.approx((edges[1:] + edges[:-1]) / 2, abs=1e-8)
    assert column(table, "density") == pytest.approx(density, rel=1e-6)
    fitted = stats.norm(*stats.norm.fit(DAILY[:, 1]))
    assert column(table, "fitted") == pytest.approx(np.diff(fitted.cdf(edges)) / np.diff(edges), rel=1e-5)


def test_standard_errors_of_the_fits_come_from_the_curvature_of_scipys_likelihood():
    fits = records(udfs.IEL_FITS(TABLE, 1, "normal, logistic, cauchy"))
    for row in fits:
        data, law = DAILY[:, "abc".index(row["source"])], SCIPY_LAWS[row["family"]]
        point = np.array([row["location"], row["scale"]])
        assert row["ks"] == pytest.approx(stats.kstest(data, law(*point).cdf).statistic)
        errors = observed_errors(law, data, point)
        assert [row["location_se"], row["scale_se"]] == pytest.approx(errors, rel=1e-3)
    for row, balance in zip(records(udfs.IEL_MARGINS(TABLE, 1)), LAST, strict=True):
        best = max((fit for fit in fits if fit["source"] == row["source"]), key=lambda fit: fit["ks_p"])
        assert (row.pop("balance"), row.pop("rule"), best.pop("chosen")) == (balance, "ks", "yes")
        assert row | {"notes": ""} == best | {"notes": ""}


def test_a_t_margin_has_scipys_degrees_of_freedom_and_their_standard_error():
    data = 0.01 * np.random.default_rng(0).standard_t(4, 300)
    (row,) = records(udfs.IEL_MARGINS(np.exp(np.c_[np.append(0, data).cumsum()]).tolist(), 1, "t"))
    names = ("df", "location", "scale")
    point = np.array([row[name] for name in names])
    assert point == pytest.approx(stats.t.fit(data), rel=0.01, abs=1e-5)
    assert [row[f"{name}_se"] for name in names] == pytest.approx(
        observed_errors(stats.t, data, point), rel=1e-3
    )


def observed_errors(law, data, point):
    """Return standard errors from the Hessian of the log-likelihood, by central differences."""
    steps = np.diag(1e-3 * np.maximum(np.abs(point), point[-1]))

    def curvature(one, other):
        corners = [(a * b, point + a * one + b * other) for a in (1, -1) for b in (1, -1)]
        return sum(sign * law.logpdf(data, *at).sum() for sign, at in corners) / (4 * one.sum() * other.sum())

    return np.sqrt(np.diag(np.linalg.inv([[-curvature(one, other) for other in steps] for one in steps])))


def test_every_column_of_the_backtest():
    how = {"horizon": 1, "window": 20, "scenarios": 1024, "families": "normal", "start": 110}
    low = {"first_p": 0.7, "second_p": 0.8, "first_multiple": 0.3, "second_multiple": 0.6}
    series = udfs.IEL_BACKTEST_SERIES(TABLE, **how, **low)
    totals = VALUES.sum(axis=1)
    assert column(series, "outflow") == pytest.approx(-np.log(totals[110:] / totals[109:-1]))
    then = records(udfs.IEL_COMPARE(TABLE[:111], 1, 20, 1024, families="normal", **low))
    first = records(series)[0]
    for row in then:
        assert [first[f"{row['method']}_{line}"] for line in LINES] == pytest.approx(
            [row[line] for line in LINES]
        )
    assert [first[f"copula_{line}_se"] for line in LINES] == pytest.approx(
        [then[2][f"{line}_se"] for line in LINES]
    )
    assert not column(series, "cauchy_share").any()
    for test in records(udfs.IEL_BACKTEST(TABLE, **how, **low)):
        rate = 1 - low[test["line"].replace("line", "p")]
        over = column(series, "outflow") > column(series, f"{test['method']}_{test['line']}")
        count, days = over.sum(), len(over)
        kupiec = 2 * (stats.binom.logpmf(count, days, count / days) - stats.binom.logpmf(count, days, rate))
        pairs = np.histogram2d(over[:-1], over[1:], 2, [(0, 1), (0, 1)])[0]
        christoffersen = 2 * xlogy(pairs, pairs / stats.contingency.expected_freq(pairs)).sum()
        expected = {
            "p": 1 - rate,
            "forecasts": days,
            "observations": days,
            "exceeded": count,
            "exceptions": count,
            "expected": days * rate,
            "binomial_p": stats.binom.sf(count - 1, days, rate),
            "kupiec_p": stats.chi2.sf(kupiec, 1),
            "independence_p": stats.chi2.sf(christoffersen, 1),
        }
        assert {key: test[key] for key in expected} == pytest.approx(expected)


def test_the_accounts_the_index_and_its_surplus_by_arithmetic():
    trial = [["code", "balance"], [1101, 28], [1105, 2], [130115, 6], [2101, 100], [2104, 60]]
    index = udfs.IEL_INDEX(trial)
    parts = [f"{line}_{part}" for line in LINES for part in ("numerator", "denominator")]
    assert [dict(index)[key] for key in (*parts, *LINES)] == [28, 100, 34, 160, 0.28, 34 / 160]
    assert [
        [row[key] for key in ("code", "balance", *parts)] for row in records(udfs.IEL_ACCOUNTS(trial))
    ] == [
        ["11", 30, 30, "", 30, ""],
        ["1105", 2, -2, "", -2, ""],
        ["130115", 6, "", "", 6, ""],
        ["2101", 100, "", 100, "", 100],
        ["2104", 60, "", "", "", 60],
    ]
    table = udfs.IEL_COMPLIANCE(index, [["method", *LINES], ["var", 0.2, 0.25]])
    found = np.array([column(table, name) for name in ("actual", "requirement", "surplus")])
    assert found == pytest.approx(np.array([[0.28, 0.2125], [0.2, 0.25], [0.08, -0.0375]]))


def test_the_gap_and_the_liquid_assets_left_by_arithmetic():
    flows = [["maturity", "amount"], ["5D", 30], ["6D", -50], ["20D", 5], ["40D", -70]]
    table = udfs.IEL_GAP(flows, None, [["bands", "7; 30"], ["liquid_assets", 60]])
    assert column(table, "gap").tolist() == [-20, 5, -70]
    assert column(table, "liquid_assets_left").tolist() == [40, 45, -25]


def test_the_totals_and_the_ten_largest_depositors():
    balances = np.random.default_rng(0).lognormal(5, 1, (40, 3))
    accounts = [[f"D{owner}", balances[owner, number]] for number in range(3) for owner in range(40)]
    settings = [["show_names", "yes"], ["liquid_assets", 500]]
    keys = dict(udfs.IEL_CONCENTRATION([["depositor", "balance"], *accounts], settings))
    totals = [keys[key] for key in ("total", "depositors", "accounts", "liquid_assets")]
    assert totals == pytest.approx([balances.sum(), 40, 120, 500])
    for rank, owner in enumerate(np.argsort(-balances.sum(axis=1))[:10], 1):
        assert (keys[f"name_{rank}"], keys[f"balance_{rank}"]) == (
            f"D{owner}",
            pytest.approx(balances[owner].sum()),
        )
