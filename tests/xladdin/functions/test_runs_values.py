"""Each deposit-run function's figures against plain loops, plain simulation and SciPy."""

from datetime import datetime
from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from xladdin import udfs
from xladdin.functions.runs.sample import example_deposits, example_history, example_panel

PANEL, HISTORY = example_panel(), example_history()
POINTS = np.array(HISTORY[1:])
VARIABLES = ["liquid_assets", "liabilities", "volatility"]
LEVELS = (0.9, 0.95, 0.99)
DRAWS = 400_000
EARLIER = datetime(2025, 6, 27)


def frame(rows):
    return pd.DataFrame(rows[1:], columns=rows[0]).set_index(rows[0][0])


def balances(bank):
    return frame(PANEL).query("bank == @bank").drop(columns="bank")


def plain_volatility(deposits, decay=0.94):
    """RiskMetrics by a loop: each kind's volatility after each date, and that of their total."""
    returns = np.diff(np.log(deposits), axis=0)
    variances = [np.mean(returns[:20] ** 2, axis=0)]
    for change in returns:
        variances.append(decay * variances[-1] + (1 - decay) * change**2)
    kinds = np.sqrt(variances)
    first, second = (returns / kinds[:-1]).T
    correlation = first @ second / np.sqrt((first @ first) * (second @ second))
    a, b = (kinds * deposits / deposits.sum(axis=1, keepdims=True)).T
    return kinds, np.sqrt(a**2 + b**2 + 2 * correlation * a * b)


def plain_history(bank):
    own = balances(bank)
    return own[VARIABLES[:2]].assign(volatility=plain_volatility(own.iloc[:, 2:].to_numpy())[1])


def bandwidths(keys):
    return np.array([keys[f"bandwidth_{name}"] for name in VARIABLES])


def plain_scenarios(points, widths, rows, random):
    """Return the missing assets and the threshold of each draw, which are NaN outside the paper's box."""
    draws = points[rows] + widths * random.standard_normal((len(rows), 3))
    draws[((draws < 0) | (draws > 2 * points.max(axis=0))).any(axis=1)] = np.nan
    assets, liabilities, volatility = draws.T
    return 2 * volatility * liabilities - assets, 2 * volatility


def plain_stress(points, widths):
    """Return the probability of stress, and both measures of the stresses, by acceptance and rejection."""
    random = np.random.default_rng(1)
    missing, threshold = plain_scenarios(points, widths, random.integers(len(points), size=DRAWS), random)
    stress = missing > 0
    return stress.sum() / np.isfinite(missing).sum(), missing[stress], threshold[stress]


@cache
def plain_bank(bank):
    return plain_stress(plain_history(bank).to_numpy(), bandwidths(dict(udfs.RAL_BANK(PANEL, bank))))


def test_deposit_volatility_is_riskmetrics_combined_by_weights():
    kinds, total = plain_volatility(frame(example_deposits()).to_numpy(), 0.9)
    found = frame(udfs.DEPOSIT_VOLATILITY(example_deposits(), 4, "ewma", decay=0.9)).iloc[:, :3]
    assert found.to_numpy() == pytest.approx(2 * np.column_stack([total, kinds]))


def test_deposit_var_is_a_normal_quantile_of_that_volatility():
    deposits = balances("SIM-02").iloc[:, 2:]
    kinds, total = plain_volatility(deposits.to_numpy())
    held, volatility = (
        np.append(deposits.iloc[-1], deposits.iloc[-1].sum()),
        3 * np.append(kinds[-1], total[-1]),
    )
    var = stats.norm.ppf(0.99) * volatility
    expected = np.column_stack([held, [0] * 3, volatility, var, var * held, var])
    rows = [["date", *deposits.columns], *deposits.reset_index().to_numpy().tolist()]
    for found in (
        udfs.DEPOSIT_VAR(rows, 0.99, 9),
        udfs.RAL_DEPOSIT_VAR(PANEL, "SIM-02", None, 0.99, [["horizon", 9]]),
    ):
        assert frame(found).iloc[:, :6].to_numpy(float) == pytest.approx(expected)


def test_deposit_var_nets_the_expected_growth():
    growth, noise = np.array([0.01, -0.004]), 0.002
    deposits = np.exp(np.cumsum(growth + noise * np.random.default_rng(3).standard_normal((300, 2)), axis=0))
    found = frame(udfs.DEPOSIT_VAR(deposits.tolist(), 0.95, 4, "garch", "SARIMA(0,0,0)", "GARCH(1,1)"))
    weights = deposits[-1] / deposits[-1].sum()
    means = 4 * np.diff(np.log(deposits), axis=0).mean(axis=0)
    assert found["mean"].tolist() == pytest.approx([*means, means @ weights], rel=0.01)
    assert found["volatility"].iloc[:2].tolist() == pytest.approx([2 * noise] * 2, rel=0.15)
    var = 1.6448536 * found["volatility"] - found["mean"]
    assert found["var"].tolist() == pytest.approx(var.tolist())
    assert found["var_amount"].tolist() == pytest.approx((var * found["balance"]).tolist())
    assert found["var_zero_mean"].tolist() == pytest.approx((var + found["mean"]).tolist())


def test_history_and_charts_hold_each_banks_index_and_threshold():
    charts = frame(udfs.RAL_CHARTS(PANEL, settings=[["factor", 3]]))
    for bank in ("SIM-01", "SIM-03"):  # the last one enters late
        own = plain_history(bank)
        own = own.assign(index=own["liquid_assets"] / own["liabilities"], threshold=3 * own["volatility"])
        found = frame(udfs.RAL_HISTORY(PANEL, bank, None, [["factor", 3]]))[own.columns]
        pd.testing.assert_frame_equal(found, own)
        drawn = charts.loc[bank].drop_duplicates("date").set_index("date")[["index", "threshold"]]
        pd.testing.assert_frame_equal(drawn, own[["index", "threshold"]])


def test_bandwidths_maximise_the_leave_one_out_likelihood():
    def likelihood(widths):
        heights = stats.norm.pdf(POINTS[:, None], POINTS, widths).prod(axis=2)
        return np.log((heights - np.diag(np.diag(heights))).sum(axis=1)).sum()

    widths = bandwidths(dict(udfs.RAL_SHORTFALL(HISTORY)))
    for step in (*np.eye(3), *-np.eye(3)):
        assert likelihood(widths * (1 + 0.01 * step)) < likelihood(widths)


def assert_shortfall_keys(keys, points, stress):
    probability, missing, threshold = stress
    assets, liabilities, volatility = points.T
    observed, required = np.sum(assets < 2 * volatility * liabilities), keys["required_index"]
    simulated = {f"shortfall_{100 * p:.0f}": np.quantile(missing, p) for p in LEVELS} | {
        "shortfall": np.quantile(missing, 0.95),
        "required_index": np.quantile(threshold, 0.95),
        "stress_probability": probability,
    }
    exact = {
        "observed_count": observed,
        "observed_stress": observed / len(points),
        "observations": len(points),
        "stress_scenarios": 20_000,
        "current_index": assets[-1] / liabilities[-1],
        "current_threshold": 2 * volatility[-1],
        "shortfall_share": required - assets[-1] / liabilities[-1],
        "need": required * liabilities[-1] - assets[-1],
        "need_se": keys["required_index_se"] * liabilities[-1],
    }
    for key, value in simulated.items():  # a test below checks these errors against the spread across seeds
        assert keys[key] == pytest.approx(value, abs=4 * keys[f"{key}_se"]), key
    assert {key: keys[key] for key in exact} == pytest.approx(exact)


def test_shortfall_quantiles_and_draws_match_plain_acceptance_and_rejection():
    keys = dict(udfs.RAL_SHORTFALL(HISTORY))
    _, missing, threshold = stress = plain_stress(POINTS, bandwidths(keys))
    assert_shortfall_keys(keys, POINTS, stress)
    curve = frame(udfs.RAL_QUANTILES(HISTORY, [[0.6], [0.975]]))
    assert curve["shortfall"].tolist() == pytest.approx(np.quantile(missing, [0.6, 0.975]), rel=0.02)
    assert curve["required_index"].tolist() == pytest.approx(np.quantile(threshold, [0.6, 0.975]), rel=0.01)
    draws = frame(udfs.RAL_DRAWS(HISTORY, 4_000)).reset_index()
    assert draws[VARIABLES].mean().tolist() == pytest.approx(POINTS.mean(axis=0), rel=0.02)
    assert draws["threshold"].tolist() == pytest.approx((2 * draws["volatility"]).tolist())
    lacking = draws["threshold"] * draws["liabilities"] - draws["liquid_assets"]
    assert draws["shortfall"].tolist() == pytest.approx(lacking.tolist())


def test_each_bank_of_a_panel_matches_plain_acceptance_and_rejection():
    keys, row = dict(udfs.RAL_BANK(PANEL, "SIM-01")), frame(udfs.RAL_BANKS(PANEL)).loc["SIM-01"]
    assert_shortfall_keys(keys, plain_history("SIM-01").to_numpy(), plain_bank("SIM-01"))
    shared = [key for key in row.index if key in keys and key != "notes"]
    assert len(shared) == 12 and row[shared].tolist() == [keys[key] for key in shared]
    required = [row[f"required_index_{100 * p:.0f}"] for p in LEVELS]
    assert required == pytest.approx(np.quantile(plain_bank("SIM-01")[2], LEVELS), rel=0.01)
    curve = frame(udfs.RAL_QUANTILES(udfs.RAL_HISTORY(PANEL, "SIM-01"), seed=keys["seed"]))
    for figure in ("shortfall", "required_index"):
        assert [row[f"{figure}_{100 * p:.0f}_se"] for p in LEVELS] == curve[f"{figure}_se"].tolist()


def test_table_and_system_add_up_the_banks_balance_sheets():
    table = frame(udfs.RAL_TABLE(PANEL, None, EARLIER))
    system, banks = dict(udfs.RAL_SYSTEM(PANEL, None, EARLIER)), table.iloc[:-1]
    required, error = (banks[key].to_numpy(float) for key in ("required_index", "required_index_se"))
    plain = [plain_bank(bank) for bank in banks.index]
    assert required == pytest.approx([np.quantile(each[2], 0.95) for each in plain], rel=0.01)
    assert banks["stress_probability"].tolist() == pytest.approx([each[0] for each in plain], rel=0.02)
    assert error.tolist() == frame(udfs.RAL_BANKS(PANEL))["required_index_95_se"][banks.index].tolist()
    histories = [plain_history(bank) for bank in banks.index]
    stressed = [own["liquid_assets"] < 2 * own["volatility"] * own["liabilities"] for own in histories]
    assert banks["observed_stress"].tolist() == pytest.approx([each.mean() for each in stressed])
    for prefix, day in (("earlier_", EARLIER), ("", PANEL[-1][0])):
        assets, owed = np.array([own.loc[day, VARIABLES[:2]] for own in histories]).T
        short = required * owed - assets
        need, need_se = np.maximum(short, 0), error * owed * (short > 0)
        expected = {
            "need": need.sum(),
            "need_se": np.linalg.norm(need_se),
            "need_share": need.sum() / owed.sum(),
            "need_share_se": np.linalg.norm(need_se) / owed.sum(),
            "shortfall_share": short.sum() / owed.sum(),
            "required_index": required @ owed / owed.sum(),
            "required_index_se": np.linalg.norm(error * owed) / owed.sum(),
            "index": assets.sum() / owed.sum(),
            "liabilities": owed.sum(),
            "banks": 3,
            "banks_in_need": np.sum(short > 0),
            "banks_in_stress": sum(each[day] for each in stressed),
            "banks_without_stress": sum(not each.any() for each in stressed),
            "banks_without_index": 0,
            "banks_failed": 0,
        }
        assert expected["banks_in_need"] in (1, 2) and system[f"{prefix}date"] == day
        assert {key: system[prefix + key] for key in expected} == pytest.approx(expected)
        assets, owed, short = (np.append(each, each.sum()) for each in (assets, owed, short))
        columns = [prefix + key for key in ("liquid_assets", "liabilities", "index", "shortfall_share")]
        found = table[columns].to_numpy(float)
        assert found == pytest.approx(np.column_stack([assets, owed, assets / owed, short / owed]))
    assert table["need"].tolist() == pytest.approx([*need, expected["need"]])
    assert table["need_se"].tolist() == pytest.approx([*need_se, expected["need_se"]])
    for key in ("required_index", "required_index_se"):
        assert table.loc["system", key] == pytest.approx(expected[key])


def test_fund_matches_a_plain_simulation_that_draws_one_date_for_all_banks():
    names, random = ("SIM-01", "SIM-02"), np.random.default_rng(2)
    rows, calls, separate = random.integers(90, size=DRAWS), [], []
    for bank in names:
        points, widths = plain_history(bank).to_numpy(), bandwidths(dict(udfs.RAL_BANK(PANEL, bank)))
        missing, threshold = plain_scenarios(points, widths, rows, random)
        both = np.array([np.maximum(threshold * points[-1, 1] - points[-1, 0], 0), missing])
        calls.append(np.where(missing > 0, both, 0))
        separate.append(np.quantile(both[:, missing > 0], LEVELS, axis=1).T.ravel())
    total = np.sum(calls, axis=0)
    found = frame(udfs.RAL_FUND([row for row in PANEL if row[1] != "SIM-03"]))
    assert list(zip(found.index, found["p"], strict=True)) == [
        (basis, p) for basis in ("current", "historical") for p in LEVELS
    ]
    fund = np.quantile(total[:, total[1] > 0], LEVELS, axis=1).T.ravel()
    assert found["fund"].tolist() == pytest.approx(fund, rel=0.02)
    assert found["separate"].tolist() == pytest.approx(np.sum(separate, axis=0), rel=0.02)
    assert found["largest_need"].tolist() == pytest.approx(np.max(separate, axis=0), rel=0.02)
    assert found["saving"].tolist() == pytest.approx((found["separate"] - found["fund"]).tolist())
    assert found["stress_probability"].tolist() == pytest.approx([np.mean(total[1] > 0)] * 6, rel=0.01)
    assert set(found["members"]) == {2}


@pytest.mark.parametrize(
    ("call", "figures"),
    [
        (
            lambda seed: dict(udfs.RAL_SHORTFALL(HISTORY, 0.8, 2_000, seed)),
            [
                "shortfall",
                "shortfall_90",
                "shortfall_95",
                "shortfall_99",
                "required_index",
                "stress_probability",
            ],
        ),
        (
            lambda seed: frame(udfs.RAL_FUND(PANEL, None, None, 2_000, seed)).iloc[3],
            ["fund", "separate", "saving", "stress_probability"],
        ),
    ],
    ids=["RAL_SHORTFALL", "RAL_FUND"],
)
def test_simulation_errors_are_the_spread_across_seeds(call, figures):
    runs = pd.DataFrame([call(seed) for seed in range(40)])
    ratios = [runs[key].std() / runs[f"{key}_se"].mean() for key in figures]
    assert ratios == pytest.approx([1] * len(figures), abs=0.34)  # three standard errors of 40 runs' spread


def fitted(family, values):
    if family == "normal":
        return stats.norm(*stats.norm.fit(values))
    return stats.gamma(*stats.gamma.fit(values, floc=0))


def test_density_is_each_distributions_mean_height_in_a_bin():
    found, values = frame(udfs.RAL_DENSITY(HISTORY, "liabilities")), POINTS[:, 1]
    edges = np.linspace(values.min() - np.ptp(values) / 10, values.max() + np.ptp(values) / 10, 61)
    width = dict(udfs.RAL_SHORTFALL(HISTORY))["bandwidth_liabilities"]
    below = {
        "histogram": (values < edges[:, None]).mean(axis=1),
        "kernel": stats.norm.cdf(edges[:, None], values, width).mean(axis=1),
        **{family: fitted(family, values).cdf(edges) for family in ("normal", "gamma")},
    }
    assert found.index.tolist() == pytest.approx((edges[1:] + edges[:-1]) / 2)
    for column, shares in below.items():
        assert found[column].tolist() == pytest.approx(np.diff(shares) / np.diff(edges), rel=1e-4, abs=1e-9)


@pytest.mark.parametrize("family", ["normal", "gamma"])
def test_chi_square_tests_match_scipy_on_27_equally_likely_cells(family):
    def plain_test(points):
        scores = np.array([stats.norm.ppf(fitted(family, column).cdf(column)) for column in points.T])
        uniform = stats.norm.cdf(np.linalg.inv(np.linalg.cholesky(np.corrcoef(scores))) @ scores)
        test = stats.chisquare(np.histogramdd(uniform.T, 3, [(0, 1)] * 3)[0].ravel(), ddof=9)
        return [test.statistic, test.pvalue, 17, 27.587]  # the 5% critical value is that of the tables

    row = frame(udfs.RAL_TESTS(HISTORY)).loc[family]
    assert row[["chi_square", "p_value", "degrees", "critical"]].tolist() == pytest.approx(
        plain_test(POINTS), rel=1e-4
    )
    assert row["verdict"] == ("rejected" if row["p_value"] < 0.05 else "not rejected")
    row = frame(udfs.RAL_TEST_TABLE(PANEL)).loc["SIM-02"]
    found = row[[f"{family}_chi_square", f"{family}_p_value", "degrees", "critical"]].tolist()
    assert found == pytest.approx(plain_test(plain_history("SIM-02").to_numpy()), rel=1e-4)


def test_headline_amounts_and_exceptions_follow_from_the_balances():
    found = frame(udfs.RAL_HEADLINE(PANEL, [["paper", "no"], ["factor", 0.5]])).set_index(
        "figure", append=True
    )
    past = frame(udfs.RAL_HEADLINE(PANEL, [["table", "forecasts"], ["factor", 0.5]]))
    exceeded = (past["outcome"] > past["forecast"]).groupby([past["name"], past["figure"]])
    assert found["exceptions"].to_dict() == exceeded.sum().to_dict() and found["exceptions"].any()
    assert found["forecasts"].to_dict() == exceeded.size().to_dict()
    last = frame(PANEL).loc[PANEL[-1][0]].set_index("bank")
    required = found["value"].unstack()["required_index"].drop("total") * last["liabilities"]
    need = (required - last["liquid_assets"]).clip(lower=0)
    for figure, amounts in (("required_index", required), ("need", need)):
        assert found["amount"].unstack()[figure].tolist() == pytest.approx([*amounts, amounts.sum()])


def test_formulas_are_listed_and_written_as_one_text():
    # Annex A1 from July 2002: demand deposits are account 2101, and time deposits are 2103.
    listed = frame(udfs.RAL_FORMULAS()).loc["2002-07-01"].set_index("item")["formula"]
    assert (listed["demand_deposits"], listed["time_deposits"]) == ("2101", "2103")
    items = {"liquid_assets": "11 - 22", "liabilities": "2", "deposits": "21"}
    table = [["since", "item", "formula"], *(["2020-01-01", *pair] for pair in items.items())]
    assert udfs.RAL_FORMULA_TEXT(table) == "; ".join(
        f"2020-01-01 | {item} | {text}" for item, text in items.items()
    )


def test_every_listed_setting_is_read_and_has_its_stated_default():
    defaults = {
        **{"first_date": PANEL[1][0], "frequency": "as_given", "liquid_assets_columns": "liquid_assets"},
        **{"liabilities_columns": "liabilities", "deposit_columns": "demand_deposits, time_deposits"},
        **{"volatility_method": "garch", "mean_orders": "auto", "garch_orders": "auto", "season": 52},
        **{"decay": 0.94, "horizon": 1, "measure": "deviation", "factor": 2, "density": "joint"},
        **{"kernel": "gaussian", "space": "levels"},
    }
    assert frame(udfs.RAL_SETTINGS()).index.tolist() == list(defaults)
    assert udfs.RAL_BANK(PANEL, settings=list(map(list, defaults.items()))) == udfs.RAL_BANK(PANEL)
