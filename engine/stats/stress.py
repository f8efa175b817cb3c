"""Stress scenarios: one table of named shocks, and the loss that each brings against a buffer."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine import checks
from engine.arrays import Flags, Floats, Integers
from engine.errors import FitError, InputError
from engine.stats.horizon import Span
from engine.text import CAUTION, Text, figure_text, join, quoted
from engine.vocabulary import fold

REPLAY = "replay"
WORST = "worst_past"
COLUMNS = ("scenario", "loss", "buffer", "used", "shortfall", "multiple", "from", "to", "notes")
LARGEST_MULTIPLE = 100.0
_EPISODES_AT_ONCE = 256
_METHODS = ("liquidity", "runs", "market", "rates", "credit")
# The least and the greatest size that each kind of shock can have.
_SIZES: dict[str, tuple[float | None, float | None]] = {
    "run_off": (0, 1), "haircut": (0, 1), "price": (-1, None), "curve": (None, None), "pd": (0, None),
    "lgd": (0, None), REPLAY: (None, None),
}  # fmt: skip


@dataclass(frozen=True)
class Shock:
    """One row of the table of scenarios.

    A blank `target` means everything, and a blank `method` means every method that has this kind of shock.
    `place` tells the user where to find the row.
    """

    scenario: str
    kind: str
    value: float = 0.0
    target: str = ""
    start: pd.Timestamp | None = None
    end: pd.Timestamp | None = None
    method: str = ""
    place: Text | str = ""

    def marks(self, names: Sequence[str]) -> Flags:
        """Return a mask of the names that the shock applies to."""
        exact = np.array([not self.target or name == self.target for name in names], dtype=np.bool_)
        found = exact if exact.any() else np.array([fold(name) == fold(self.target) for name in names])
        if not found.any():
            known = ", ".join(list(dict.fromkeys(filter(None, names)))[:12])
            raise InputError(
                f'the target {quoted(self.target)} is not among: {known}. Correct it, or fill in "method" if '
                "the row is for another method.",
                f'el objetivo {quoted(self.target)} no está entre: {known}. Corríjalo, o llene "método" si '
                "la fila es de otro método.",
            ).at(self.place)
        return found


def assigned(shocks: Sequence[Shock], kind: str, *labels: Sequence[str], neutral: float = 0.0) -> Floats:
    """Return the size of one kind of shock for each item. A shock with a target overrides a general one.

    Each of `labels` has a name for every item, such as its bank or its kind of deposit.
    """
    checks.one_of("kind", kind, _SIZES)
    sizes, names = np.full(len(labels[0]), neutral), [name for each in labels for name in each]
    for shock in sorted((each for each in shocks if each.kind == kind), key=lambda each: bool(each.target)):
        sizes[shock.marks(names).reshape(len(labels), -1).any(axis=0)] = shock.value
    return sizes


class Exposure(ABC):
    """A method's exposure today, and its history. Its moves are vectors that can be added and scaled."""

    method: str
    kinds: tuple[str, ...]
    dates: pd.Index

    @abstractmethod
    def moves_of(self, shocks: Sequence[Shock]) -> Floats:
        """Return the moves that these shocks state."""

    @abstractmethod
    def moves_between(self, first: Integers, last: Integers) -> Floats:
        """Return the moves between pairs of rows of the history, (pairs, moves), with NaN where unknown."""

    @abstractmethod
    def losses(self, moves: Floats) -> Floats:
        """Return the losses in money, (scenarios, units). A unit, such as a bank, has a buffer of its own."""

    def worst_episode(self, span: Span) -> tuple[int, int, Floats] | None:
        """Return the first and last rows of the horizon in which today's exposure would have lost most."""
        starts = span.starts(self.dates)
        ends = np.flatnonzero(starts >= 0)
        parts = np.array_split(ends, len(ends) // _EPISODES_AT_ONCE + 1)
        losses = np.concatenate(
            [self.losses(self.moves_between(starts[each], each)).sum(axis=1) for each in parts]
        )
        if np.isnan(losses).all():
            return None
        last = ends[[np.nanargmax(losses)]]
        return int(starts[last[0]]), int(last[0]), self.moves_between(starts[last], last)[0]


def stress_table(
    exposure: Exposure, shocks: Sequence[Shock], span: Span, buffers: Floats | None
) -> tuple[pd.DataFrame, list[Text]]:
    """Return a row for each scenario of this method and for the worst past episode, and notes."""
    if buffers is not None:
        checks.numbers("buffer", buffers, at_least=0)
    for shock in shocks:
        # A misspelt name would otherwise pass for a shock of another method, and be skipped.
        checks.one_of("kind", shock.kind, dict.fromkeys([*_SIZES, *exposure.kinds]))
        if shock.method:
            checks.one_of("method", shock.method, dict.fromkeys([*_METHODS, exposure.method]))
        least, most = _SIZES.get(shock.kind, (None, None))
        checks.number(shock.kind, shock.value, at_least=least, at_most=most)
    rows, skipped = [], []
    for name in dict.fromkeys(shock.scenario for shock in shocks):
        own = [
            shock
            for shock in shocks
            if shock.scenario == name
            and shock.method in ("", exposure.method)
            and shock.kind in (*exposure.kinds, REPLAY)
        ]
        if own:
            rows.append(_scenario(exposure, name, own, buffers))
        else:
            skipped.append(name)
    if episode := exposure.worst_episode(span):
        first, last, moves = episode
        dates = {"from": exposure.dates[first], "to": exposure.dates[last]}
        rows.append({"scenario": WORST, **dates, **_against(exposure, moves, buffers)})
    notes = []
    if skipped:
        notes.append(
            Text(
                "These scenarios have no shock for this method: ",
                "Estos escenarios no tienen choques para este método: ",
            )
            + join(skipped, ", ")
            + "."
        )
    if buffers is None:
        notes.append(
            Text(
                "Give a buffer to compare the losses with it.",
                "Indique un colchón para comparar las pérdidas con él.",
            )
        )
    return pd.DataFrame(
        [[row.get(name) for name in COLUMNS] for row in rows], columns=COLUMNS, dtype=object
    ), notes


def _scenario(
    exposure: Exposure, name: str, shocks: Sequence[Shock], buffers: Floats | None
) -> dict[str, object]:
    row: dict[str, object] = {"scenario": name}
    moves = exposure.moves_of([shock for shock in shocks if shock.kind != REPLAY])
    for shock in (each for each in shocks if each.kind == REPLAY):
        try:
            first, last = (_row_at(exposure.dates, day) for day in (shock.start, shock.end))
            past = exposure.moves_between(np.array([first]), np.array([last]))[0]
            if first == last or np.isnan(past).any():
                raise FitError(
                    "the history lacks the data of those dates.", "faltan los datos de esas fechas."
                )
        except FitError as error:
            # One table serves histories of different lengths, so the other scenarios are still shown.
            remedy = Text(
                ' Fill in "method" to exclude the replay from this method.',
                ' Llene "método" para excluir la repetición de este método.',
            )
            return row | {"notes": CAUTION + Text("not replayed: ", "no se repite: ") + error.text + remedy}
        moves, row = moves + past, row | {"from": exposure.dates[first], "to": exposure.dates[last]}
    return row | _against(exposure, moves, buffers)


def _row_at(dates: pd.Index, day: pd.Timestamp | None) -> int:
    """Return the last row on or before a day, or refuse the day if the history has a gap there."""
    if not isinstance(dates, pd.DatetimeIndex) or day is None:
        raise FitError("the history has no dates.", "la historia no tiene fechas.")
    row = int(dates.searchsorted(day, side="right")) - 1
    step = float(np.median((dates[1:] - dates[:-1]).days)) if len(dates) > 1 else 0
    if row < 0 or (day - dates[row]).days > max(step, 7):
        raise FitError(
            f"the history does not cover {day:%Y-%m-%d}.", f"la historia no cubre el {day:%Y-%m-%d}."
        )
    return row


def _against(exposure: Exposure, moves: Floats, buffers: Floats | None) -> dict[str, object]:
    losses = exposure.losses(moves[None])[0]
    if buffers is None:
        return {"loss": float(losses.sum())}
    buffer, short = float(buffers.sum()), np.maximum(losses - buffers, 0)
    multiple, notes = _exhausting(exposure, moves, buffer), []
    if multiple is None:
        most = figure_text(LARGEST_MULTIPLE, "g")
        notes.append(
            Text("The buffer covers more than ", "El colchón cubre más de ")
            + most
            + Text(" times this scenario.", " veces este escenario.")
        )
    if len(buffers) > 1 and short.any():
        count = np.count_nonzero(short)
        notes.append(Text(f"Banks that fall short: {count}.", f"Bancos cuyo colchón no alcanza: {count}."))
    return {
        "loss": float(losses.sum()),
        "buffer": buffer,
        "used": float(losses.sum()) / buffer if buffer else None,
        "shortfall": float(short.sum()),
        "multiple": multiple,
        "notes": join(notes),
    }


def _exhausting(exposure: Exposure, moves: Floats, buffer: float) -> float | None:
    """Return the least multiple of the moves whose loss reaches the buffer. Losses need not be linear."""
    from scipy.optimize import brentq

    multiples = np.append(0, np.geomspace(1 / LARGEST_MULTIPLE, LARGEST_MULTIPLE, 129))
    with np.errstate(over="ignore", invalid="ignore"):
        reached = np.flatnonzero(exposure.losses(np.outer(multiples, moves)).sum(axis=1) >= buffer)
    if not len(reached) or not reached[0]:
        return 0.0 if len(reached) else None
    low, high = multiples[reached[0] - 1], multiples[reached[0]]

    def beyond(multiple: float) -> float:
        return float(exposure.losses(multiple * moves[None]).sum()) - buffer

    # Rounding may put the root on an end of the bracket.
    if not beyond(low) < 0:
        return float(low)
    return float(brentq(beyond, low, high) if beyond(high) > 0 else high)
