import numpy as np
import pandas as pd
import pytest

from engine.errors import InputError
from engine.runs import headline
from validation.runs import panel_of


def panel(dates=40, banks=3, frequency="ME", deviation=0.03):
    changes = 0.004 + deviation * np.random.default_rng(5).standard_normal((dates, banks))
    return panel_of(changes, frequency=frequency)


def figures(data, **options):
    return headline(data, **{"check": False, "paper": False, **options}).table.set_index(["name", "figure"])


def changing_panel():
    """One bank enters, one leaves, and one skips three months."""
    data = panel(banks=4)
    month = data.index // 4
    absent = {"B0001": month < 15, "B0002": month > 30, "B0003": month.isin([20, 21, 22])}
    return data[~np.any([(data["bank"] == name) & rows for name, rows in absent.items()], axis=0)]


@pytest.mark.parametrize(
    ("p", "multiple"), [(0.9, 2), (0.95, 2), (0.99, 2 * 3.746947 / 2.131847)]
)  # t tables
def test_required_index_equals_a_plain_loop(p, multiple):
    data = panel(banks=1, deviation=0.01)
    falls = -data["deposits"].pct_change().dropna().to_numpy()
    assert np.median(falls) < 0
    squares = [max(fall, 0) ** 2 + max(fall - np.median(falls), 0) ** 2 for fall in falls]
    variance, path = np.mean(squares), []
    for square, days in zip(squares, data["date"].diff().dt.days[1:], strict=True):
        variance += (1 - 0.94 ** (days / 30)) * (square - variance)
        path.append(variance**0.5)
    found = figures(data.drop(columns="bank").set_index("date"), p=p)["value"]
    expected = multiple * max(np.quantile(path, p), path[-1])
    assert found["bank", "required_index"] == pytest.approx(expected, rel=1e-6)
    assert found["total"].tolist() == found["bank"].tolist()


@pytest.mark.parametrize(
    ("data", "horizon"),
    [
        (changing_panel(), None),
        (panel(110, 2, "W-FRI"), None),
        (panel(400, 1, "B"), None),
        (panel(200, 1, "B"), "10BD"),
    ],
)
def test_each_forecast_is_the_headline_on_the_data_known_then(data, horizon):
    past = headline(data, horizon=horizon, paper=False).forecasts
    assert past["date"].nunique() >= 5
    for day, made in past.groupby("date"):
        then = figures(data[data["date"] <= day], horizon=horizon)["value"]
        made = made.set_index(["name", "figure"])["forecast"]
        assert made.tolist() == pytest.approx(then[made.index].tolist())


def test_outcomes_are_the_outflows_that_followed():
    data = panel()
    wide = {name: data.pivot(index="date", columns="bank", values=name) for name in data.columns[2:]}
    lost = -wide["deposits"].diff().shift(-1).iloc[12:-1]
    owed, beyond = wide["liabilities"].iloc[12:-1], (lost - wide["liquid_assets"].iloc[12:-1]).clip(lower=0)
    found = headline(data, paper=False).forecasts.groupby(["name", "figure"])["outcome"].agg(list)
    assert beyond.to_numpy().any()
    for figure, amounts in (("required_index", lost), ("need", beyond)):
        assert found["B0001", figure] == pytest.approx((amounts / owed)["B0001"].tolist())
        assert found["total", figure] == pytest.approx((amounts.sum(axis=1) / owed.sum(axis=1)).tolist())


def test_total_adds_the_banks_that_report_and_units_only_rescale_amounts():
    data = changing_panel()
    found = figures(data, check=True)
    amounts = found["amount"].unstack()
    assert amounts.loc["total"].tolist() == pytest.approx(amounts.drop("total").sum().tolist())
    assert amounts.loc["B0002"].isna().all() and found["value"]["B0002", "required_index"] > 0
    known = found.dropna(subset="value")
    assert ((known["low"] <= known["value"]) & (known["value"] <= known["high"])).all()
    assert not found["notes"].str.contains("Caution").any()
    scaled = data.assign(**{name: 1e6 * data[name] for name in data.columns[2:]}).iloc[::-1]
    pd.testing.assert_frame_equal(figures(scaled, check=True), found.assign(amount=1e6 * found["amount"]))


def test_daily_weekly_and_monthly_balances_answer_the_same_question():
    daily = panel(2600, 1, "B", 0.02)
    found = [figures(daily.groupby(daily["date"].dt.to_period(period)).tail(1)).iloc[0] for period in "DWM"]
    assert [row["horizon_days"] for row in found] == [30, 28, 30]
    assert [row["value"] for row in found] == pytest.approx([found[0]["value"]] * 3, rel=0.2)


@pytest.mark.parametrize("frequency", ["D", "B", "W-FRI", "ME", "QE"])
def test_24_dates_give_an_index_at_any_frequency(frequency):
    row = figures(panel(24, 1, frequency), check=True).iloc[0]
    assert 0 < row["low"] < row["value"] < row["high"] <= 1
    assert ("Caution: the history spans under" in row["notes"]) == (frequency not in ("ME", "QE"))


def test_one_banks_faults_do_not_stop_the_rest():
    data = panel(banks=4)
    clean = figures(data)
    data.loc[41, "deposits"] = np.nan
    data = pd.concat([data[(data["bank"] != "B0003") | (data.index > 140)], data.loc[[42]]])
    found = figures(data.replace({"bank": {"B0000": "total"}}))
    assert found["value"]["total (bank)"].tolist() == clean["value"]["B0000"].tolist()
    for name in ("B0001", "B0002"):
        assert found["value"][name, "required_index"] > 0
        assert "Caution: dates left out" in found["notes"][name, "required_index"]
    assert "At least 8 dates" in found["notes"]["B0003", "required_index"]
    assert (
        "Caution: banks not measured, left out of the total: 1" in found["notes"]["total", "required_index"]
    )


def test_balances_that_never_move_get_a_caution():
    row = figures(panel_of(np.zeros((30, 1))), check=True).loc["total", "required_index"]
    assert row["value"] == 0 and "never fall" in row["notes"]


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (panel(), {"p": 95}, "confidence level"),
        (panel(), {"horizon": "30"}, "not a horizon"),
        (panel(), {"factor": 0}, "factor"),
        (panel(), {"deposits": "savings"}, '"savings"'),
        (panel().drop(columns="date"), {}, '"date"'),
        (panel().assign(liabilities="many"), {}, "only dates and numbers"),
        (panel(5), {}, "At least 8 dates"),
        ([], {}, "DataFrame"),
    ],
)
def test_bad_arguments_are_refused(data, options, message):
    with pytest.raises(InputError, match=message):
        headline(data, **options)
