"""Reads columns of prices, each of which has its own trading days."""

from dataclasses import dataclass, replace

import numpy as np

from engine.errors import InputError, RiskbookError
from engine.market.history import prices_from
from engine.text import Text, figure_text
from xladdin.reading.closes import read_closes
from xladdin.reading.grid import Grid, name_place
from xladdin.reading.panel import Panel, read_panel
from xladdin.reading.screening import calendar, kinds, returns


@dataclass
class Quotes:
    """Columns that are read only once another argument has said whether they are prices or returns."""

    grid: Grid
    notes: tuple[Text, ...] = ()

    def read_as(self, data: str, *, any_frequency: bool = False) -> Panel:
        """Return them as prices, and keep the reader's notes for the function's result."""
        try:
            if data == "prices":
                panel = read_prices(self.grid, any_frequency=any_frequency)
            else:
                panel = _read_returns(self.grid, data == "log_returns", any_frequency)
        except RiskbookError as error:
            raise error.at("prices") from None
        self.notes = panel.notes
        return panel


def read_prices(grid: Grid, *, any_frequency: bool = False) -> Panel:
    """Read prices. With dates, a blank is a day without a quote. Without them, only the ends may be blank."""
    panel = read_closes(grid)
    for name in panel.names:
        values = panel.frame[name].to_numpy()
        if len(wrong := np.flatnonzero(values <= 0)):
            value = figure_text(values[wrong[0]], "g")
            raise InputError(
                f"a price must be positive, not {value.en}; leave the cell blank on a day without a "
                "quote, or set data to returns if these are returns.",
                f"un precio debe ser positivo, no {value.es}; deje la celda vacía si ese día no hubo "
                "cotización, o ponga datos en retornos si son retornos.",
            ).at(panel.place(wrong[0]) + f", {name}")
        _refuse_undated_gap(grid, panel, name)
    return _screened(panel, kinds.PRICES, any_frequency)


def _read_returns(grid: Grid, log: bool, any_frequency: bool) -> Panel:
    """Compound each column of returns into an index, which starts one row before them."""
    panel = read_panel(grid, gaps=True)
    for name in panel.names:
        _refuse_undated_gap(grid, panel, name)
    # A fund may never fall, and neither does a list of losses, so this is a caution and not a refusal.
    checks = tuple(returns.never_falls if check is returns.no_loss else check for check in kinds.RETURNS)
    panel = _screened(panel, checks, any_frequency)
    frame, notes = prices_from(panel.frame, log=log)
    return replace(
        panel,
        frame=frame if panel.dated else frame.reset_index(drop=True),
        origins=np.concatenate([panel.origins[:1], panel.origins]),
        notes=(*notes, *panel.notes),
    )


def _screened(panel: Panel, checks: kinds.Checks, any_frequency: bool) -> Panel:
    wanted = [check for check in checks if not (any_frequency and check is calendar.not_daily)]
    order = () if any_frequency else panel.order_notes  # a horizon brings its own note on undated rows
    return replace(panel, notes=(*panel.screened(wanted), *panel.notes, *order))


def _refuse_undated_gap(grid: Grid, panel: Panel, name: str) -> None:
    if panel.dated:
        return
    rows = np.sort(panel.origins[panel.frame[name].notna().to_numpy()])
    given = np.arange(1, rows.max(initial=0) + 1) if grid.lines is None else np.sort(grid.lines)
    if len(gaps := np.flatnonzero(np.diff(np.searchsorted(given, rows)) > 1)):
        raise _gap_error().at(name_place(int(rows[gaps[0]]) + 1, panel.unit) + f", {name}")


def _gap_error() -> InputError:
    return InputError(
        "the cell is blank, and without dates a return would span the gap; fill it in, delete its row, or "
        "add a column of dates.",
        "la celda está vacía, y sin fechas un retorno abarcaría el hueco; complétela, elimine su fila o "
        "agregue una columna de fechas.",
    )
