"""The options of every command that reads a data file."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any

import typer

from xladdin.cli.app import use_language
from xladdin.cli.usage import helps
from xladdin.reading.files.options import FileOptions, parse_options


def _option(metavar: str, en: str, es: str) -> Any:
    return typer.Option(help=helps(en, es), metavar=metavar, show_default=False)


_NAME, _DATE, _LINE = helps("NAME", "NOMBRE"), helps("DATE", "FECHA"), helps("LINE", "LÍNEA")

Columns = Annotated[
    str | None,
    _option(
        "A,B,C",
        "The columns to use, separated by commas. Give names, positions, or new_name=name to rename one.",
        "Las columnas que se usan, separadas por comas. Indique nombres, posiciones o nuevo_nombre=nombre.",
    ),
]
Where = Annotated[
    list[str] | None,
    _option(
        helps("COLUMN=VALUE", "COLUMNA=VALOR"),
        "Keep only the rows with this value, or leave them out with !=. May be repeated.",
        "Conserva solo las filas con ese valor, o las excluye con !=. Puede repetirse.",
    ),
]
AsOf = Annotated[
    str | None,
    _option(
        _DATE,
        "Ignore rows after this day or month, such as 2026-11-30 or 2026-11.",
        "Ignora las filas posteriores a este día o mes, como 2026-11-30 o 2026-11.",
    ),
]
Since = Annotated[
    str | None,
    _option(_DATE, "Ignore rows before this day or month.", "Ignora las filas anteriores a este día o mes."),
]
Sheet = Annotated[
    str | None,
    _option(
        _NAME,
        "The sheet of a workbook, by name or position. To stack sheets, list them with commas, or write all.",
        "La hoja del libro, por nombre o posición. Para apilar hojas, sepárelas con comas o escriba all "
        "(todas).",
    ),
]
Encoding = Annotated[
    str | None,
    _option(
        _NAME,
        "The text encoding, such as utf-8, cp1252 or cp850. Set it if accents look wrong.",
        "La codificación del texto, como utf-8, cp1252 o cp850. Indíquela si los acentos se ven mal.",
    ),
]
Delimiter = Annotated[
    str | None,
    _option(
        _NAME,
        "What separates the columns: comma, semicolon, tab, pipe, space, none, or a single character.",
        "El separador de columnas: comma (coma), semicolon (punto y coma), tab, pipe, space, none o un "
        "carácter.",
    ),
]
Decimal = Annotated[
    str | None,
    _option(
        "point|comma",
        "The decimal mark: point for 1,234.5 and comma for 1.234,5.",
        "El signo decimal: point para 1,234.5 y comma para 1.234,5.",
    ),
]
DateOrder = Annotated[
    str | None,
    _option(
        "dmy|mdy|ymd",
        "The order of day, month and year. With dmy, 03/04/2024 is in April.",
        "El orden de día, mes y año. Con dmy, 03/04/2024 es de abril.",
    ),
]
DateColumn = Annotated[
    str | None,
    _option(_NAME, "The column that holds each row's date.", "La columna con la fecha de cada fila."),
]
HeaderRow = Annotated[
    int | None,
    _option(
        _LINE, "The line of the header, or 0 if there is none.", "La línea del encabezado, o 0 si no hay."
    ),
]
LastRow = Annotated[int | None, _option(_LINE, "Last line of the table.", "Última línea de la tabla.")]
Missing = Annotated[
    list[str] | None,
    _option(
        helps("TEXT", "TEXTO"),
        'Another way of writing "no value". May be repeated.',
        'Otra forma de escribir "sin dato". Puede repetirse.',
    ),
]
RepeatedDates = Annotated[
    str | None,
    _option(
        "first|last|sum|keep",
        "What to do with rows that share a date: take the first or the last, sum them, or keep them all.",
        "Qué hacer con las filas de igual fecha: tomar la primera (first) o la última (last), sumarlas "
        "(sum) o conservarlas (keep).",
    ),
]
Verified = Annotated[
    str | None,
    _option(
        "A,B,C",
        "Columns with refused values that you have checked and know to be true. The report records this.",
        "Columnas con valores rechazados que usted comprobó y sabe que son ciertos. El informe lo registra.",
    ),
]


def file_options(
    columns: Columns = None,
    where: Where = None,
    as_of: AsOf = None,
    since: Since = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
    delimiter: Delimiter = None,
    decimal: Decimal = None,
    date_order: DateOrder = None,
    date_column: DateColumn = None,
    header_row: HeaderRow = None,
    last_row: LastRow = None,
    missing: Missing = None,
    repeated_dates: RepeatedDates = None,
    verified: Verified = None,
) -> FileOptions:
    return parse_options(locals())


def reads_files(command: Callable[..., None]) -> Callable[..., None]:
    """Replace a command's parameter `options: FileOptions` with the flags above.

    Apply this decorator under `@app.command()`.
    """
    flags = inspect.signature(file_options).parameters
    own = [each for each in inspect.signature(command).parameters.values() if each.name != "options"]

    @wraps(command)
    def with_options(**given: Any) -> None:
        use_language(given.get("lang"))
        options = file_options(**{name: given.pop(name) for name in flags})
        command(options=options, **given)

    parameters = [each.replace(kind=each.KEYWORD_ONLY) for each in (*own, *flags.values())]
    with_options.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    with_options.__annotations__ = {each.name: each.annotation for each in parameters}
    return with_options
