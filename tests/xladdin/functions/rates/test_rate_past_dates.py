"""The headline on past dates, from a cell and from Python, against cut data and closed forms."""

from datetime import date, datetime

import numpy as np
import pandas as pd
import pytest

from engine.errors import InputError
from engine.rates import headline
from tests.xladdin.functions.rates.test_rate_currencies import DOLLAR, FLOWS, WORDS, histories
from xladdin import udfs

DAYS = pd.bdate_range("2018-01-01", periods=2_100)
CURVES = pd.DataFrame(
    5 + 0.04 * np.random.default_rng(0).standard_t(5, (len(DAYS), 2)).cumsum(axis=0), DAYS, ["1Y", "5Y"]
)
CELLS = [["date", *CURVES], *([day.to_pydatetime(), *row] for day, row in zip(DAYS, CURVES.values.tolist()))]  # noqa: B905
DUE = datetime(2030, 6, 28)
BOOK = [["maturity", "amount"], [DUE, 1200.0]]
EARLIER, LAST = DAYS[-41].date(), DAYS[-1].date()


def frame(rows):
    return pd.DataFrame(rows[1:], columns=rows[0])


def both(**options):
    """Return the engine's headline, once the cell has given the same figures."""
    options = {"conventions": WORDS, "check": False, "paper": False} | options
    result = headline(CURVES, frame(BOOK), **options)
    cell = udfs.RATES_HEADLINE(CELLS, BOOK, [*map(list, options.items()), ["table", "outcomes"]])
    assert [row[3:5] for row in cell[1:]] == [
        pytest.approx([row.value, row.outcome if row.outcome is not None else cell[1][4]])
        for row in result.rows
    ]
    assert pd.Timestamp(cell[1][0]).date() == result.as_of
    return result


def worth(valued_on):
    """The flow's value on each curve, at the term that it had left on that day."""
    years = (DUE.date() - valued_on).days / 365
    return 1200 * np.exp(-years * (CURVES["1Y"] + (years - 1) / 4 * (CURVES["5Y"] - CURVES["1Y"])) / 100)


def slow_var(valued_on, window):
    losses = -worth(valued_on).diff().dropna()
    variance, scores = np.mean(losses[:20] ** 2), []
    for loss in losses:
        scores.append(loss / variance**0.5)
        variance = 0.94 * variance + 0.06 * loss**2
    return variance**0.5 * np.quantile(scores[-window:], 0.99, method="weibull")


def test_a_past_date_gives_the_figures_of_the_cut_data_and_the_loss_that_followed():
    past = both(as_of=EARLIER, horizon="10BD", paper=True)
    cut = headline(CURVES[:-40], frame(BOOK), conventions=WORDS, horizon="10BD", check=False)
    assert past.table.equals(cut.table) and past.as_of == cut.as_of == EARLIER
    values = worth(EARLIER)
    assert [row.outcome for row in past.rows] == pytest.approx([values.iloc[-41] - values.iloc[-31]] * 2)
    assert both(as_of=DAYS[-10].date(), horizon="10BD").rows[0].outcome is None
    assert both(as_of=date(2025, 6, 1)).as_of == date(2025, 5, 30)


@pytest.mark.parametrize("horizon", ["1BD", "1M"])
def test_the_outcome_is_that_of_the_backtest(horizon):
    flows, options = frame([BOOK[0], ["3Y", 100.0]]), {"conventions": WORDS, "horizon": horizon}
    tested = headline(CURVES[:400], flows, **options).forecasts.iloc[2]
    past = headline(CURVES[:400], flows, as_of=tested["date"], check=False, **options).rows[0]
    assert [past.value, past.outcome] == pytest.approx([tested["forecast"], tested["outcome"]])


def test_no_outcome_is_measured_across_missing_curves():
    holed = CURVES.drop(DAYS[-40:-20])
    assert headline(holed, frame(BOOK), conventions=WORDS, check=False, as_of=EARLIER).rows[0].outcome is None


def test_each_step_changes_only_its_own_cause():
    steps = [
        ({"window_as_of": EARLIER, "balances_as_of": EARLIER}, slow_var(EARLIER, 999 + 40)),
        ({"balances_as_of": EARLIER}, slow_var(EARLIER, 999)),
        ({}, slow_var(LAST, 999)),
        ({"window_as_of": LAST, "balances_as_of": LAST, "as_of": LAST}, slow_var(LAST, 999)),
    ]
    assert len({round(expected, 6) for _, expected in steps}) == 3
    for options, expected in steps:
        row = both(**options).rows[0]
        assert (row.value, row.paper) == (pytest.approx(expected, rel=1e-9), None)


def test_each_currency_is_cut_on_its_own_dates():
    cells, _ = histories()
    day, settings = cells[120][0], [["conventions", WORDS], ["p", 0.95], ["check", "no"]]
    cut = [cells[0], *(row for row in cells[1:] if row[0] <= day)]

    def shown(curves, *more):
        return frame(udfs.RATES_HEADLINE(curves, FLOWS, [*settings, *more], None, None, DOLLAR))

    assert shown(cells, ["as_of", day]).equals(shown(cut))
    total, pesos, dollars = shown(cells, ["as_of", day], ["table", "outcomes"])["outcome"][::2]
    assert total == pytest.approx(pesos + dollars) and pesos and dollars


def test_stress_scenarios_are_measured_on_the_past_date():
    scenario = [["scenario", "shock", "value"], ["up", "curve", 200]]
    past = udfs.RATES_HEADLINE(CELLS[:300], BOOK, [["conventions", WORDS], ["as_of", DAYS[200]]], scenario)
    assert past == udfs.RATES_HEADLINE(CELLS[:202], BOOK, [["conventions", WORDS]], scenario)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ([["window_as_of", EARLIER]], "set check to no"),
        ([["window_as_of", EARLIER], ["table", "stress"]], "remove window_as_of"),
        ([["as_of", date(2001, 1, 1)]], "as_of: the history has no row"),
        ([["balances_as_of", date(2001, 1, 1)]], "balances_as_of: the history has no row"),
    ],
)
def test_what_cannot_be_measured_is_refused(settings, words):
    with pytest.raises(InputError, match=words):
        udfs.RATES_HEADLINE(CELLS[:300], BOOK, [["conventions", WORDS], *settings])
