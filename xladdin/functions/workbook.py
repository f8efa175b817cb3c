"""Functions that templates use to place other functions' results on a page."""

import hashlib
from collections.abc import Sequence
from datetime import date
from typing import Annotated

from engine.errors import InputError, LimitError
from engine.text import Text, is_caution
from xladdin import limits
from xladdin.reading import scalars
from xladdin.reading.cells import error_name, label, listed
from xladdin.reading.dates import serial
from xladdin.reading.grid import Cell, Grid, Rows, is_blank
from xladdin.registry.declaration import Arg, Category, declare
from xladdin.registry.results import NOTES, Plain, check_size

_EXAMPLE = [["source", "weight", NOTES], ["savings", 0.6, ""], ["time", 0.4, "Constant."]]


def read_result(grid: Grid) -> Rows:
    """Read another function's result. If that function failed, its message is passed on."""
    rows = grid.trimmed().rows
    for index, row in enumerate(rows):
        for cell in row:
            if name := error_name(cell):
                beside = f" {row[1]}" if len(rows) == 1 and len(row) == 2 else ""
                failure = InputError(f"it holds {name}.{beside}", f"contiene {name}.{beside}")
                raise failure.at(grid.place(index))
    return rows


def _glossary(grid: Grid) -> dict[tuple[str, Cell], Cell]:
    if grid.width != 3:
        raise InputError(
            "three columns are needed: column, value and word.",
            "se necesitan tres columnas: columna, valor y palabra.",
        )
    return {(label(column), value): word for column, value, word in read_result(grid)}


ResultTable = Annotated[
    Rows,
    Arg(
        read_result,
        Text("The result of another Riskbook function.", "El resultado de otra función de Riskbook."),
    ),
]
Height = Annotated[
    int,
    Arg(
        scalars.whole(0, limits.ROWS),
        Text(
            "Rows to fill. A longer result is an error, never cut short. Default: as many as it has.",
            "Filas que llenar. Un resultado más largo da error, nunca se recorta. Por defecto: las suyas.",
        ),
    ),
]
Glossary = Annotated[
    dict[tuple[str, Cell], Cell] | None,
    Arg(
        _glossary,
        Text(
            "Words to show for values, in three columns: column, value, word. For RISK_PAD, the column is "
            '"header". Default: none.',
            "Palabras que mostrar en lugar de valores, en tres columnas: columna, valor, palabra. En "
            'RISK_PAD, la columna es "header".',
        ),
    ),
]
Part = Annotated[Grid | None, Arg(lambda grid: grid, Text("A range. Optional.", "Un rango. Opcional."))]


@declare(
    Category.WORKBOOK,
    Text(
        "Takes the named columns, or the values of the named keys, from a result, without its header.",
        "Toma de un resultado las columnas indicadas, o los valores de las claves indicadas, sin encabezado.",
    ),
    lambda: (_EXAMPLE, "source,weight", 3),
    cached=False,
)
def risk_pick(
    table: ResultTable,
    wanted: Annotated[
        tuple[str, ...],
        Arg(scalars.names, Text("Column names or keys, with commas.", "Columnas o claves, con comas.")),
    ],
    height: Height = 0,
    filler: Annotated[
        str,
        Arg(
            scalars.choice("blank", "repeat"),
            Text(
                'How to fill the spare rows: "blank" (default), or "repeat" to repeat the last row, so that '
                "a chart shows no extra points.",
                'Cómo llenar las filas sobrantes: "blank" las deja vacías (por defecto), y "repeat" repite '
                "la última, para que un gráfico no muestre puntos de más.",
            ),
        ),
    ] = "blank",
    glossary: Glossary = None,
) -> Plain:
    keyed = _is_keys(table)
    header, *body = zip(*table, strict=True) if keyed else table
    positions = list(zip(wanted, positions_of(wanted, header), strict=True))
    words = glossary or {}
    rows: Rows = [[words.get((name, row[at]), row[at]) for name, at in positions] for row in body]
    if keyed:
        rows = [[value] for value in rows[0]]
    return Plain(_padded(rows, height, 1 if keyed else len(wanted), filler))


@declare(
    Category.WORKBOOK,
    Text(
        "Pads a result with blanks to a fixed size, so that one array formula fits data of any size.",
        "Rellena un resultado hasta un tamaño fijo, para que una fórmula matricial sirva con otros datos.",
    ),
    lambda: (_EXAMPLE, 4, 4),
    cached=False,
)
def risk_pad(
    table: ResultTable,
    height: Height = 0,
    breadth: Annotated[
        int,
        Arg(
            scalars.whole(0, limits.SERIES + 1),
            Text(
                "Columns to fill. Default: as many as it has.", "Columnas que llenar. Por defecto: las suyas."
            ),
        ),
    ] = 0,
    glossary: Glossary = None,
) -> Plain:
    header = [(glossary or {}).get(("header", cell), cell) for cell in table[0]]
    body = [[(glossary or {}).get((label(table[0][0]), row[0]), row[0]), *row[1:]] for row in table[1:]]
    return Plain(_padded([header, *body], height, breadth or len(header), "blank"))


@declare(
    Category.WORKBOOK,
    Text(
        "All the notes of a result as one text. They tell what was skipped or adjusted, and which fits are "
        "poor.",
        "Todas las notas de un resultado en un solo texto. Dicen qué se omitió o se corrigió, y qué ajustes "
        "son pobres.",
    ),
    lambda: (_EXAMPLE,),
    cached=False,
)
def risk_notes(table: ResultTable, glossary: Glossary = None) -> Plain:
    header = list(table[0])
    if _is_keys(table):
        return Plain(label(table[-1][1]))
    if NOTES not in header:
        is_matrix = len(header) > 1 and header[1:] == [row[0] for row in table[1:]]
        return Plain(label(header[0]) if is_matrix else "")
    at, words = header.index(NOTES), glossary or {}
    naming = header[: 2 if header[:2] == ["name", "figure"] else 1]

    def row_name(row: Sequence[Cell]) -> str:
        return ", ".join(label(words.get((label(key), row[i]), row[i])) for i, key in enumerate(naming))

    # The first row also holds the notes on the whole table, so it carries no label.
    notes = [
        f"{row_name(row)}: {row[at]}" if index else str(row[at])
        for index, row in enumerate(table[1:])
        if not is_blank(row[at])
    ]
    return Plain(" ".join(sorted(dict.fromkeys(notes), key=lambda note: not is_caution(note))))


@declare(
    Category.WORKBOOK,
    Text(
        "A short code that changes when any value in the ranges changes. Templates use it to detect results "
        "that are out of date.",
        "Un código corto que cambia si cambia algún valor de los rangos. Las plantillas lo usan para "
        "detectar resultados desactualizados.",
    ),
    lambda: (_EXAMPLE,),
    cached=False,
)
def risk_fingerprint(
    first: Part = None,
    second: Part = None,
    third: Part = None,
    fourth: Part = None,
    fifth: Part = None,
    sixth: Part = None,
    seventh: Part = None,
    eighth: Part = None,
) -> Plain:
    given = (first, second, third, fourth, fifth, sixth, seventh, eighth)
    parts = [_canonical(part) if part else "" for part in given]
    while len(parts) > 5 and not parts[-1]:  # stored fingerprints were made of five parts
        parts.pop()
    digest = hashlib.sha256("\x1d".join(parts).encode(errors="replace")).hexdigest()
    return Plain(f"fp-{digest[:16]}")  # the prefix keeps it from ever reading as a number


def positions_of(wanted: Sequence[str], header: Sequence[Cell]) -> list[int]:
    names = [label(cell) for cell in header]
    for name in wanted:
        if name not in names:
            found = listed(names, 12).en
            raise InputError(f'There is no "{name}" among {found}.', f'No hay "{name}" entre {found}.')
    return [names.index(name) for name in wanted]


def _is_keys(table: Rows) -> bool:
    return len(table[0]) == 2 and table[-1][0] == NOTES


def _padded(rows: Rows, height: int, width: int, filler: str) -> list[list[Cell]]:
    height = height or max(len(rows), 1)
    needed = len(rows[0]) if rows else 0
    if len(rows) > height or needed > width:
        raise LimitError(
            f"The result has {len(rows):,} rows by {needed:,} columns, and there is room for {height:,} by "
            f"{width:,}; the monthly report has no such limit.",
            f"El resultado tiene {len(rows)} filas por {needed} columnas, y caben {height} por {width}; "
            "el informe mensual no tiene ese límite.",
        )
    check_size(height, width)
    padded = [[*row, *[None] * (width - needed)] for row in rows]
    spare: list[Cell] = padded[-1] if padded and filler == "repeat" else [None] * width
    return padded + [spare] * (height - len(padded))


def _canonical(grid: Grid) -> str:
    """Write a range alike in every host: dates as serial numbers, 15 digits, no trailing blanks."""
    return "\x1e".join(_canonical_row(row) for row in grid.trimmed().rows)


def _canonical_row(row: Sequence[Cell]) -> str:
    return "\x1f".join(map(_canonical_cell, row)).rstrip("\x1f")


def _canonical_cell(cell: Cell) -> str:
    if is_blank(cell):
        return ""
    if isinstance(cell, date):
        cell = serial(cell)
    return f"{cell + 0.0:.15g}" if isinstance(cell, float | int) else repr(cell)
