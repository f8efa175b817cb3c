"""The funding sources' changes over the horizon."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine import checks
from engine.arrays import Floats
from engine.errors import InputError
from engine.stats.horizon import days_between_rows
from engine.text import CAUTION, Text, figure_text

ROUNDING = 1e-12
_MEANT_AS_DAYS = 14  # fewer rows of weekly or monthly data may well be intended
# A source has jumped if one row changes it by this factor, and by this share of all funding.
_JUMP_FACTOR, _JUMP_SHARE = 1.5, 0.05


@dataclass(frozen=True)
class Changes:
    """The log changes `values[t, i] = ln(W[t + horizon, i] / W[t, i])`, their dates and the last balances."""

    names: tuple[str, ...]
    index: pd.Index
    values: Floats
    balances: Floats
    notes: tuple[Text, ...]

    @property
    def varying(self) -> list[int]:
        """The sources whose changes differ by more than rounding."""
        return [int(each) for each in np.flatnonzero(np.ptp(self.values, axis=0) > ROUNDING)]

    @property
    def outflows(self) -> Floats:
        """The outflow, `-ln(total after / total now)`, if each past row of changes hit the last balances."""
        return np.asarray(-np.log(np.exp(self.values) @ (self.balances / self.balances.sum())))


def log_changes(balances: pd.DataFrame, horizon: int) -> Changes:
    """Return each source's log changes over so many rows.

    `balances` has a column for each source, oldest row first, and is indexed by date or by row number.
    """
    horizon = checks.whole("horizon", horizon)
    refuse_gaps(balances)
    values, names = balances.to_numpy(dtype=np.float64), list(map(str, balances.columns))
    if len(values) <= horizon:
        raise too_short(len(values), horizon + 1, horizon)
    used = np.asarray(values.any(axis=0))
    if not used.any():
        raise InputError("Every balance is zero.", "Todos los saldos son cero.")
    if (empty := (values <= 0).all(axis=1)).any():
        where = place(balances.index, int(empty.argmax()))
        raise InputError(
            f"No balance is positive {where.en}; enter liabilities as positive, and leave a holiday blank.",
            f"Ningún saldo es positivo {where.es}; ingrese los pasivos en positivo, y deje vacío un feriado.",
        )
    if len(not_positive := np.argwhere((values <= 0) & used)):
        row, column = not_positive[0]
        found, where = figure_text(values[row, column], "g"), place(balances.index, row)
        raise InputError(
            f'"{names[column]}" is {found.en} {where.en}, so it has no log change; name it in leave_out, or '
            "add it to another source with merge.",
            f'"{names[column]}" vale {found.es} {where.es}, así que no tiene variación logarítmica; '
            "exclúyala con leave_out, o súmela a otra fuente con merge.",
        )
    unused = ", ".join(name for name, kept in zip(names, used, strict=True) if not kept)
    names, values = [name for name, kept in zip(names, used, strict=True) if kept], values[:, used]
    constant = ", ".join(name for name, span in zip(names, np.ptp(values, axis=0), strict=True) if not span)
    notes = _jump_notes(values, names, balances.index)
    notes += _horizon_notes(balances.index, horizon)
    if unused:
        notes.append(
            Text(
                f"These sources are always zero, and are left out: {unused}.",
                f"Estas fuentes siempre valen cero, y se omiten: {unused}.",
            )
        )
    if constant:
        notes.append(
            Text(
                f"These sources are constant, so they keep their weight and have no volatility: {constant}.",
                f"Estas fuentes son constantes, así que conservan su peso y no tienen volatilidad: "
                f"{constant}.",
            )
        )
    changes = np.log(values[horizon:] / values[:-horizon])
    if not np.isfinite(changes).all() or not np.isfinite(values[-1].sum()):
        raise InputError("The balances are too large to compare.", "Los saldos son demasiado grandes.")
    return Changes(tuple(names), balances.index[horizon:], changes, values[-1], tuple(notes))


def refuse_gaps(balances: pd.DataFrame) -> None:
    """Refuse a missing balance, naming its source and its date."""
    missing = np.argwhere(~np.isfinite(balances.to_numpy(dtype=np.float64)))
    if len(missing):
        name, where = balances.columns[missing[0, 1]], place(balances.index, missing[0, 0])
        raise InputError(f'"{name}" has no balance {where.en}.', f'"{name}" no tiene saldo {where.es}.')


def _horizon_notes(index: pd.Index, horizon: int) -> list[Text]:
    """Return a caution if the rows are not days, since the thesis counts its horizon in rows."""
    step = days_between_rows(index)
    if step < 2 or horizon < _MEANT_AS_DAYS:
        return []
    far = Text(
        f"the rows are about {step:.0f} days apart, so a horizon of {horizon} rows is {horizon * step:.0f} "
        "days. Set it in rows, or use IEL_HEADLINE.",
        f"las filas distan unos {step:.0f} días, así que un horizonte de {horizon} filas son "
        f"{horizon * step:.0f} días. Fíjelo en filas, o use IEL_HEADLINE.",
    )
    return [CAUTION + far]


def too_short(rows: int, needed: int, horizon: int) -> InputError:
    return InputError(
        f"At least {needed:,} rows of balances are needed with a horizon of {horizon}, and there "
        f"are {rows:,}.",
        f"Se necesitan al menos {needed} filas de saldos con un horizonte de {horizon}, y hay {rows}.",
    )


def place(index: pd.Index, row: int) -> Text:
    if isinstance(index, pd.DatetimeIndex):
        return Text(f"on {index[row]:%Y-%m-%d}", f"el {index[row]:%Y-%m-%d}")
    return Text(f"in row {index[row]}", f"en la fila {index[row]}")


def _jump_notes(values: Floats, names: Sequence[str], index: pd.Index) -> list[Text]:
    """Return a caution on the largest jump, which may be a typing error or a change of units."""
    before, after = values[:-1], values[1:]
    moved = np.abs(after - before) / before.sum(axis=1, keepdims=True)
    jumps = (np.maximum(before, after) > _JUMP_FACTOR * np.minimum(before, after)) & (moved > _JUMP_SHARE)
    if not jumps.any():
        return []
    row, column = divmod(int(np.where(jumps, moved, 0).argmax()), len(names))
    old, new, where = _figure(before[row, column]), _figure(after[row, column]), place(index, row + 1)
    return [
        CAUTION
        + Text(
            f'"{names[column]}" jumps from {old.en} to {new.en} {where.en}; check that it is not an error.',
            f'"{names[column]}" salta de {old.es} a {new.es} {where.es}; compruebe que no sea un error.',
        )
    ]


def _figure(balance: float) -> Text:
    return figure_text(balance, ".0f" if 100 <= balance < 1e15 else ".3g")
