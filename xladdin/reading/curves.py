"""Reads quoted curves: one, as maturities and rates, or a history with maturities across and dates down."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from engine.arrays import Floats
from engine.errors import InputError, LimitError
from engine.text import Text
from engine.vocabulary import unmarked, words_of
from xladdin.reading import dates
from xladdin.reading.cells import label, listed
from xladdin.reading.columns import no_data_error, read_numbers
from xladdin.reading.curve_sets import by_currency
from xladdin.reading.grid import Cell, Grid, is_blank
from xladdin.reading.layout import first_filled, top_row
from xladdin.reading.long_form import curves_across
from xladdin.reading.maturities import (
    Line,
    Maturities,
    header_terms,
    is_heading,
    is_term_label,
    names_maturities,
    read_line,
    read_term,
    read_terms,
    term_within,
)
from xladdin.reading.panel import read_panel
from xladdin.reading.quotes import Quotes
from xladdin.reading.sample import read_sample
from xladdin.reading.screening.calendar import NO_DATES
from xladdin.reading.screening.curves import curve_notes, history_notes
from xladdin.reading.screening.outcomes import passed_on

MOST_QUOTED = 500
MOST_RATES = 2_000_000
_RATE_WORD = re.compile(r"tasas?|taxas?|rates?|yields?|rendimientos?|tir|tea|spot|discount|descuento")
_SWAPPED = Text(
    "The rates come before the maturities, and were read in that order.",
    "Las tasas van antes que los plazos, y se leyeron en ese orden.",
)


@by_currency
def read_history(grid: Grid) -> Quotes:
    """Read a history of curves, with maturities across or with a row for each date and maturity."""
    if wide := curves_across(grid):
        history = read_history(wide.grid)
        return replace(history, notes=(*wide.notes, *history.notes))
    panel = read_panel(grid, gaps=True)
    if panel.headers is None and not panel.dated:
        panel = read_panel(grid, gaps=True, header=True)
        taken = Text("Read the first row as the maturities.", "Se leyó la primera fila como los plazos.")
        panel = replace(panel, notes=(*panel.notes, taken))
    if panel.headers is None:
        raise InputError(
            "the first row must hold the maturities, such as 30D, 3M or 10Y.",
            "la primera fila debe contener los plazos, como 30D, 3M o 10A.",
        )
    terms = header_terms(panel.headers)
    rates = panel.frame.to_numpy()
    _check_size(rates)
    days = panel.frame.index if isinstance(panel.frame.index, pd.DatetimeIndex) else None
    signs = any(_has_percent_sign(cell) for row in grid.rows[:50] for cell in row)
    maturities = Maturities(terms, heading=label(grid.rows[top_row(grid)][0]))
    notes = (*panel.notes, *history_notes(panel))
    return Quotes(maturities, rates, days, panel.origins, panel.unit, signs, notes, panel.names)


@by_currency
def read_short_rates(grid: Grid) -> Quotes:
    """Read a history of curves, or one series, which is overnight unless its header is a maturity."""
    if curves_across(grid):
        return read_history(grid)
    panel = read_panel(grid, gaps=True)
    if len(panel.names) > 1 and len(panel.frame) > 1:
        return read_history(grid)
    sample = read_sample(grid)
    named = term_within(unmarked(sample.name))
    term = read_term(named if is_term_label(named) else "1D")
    signs = any(_has_percent_sign(cell) for row in grid.rows[:50] for cell in row)
    rates, notes = sample.values[:, None], (*sample.notes, *([NO_DATES] if sample.dates is None else []))
    return Quotes(
        Maturities((term,)), rates, sample.dates, sample.origins, sample.unit, signs, notes, (sample.name,)
    )


@by_currency
def read_quotes(grid: Grid) -> Quotes:
    """Read two columns or two rows, of maturity and rate, or else a history."""
    grid = grid.trimmed()
    top = top_row(grid)
    if grid.width == 3 and grid.height > top + 1 and list(grid.rows[top][::2]) == ["maturity", "notes"]:
        quotes = read_quotes(replace(grid, rows=[row[:2] for row in grid.rows]))
        return replace(quotes, notes=(*passed_on(grid.rows[top + 1][2]), *quotes.notes))
    first, last = first_filled(grid.rows[top], 3), first_filled(grid.rows[-1], 1)
    if grid.height - top == 2 and (len(first) > 2 or all(map(is_term_label, first))):
        above = next(over for over, cell in zip(*grid.rows[top:], strict=True) if not is_blank(cell))
        if dates.is_written_date(last[0]) or (
            not is_heading(last[0]) and (is_blank(above) or is_heading(above))
        ):
            return read_history(grid)
        grid = grid.turn().trimmed()
        top = top_row(grid)
    filled = [(column, cells) for column, cells in enumerate(grid.columns()) if first_filled(cells, 1)]
    if len(filled) == 1 or grid.height - top == 1 < len(filled) - 1:
        raise InputError(
            "the maturities are missing: give two columns or rows, of maturity and rate.",
            "faltan los plazos: use dos columnas o filas, de plazo y tasa.",
        )
    if len(filled) > 2 or dates.is_written_date(filled[0][1][-1]):
        return read_history(grid)
    corner, beside = (cells[top] for _, cells in filled)
    start = top + (is_heading(corner) or (is_blank(corner) and is_heading(beside)))
    terms, rates = (Line(grid, column, start, cells[start:]) for column, cells in filled)
    return _paired(terms, rates)


def read_curve(rates: Grid, maturities: Grid | None) -> Quotes:
    """Read one curve, whose maturities are beside its rates or in a range of their own."""
    if maturities is None:
        return read_quotes(rates)
    terms, values = read_line(maturities), read_line(rates)
    if len(values.cells) > len(terms.cells) or (
        len(values.cells) < len(terms.cells) and not _ends_blank(rates)
    ):
        raise InputError(
            f"there are {len(values.cells):,} rates and {len(terms.cells):,} maturities; they must pair up.",
            f"hay {len(values.cells)} tasas y {len(terms.cells)} plazos; deben ir por pares.",
        )
    return _paired(
        terms, replace(values, cells=values.cells + [None] * (len(terms.cells) - len(values.cells)))
    )


def _ends_blank(grid: Grid) -> bool:
    return all(map(is_blank, grid.rows[-1])) or (grid.height == 1 and is_blank(grid.rows[0][-1]))


def _are_swapped(terms: Line, rates: Line) -> bool:
    """Return whether the labels or the headers show that the maturities are where the rates should be."""
    labelled = [any(map(is_term_label, line.cells[:5])) for line in (terms, rates)]
    if any(labelled):
        return not labelled[0]
    first, second = (any(map(_RATE_WORD.fullmatch, words_of(line.heading))) for line in (terms, rates))
    if names_maturities(terms.heading) or second:
        return False
    return names_maturities(rates.heading) or (first and bool(rates.heading))


def _paired(terms: Line, rates: Line) -> Quotes:
    notes = []
    if _are_swapped(terms, rates):
        terms, rates, notes = rates, terms, [_SWAPPED]
    values = read_numbers(rates.cells, rates.place)
    rows = [row for row, cell in enumerate(terms.cells) if not (is_blank(cell) and np.isnan(values[row]))]
    if np.isnan(values).all():
        raise no_data_error()
    _check_size(values[None, rows])
    cells = [terms.cells[row] for row in rows]
    bare = [unmarked(cell) if isinstance(cell, str) else cell for cell in cells]
    read = read_terms(bare, lambda index: terms.place(rows[index]))
    if blank := listed(
        [term.given for term, row in zip(read, rows, strict=True) if np.isnan(values[row])]
    ).en:
        notes.append(
            Text(f"Skipped maturities with no rate: {blank}.", f"Se omitieron plazos sin tasa: {blank}.")
        )
    heading = f"{terms.heading} {rates.heading}".strip()
    counts = np.array([np.nan if term.unit else term.count for term in read])
    notes += curve_notes(counts, values[rows], lambda index: rates.place(rows[index]), [heading])
    return Quotes(
        Maturities(read, heading=terms.heading),
        values[None, rows],
        percent_signs=any(map(_has_percent_sign, rates.cells)),
        notes=tuple(notes),
        headers=tuple(
            heading if cell == plain else str(cell) for cell, plain in zip(cells, bare, strict=True)
        ),
    )


def _has_percent_sign(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.rstrip().endswith("%") and any(map(str.isdigit, cell))


def _check_size(rates: Floats) -> None:
    if rates.shape[1] > MOST_QUOTED or rates.size > MOST_RATES:
        raise LimitError(
            f"{len(rates):,} curves of {rates.shape[1]:,} maturities is over the limit of {MOST_QUOTED} "
            f"maturities or {MOST_RATES:,} rates; keep those that you need.",
            f"{len(rates)} curvas de {rates.shape[1]} plazos supera el límite de {MOST_QUOTED} "
            f"plazos o {MOST_RATES} tasas; conserve los que necesita.",
        )
