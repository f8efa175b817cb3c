"""Reads a curve from a fit, typed parameters, quotes, or the last day of a history."""

from dataclasses import dataclass, fields, replace

import numpy as np

from engine.errors import InputError
from engine.rates.conventions import Compounding, DayCount, Quote, TimeUnit, Unit
from engine.rates.curves import Curve, Interpolated, extrapolation_notes
from engine.rates.nelson_siegel import NelsonSiegel
from engine.rates.quotes import Restated
from engine.rates.svensson import Svensson
from engine.rates.vasicek import Vasicek
from engine.text import Text
from xladdin.reading import dates
from xladdin.reading.cells import fold
from xladdin.reading.conventions import UNSTATED, Stated, read_conventions
from xladdin.reading.curves import read_quotes
from xladdin.reading.grid import Grid
from xladdin.reading.quotes import Curves, Quotes
from xladdin.reading.sample import read_keys
from xladdin.reading.scalars import number
from xladdin.reading.screening.curves import tau_doubts
from xladdin.reading.screening.outcomes import passed_on
from xladdin.reading.screening.quotes import unit_doubts

STANDARD = Stated(Unit.FRACTION, Quote.SPOT, Compounding.CONTINUOUS, DayCount.ACT_365, TimeUnit.YEARS)
_BOUNDED = {"tau": number(above=0), "tau2": number(above=0), "kappa": number(above=0), "sigma": number(0)}
_MOST_KEYS = 40
_USUAL_TAU = (0.02, 100.0)  # in years


@dataclass(frozen=True)
class Model:
    """A curve's formula with its parameters, and the conventions that came with them.

    The parameters count as `typed` unless they come with a fit's `rmse`. `notes` includes that fit's
    cautions.
    """

    curve: Curve
    own: Stated
    typed: bool = False
    notes: tuple[Text, ...] = ()

    def tau_doubts(self, years_per_unit: float | None = None) -> tuple[Text, ...]:
        taus = [getattr(self.curve, name, 0.0) for name in ("tau", "tau2")] if self.typed else []
        bounds = [years / years_per_unit for years in _USUAL_TAU] if years_per_unit else []
        return tuple(note for tau in taus for note in tau_doubts(tau, *bounds))


@dataclass(frozen=True)
class Market:
    """A curve of continuous spot rates, as fractions, at maturities in years.

    `quoted` is how its rates were expressed, and `stated` is how to read maturities and positions beside it.
    """

    curve: Curve
    quoted: Stated
    stated: Stated
    today: np.datetime64 | None = None
    longest: float | None = None
    notes: tuple[Text, ...] = ()

    def beyond(self, years: float) -> tuple[Text, ...]:
        return () if self.longest is None else extrapolation_notes(self.longest, years)


def read_any_curve(grid: Grid) -> Model | Quotes:
    grid = grid.trimmed()
    corner = (cell for row in grid.rows[:_MOST_KEYS] for cell in row[:_MOST_KEYS] if isinstance(cell, str))
    # A publisher's history may hold each day's parameters beside its rates.
    dated = grid.height > 2 and grid.width > 2 and bool(dates.readings(grid.rows[-1][0]))
    if dated or not {"tau", "beta1", "kappa"} & set(map(fold, corner)):
        return read_quotes(grid)
    keys = read_keys(grid)
    if "beta0" in keys:
        raise InputError(
            "the betas are numbered from 1 here: beta1 is the level, beta2 the slope, beta3 the curvature.",
            "aquí las betas se numeran desde 1: beta1 es el nivel, beta2 la pendiente y beta3 la curvatura.",
        )
    kind = Vasicek if "kappa" in keys else Svensson if "beta4" in keys or "tau2" in keys else NelsonSiegel
    values = [keys.read(field.name, _BOUNDED.get(field.name, number())) for field in fields(kind)]
    own = keys.read("conventions", read_conventions) if "conventions" in keys else UNSTATED
    if kind is Vasicek:
        if own.unit not in (None, Unit.FRACTION) or own.time_unit not in (None, TimeUnit.YEARS):
            raise InputError(
                "Vasicek's parameters must be fractions per year: 0.05 for 5%.",
                "los parámetros de Vasicek deben ser fracciones anuales: 0,05 para 5%.",
            )
        own = own.over(STANDARD)
    model = Model(kind(*values), own, typed="rmse" not in keys)
    carried = [note for row in grid.rows if row[0] == "notes" for note in passed_on(row[1])]
    return replace(model, notes=(*carried, *model.tau_doubts()))


def market_of(source: Model | Quotes, given: Stated) -> Market:
    """Return the curve to value on. A model's own conventions take precedence over the given ones."""
    if isinstance(source, Quotes):
        chosen = source.chosen(given)
        return last_market(chosen.as_spot(given, days=1), chosen.own.over(given))
    quoted = source.own.over(given)
    if quoted.quote not in (None, Quote.SPOT):
        raise InputError(
            "These parameters do not describe spot rates; fit the curve again, giving the conventions to "
            "the fit.",
            "Estos parámetros no describen tasas spot; ajuste de nuevo la curva, dando al ajuste las "
            "convenciones.",
        )
    if quoted.time_unit is None:
        raise InputError(
            "conventions: state the unit of tau: years, months or days.",
            "conventions: indique la unidad de tau: years, months o days.",
        )
    notes: tuple[Text, ...] = ()
    if replace(given.over(quoted), day_count=None) != replace(quoted, day_count=None):
        own = source.own
        notes += (Text(f'The parameters are read as "{own}".', f'Los parámetros se leen como "{own}".'),)
    curve = Restated(source.curve, quoted.complete(), quoted.years_per_unit)
    notes += source.tau_doubts(quoted.years_per_unit)
    if source.typed:
        unit = curve.conventions.unit
        notes += unit_doubts(
            source.curve.spot(np.array([0.25, 1, 10]) / quoted.years_per_unit) * unit.value, unit
        )
    return Market(curve, quoted, given.over(source.own), notes=notes)


def last_market(curves: Curves, stated: Stated) -> Market:
    maturities, rates = curves.latest
    return Market(Interpolated(maturities, rates), stated, stated, curves.today, maturities[-1], curves.notes)
