"""Converts quoted spot, forward and par rates or discount factors to continuous spot rates, and back."""

import math
from dataclasses import dataclass

import numpy as np

from engine import checks
from engine.arrays import Floats
from engine.errors import InputError
from engine.rates.conventions import Compounding, Conventions, Quote
from engine.rates.curves import Curve
from engine.rates.panel import alike_days, check_ascending, interpolate
from engine.text import figure_text

_NEWTON_STEPS = 60
_HIGHEST_DISCOUNT = 5.0  # a higher value is a price per 100, not the factor of a negative rate


@dataclass(frozen=True)
class Restated(Curve):
    """A model of quoted spot rates, converted to continuous rates at maturities in years.

    The model's own maturities are in units of `years_per_unit` years.
    """

    model: Curve
    conventions: Conventions
    years_per_unit: float

    def spot(self, maturities: Floats) -> Floats:
        quoted = self.model.spot(maturities / self.years_per_unit)
        return np.asarray(to_spot(maturities, quoted[None], self.conventions)[0])

    def forward(self, maturities: Floats) -> Floats:
        if self.conventions.compounding is Compounding.CONTINUOUS:
            factor = self.conventions.unit.value * self.conventions.day_count.accrual
            return factor * self.model.forward(maturities / self.years_per_unit)
        before, after = np.maximum(maturities - 1e-6, 0), maturities + 1e-6
        slope = (self.spot(after) - self.spot(before)) / (after - before)
        return self.spot(maturities) + maturities * slope


def to_spot(maturities: Floats, quotes: Floats, conventions: Conventions) -> Floats:
    """Convert a panel of quotes to continuous spot rates.

    The result is NaN where a quote is missing or implies no positive discount factor. A forward rate runs
    from the previous column's maturity, so a missing one leaves all later rates unknown.
    """
    _check_order(maturities, conventions)
    rates = quotes * conventions.unit.value
    accrual = conventions.day_count.accrual
    match conventions.quote:
        case Quote.SPOT:
            return accrual * conventions.compounding.to_continuous(rates, accrual * maturities)
        case Quote.FORWARD:
            spans = accrual * np.diff(maturities, prepend=0.0)
            forwards = conventions.compounding.to_continuous(rates, spans)
            growth = np.cumsum(forwards * spans, axis=1)
            return np.where(maturities > 0, growth / np.maximum(maturities, 1e-30), accrual * forwards)
        case Quote.DISCOUNT:
            usable = (quotes > 0) & (quotes < _HIGHEST_DISCOUNT) & (maturities > 0)
            return np.asarray(-np.log(np.where(usable, quotes, np.nan)) / np.maximum(maturities, 1e-30))
        case Quote.PAR:
            spot = np.full_like(rates, np.nan)
            for rows, quoted in alike_days(rates):
                block = np.ix_(rows, np.flatnonzero(quoted))
                spot[block] = _bootstrap(maturities[quoted], accrual * rates[block], _coupons(conventions))
            return spot


def from_spot(maturities: Floats, spot: Floats, conventions: Conventions) -> Floats:
    """Convert a panel of continuous spot rates to quotes. This is the inverse of `to_spot`."""
    _check_order(maturities, conventions)
    accrual = conventions.day_count.accrual
    match conventions.quote:
        case Quote.SPOT:
            rates = conventions.compounding.from_continuous(spot / accrual, accrual * maturities)
        case Quote.FORWARD:
            spans = np.diff(maturities, prepend=0.0)
            growth = np.diff(spot * maturities, prepend=0.0, axis=1)
            forwards = np.where(spans > 0, growth / np.maximum(spans, 1e-30), spot)
            rates = conventions.compounding.from_continuous(forwards / accrual, accrual * spans)
        case Quote.DISCOUNT:
            return np.exp(-spot * maturities)
        case Quote.PAR:
            rates = np.full_like(spot, np.nan)
            for rows, quoted in alike_days(spot):
                block = np.ix_(rows, np.flatnonzero(quoted))
                rates[block] = _par_yields(maturities[quoted], spot[block], _coupons(conventions)) / accrual
    return np.asarray(rates / conventions.unit.value)


def unusable_quote(value: float, maturity: str) -> InputError:
    """Return the error for a quote that `to_spot` could not convert."""
    shown = figure_text(value, "g")
    return InputError(
        f"The quote {shown.en} at {maturity} gives no usable spot rate; check its unit and kind.",
        f"La cotización {shown.es} a {maturity} no da una tasa spot válida; revise unidad y tipo.",
    )


def payment_times(maturity: float, per_year: float) -> Floats:
    """Return the payment times, counted back from `maturity`, in order. The first period may be short."""
    checks.number("maturity", maturity, at_least=0)
    checks.number("per_year", per_year, above=0)
    count = max(math.ceil(maturity * per_year - 1e-9), 1)
    return maturity - np.arange(count - 1, -1, -1, dtype=float) / per_year


def _check_order(maturities: Floats, conventions: Conventions) -> None:
    """Forward and par rates depend on the shorter maturities, so they must come in order."""
    if conventions.quote in (Quote.FORWARD, Quote.PAR):
        check_ascending(maturities)


def _coupons(conventions: Conventions) -> int:
    if not 1 <= conventions.compounding.value <= 12:
        raise InputError(
            "A par yield needs its coupon frequency as the compounding: "
            "annual, semiannual (as the US Treasury's), quarterly or monthly.",
            "Una tasa par necesita la frecuencia de su cupón como capitalización: "
            "anual, semestral (como las del Tesoro de EE. UU.), trimestral o mensual.",
        )
    return int(conventions.compounding.value)


def _bootstrap(maturities: Floats, yields: Floats, per_year: int) -> Floats:
    """Solve each maturity in turn, so that its bond is worth par on the linearly interpolated curve."""
    spot = np.zeros_like(yields)
    for node, maturity in enumerate(maturities):
        coupon = yields[:, node]
        if maturity == 0:
            spot[:, node] = coupon
            continue
        times = payment_times(maturity, per_year)
        flows = np.outer(coupon, np.diff(times, prepend=0.0))
        flows[:, -1] += 1
        nodes = maturities[: node + 1]
        settled = flows * np.exp(-times * interpolate(nodes, spot[:, : node + 1], times))
        exposure = times * np.interp(times, nodes, (nodes == maturity).astype(float))
        rate = np.zeros_like(coupon)
        with np.errstate(all="ignore"):  # a yield that no curve can match ends as NaN
            for _ in range(_NEWTON_STEPS):
                values = settled * np.exp(-np.outer(rate, exposure))
                step = (values.sum(axis=1) - 1) / (values @ exposure)
                rate += step
                if not (np.abs(step) > 1e-12).any():
                    break
        spot[:, node] = np.where(np.abs(step) < 1e-9, rate, np.nan)
    return spot


def _par_yields(maturities: Floats, spot: Floats, per_year: int) -> Floats:
    yields = spot.copy()
    for node in np.flatnonzero(maturities > 0):
        times = payment_times(maturities[node], per_year)
        discount = np.exp(-times * interpolate(maturities, spot, times))
        yields[:, node] = (1 - discount[:, -1]) / (discount @ np.diff(times, prepend=0.0))
    return yields
