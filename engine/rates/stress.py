"""The exposure of a book on its curves to stress scenarios."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from engine.arrays import Floats, Integers
from engine.errors import InputError
from engine.rates.currencies import CurveBook as CurveBook
from engine.rates.panel import filled, interpolate
from engine.rates.stated import UNSTATED
from engine.rates.terms import Term, split_label
from engine.stats.stress import Exposure, Shock
from engine.text import quoted


class CurveExposure(Exposure):
    """An exposure whose moves are changes of the continuous spot rate at each currency's payment times."""

    method, kinds = "rates", ("curve",)

    def __init__(self, books: Sequence[CurveBook]) -> None:
        self.books, self.dates = books, books[0].spot.index
        for book in books[1:]:
            self.dates = self.dates.union(book.spot.index)
        self.rates = [book.spot.reindex(self.dates, method="ffill").to_numpy() for book in books]
        self.times = np.concatenate([book.flows.times for book in books])
        self.values = np.concatenate([_present_values(book) for book in books])

    def moves_of(self, shocks: Sequence[Shock]) -> Floats:
        """Return a scenario's moves: linear between the named maturities, plus any parallel move.

        A currency that has rows of its own ignores the rows that name no currency.
        """
        currencies = [book.currency for book in self.books]
        split = [_split(shock) for shock in shocks]
        parts = []
        for at, book in enumerate(self.books):
            own = [(shock, years) for shock, years in split if shock.marks(currencies)[at]]
            own = [pair for pair in own if pair[0].target] or own
            nodes = sorted((years, shock.value) for shock, years in own if years is not None)
            twist = np.interp(book.flows.times, *np.transpose(nodes or [(0.0, 0.0)]))
            parts.append((twist + sum(shock.value for shock, years in own if years is None)) / 1e4)
        return np.concatenate(parts)

    def moves_between(self, first: Integers, last: Integers) -> Floats:
        parts = []
        for book, rates in zip(self.books, self.rates, strict=True):
            changes, years = rates[last] - rates[first], book.spot.columns.to_numpy(np.float64)
            known, moves = (
                ~np.isnan(changes).all(axis=1),
                np.full((len(first), len(book.flows.times)), np.nan),
            )
            if known.any():
                moves[known] = interpolate(years, filled(years, changes[known]), book.flows.times)
            parts.append(moves)
        return np.hstack(parts)

    def losses(self, moves: Floats) -> Floats:
        return np.asarray(-np.expm1(-self.times * moves) @ self.values)[:, None]


def _present_values(book: CurveBook) -> Floats:
    years, times = book.spot.columns.to_numpy(np.float64), book.flows.times
    today = filled(years, book.spot.to_numpy()[-1:])[0]
    return np.asarray(book.flows.amounts * np.exp(-times * interpolate(years, today, times)))


def _split(shock: Shock) -> tuple[Shock, float | None]:
    """Split a target such as "USD 5Y" into its currency and its maturity."""
    first, _, rest = shock.target.partition(" ")
    for currency, maturity in (("", shock.target), (first, rest)):
        if found := split_label(maturity):
            try:
                term = Term(float(found[0].replace(",", ".")), found[1], maturity)
                return replace(shock, target=currency), term.years(UNSTATED)
            except ValueError:
                shown = quoted(maturity)
                raise InputError(f"{shown} is not a maturity.", f"{shown} no es un plazo.").at(
                    shock.place
                ) from None
    return shock, None
