from datetime import datetime, timedelta

import numpy as np
import pytest
from scipy import stats

from engine.liquidity import thesis
from engine.stats.fit_tests import ks_p_asymptotic
from tests.liquidity import SCIPY_LAWS, argentine_deposits, records, walk, with_header
from xladdin import udfs
from xladdin.functions.liquidity import sample

BALANCES = [weight * thesis.FUNDING for weight in thesis.WEIGHTS]
VOLATILITIES = [var / balance for var, balance in zip(thesis.SOURCE_VAR, BALANCES, strict=True)]
REQUIREMENTS = [udfs.IEL_VOLATILITY, udfs.IEL_VAR, udfs.IEL_COPULA]
every_method = pytest.mark.parametrize("method", REQUIREMENTS, ids=lambda each: each.__name__)


def lines(result):
    return [dict(result)["first_line"], dict(result)["second_line"]]


@pytest.fixture(scope="module")
def argentina(shared_data):
    return argentine_deposits(shared_data)


def test_weighted_volatility_matches_tables_5_21_and_5_22():
    result = dict(udfs.IEL_VOLATILITY_TYPED(VOLATILITIES, BALANCES))
    assert result["first_line_amount"] == pytest.approx(91_983_309.95, abs=0.05)
    assert result["second_line_amount"] == pytest.approx(114_979_137.44, abs=0.05)
    assert lines(result) == pytest.approx([0.0773, 0.0967], abs=5e-5)


def test_var_matches_section_5_3():
    result = dict(udfs.IEL_VAR_TYPED(VOLATILITIES, thesis.PEARSON_MATRIX, BALANCES))
    assert result["volatility_amount"] == pytest.approx(24_330_795, rel=1e-4)  # table 5.19 is rounded
    assert lines(result) == pytest.approx([0.0409, 0.0511], abs=5e-5)


def test_the_copula_matches_section_5_1_and_four_million_independent_draws():
    result = dict(udfs.IEL_COPULA_TYPED(thesis.MARGINS, thesis.COPULA_MATRIX, BALANCES, 4_000_000))
    ours = np.array([result["var_95"], *lines(result)])
    # Standard errors of one plain draw: the binomial error of each level over the density there.
    one_draw = np.array([0.085, 0.11, 0.17])
    assert np.all(np.abs(ours - [0.0440, 0.0573, 0.0757]) < 2 * one_draw / np.sqrt(15_000))
    assert np.all(np.abs(ours - [0.0441, 0.0570, 0.0761]) < 5e-5 + 3 * one_draw / np.sqrt(4e6))


def test_the_ks_p_value_matches_table_5_1():
    assert ks_p_asymptotic(0.03014787, 491) == pytest.approx(0.76357683, abs=1e-6)


def test_argentine_deposits_match_r(argentina):
    """R 4.2 with MASS and mvtnorm; the copula on 4 million draws."""
    assert len(argentina) == 522
    assert dict(udfs.IEL_VOLATILITY(argentina))["volatility"] == pytest.approx(0.06280441, abs=5e-9)
    assert dict(udfs.IEL_VAR(argentina))["volatility"] == pytest.approx(0.01889512, abs=5e-9)
    assert [row["family"] for row in records(udfs.IEL_MARGINS(argentina))] == ["normal", "normal", "logistic"]
    copula = dict(udfs.IEL_COPULA(argentina, 30, 4_000_000))
    ours = np.array([copula["var_95"], *lines(copula)])
    assert np.all(
        np.abs(ours - [0.01622, 0.02391, 0.03517]) < 3 * np.array([0.045, 0.06, 0.1]) / np.sqrt(4e6)
    )


def test_every_fit_matches_scipy():
    table = sample.small_balances()
    changes = np.array([row[1:] for row in udfs.IEL_CHANGES(table)[1:]])
    values = np.array([row[1:] for row in table[1:]])
    assert changes == pytest.approx(np.log(values[30:] / values[:-30]))
    for row in records(udfs.IEL_FITS(table)):
        data, law = changes[:, table[0].index(row["source"]) - 1], SCIPY_LAWS[row["family"]]
        ours = law(row["location"], row["scale"])
        assert row["loglik"] == pytest.approx(ours.logpdf(data).sum())
        assert row["loglik"] >= law(*law.fit(data)).logpdf(data).sum() - 1e-9
        assert row["ks_p"] == pytest.approx(stats.kstest(data, ours.cdf, method="asymp").pvalue)


def test_if_no_distribution_passes_the_highest_likelihood_is_chosen():
    rng = np.random.default_rng(5)
    changes = rng.choice([-0.02, 0.02], 400) + rng.normal(0, 0.002, 400)
    table = with_header(["a"], np.c_[np.exp(changes.cumsum())])
    fits = records(udfs.IEL_FITS(table, 1))
    assert max(fits, key=lambda row: row["loglik"])["chosen"] == "yes"
    assert records(udfs.IEL_MARGINS(table, 1))[0]["rule"] == "loglik"
    assert "No distribution passes" in dict(udfs.IEL_COPULA(table, 1, 2000))["notes"]


def test_the_tables_match_numpy_and_feed_the_typed_twins():
    table = sample.small_balances()
    values = np.array([row[1:] for row in table[1:]])
    changes = np.log(values[30:] / values[:-30])
    sources, pearson = records(udfs.IEL_SOURCES(table)), udfs.IEL_PEARSON(table)
    deviations = [row["volatility"] for row in sources]
    assert deviations == pytest.approx(changes[-60:].std(axis=0, ddof=1))
    assert np.array([row[1:] for row in pearson[1:]]) == pytest.approx(np.corrcoef(changes[-60:].T))
    matrix = udfs.IEL_COPULA_MATRIX(table)
    expected = 2 * np.sin(np.pi * stats.spearmanr(changes).statistic / 6)
    assert np.array([row[1:] for row in matrix[1:]]) == pytest.approx(expected)
    last = values[-1].tolist()
    assert lines(udfs.IEL_VAR_TYPED(deviations, pearson, last)) == pytest.approx(lines(udfs.IEL_VAR(table)))
    typed = udfs.IEL_COPULA_TYPED(udfs.IEL_MARGINS(table), matrix, last)
    assert lines(typed) == pytest.approx(lines(udfs.IEL_COPULA(table)), rel=1e-9)
    assert sum(row["var_contribution"] for row in sources) == pytest.approx(
        dict(udfs.IEL_VAR(table))["volatility"]
    )


def test_the_comparison_and_contributions_agree_with_each_function():
    table = sample.small_balances()
    for row, method in zip(records(udfs.IEL_COMPARE(table)), REQUIREMENTS, strict=True):
        assert lines(row) == lines(method(table))
    parts = np.sum([lines(row) for row in records(udfs.IEL_CONTRIBUTIONS(table))], axis=0)
    assert parts == pytest.approx(lines(udfs.IEL_COPULA(table)))


def test_t_margins_and_a_t_copula_are_found_in_heavy_tailed_data():
    changes = 0.01 * stats.multivariate_t(shape=[[1, 0.3], [0.3, 1]], df=3).rvs(2000, 7)
    table = with_header("ab", np.exp(changes.cumsum(axis=0)))
    assert [row["family"] for row in records(udfs.IEL_MARGINS(table, 1, "normal,logistic,cauchy,t"))] == [
        "t"
    ] * 2
    result = dict(udfs.IEL_COPULA(table, 1, 20_000, copula="t", estimator="kendall", families="t"))
    assert 2.3 < result["df"] < 4


@every_method
def test_order_units_holidays_and_blank_rows_change_nothing(method):
    values = walk()
    expected = lines(method(values.tolist()))
    dated = [[datetime(2020, 1, 1) + timedelta(day), *row] for day, row in enumerate(values.tolist())]
    holiday = [datetime(2019, 12, 25), None, None, None]
    messy = [["Fecha", "a", "b", "c"], *dated[::-1], holiday, *[[None] * 4] * 5]
    assert lines(method(messy)) == expected
    serials = [[43831 + day, *row] for day, row in enumerate(values.tolist())]
    assert lines(method(serials)) == expected
    scaled = dict(method((values * 1e6).tolist()))
    assert lines(scaled) == pytest.approx(expected, rel=1e-7)
    assert scaled["first_line_amount"] == pytest.approx(expected[0] * values[-1].sum() * 1e6, rel=1e-7)


@every_method
@pytest.mark.parametrize(
    "gross", [["2101", "210120", "210135"], [2101, 210120, 210135], ["C_2101", "C_210120", "C_210135"]]
)
def test_account_2101_is_netted_once(method, gross):
    net = walk()
    expected = lines(method(net.tolist()))
    assert lines(method(with_header(["C_2101n", "C_210120", "C_210135"], net))) == expected
    result = dict(method(with_header(gross, np.c_[net.sum(axis=1), net[:, 1:]])))
    assert lines(result) == pytest.approx(expected, rel=1e-7)
    assert "netted" in result["notes"]


def test_a_net_column_headed_as_gross_is_refused():
    with pytest.raises(ValueError, match="head it 2101n"):
        udfs.IEL_VAR(with_header(["2101", "210120", "210135"], walk()))


@every_method
def test_zero_and_total_columns_are_left_out_and_said_so(method):
    values = walk()
    result = dict(
        method(with_header([*"abc", "nil", "Total"], np.c_[values, np.zeros(200), values.sum(axis=1)]))
    )
    assert lines(result) == lines(method(values.tolist()))
    assert "nil" in result["notes"]
    assert "Total" in result["notes"]


@pytest.mark.parametrize(
    ("header", "gross"),
    [
        (["Depósitos a la vista (2101)", "Ahorro (210135)", "Plazo (2103)"], True),
        (["2.1.01 Vista", "2.1.01.35 Ahorro", "2.1.03 Plazo"], True),
        (["2101n Vista", "210135 Ahorro", "2103 Plazo"], False),
        (["Vista neta (2101)", "Ahorro (210135)", "Plazo (2103)"], False),
        ([210105, 210110, 2103], False),
    ],
)
def test_account_codes_are_found_in_a_header_however_it_is_written(header, gross):
    net = walk()[:, [2, 0, 1]]
    table = with_header(header, np.c_[net[:, 0] + gross * net[:, 1], net[:, 1:]])
    data = dict(udfs.IEL_DATA(table))
    assert (data["rows"], data["funding"]) == (200, pytest.approx(net[-1].sum()))


def test_balances_that_look_like_account_codes_are_no_header():
    assert dict(udfs.IEL_DATA([[2105, 2210], *([[2110, 2205]] * 99)]))["rows"] == 100


@pytest.mark.parametrize(
    ("leave_out", "kept"), [(None, "abcd"), ("d", "abc"), ("a", "bcd"), ("all", "abcd"), ("a,b,all", "abcd")]
)
def test_rounded_totals_and_subtotals_never_count_twice(leave_out, kept):
    values = np.c_[1000 * walk(), np.full(200, 50_000)]
    table = with_header(["sight", *"abcd", "all"], np.c_[values[:, :2].sum(1), values, values.sum(1)].round())
    funding = dict(udfs.IEL_DATA(table, leave_out=leave_out))["funding"]
    assert funding == pytest.approx(sum(values[-1, "abcd".index(name)] for name in kept), abs=2)


@pytest.mark.parametrize("seed", range(20))
def test_unrelated_sources_are_never_taken_for_totals(seed):
    values = walk(40 + 10 * seed, 3 + 3 * seed, seed)
    assert dict(udfs.IEL_DATA(values.tolist()))["sources"] == values.shape[1]


def test_row_numbers_without_a_header_are_no_source():
    assert lines(udfs.IEL_VAR(np.c_[1:201, walk()].tolist())) == lines(udfs.IEL_VAR(walk().tolist()))


@every_method
def test_a_balance_that_jumps_draws_a_caution(method):
    values = walk()
    assert "Caution" not in dict(method(values.tolist()))["notes"]
    values[-20:, 1] /= 10
    assert 'Caution: "series_2" jumps' in dict(method(values.tolist()))["notes"]


def test_a_row_of_zeros_is_refused_as_a_holiday():
    values = walk()
    values[150] = 0
    with pytest.raises(ValueError, match=r"row 151.*holiday"):
        udfs.IEL_VAR(values.tolist())


def test_every_figure_that_rests_on_a_cauchy_distribution_carries_a_caution():
    table = sample.small_balances()
    how = {"families": "cauchy", "scenarios": 1024}
    compared = udfs.IEL_COMPARE(table, **how)
    for result in (
        compared,
        udfs.IEL_COPULA(table, **how),
        udfs.IEL_CONTRIBUTIONS(table, **how),
        udfs.IEL_BACKTEST(table, start=118, **how),
        udfs.IEL_BACKTEST_SERIES(table, start=118, **how),
        udfs.IEL_DISTRIBUTION(table, families="cauchy"),
        udfs.IEL_COMPLIANCE([["first_line", 0.1], ["second_line", 0.1]], compared),
        udfs.IEL_COPULA_TYPED([["cauchy", 0, 0.01], ["normal", 0, 0.01]], np.eye(2).tolist(), [1, 9], 1024),
    ):
        notes = udfs.RISK_NOTES(result)
        assert notes.startswith("Caution")
        assert "Cauchy" in notes[:255]


def test_a_cauchy_distribution_on_a_tiny_source_is_named_without_a_caution():
    margins = [["odd", "cauchy", 0, 0.01], ["main", "normal", 0, 0.01]]
    result = dict(udfs.IEL_COPULA_TYPED(margins, np.eye(2).tolist(), [1, 999], 1024))
    assert (result["cauchy_share"], result["notes"]) == (
        0.001,
        "These sources have a Cauchy distribution: odd.",
    )


def test_the_past_figures_are_the_historys_own_changes_on_the_last_balances():
    values = walk()
    outflows = [
        -np.log((values[-1] * values[t + 30] / values[t]).sum() / values[-1].sum()) for t in range(170)
    ]
    result = dict(udfs.IEL_COPULA(values.tolist(), 30, 1024))
    past = [result[f"past_{name}"] for name in ("first_line", "second_line", "worst")]
    assert past == pytest.approx(np.quantile(outflows, [0.977, 0.994, 1]))


def test_a_histogram_is_of_the_source_named_and_leaves_out_only_far_outliers():
    values = walk()
    values[:2, 0] /= 3
    table = with_header(["a-b", "ab", "c"], values)
    bins = records(udfs.IEL_HISTOGRAM(table, "a-b"))
    width = bins[1]["change"] - bins[0]["change"]
    assert sum(row["density"] for row in bins) * width == pytest.approx(168 / 170)
    assert udfs.IEL_HISTOGRAM(table, "ab") == udfs.IEL_HISTOGRAM(table, 2)
    assert udfs.IEL_CHANGES(table, latest=3)[1:] == udfs.IEL_CHANGES(table)[-3:]


def test_a_constant_source_keeps_its_weight():
    alone = walk(sources=1)
    table = np.c_[alone, np.full(200, alone[-1, 0])].tolist()
    for method in (udfs.IEL_VOLATILITY, udfs.IEL_VAR):
        assert lines(method(table)) == pytest.approx(np.divide(lines(method(alone.tolist())), 2))
    halved = -np.log((1 + np.exp(-np.array(lines(udfs.IEL_COPULA(alone.tolist()))))) / 2)
    assert lines(udfs.IEL_COPULA(table)) == pytest.approx(halved, abs=2e-5)


@every_method
def test_a_source_that_reaches_zero_is_named_and_can_be_left_out_or_merged(method):
    values = walk()
    values[-10, 2] = 0
    table = with_header(["a", "b", "loans"], values)
    with pytest.raises(ValueError, match=r'"loans" is 0 in row 192.*leave_out.*merge'):
        method(table)
    assert lines(method(table, leave_out="loans")) == lines(method(values[:, :2].tolist()))
    merged = np.c_[values[:, 0], values[:, 1:].sum(axis=1)].tolist()
    assert lines(method(table, merge="b + loans")) == lines(method(merged))


@every_method
@pytest.mark.parametrize("cell", [None, "#N/A", -2146826243, "n.a. 5"])
def test_a_bad_cell_is_refused_by_its_row(method, cell):
    table = walk().tolist()
    table[2][0] = cell
    with pytest.raises(ValueError, match="row 3"):
        method(table)


@every_method
def test_too_short_a_history_is_refused(method):
    with pytest.raises(ValueError, match="At least 90 rows"):
        method(walk(89).tolist())


@pytest.mark.parametrize("estimator", ["spearman", "kendall", "ml", "cml"])
def test_more_series_than_observations_and_twin_columns_work_with_the_repair_shown(estimator):
    values = walk(8, 12)
    values[:, 1] = values[:, 0]
    result = dict(udfs.IEL_COPULA(values.tolist(), 1, 2000, estimator=estimator))
    assert "repaired" in result["notes"]
    assert result["second_line"] > result["first_line"]


def test_monthly_rows_are_pointed_out():
    table = [
        [datetime(2010 + month // 12, month % 12 + 1, 1), *row] for month, row in enumerate(walk().tolist())
    ]
    assert "count rows, not days" in dict(udfs.IEL_VAR(table))["notes"]


def test_the_backtest_sees_only_the_past_and_tests_periods_that_do_not_overlap():
    values = walk(160)
    arguments = {"horizon": 20, "window": 60, "scenarios": 1024, "start": 100}
    series = records(udfs.IEL_BACKTEST_SERIES(values.tolist(), **arguments))
    row = series[7]
    known = values[: row["date"]].tolist()
    assert row["var_second_line"] == pytest.approx(lines(udfs.IEL_VAR(known, 20, 60))[1])
    assert row["volatility_first_line"] == pytest.approx(lines(udfs.IEL_VOLATILITY(known, 20, 60))[0])
    assert row["copula_first_line"] == pytest.approx(lines(udfs.IEL_COPULA(known, 20, 1024))[0])
    assert row["outflow"] == pytest.approx(-np.log(values[row["date"] + 19].sum() / sum(known[-1])))
    assert [each["date"] for each in series if each["tested"]] == [100, 120, 140]
    for test in records(udfs.IEL_BACKTEST(values.tolist(), **arguments)):
        over = [each["outflow"] > each[f"{test['method']}_{test['line']}"] for each in series]
        assert (test["forecasts"], test["exceeded"], test["observations"]) == (41, sum(over), 3)


def test_a_run_is_an_exception_for_every_method():
    values = walk(160)
    values[-5:] *= 0.5
    tests = records(udfs.IEL_BACKTEST(values.tolist(), 20, 60, 1024, start=140))
    assert [test["exceptions"] for test in tests] == [1] * 6


def test_the_sample_follows_the_thesis_distributions():
    margins = records(udfs.IEL_MARGINS(sample.balances(), 30, "normal"))
    printed = [SCIPY_LAWS[family](location, scale).std() for family, location, scale in thesis.MARGINS]
    # 491 overlapping changes hold about 16 independent ones.
    assert [row["scale"] for row in margins] == pytest.approx(printed, rel=0.45)
    assert sum(row["balance"] for row in margins) == pytest.approx(thesis.FUNDING)
