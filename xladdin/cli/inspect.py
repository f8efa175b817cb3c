"""`riskbook inspect`, which shows how a file is read."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from engine.text import Language, Text, translate
from xladdin.cli.app import Lang, app, say, use_language
from xladdin.cli.file_options import reads_files
from xladdin.cli.usage import helps
from xladdin.reading.cells import label
from xladdin.reading.files import FileOptions, Loaded, load
from xladdin.reading.files.facts import describe_facts
from xladdin.reading.grid import Cell

_KINDS = {"text": Text("text", "texto"), "number": Text("number", "número"), "date": Text("date", "fecha")}
_COLUMN_FACTS = (
    Text("Column", "Columna"),
    Text("Holds", "Contiene"),
    Text("Values", "Valores"),
    Text("Missing", "Faltan"),
    Text("First", "Primero"),
    Text("Last", "Último"),
    Text("Least", "Mínimo"),
    Text("Greatest", "Máximo"),
)


@app.command(
    "inspect",
    help=helps(
        "Show how a data file is understood: its header, dates, numbers and whatever is skipped.",
        "Muestra cómo se entiende un archivo de datos: encabezado, fechas, números y lo que se omite.",
    ),
)
@reads_files
def inspect_file(
    file: Annotated[
        Path,
        typer.Argument(
            help=helps(
                "A .csv, .txt, .xlsx, .xls or .ods file.", "Un archivo .csv, .txt, .xlsx, .xls u .ods."
            )
        ),
    ],
    options: FileOptions,
    rows: Annotated[
        bool,
        typer.Option(
            "--rows",
            help=helps("Also list every row as it was read.", "Muestra además cada fila tal como se leyó."),
        ),
    ] = False,
    lang: Lang = None,
) -> None:
    language = use_language(lang)
    loaded = load(file, options)
    _show(_summary(loaded), language)
    _show([_COLUMN_FACTS, *_columns(loaded)], language)
    for note in loaded.notes:
        say("- " + note)
    if rows:
        for row in loaded.grid.rows:
            say("\t".join(repr(cell) if isinstance(cell, float) else label(cell) for cell in row))


def _summary(loaded: Loaded) -> list[Sequence[Text | str]]:
    period = loaded.period
    return [
        (Text("File", "Archivo"), str(loaded.path)),
        ("SHA-256", loaded.sha256),
        *describe_facts(loaded.facts),
        (
            Text("Dates", "Fechas"),
            label(period[0]) + Text(" to ", " a ") + label(period[1]) if period else Text("none", "no tiene"),
        ),
        (Text("Rows used", "Filas usadas"), str(loaded.rows_used)),
        (Text("Rows skipped", "Filas omitidas"), str(loaded.rows_skipped)),
    ]


def _columns(loaded: Loaded) -> list[Sequence[Text | str]]:
    described: list[Sequence[Text | str]] = []
    for (name, *cells), kind in zip(loaded.grid.columns(), loaded.kinds, strict=True):
        filled = [cell for cell in cells if cell is not None]
        numbers = [cell for cell in filled if isinstance(cell, float)]
        shown = [*filled[:1], *filled[-1:], min(numbers, default=None), max(numbers, default=None)]
        counts = (str(len(filled)), str(len(cells) - len(filled)))
        described.append([_short(name, 40), _KINDS[kind], *counts, *(_short(cell, 18) for cell in shown)])
    return described


def _short(cell: Cell, most: int) -> str:
    text = f"{cell:.12g}" if isinstance(cell, float) else " ".join(label(cell).split())
    return text if len(text) <= most else text[: most - 1] + "…"


def _show(rows: Sequence[Sequence[Text | str]], language: Language) -> None:
    lines = [[translate(cell, language) for cell in row] for row in rows]
    widths = [
        max(len(line[column]) for line in lines if column < len(line)) for column in range(len(lines[0]))
    ]
    for line in lines:
        say("  ".join(cell.ljust(width) for cell, width in zip(line, widths, strict=False)).rstrip())
    say("")
