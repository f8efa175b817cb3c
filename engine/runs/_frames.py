"""Turns the pandas tables of the public calls into the method's own inputs."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from engine.errors import InputError
from engine.runs.accounts import REQUIRED_ITEMS
from engine.runs.calendar import Dates
from engine.runs.history import History
from engine.runs.panel import LONE_BANK, Bank
from engine.runs.volatility import Deposits
from engine.stats.headline import by_date
from engine.text import Text

_VARIABLES = (*REQUIRED_ITEMS, "volatility")


def deposits_of(balances: pd.DataFrame | pd.Series) -> tuple[Deposits, pd.Index]:
    """Return the balances of each kind of deposit, oldest first, and the index that they have then."""
    if isinstance(balances, pd.Series) and balances.name is None:
        balances = balances.rename("deposits")
    frame = _complete(by_date(balances))
    return Deposits(tuple(frame.columns), frame.to_numpy(), _dates(frame)), frame.index


def history_of(history: pd.DataFrame) -> History:
    """Return one bank's three variables, oldest first. Other columns are ignored."""
    if not isinstance(history, pd.DataFrame):
        raise InputError("history: a pandas DataFrame is needed.", "history: se necesita un DataFrame.")
    _check_columns("history", history, _VARIABLES)
    frame = _complete(by_date(history.filter(["date", *_VARIABLES])))
    assets, liabilities, volatility = frame.to_numpy().T
    return History(assets, liabilities, volatility, _dates(frame))


def banks_of(panel: pd.DataFrame, deposits: str | Sequence[str] | None) -> tuple[Bank, ...]:
    """Split a panel into its banks. By default, the deposits are the columns named with "deposit"."""
    if not isinstance(panel, pd.DataFrame) or panel.empty:
        raise InputError(
            "panel: a pandas DataFrame with a row for each bank and date is needed.",
            "panel: se necesita un DataFrame de pandas con una fila por banco y fecha.",
        )
    frame = panel.reset_index([name for name in panel.index.names if name and name not in panel.columns])
    if deposits is None:
        deposits = [name for name in frame.columns if "deposit" in str(name).lower()]
    kinds = [deposits] if isinstance(deposits, str) else list(deposits) or ["deposits"]
    _check_columns("panel", frame, (*REQUIRED_ITEMS, *kinds))
    if "date" in frame.columns:
        frame = frame.set_index("date")
    if pd.api.types.is_numeric_dtype(frame.index):
        raise InputError(
            'panel: a column "date" of dates is needed.', 'panel: falta la columna "date" con fechas.'
        )
    names = frame["bank"] if "bank" in frame.columns else pd.Series(LONE_BANK, frame.index)
    if names.isna().any():
        row = int(names.isna().argmax()) + 1
        raise InputError(f"panel: row {row} has no bank.", f"panel: la fila {row} no tiene banco.")
    groups = frame[[*REQUIRED_ITEMS, *kinds]].groupby(names.astype(str).to_numpy())
    return tuple(_bank(str(name), own, tuple(map(str, kinds))) for name, own in groups)


def _bank(name: str, rows: pd.DataFrame, kinds: tuple[str, ...]) -> Bank:
    """Return one bank. A repeated date is blanked, as in a sheet, so that the other banks are measured."""
    marked = rows.set_axis(range(rows.shape[1]), axis=1).assign(repeated=rows.index.duplicated(keep=False))
    try:
        frame = by_date(marked[~rows.index.duplicated()])
    except InputError as error:
        raise error.at(name) from None
    figures = np.where(frame[["repeated"]] > 0, np.nan, frame.to_numpy()[:, :-1])
    dates = frame.index.to_numpy("datetime64[D]")
    wrong = ~np.isfinite(figures).all(axis=1)
    why = Text("a balance is blank or repeated.", "un saldo está en blanco o repetido.")
    faults = tuple((day, why.prefixed(str(day))) for day in dates[wrong])
    return Bank(name, dates, figures[:, 0], figures[:, 1], kinds, figures[:, 2:], faults)


def _check_columns(argument: str, frame: pd.DataFrame, names: Sequence[str]) -> None:
    if missing := [name for name in names if name not in frame.columns]:
        raise InputError(
            f'no column is named "{missing[0]}".', f'ninguna columna se llama "{missing[0]}".'
        ).at(argument)


def _complete(frame: pd.DataFrame) -> pd.DataFrame:
    wrong = np.argwhere(~np.isfinite(frame.to_numpy()))
    if len(wrong):
        row, column = wrong[0]
        place = f"{str(frame.index[row]).removesuffix(' 00:00:00')}, {frame.columns[column]}"
        raise InputError("the value is missing or infinite.", "el valor falta o es infinito.").at(place)
    return frame


def _dates(frame: pd.DataFrame) -> Dates | None:
    return frame.index.to_numpy("datetime64[D]") if isinstance(frame.index, pd.DatetimeIndex) else None
