"""The package's own calls equal the worksheet functions, and every public call refuses impossible values."""

import doctest

import numpy as np
import pandas as pd
import pytest

from engine import rates
from engine.errors import InputError
from engine.rates import _figures, horizon, nelson_siegel, quotes, shocks, simulation, svensson, vasicek
from engine.rates.book import Book, CashFlows, Position
from engine.rates.contracts import RunOff
from engine.rates.conventions import Conventions, DayCount
from engine.rates.curves import Interpolated
from engine.rates.stated import Stated
from tests.xladdin.functions.rates.test_fit_values import table
from tests.xladdin.functions.rates.test_rate_currencies import BOOK as TWO_BOOKS
from tests.xladdin.functions.rates.test_rate_currencies import CURVES as TWO_CURVES
from tests.xladdin.functions.rates.test_rate_currencies import RATES
from xladdin import udfs
from xladdin.functions.rates import samples

HISTORY, BOOK, WORDS = samples.short_history(), samples.book(), "percent par semiannual act/360"
CURVES, POSITIONS = table(HISTORY), table(BOOK)
YEARS, PANEL = np.array([0.5, 1, 2, 3, 5, 10]), np.linspace(0.03, 0.05, 900).reshape(150, 6)
FLOWS = CashFlows(np.array([2.0]), np.array([100.0]))


def test_fit_curves_equals_ns_panel():
    fits = rates.fit_curves(CURVES, conventions=WORDS)
    cells = udfs.NS_PANEL(HISTORY, None, WORDS)
    assert fits.to_numpy() == pytest.approx(table(cells)[fits.columns].to_numpy())
    assert " ".join(fits.attrs["notes"]) == cells[1][-1] != ""


def test_level_var_equals_rates_level_var():
    found = rates.level_var(
        CURVES, POSITIONS, conventions=WORDS, laws="normal", families=["glo"], scenarios=1000
    )
    cells = table(udfs.RATES_LEVEL_VAR(HISTORY, BOOK, WORDS, None, None, "normal", 1000, None, "glo"))
    expected = cells.set_index("method").loc[found.index, found.columns].map(lambda cell: cell or np.nan)
    assert found.to_numpy() == pytest.approx(expected.to_numpy(float), nan_ok=True)
    assert found.attrs["spread_ratio"] == pytest.approx(cells["spread_ratio"][0])


def test_horizon_var_equals_rates_var():
    found = rates.horizon_var(CURVES, POSITIONS, conventions=WORDS, p=0.95, horizon=2, window=100)
    keys = dict(udfs.RATES_VAR(HISTORY, BOOK, WORDS, 0.95, 2, 100))
    assert found.to_dict() == pytest.approx({key: keys[key] for key in found.index})


def test_basel_shocks_equals_rates_shocks_in_two_currencies():
    sizes, words = {"CLP": (400, 500, 300), "uf": (200, 500, 300)}, "percent spot continuous"
    found = rates.basel_shocks(
        table(TWO_CURVES),
        table(TWO_BOOKS),
        conventions=words,
        sizes_bp=sizes,
        floor_bp=0,
        exchange_rates=dict(RATES),
    )
    own = [["currency", "exchange_rate", "parallel_bp"], ["CLP", 1, None], ["UF", 40, 200]]
    cells = table(udfs.RATES_SHOCKS(TWO_CURVES, TWO_BOOKS, 400, 500, 300, words, None, None, own, 0))
    assert found.to_numpy() == pytest.approx(cells[["loss", "loss_CLP", "loss_UF"]].to_numpy())


def test_the_docstrings_examples_run():
    result = doctest.testmod(_figures, extraglobs={"pd": pd})
    assert result.attempted and not result.failed


def on_the_sample(call, **options):
    return lambda: call(CURVES, POSITIONS, conventions=WORDS, **options)


@pytest.mark.parametrize(
    ("call", "name"),
    [
        (on_the_sample(rates.headline, paper="no"), "paper"),
        (on_the_sample(rates.headline, as_of="last month"), "as_of"),
        (on_the_sample(rates.level_var, laws="Normal"), "laws"),
        (on_the_sample(rates.level_var, families=["gpd"]), "families"),
        (on_the_sample(rates.level_var, scenarios=10), "scenarios"),
        (on_the_sample(rates.level_var, tau=-1), "tau"),
        (on_the_sample(rates.horizon_var, p=99), "p"),
        (on_the_sample(rates.horizon_var, p=0.01), "p"),
        (on_the_sample(rates.horizon_var, horizon=0), "horizon"),
        (on_the_sample(rates.basel_shocks, sizes_bp=(0.02, 0.03, 0.015)), "sizes_bp"),
        (on_the_sample(rates.basel_shocks, sizes_bp=200), "sizes_bp"),
        (on_the_sample(rates.basel_shocks, sizes_bp=(200, 300, 150), floor_bp=100), "floor_bp"),
        (lambda: rates.level_var({"USD": CURVES}, POSITIONS, conventions=WORDS), "curves"),
        (lambda: nelson_siegel.fit(-YEARS, PANEL[0]), "maturities"),
        (lambda: nelson_siegel.fit(YEARS[:5], PANEL[0]), "rates"),
        (lambda: nelson_siegel.NelsonSiegel(0, 0.05, 0, 0), "tau"),
        (lambda: nelson_siegel.loadings(YEARS, -1), "tau"),
        (lambda: svensson.Svensson(1, -1, 0.05, 0, 0, 0), "tau2"),
        (lambda: vasicek.Vasicek(-0.1, 0.05, 0.01, 0.03), "kappa"),
        (lambda: vasicek.fit(YEARS, PANEL[0], -0.01), "sigma"),
        (lambda: vasicek.from_history(PANEL[:, 0], 0), "step"),
        (lambda: simulation.calibrate(PANEL), "coefficients"),
        (lambda: horizon.horizon_risk(YEARS[::-1], PANEL, FLOWS, 0.95, 1, 100), "maturities"),
        (lambda: horizon.backtest(YEARS, PANEL, FLOWS, 95, 1, 100), "p"),
        (lambda: Interpolated(YEARS[::-1], PANEL[0]), "maturities"),
        (lambda: quotes.to_spot(YEARS[::-1], PANEL, Conventions(quote="forward")), "maturities"),
        (lambda: shocks.shocks(YEARS, -0.02, 0.03, 0.015), "parallel"),
        (lambda: Conventions(quote="zero"), "quote"),
        (lambda: Stated(day_count="act/366"), "day_count"),
        (lambda: Position("loan", 100, 2, amortisation="french"), "loan: amortisation"),
        (lambda: Position("loan", 100, 2, basis="ACT/360"), "loan: basis"),
        (lambda: Position("loan", 100, -2), "loan: maturity"),
        (lambda: Position("loan", 100, 2, prepayment=10), "loan: prepayment"),
        (lambda: RunOff((1, 2), (0.5, 0.2)), "run_off"),
        (lambda: Book.of([Position("loan", 100, 2)], "act/366"), "day_count"),
    ],
)
def test_an_unknown_name_or_impossible_value_is_refused(call, name):
    with pytest.raises(InputError, match=f"^{name}: "):
        call()


def test_a_day_count_given_by_its_name_is_the_same_convention():
    assert Stated(day_count="30/360").days is Conventions(day_count="30/360").day_count is DayCount.THIRTY_360
