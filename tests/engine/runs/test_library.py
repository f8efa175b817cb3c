import doctest

import numpy as np
import pandas as pd
import pytest

from engine import runs
from engine.errors import InputError
from engine.runs import _library, calendar
from engine.runs.accounts import annex_a1
from engine.runs.alternatives import fit_alternative
from engine.runs.history import History
from engine.runs.outflows import Rule
from engine.runs.panel import select
from engine.runs.sarima import Orders, fit_sarima
from engine.runs.shortfall import StressModel, plain_draws
from engine.runs.system import Model
from engine.runs.volatility import VolatilityModel, fit_volatility
from tests.engine.runs.banks import bank, history
from xladdin import udfs
from xladdin.functions.runs.sample import example_deposits, example_history, example_panel


def frame(rows):
    return pd.DataFrame(rows[1:], columns=rows[0])


PANEL, HISTORY, DEPOSITS = frame(example_panel()), frame(example_history()), frame(example_deposits())


def test_the_docstrings_examples_run():
    failed, attempted = doctest.testmod(_library)
    assert attempted and not failed


def test_volatility_equals_the_worksheets_in_any_order_of_dates():
    found = runs.deposit_volatility(DEPOSITS.iloc[::-1], horizon=4)
    cells = frame(udfs.DEPOSIT_VOLATILITY(example_deposits(), 4))
    assert found.tolist() == cells["volatility"].tolist() and found.index.tolist() == cells["date"].tolist()
    assert "Exponential weighting is used" in found.attrs["notes"]


def test_shortfall_equals_the_worksheets():
    found = runs.bank_shortfall(HISTORY.assign(remark="text"), p=0.975, seed=3, space="ratio")
    keys = dict(udfs.RAL_SHORTFALL(example_history(), 0.975, seed=3, space="ratio"))
    assert found["value"].to_dict() == {key: keys[key] for key in found.index}
    assert found["se"].to_dict() == {key: keys.get(f"{key}_se", 0) for key in found.index}
    sound = runs.bank_shortfall(HISTORY.assign(volatility=HISTORY["volatility"] / 100))
    assert np.isnan(sound.loc["shortfall", "value"]) and "too rare" in sound.attrs["notes"]


def test_table_equals_the_worksheets_and_keeps_a_failed_banks_row():
    rows = [row for at, row in enumerate(example_panel()) if row[1] != "SIM-03" or at > 245]
    found = runs.shortfall_table(frame(rows), report_date="2025-11-30", horizon=2, scenarios=2_000)
    cells = frame(udfs.RAL_TABLE(rows, "2025-11-30", scenarios=2_000, settings=[["horizon", 2]]))
    figures = found.drop(columns="notes")
    expected = cells.set_index("bank")[figures.columns].apply(pd.to_numeric)
    pd.testing.assert_frame_equal(figures, expected)
    assert "At least 8 dates" in found.loc["SIM-03", "notes"]


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: runs.headline(PANEL, check="no"), "check: 'no'"),
        (lambda: runs.headline(PANEL, seed=-1), "seed"),
        (lambda: runs.deposit_volatility(DEPOSITS, method="GARCH"), "method: 'GARCH'"),
        (lambda: runs.deposit_volatility(DEPOSITS, horizon=0), "horizon"),
        (lambda: runs.deposit_volatility(DEPOSITS, decay=94), "decay"),
        (lambda: runs.deposit_volatility([1, 2, 3]), "DataFrame"),
        (lambda: runs.deposit_volatility(DEPOSITS.assign(other=np.inf)), "2024-04-12, other: the value"),
        (lambda: runs.bank_shortfall(HISTORY, p=95), "confidence level"),
        (lambda: runs.bank_shortfall(HISTORY, kernel="normal"), "kernel: 'normal'"),
        (lambda: runs.bank_shortfall(HISTORY, scenarios=0), "scenarios"),
        (lambda: runs.bank_shortfall(HISTORY.drop(columns="volatility")), '"volatility"'),
        (lambda: runs.shortfall_table(PANEL, density="Joint"), "density: 'Joint'"),
        (lambda: runs.shortfall_table(PANEL, space="ratios"), "space: 'ratios'"),
        (lambda: runs.shortfall_table(PANEL, factor=-2), "factor"),
        (lambda: runs.shortfall_table(PANEL, report_date="1999-01-01"), "report_date"),
        (lambda: Model(measure="VaR"), "measure: 'VaR'"),
        (lambda: Rule.of(95, 2), "p: "),
        (lambda: Orders(-1), "p: "),
        (lambda: History(np.ones(9), np.full(9, np.nan), np.ones(9)), "observation 1: a figure is missing"),
        (lambda: history().points("level"), "space"),
        (lambda: annex_a1("latest"), "version"),
        (lambda: select((bank("a"),), None, None, "daily"), "frequency"),
        (lambda: calendar.period_numbers(bank("a").dates, "yearly"), "frequency"),
        (lambda: fit_alternative(history().points("levels"), "gama"), "gama"),
        (lambda: fit_sarima(np.full(40, np.nan), Orders()), "missing"),
        (lambda: plain_draws(StressModel().fit(history()), 0, 0), "count"),
        (lambda: fit_volatility(bank("a").deposits, VolatilityModel("ewma")).value_at_risk(99, 1), "p: "),
    ],
)
def test_unknown_names_and_impossible_values_are_refused(call, words):
    with pytest.raises(InputError, match=words):
        call()
