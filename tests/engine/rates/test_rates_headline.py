import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from engine.errors import InputError
from engine.rates import headline, headline_of_losses, levels
from engine.rates.book import CashFlows
from engine.rates.horizon import past_losses
from engine.rates.scaled_losses import persistence
from engine.stats.estimate import Estimate
from engine.text import is_caution

SPOT = "percent spot continuous"
FLOWS = pd.DataFrame({"maturity": ["1Y", "5Y"], "amount": [-900.0, 1200.0]})


def curves(rows=400, freq="B", seed=0):
    changes = 0.04 * np.random.default_rng(seed).standard_t(5, (rows, 2))
    return pd.DataFrame(
        5 + changes.cumsum(axis=0), pd.date_range("1990-01-01", periods=rows, freq=freq), ["1Y", "5Y"]
    )


def values(history, positions=FLOWS, **options):
    return (
        headline(history, positions, **{"conventions": SPOT, "check": False} | options)
        .table["value"]
        .tolist()
    )


def losses_of(history):
    worth = -900 * np.exp(-history["1Y"] / 100) + 1200 * np.exp(-5 * history["5Y"] / 100)
    return -worth.diff().fillna(0)


def test_it_equals_a_slow_version_written_from_the_manual():
    history = curves(2_300)
    losses = losses_of(history).tolist()[1:]
    variance, scores = np.mean(np.square(losses[:20])), []
    for loss in losses:
        scores.append(loss / variance**0.5)
        variance = 0.94 * variance + 0.06 * loss**2
    worst = sorted(scores[-999:])[-10:]
    assert values(history) == pytest.approx(
        variance**0.5 * np.array([worst[0], np.mean(worst[1:])]), rel=1e-9
    )


@pytest.mark.parametrize(("freq", "horizon"), [("B", "1BD"), ("B", "10BD"), ("B", "1M"), ("ME", None)])
def test_a_forecast_is_the_headline_of_the_data_cut_at_its_date(freq, horizon):
    history = curves(freq=freq)
    history.iloc[300:320, 0] = np.nan
    result = headline(history, FLOWS, conventions=SPOT, horizon=horizon)
    made = result.forecasts.pivot(index="date", columns="figure", values="forecast")
    for day in made.index[[0, len(made) // 2, -1]]:
        assert values(history[:day], horizon=horizon) == pytest.approx(made.loc[day, ["var", "es"]].tolist())
    table = result.table
    assert ((table["low"] < table["value"]) & (table["value"] < table["high"])).all()


def test_outcomes_are_the_losses_of_periods_that_do_not_overlap():
    history = curves()
    made = headline(history, FLOWS, conventions=SPOT, horizon="10BD").forecasts.query("figure == 'var'")
    lost = losses_of(history).cumsum()[250::10]
    assert made["date"].tolist() == lost.index[:-1].tolist()
    assert made["outcome"].to_numpy() == pytest.approx(np.diff(lost))


def test_the_losses_of_two_currencies_add_up_across_their_holidays():
    first, second = curves(), curves(seed=1).drop(pd.to_datetime(["1991-05-01", "1991-05-02"]))
    flows = CashFlows(np.array([1.0, 5.0]), FLOWS["amount"].to_numpy())
    one, other = (
        pd.Series(past_losses(flows.times, each.to_numpy() / 100, flows), each.index)
        for each in (first, second)
    )
    together = losses_of(first) + losses_of(second.reindex(first.index).ffill())
    found, expected = (
        headline_of_losses(each, check=False).table["value"]
        for each in (one.add(other, fill_value=0), together)
    )
    assert found.tolist() == pytest.approx(expected.tolist())
    assert found[0] < values(first)[0] + values(second)[0]


@pytest.mark.parametrize("factor", [1e-9, 1e12])
def test_rescaling_only_rescales(factor):
    history = curves()
    scaled = values(
        history / 100, FLOWS.assign(amount=factor * FLOWS["amount"]), conventions="fraction spot continuous"
    )
    assert np.array(scaled) / factor == pytest.approx(values(history))


def test_flows_may_come_by_date_or_in_the_index():
    history = curves()
    dates = history.index[-1] + pd.to_timedelta([365, 5 * 365], "D")
    dated = pd.DataFrame({"date": dates, "amount": FLOWS["amount"]})
    for table in (dated, dated.set_index("date"), dated.astype({"date": str}), FLOWS.set_index("maturity")):
        assert values(history[::-1].reset_index(names="date"), table) == pytest.approx(values(history))


def test_monthly_curves_give_a_month_and_no_caution():
    result = headline(curves(freq="ME"), FLOWS, conventions=SPOT, check=False)
    assert result.table["horizon_days"].tolist() == [30, 30]
    assert "30 days, not 1BD" in result.notes[0].en and not any(map(is_caution, result.notes))


def test_streaks_raise_the_horizon_and_independent_losses_do_not():
    noise = np.random.default_rng(0).standard_normal(200_000)
    # The variance ratio of an AR(1) is 1 + 2 sum((1 - k / h) phi^k): Lo and MacKinlay (1988).
    exact = 1 + 2 * sum((1 - k / 10) * 0.4**k for k in range(1, 10))
    assert persistence(lfilter([1], [1, -0.4], noise), 10) == pytest.approx(exact, rel=0.03)
    assert persistence(noise[:999], 10) == 1


def test_a_hole_in_the_dates_is_not_one_days_loss():
    history = curves(800)
    history.iloc[790:] += 1
    holed = history.drop(history.index[540:790])
    result = headline(holed, FLOWS, conventions=SPOT)
    assert result.rows[0].value < 1.5 * values(curves(800))[0]
    assert "The dates have gaps (1)" in result.table["notes"][0]
    assert history.index[539] not in set(result.forecasts["date"])


@pytest.mark.parametrize(
    ("change", "options", "words"),
    [
        (lambda frame: frame[:-15].reindex(frame.index).ffill(), {}, "copied forward"),
        (lambda frame: 0 * frame + 5, {"check": True}, "copied forward"),
        (lambda frame: frame[:150], {}, "two worst losses"),
        (lambda frame: frame, {"horizon": "1Y"}, "may not last"),
        (lambda frame: frame[["1Y"]], {}, "extrapolated"),
    ],
)
def test_doubtful_data_gets_a_caution(change, options, words):
    result = headline(change(curves()), FLOWS, **{"conventions": SPOT, "check": False} | options)
    assert any(is_caution(note) and words in note.en for note in result.notes)
    assert np.isfinite(result.table["value"]).all()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"conventions": ""}, "never guessed"),
        ({"conventions": "percent spto"}, "spto"),
        ({"p": 99}, "confidence level"),
        ({"horizon": 10}, "write its unit"),
        ({"check": "no"}, "True or False"),
        ({"paper_window": 2.5}, "paper_window"),
        ({"history": curves(50)}, "at least 99 changes"),
        ({"history": curves(1)}, "at least 99 changes"),
        ({"history": curves().set_axis(["1Y", "12M"], axis=1)}, "are the same"),
        ({"history": curves().set_axis([1, 5], axis=1)}, "has no unit"),
        ({"history": curves().assign(source=1.0)}, "not a maturity"),
        ({"positions": FLOWS.assign(coupon=0.05)}, '"coupon"'),
        ({"positions": FLOWS.assign(rate=0.05)}, 'row 0: "frequency"'),
        ({"positions": FLOWS.assign(amount=[1, "x"])}, "row 1: amount"),
        ({"positions": FLOWS.assign(maturity=["1Y", None])}, 'row 1: "maturity"'),
        ({"positions": FLOWS[:0]}, "at least one row"),
        ({"positions": [["1Y", 1.0]]}, "DataFrame"),
    ],
)
def test_bad_input_is_refused(arguments, words):
    with pytest.raises(InputError, match=words):
        values(**{"history": curves()} | arguments)


def test_the_level_estimate_is_the_shared_one_under_its_released_fields():
    found = levels.Estimate((1.0, 2.0, 3.0, None), (0.1, 0.2, 0.3, None), None, 0.05)
    assert isinstance(found, Estimate)
    assert (found.value, found.se, found.lower, found.ks) == (found.losses, found.errors, None, 0.05)
