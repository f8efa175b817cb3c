from datetime import date

import pandas as pd
import pytest

from engine.errors import InputError
from engine.runs import headline
from tests.engine.runs.test_headline import changing_panel, panel


def quick(data, **options):
    return headline(data, **{"check": False, "paper": False, **options})


def by_row(result, field):
    return {(row.name, row.figure): getattr(row, field) for row in result.rows}


@pytest.mark.parametrize("data", [changing_panel(), panel(80, 2, "W-FRI"), panel(340, 1, "B")])
def test_a_past_date_gives_the_figures_of_the_cut_data_and_the_backtests_outcomes(data):
    backtest = headline(data, paper=False).forecasts
    for day, made in list(backtest.groupby("date"))[::2]:
        past, cut = quick(data, as_of=day), quick(data[data["date"] <= day])
        pd.testing.assert_frame_equal(past.table, cut.table)
        assert past.as_of == cut.as_of == day.date()
        outcomes = by_row(past, "outcome")
        later = data.loc[data["date"] > day, "bank"]
        if set(data.loc[data["date"] == day, "bank"]) - set(later):  # the backtest goes on with the others
            made = made[made["name"] != "total"]
        found = [outcomes[key] for key in zip(made["name"], made["figure"], strict=True)]
        assert found == pytest.approx(made["outcome"].tolist())


def test_there_is_no_outcome_until_the_data_cover_the_horizon():
    data = panel(30, 2, "W-FRI")
    days = data["date"].unique()
    assert None not in by_row(quick(data, as_of=days[-5]), "outcome").values()
    for day in (days[-4], days[-1], None):
        assert set(by_row(quick(data, as_of=day), "outcome").values()) == {None}


def test_a_bank_that_stops_reporting_has_no_outcome():
    data = changing_panel()
    outcomes = by_row(quick(data, as_of=data["date"].unique()[30]), "outcome")
    assert outcomes["B0002", "need"] is None and outcomes["total", "need"] is None
    # A very small bank does not take the system's outcome with it.
    data.loc[data["bank"] == "B0002", data.columns[2:]] /= 1000
    assert by_row(quick(data, as_of=data["date"].unique()[30]), "outcome")["total", "need"] is not None


@pytest.mark.parametrize("month", [10, 29, 38])
def test_earlier_balances_take_todays_risk_and_the_banks_that_reported_then(month):
    data = changing_panel()
    day = data["date"].unique()[month]
    then, today = data[data["date"] == day].set_index("bank"), by_row(quick(data), "value")
    required = pd.Series({name: today[name, "required_index"] for name in then.index}) * then["liabilities"]
    amounts = by_row(quick(data, balances_as_of=day), "amount")
    assert {name for (name, _), amount in amounts.items() if amount is not None} == {*then.index, "total"}
    assert amounts["total", "required_index"] == pytest.approx(required.sum())
    assert amounts["total", "need"] == pytest.approx((required - then["liquid_assets"]).clip(lower=0).sum())


def test_each_step_of_a_move_isolates_its_cause():
    data = panel()
    before, last = data["date"].unique()[-2:]
    now = quick(data)
    assert quick(data, as_of=last, window_as_of=last, balances_as_of=last) == now
    assert quick(data, window_as_of=before) == now
    drained = data.assign(liquid_assets=data["liquid_assets"].where(data["date"] < last, 0))
    assert quick(drained, balances_as_of=before) == quick(data, balances_as_of=before)
    assert quick(drained).rows[-1].value > now.rows[-1].value
    run = data.assign(deposits=data["deposits"].where(data["date"] < last, 0.7 * data["deposits"]))
    assert quick(run, as_of=before).table.equals(quick(data, as_of=before).table)
    assert (
        quick(run, balances_as_of=before).rows[-2].value > quick(data, balances_as_of=before).rows[-2].value
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"as_of": date(1900, 1, 1)}, "as_of: the history has no row"),
        ({"window_as_of": "soon"}, "window_as_of: 'soon' is not a date"),
        ({"balances_as_of": "2100-01-01", "check": True}, "set check and paper to no"),
        ({"balances_as_of": "2100-01-01", "paper": True}, "set check and paper to no"),
    ],
)
def test_impossible_dates_and_combinations_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        quick(panel(), **options)
