from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from engine.errors import FitError, InputError
from engine.runs.fund import size_fund
from engine.runs.history import in_box, missing_assets
from engine.runs.panel import select
from engine.runs.shortfall import PAPER_LEVELS
from engine.runs.stress import Estimate
from engine.runs.system import Model, assess_banks, bank_history, fit_banks
from engine.runs.table import Position, ReportDate, system_position
from engine.runs.volatility import VolatilityModel
from engine.stats.montecarlo import generator
from tests.engine.runs.banks import bank
from tests.engine.runs.paper import TABLE_4_1

MODEL = Model(VolatilityModel("ewma"))


def assess(banks, scenarios=5_000):
    return assess_banks(fit_banks(tuple(banks), MODEL), 2, PAPER_LEVELS, scenarios, 0)


def fund(banks, scenarios=40_000):
    assessed = assess(banks, scenarios)
    return assessed, size_fund(
        assessed, ReportDate.on_or_before(tuple(banks), None), 2, (0.95,), scenarios, 0
    )


def test_table_4_1_follows_from_one_required_index_per_bank():
    required = [Estimate((row[0] + row[1]) / 100, 0) for row in TABLE_4_1]
    assert required[0].value == pytest.approx(0.5348)
    january = [
        Position(row[5] / 100 * row[6], row[6], each) for row, each in zip(TABLE_4_1, required, strict=True)
    ]
    assert [100 * each.gap for each in january] == pytest.approx(TABLE_4_1[:, 4], abs=0.021)


def test_system_row_is_weighted_by_liabilities():
    # Table 4.1 prints 8.65, which does not follow from its rows.
    rows = [Position(row[3], row[2], Estimate((row[0] + row[1]) / 100, 0.001)) for row in TABLE_4_1]
    system = system_position(rows)
    assert 100 * system.position.gap == pytest.approx(10.89, abs=0.005)
    assert (system.liabilities, system.position.liquid_assets) == pytest.approx((7546.83, 2179.38), abs=0.03)
    assert system.need.value == pytest.approx(
        np.maximum(TABLE_4_1[:, 0], 0) @ TABLE_4_1[:, 2] / 100, rel=1e-3
    )
    assert sum(each.gap > 0 for each in rows) == 19  # section IV


def test_a_bank_changes_no_other_banks_row():
    alone, among = assess([bank("b", seed=1)])[0], assess([bank("a"), bank("b", seed=1), bank("c", seed=1)])
    assert among[1].shortfall == alone.shortfall
    assert among[2].shortfall.amounts != alone.shortfall.amounts


def test_one_failure_does_not_stop_the_others():
    broken = bank("broken")
    broken.liabilities[2] = 0
    results = assess([bank("young", 5, run=slice(0)), broken, bank("fine")])
    assert [str(each.fitted.failure) for each in results] == [
        "At least 8 dates are needed, and there are 5.",
        "2020-01-17: liabilities must be above 0.",
        "None",
    ]
    assert results[2].shortfall.amounts
    with pytest.raises(FitError, match="broken: 2020-01-17"):
        assess([broken])


def test_var_as_the_third_variable():
    plain, var = (bank_history(bank("a"), replace(MODEL, measure=each))[0] for each in ("deviation", "var"))
    assert var.volatility == pytest.approx(1.6448536 * plain.volatility)


def test_banks_enter_and_leave():
    banks = bank("stays"), bank("leaves", 119), bank("enters", 20, first="2021-12-02")  # Thursdays
    now = ReportDate.on_or_before(banks, None)
    then = now.year_before(banks)
    assert (str(now.day), str(then.day)) == ("2022-04-15", "2021-04-16")
    assert [bool(now.position(each, None)) for each in banks] == [True, False, True]
    assert [bool(then.position(each, None)) for each in banks] == [True, True, False]
    with pytest.raises(InputError, match="before the first date"):
        ReportDate.on_or_before(banks, date(2019, 1, 1))


def test_select_takes_each_periods_last_date():
    daily = replace(bank("a", 70), dates=np.datetime64("2024-01-01") + np.arange(70))
    weekly = select((daily,), date(2024, 1, 3), date(2024, 1, 17), "weekly")[0]
    assert weekly.dates.astype(str).tolist() == ["2024-01-07", "2024-01-14", "2024-01-17"]
    assert weekly.liabilities.tolist() == daily.liabilities[[6, 13, 16]].tolist()
    assert str(select((daily,), None, None, "monthly")[0].dates[1]) == "2024-02-29"
    with pytest.raises(InputError, match="run from 2024-01-01"):
        select((daily,), date(2025, 1, 1), None, "as_given")


def test_fund_is_the_slow_simulation_of_the_same_date_for_all():
    banks = [bank("a"), bank("b", seed=1, run=slice(45, 70)), bank("c", 80, seed=2)]
    banks[2] = replace(banks[2], dates=banks[0].dates[40:])
    assessed, result = fund(banks)
    random, count = generator(9), 600_000
    dates = random.integers(120, size=count)
    today, historical, stressed = np.zeros(count), np.zeros(count), np.zeros(count, bool)
    for each in assessed:
        density, past = each.fitted.density, each.fitted.history
        rows = dates - (120 - len(past.dates))
        rows = np.where(rows < 0, random.integers(len(past.dates), size=count), rows)
        draws, todo = np.empty((count, 3)), np.arange(count)
        while len(todo):
            draws[todo] = density.points[rows[todo]] + density.bandwidths * random.standard_normal(
                (len(todo), 3)
            )
            todo = todo[~in_box(draws[todo], density.corner)]
        missing = missing_assets(draws, 2)
        today += (missing > 0) * np.maximum(2 * draws[:, 2] - past.index[-1], 0) * past.liabilities[-1]
        historical, stressed = historical + np.maximum(missing, 0), stressed | (missing > 0)
    for comparison, calls in zip(result.comparisons, (today, historical), strict=True):
        assert comparison.fund.value == pytest.approx(
            np.quantile(calls[stressed], 0.95), abs=4 * comparison.fund.se
        )
    assert result.probability.value == pytest.approx(stressed.mean(), rel=0.015)
    assert "no balance on about 11%" in str(result.notes[0])


def test_pooling_saves_more_when_runs_do_not_coincide():
    def saving(other_run):
        comparison = fund([bank("a", 200), bank("b", 200, seed=1, run=other_run)], 5_000)[1].comparisons[1]
        return comparison.saving.value / comparison.separate.value

    assert saving(slice(140, 155)) > max(saving(slice(40, 55)), 0) + 0.1


def test_fund_needs_two_members():
    with pytest.raises(FitError, match="there are 1"):
        fund([bank("a"), bank("left", 100)], 1_000)
