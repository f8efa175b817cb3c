"""Positions in priced series, and the one calculation that turns price moves into their losses."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine import checks
from engine.arrays import Floats
from engine.errors import InputError
from engine.text import Text
from engine.vocabulary import fold

_INVERSE = "1/"
_LARGEST_AMOUNT = 1e100
_NAMES_LISTED = 12


@dataclass(frozen=True)
class Position:
    """An `amount` of money in a `series`, negative if short.

    With `fx`, the amount is in a foreign currency, and that series is the price of one unit of it, or the
    reciprocal if `inverse`. A position whose series is its own `fx` is cash in that currency.
    """

    series: str
    amount: float
    fx: str | None = None
    inverse: bool = False

    def __post_init__(self) -> None:
        if not abs(self.amount) < _LARGEST_AMOUNT:
            raise InputError(
                "the amount is not a number, or is too large.", "el monto no es un número, o es muy grande."
            )

    @property
    def fx_label(self) -> str | None:
        return f"{_INVERSE}{self.fx}" if self.inverse else self.fx


@dataclass(frozen=True)
class Portfolio:
    """A set of positions. With `converted`, every amount is already in the reporting currency."""

    positions: tuple[Position, ...]
    converted: bool = False

    @classmethod
    def of(
        cls,
        table: pd.DataFrame | pd.Series,
        names: Sequence[str],
        *,
        converted: bool = False,
        place: Callable[[int], Text] | None = None,
    ) -> "Portfolio":
        """Check a table with the columns `series`, `amount` and optionally `fx` against the prices' `names`.

        A Series holds amounts by name. `place` says where the user will find a row.
        """
        checks.flag("converted", converted)
        table = _checked_columns(table)
        place = place or (lambda row: Text(f"row {row + 1}", f"fila {row + 1}"))
        known = _Names(names)
        rates = table["fx"] if "fx" in table else [None] * len(table)
        amounts = pd.to_numeric(table["amount"], errors="coerce").astype("float64").tolist()
        rows: dict[str, int] = {}
        positions = []
        for row, (series, amount, fx) in enumerate(zip(table["series"], amounts, rates, strict=True)):
            try:
                position = Position(known.find(str(series)), amount, *known.find_rate(fx))
                if (first := rows.setdefault(position.series, row)) != row:
                    raise InputError(
                        f'"{series}" is repeated from {place(first).en}; give its net amount in one row.',
                        f'"{series}" está repetida de la {place(first).es}; dé su monto neto en una fila.',
                    )
            except InputError as error:
                raise error.at(place(row)) from None
            positions.append(position)
        if not any(amounts):
            raise InputError(
                "there is no amount other than zero, so nothing is at risk.",
                "no hay ningún monto distinto de cero, así que no hay nada en riesgo.",
            )
        return cls(tuple(positions), converted)

    @property
    def names(self) -> list[str]:
        """Every series that the positions depend on, exchange rates included."""
        return list(dict.fromkeys(name for each in self.positions for name in (each.series, each.fx) if name))

    @property
    def has_rates(self) -> bool:
        """Whether any position has an exchange rate."""
        return any(each.fx for each in self.positions)

    def values(self, prices: pd.DataFrame) -> Floats:
        """Return each position in the reporting currency at each row of `prices`, (rows, positions)."""
        amounts = np.array([each.amount for each in self.positions])
        if self.converted:
            return np.broadcast_to(amounts, (len(prices), len(amounts)))
        rates = _columns(prices, [each.fx for each in self.positions], 1.0)
        return np.asarray(amounts * np.where([each.inverse for each in self.positions], 1 / rates, rates))

    def valued(self, prices: pd.DataFrame) -> "Portfolio":
        """Return the same positions with their amounts converted at the latest exchange rates."""
        values = self.values(prices.ffill().iloc[-1:])[0].tolist()
        pairs = zip(self.positions, values, strict=True)
        return Portfolio(tuple(replace(each, amount=value) for each, value in pairs), converted=True)

    def losses(self, moves: pd.DataFrame) -> Floats:
        """Return the loss of each position in each scenario, (scenarios, positions), in money.

        `moves` has a row for each scenario and a column for each of `names`, holding simple returns: -0.2 is
        a fall of 20%. Amounts in a foreign currency must first be converted with `valued`.
        """
        if not self.converted and self.has_rates:
            raise ValueError("Convert the amounts with Portfolio.valued before asking for their losses.")
        own = _columns(moves, [None if each.series == each.fx else each.series for each in self.positions], 0)
        rates = _columns(moves, [each.fx for each in self.positions], 0)
        inverse = [each.inverse for each in self.positions]
        rates[:, inverse] = -rates[:, inverse] / (1 + rates[:, inverse])
        amounts = np.array([each.amount for each in self.positions])
        return np.asarray(-amounts * (own + rates + own * rates))


def require_converted(converted: bool) -> None:
    """Refuse foreign amounts where the exchange rates are known only by their returns."""
    if not converted:
        raise InputError(
            "returns do not give the level of an exchange rate; give every amount in the reporting "
            "currency, and set amounts to converted.",
            "los retornos no dan el nivel de un tipo de cambio; dé todos los montos en la moneda del "
            "informe, y ponga montos en convertidos.",
        ).at("positions")


class _Names:
    """Finds a series by its exact header, or by the only one that differs in case, accents or spaces."""

    def __init__(self, names: Sequence[str]) -> None:
        self.exact = dict.fromkeys(names)
        self.alike: dict[str, list[str]] = {}
        for name in names:
            self.alike.setdefault(_key(name), []).append(name)

    def find(self, wanted: str) -> str:
        if wanted in self.exact:
            return wanted
        if len(alike := self.alike.get(_key(wanted), [])) == 1:
            return alike[0]
        known = ", ".join(list(self.exact)[:_NAMES_LISTED]) + ("…" if len(self.exact) > _NAMES_LISTED else "")
        raise InputError(
            f'the prices have no series "{wanted}"; they have: {known}.',
            f'los precios no tienen la serie "{wanted}"; tienen: {known}.',
        )

    def find_rate(self, cell: object) -> tuple[str | None, bool]:
        wanted = cell.strip() if isinstance(cell, str) else "" if pd.isna([cell])[0] else str(cell)
        if wanted not in self.exact and re.fullmatch(r"[\d.,]+", wanted):
            raise InputError(
                f"fx names the series of an exchange rate, not its value, {wanted}; add its history.",
                f"el tipo de cambio es el nombre de una serie, no su valor, {wanted}; agregue su historia.",
            )
        inverse = wanted not in self.exact and wanted.replace(" ", "").startswith(_INVERSE)
        return (
            self.find(wanted.partition("/")[2].strip() if inverse else wanted) if wanted else None
        ), inverse


def _key(name: str) -> str:
    """Return the name without case, accents or spaces. A final sign is kept, as it tells bonds apart."""
    return fold(name) + "".join(sign for sign in "+-" if name.rstrip().endswith(sign))


def _checked_columns(table: pd.DataFrame | pd.Series) -> pd.DataFrame:
    if isinstance(table, pd.Series):
        return pd.DataFrame({"series": table.index, "amount": table.to_numpy()})
    if isinstance(table, pd.DataFrame) and table.columns.is_unique:
        given = set(table.columns)
        if {"series", "amount"} <= given <= {"series", "amount", "fx"}:
            return table
    raise InputError(
        "a table is needed with the columns series, amount and optionally fx, and no others.",
        "se necesita una tabla con las columnas series, amount y, si se desea, fx, y ninguna otra.",
    )


def _columns(table: pd.DataFrame, names: Sequence[str | None], absent: float) -> Floats:
    """Return a column of `table` for each name, and one of `absent` for each `None`."""
    columns = np.full((len(table), len(names)), float(absent))
    for at, name in enumerate(names):
        if name is not None:
            if name not in table.columns:
                raise InputError(f'There is no column for "{name}".', f'No hay una columna para "{name}".')
            columns[:, at] = table[name].to_numpy()
    return columns
