import pandas as pd
import pytest

from engine.errors import InputError, LimitError
from engine.runs import headline
from xladdin import udfs
from xladdin.functions.runs import headline as function
from xladdin.functions.runs.sample import sample_panel

PANEL = sample_panel(banks=3, weeks=90)


def frame(rows):
    return pd.DataFrame(rows[1:], columns=rows[0])


def figures(panel, **settings):
    return frame(udfs.RAL_HEADLINE(panel, list(map(list, settings.items())) or None)).set_index(
        ["name", "figure"]
    )


def test_cells_equal_the_engine():
    cells, direct = figures(PANEL), headline(frame(PANEL)).table
    for column in ("value", "amount", "low", "high", "paper", "forecasts", "exceptions"):
        assert cells[column].tolist() == pytest.approx(direct[column].tolist())


def test_paper_is_the_existing_figure_at_the_same_horizon():
    found = figures(PANEL, confianza=0.9, comprobar="no", núcleo="square", escenarios=2000)["paper"]
    given = {"p": 0.9, "scenarios": 2000, "settings": [["horizon", 4], ["kernel", "square"]]}
    table = frame(udfs.RAL_TABLE(PANEL, **given)).set_index("bank")
    assert found.unstack()["required_index"].tolist() == table["required_index"].sort_index().tolist()
    assert found["total", "need"] == dict(udfs.RAL_SYSTEM(PANEL, **given))["need_share"]


def test_a_large_panel_without_the_check_says_that_it_skips_the_paper():
    found = figures(sample_panel(banks=3), check="no")
    assert set(found["paper"]) == {""} and "set paper to yes" in found["notes"].iloc[0]


def test_account_balances_take_the_users_formulas():
    accounts = [["date", "bank", "code", "balance"]]
    for day, bank, *balances in PANEL[1:]:
        accounts += [[day, bank, *pair] for pair in zip(("11", "28", "31", "32"), balances, strict=True)]
    items = {"liquid_assets": "11", "liabilities": "28 + 28 - (28 - 11) - 11", "deposits": "31 + 32"}
    formulas = [["since", "item", "formula"], *(["2000-01-01", *pair] for pair in items.items())]
    found = figures(accounts, formulas=udfs.RAL_FORMULA_TEXT(formulas), check="no", paper="no")
    assert found["amount"].tolist() == pytest.approx(figures(PANEL)["amount"].tolist())
    with pytest.raises(InputError, match="RAL_FORMULA_TEXT"):
        figures(accounts, formulas="11 + 12")


def test_a_long_backtest_is_refused_in_a_cell(monkeypatch):
    monkeypatch.setattr(function, "_WORK_IN_CELL", 1_000)
    with pytest.raises(LimitError, match="set check to no"):
        figures(PANEL, p=0.91)


def test_a_bank_with_no_stress_counts_as_not_measured():
    rich = [[*row[:2], 0.9 * row[3], *row[3:]] if row[1] == "SIM-01" else row for row in PANEL]
    settings = [["Variables de la densidad", "ratio"]]
    system = dict(udfs.RAL_SYSTEM(rich, scenarios=2000, settings=settings))
    assert (system["banks_without_index"], system["banks_failed"], system["horizon_days"]) == (1, 0, 7)
    assert "Banks with no required index: 1." in system["notes"]


def test_the_papers_horizon_gets_a_caution_when_it_is_far_from_a_run():
    def notes(periods):
        return dict(udfs.RAL_SYSTEM(PANEL, scenarios=2000, settings=[["horizon", periods]]))["notes"]

    assert "Caution: the paper's horizon counts rows of the data, and in days it is 210" in notes(30)
    assert "paper's horizon" not in notes(4)


@pytest.mark.parametrize("frequency", ["as_given", "monthly"])
def test_a_past_date_within_a_month_equals_the_panel_cut_there(frequency):
    day, quick = pd.Timestamp("2025-10-17"), {"check": "no", "paper": "no", "frequency": frequency}
    cut = [PANEL[0], *(row for row in PANEL[1:] if row[0] <= day)]
    assert figures(PANEL, as_of="2025-10-19", **quick).equals(figures(cut, **quick))
    held = figures(PANEL, balances_as_of="2025-10-19", **quick).loc["total", "required_index"]
    assert held["amount"] / held["value"] == pytest.approx(sum(row[3] for row in cut[1:] if row[0] == day))


def test_outcomes_stop_at_the_report_date():
    sums = frame(PANEL).drop(columns="bank").groupby("date").sum()
    deposits = sums["demand_deposits"] + sums["time_deposits"]
    lost = (deposits["2025-10-31"] - deposits["2025-11-28"]) / sums["liabilities"]["2025-10-31"]
    past = {"as_of": "2025-10-31", "table": "outcomes"}
    assert figures(PANEL, **past)["outcome"]["total", "required_index"] == pytest.approx(lost)
    assert set(figures(PANEL, report_date="2025-11-21", **past)["outcome"]) == {""}


def test_earlier_balances_are_refused_with_the_check_and_with_stress():
    with pytest.raises(InputError, match="set check and paper to no"):
        figures(PANEL, balances_as_of="2025-10-31")
    with pytest.raises(InputError, match="does not apply to stress"):
        figures(PANEL, balances_as_of="2025-10-31", table="stress")
