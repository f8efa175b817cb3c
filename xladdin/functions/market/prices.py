"""Returns and the thesis's table 2, from columns of prices that each have their own trading days."""

from typing import Annotated

import numpy as np
import pandas as pd

from engine.arrays import Floats
from engine.errors import FitError, InputError, RiskbookError
from engine.market.losses import Losses, returns_from
from engine.market.models import METHODS
from engine.market.shape import outline
from engine.market.tail import TailCount, fit_tail
from engine.text import Text, join
from xladdin.functions.market.arguments import (
    ChartPoints,
    Data,
    ReturnKind,
    Tail,
    Unbiased,
    UsualConfidence,
    check_work,
)
from xladdin.functions.market.sample import example_prices
from xladdin.functions.market.var import model_of
from xladdin.reading.cells import fold, listed, quote
from xladdin.reading.closes import Export
from xladdin.reading.grid import Grid
from xladdin.reading.panel import Panel, unique_names
from xladdin.reading.prices import Quotes
from xladdin.reading.scalars import words
from xladdin.reading.screening import kinds
from xladdin.reading.screening.series import screen
from xladdin.registry.cache import remembered
from xladdin.registry.declaration import Arg, Category, declare
from xladdin.registry.results import Table, check_size

_TWO_PRICES = Text("A return needs two prices.", "Un retorno necesita dos precios.")


Prices = Annotated[
    Quotes,
    Arg(
        Quotes,
        Text(
            "A column of prices for each series, oldest first or with dates. With dates, a blank is a day "
            "on which that series was not quoted.",
            "Una columna de precios por serie, desde el más antiguo o con fechas. Con fechas, una celda en "
            "blanco es un día en que esa serie no cotizó.",
        ),
    ),
]
_SERIES_HELP = Text(
    "One series, by its header or its position from 1. ",
    "Una serie, por su encabezado o su posición desde 1. ",
)
AnySeries = Annotated[str | None, Arg(words, _SERIES_HELP + Text("Default: all.", "Por defecto: todas."))]
OneSeries = Annotated[str | None, Arg(words, _SERIES_HELP + Text("Default: 1.", "Por defecto: 1."))]


def read_quotes(prices: Quotes, data: str, *, any_frequency: bool = False) -> Panel:
    """Read and screen a range of prices once for all the calls that take it."""
    panel = _read(prices.grid, data, any_frequency)
    prices.notes = panel.notes
    return panel


@remembered
def _read(grid: Grid, data: str, any_frequency: bool) -> Panel:
    return Quotes(grid).read_as(data, any_frequency=any_frequency)


def find_series(prices: Panel, wanted: str) -> str:
    """Find a series by its header, or else by its position from 1."""
    names = prices.names
    alike = [name for name in names if fold(name) == fold(wanted)]
    if wanted in names or len(alike) == 1:
        return wanted if wanted in names else alike[0]
    positions = {str(position): name for position, name in enumerate(names, 1)}
    if wanted in positions:
        return positions[wanted]
    if isinstance(prices, Export) and fold(wanted) in prices.aliases:
        return prices.aliases[fold(wanted)]
    found = listed(names).en
    raise InputError(
        f"There is no series {quote(wanted)}; give a position from 1 to {len(names)}, or one of: {found}.",
        f"No existe la serie {quote(wanted)}; indique una posición de 1 a {len(names)}, o una de: {found}.",
    )


def returns_of(prices: Panel, name: str, kind: str) -> "pd.Series[float]":
    """Return the changes between a series' consecutive quotes, each dated by the later quote."""
    quotes = prices.frame[name].dropna()
    return pd.Series(returns_from(quotes.to_numpy(), log=kind == "log"), quotes.index[1:])


@declare(
    Category.MARKET,
    Text(
        "Returns from prices. Each series keeps its own trading days: a return runs from its previous quote.",
        "Retornos a partir de precios. Cada serie conserva sus días hábiles: un retorno va desde su "
        "cotización anterior.",
    ),
    example=lambda: [example_prices()[:7]],
)
def price_returns(
    prices: Prices, kind: ReturnKind = "simple", series: AnySeries = None, data: Data = "prices"
) -> Table:
    panel = read_quotes(prices, data)
    names = panel.names if series is None else (find_series(panel, series),)
    check_size(len(panel.frame), len(names) + 1)
    frame = pd.DataFrame({name: returns_of(panel, name, kind) for name in names}).sort_index()
    if frame.empty:
        raise InputError.of(_TWO_PRICES)
    columns = [frame[name].astype(object).where(frame[name].notna(), None).tolist() for name in names]
    # A doubt about the quotes adds a column of notes, which the function that reads the returns repeats.
    doubted = data == "prices" and any(screen(panel.series(name), kinds.QUOTES) for name in names)
    notes = () if doubted else None
    if not panel.dated:
        return Table(dict(zip(names, columns, strict=True)), notes)
    return Table(dict(zip(unique_names(["date", *names]), [frame.index, *columns], strict=True)), notes)


@declare(
    Category.MARKET,
    Text(
        "One series' price and return on each of its trading days. Without dates, days are numbered.",
        "El precio y el retorno de una serie en cada día en que cotizó. Sin fechas, los días se numeran.",
    ),
    example=lambda: [example_prices()[:7]],
)
def price_history(
    prices: Prices,
    kind: ReturnKind = "simple",
    series: OneSeries = None,
    points: ChartPoints = None,
    data: Data = "prices",
) -> Table:
    panel = read_quotes(prices, data)
    name = panel.names[0] if series is None else find_series(panel, series)
    returns = returns_of(panel, name, kind)
    if returns.empty:
        raise InputError.of(_TWO_PRICES)
    rows = outline(np.asarray(returns, dtype=np.float64), points or len(returns))
    days = returns.index[rows]
    columns = {"price": panel.frame[name].loc[days], "return": returns.iloc[rows]}
    return Table({"date": days if panel.dated else rows + 1, **columns}, ())


@declare(
    Category.MARKET,
    Text(
        "A row for each column of prices: the Pareto tail (table 2 of the thesis), its one-day VaR and ES, "
        "and the GARCH-filtered VaR and ES for the next day.",
        "Una fila por columna de precios: la cola de Pareto (tabla 2 de la tesis), su VaR y ES a un día, y "
        "el VaR y el ES filtrados por GARCH para el día siguiente.",
    ),
    example=lambda: [example_prices()],
)
def market_summary(
    prices: Prices,
    p: UsualConfidence = 0.99,
    tail_count: Tail = None,
    kind: ReturnKind = "simple",
    unbiased: Unbiased = False,
    series: AnySeries = None,
    data: Data = "prices",
) -> Table:
    panel = read_quotes(prices, data)
    names = panel.names if series is None else (find_series(panel, series),)
    remedy = Text("select fewer series", "seleccione menos series")
    check_work("garch", tail_count, len(names), len(panel.frame), remedy)
    rows, failures = [], []
    for name in names:
        returns = returns_of(panel, name, kind)
        row: dict[str, object] = {"series": name, "observations": len(returns)}
        row["skipped"] = int(panel.frame[name].isna().sum())
        if panel.dated and len(returns):
            row |= {"first_date": panel.frame[name].first_valid_index(), "last_date": returns.index[-1]}
        try:
            row |= _tail_figures(np.asarray(returns, dtype=np.float64), np.array(p), tail_count, unbiased)
        except RiskbookError as error:
            failures.append(error.at(name))
            row["notes"] = error.text
        rows.append([row.get(column) for column in _SUMMARY])
    if len(failures) == len(rows):
        raise failures[0]
    return Table.of_rows(_SUMMARY, rows, ())


_SUMMARY = (
    *("series", "var", "es", "garch_var", "garch_es", "alpha", "theta", "asae", "tail_count"),
    *("observations", "skipped", "first_date", "last_date", "notes"),
)


def _tail_figures(returns: Floats, p: Floats, tail_count: TailCount, unbiased: bool) -> dict[str, object]:
    losses = Losses.of(returns)
    if returns.min() >= 0:
        raise FitError(
            "The price never fell, so there is no loss to fit.",
            "El precio nunca bajó, así que no hay pérdidas que ajustar.",
        )
    tail = fit_tail(losses, tail_count, unbiased=unbiased)
    figures: dict[str, object] = {"alpha": tail.alpha, "theta": tail.theta, "asae": tail.fit.asae}
    figures |= {"tail_count": tail.fit.count, "var": float(tail.var(p))}
    notes = list(tail.notes(p))
    try:
        figures["es"] = float(tail.es(p))
    except FitError as error:
        notes.append(error.text)
    try:
        filtered = model_of(returns, "garch", tail_count, unbiased)
        notes += [note.prefixed(METHODS["garch"]) for note in filtered.notes(p) if note not in losses.notes]
        figures["garch_var"] = float(filtered.var(p))
        figures["garch_es"] = float(filtered.es(p))
    except RiskbookError as error:
        notes.append(error.text.prefixed(METHODS["garch"]))
    return figures | {"notes": join(notes)}
