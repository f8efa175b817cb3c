"""Functions that rearrange other functions' tables."""

from typing import Annotated

from engine.errors import InputError
from engine.text import Text
from xladdin.functions.workbook import ResultTable, positions_of, read_result
from xladdin.reading import scalars
from xladdin.reading.cells import label, listed
from xladdin.reading.grid import Cell, Rows
from xladdin.registry.declaration import Arg, Category, declare
from xladdin.registry.results import NOTES, Plain, check_size

_LONG = [
    ["product", "p", "var"],
    ["A", 0.99, 0.10],
    ["A", 0.999, 0.12],
    ["B", 0.99, 0.06],
    ["B", 0.999, 0.07],
]
_SHORT = [["product", "var"], ["A", 0.10], ["B", 0.06]]

Further = Annotated[
    Rows | None,
    Arg(read_result, Text("Another result. Optional.", "Otro resultado. Opcional.")),
]


def _names(en: str, es: str) -> Arg:
    return Arg(scalars.names, Text(en, es))


@declare(
    Category.WORKBOOK,
    Text(
        "Turns a long table into a wide one. Each new column is named after one of the wanted columns and a "
        "value "
        "of the columns across, such as var_0.99.",
        "Convierte una tabla larga en una ancha. Cada columna nueva lleva el nombre de una columna pedida y "
        "los valores que van a lo ancho, como var_0.99.",
    ),
    lambda: (_LONG, "product", "p", "var"),
    cached=False,
)
def risk_pivot(
    table: ResultTable,
    down: Annotated[
        tuple[str, ...], _names("Columns that tell the rows apart.", "Columnas que distinguen las filas.")
    ],
    across: Annotated[
        tuple[str, ...],
        _names("Columns whose values become columns.", "Columnas cuyos valores pasan a ser columnas."),
    ],
    wanted: Annotated[tuple[str, ...], _names("Columns with the figures.", "Columnas con las cifras.")],
) -> Plain:
    rows_at, columns_at, values_at = (positions_of(names, table[0]) for names in (down, across, wanted))
    rows: dict[tuple[Cell, ...], dict[str, Cell]] = {}
    for row in table[1:]:
        cells = rows.setdefault(tuple(row[at] for at in rows_at), {})
        for name, value_at in zip(wanted, values_at, strict=True):
            column = "_".join([name, *(label(row[at]) for at in columns_at)])
            if column in cells:
                raise _repeated(listed([label(row[at]) for at in (*rows_at, *columns_at)]).en)
            cells[column] = row[value_at]
    columns = list(dict.fromkeys(column for cells in rows.values() for column in cells))
    check_size(len(rows) + 1, len(columns) + len(down))
    return Plain([[*down, *columns], *([*key, *map(cells.get, columns)] for key, cells in rows.items())])


@declare(
    Category.WORKBOOK,
    Text(
        "Places results side by side, matching rows by their first column. Each column's name ends with its "
        "result's position, such as var_2. The rows are those of the first result.",
        "Pone resultados lado a lado y empareja las filas por su primera columna. Cada columna termina con "
        "la posición de su resultado, como var_2. Las filas son las del primer resultado.",
    ),
    lambda: (_SHORT, _SHORT),
    cached=False,
)
def risk_join(
    first: ResultTable,
    second: ResultTable,
    third: Further = None,
    fourth: Further = None,
    fifth: Further = None,
    sixth: Further = None,
) -> Plain:
    header, rows = [first[0][0]], [[row[0]] for row in first[1:]]
    for number, table in enumerate((first, second, third, fourth, fifth, sixth), 1):
        if not table:
            continue
        kept = [at for at, name in enumerate(table[0]) if at and name != NOTES]
        header += [f"{label(table[0][at])}_{number}" for at in kept]
        check_size(len(rows) + 1, len(header))
        by_key = {}
        for row in table[1:]:
            if row[0] in by_key:
                raise _repeated(label(row[0]))
            by_key[row[0]] = [row[at] for at in kept]
        for joined in rows:
            joined += by_key.get(joined[0], [None] * len(kept))
    return Plain([header, *rows])


def _repeated(key: str) -> InputError:
    return InputError(f'More than one row has "{key}".', f'Más de una fila tiene "{key}".')
