"""The message behind each error value."""

from typing import Annotated

from engine.text import Text
from xladdin import journal
from xladdin.registry.declaration import Arg, Category, declare
from xladdin.registry.results import Table

Refresh = Annotated[
    object,
    Arg(
        lambda grid: None,
        Text(
            "Any cell or value. When it changes, the list is read again. Default: none.",
            "Cualquier celda o valor. Cuando cambia, la lista se vuelve a leer. Por defecto: ninguno.",
        ),
    ),
]

_NOTHING = Text("No Riskbook formula has failed.", "Ninguna fórmula de Riskbook ha fallado.")


@declare(
    Category.WORKBOOK,
    Text(
        "Lists why Riskbook formulas failed, and then the notes on their results, latest first. It does not "
        "refresh "
        "by itself: enter it again, or change its argument.",
        "Lista por qué fallaron las fórmulas de Riskbook y, después, las notas de sus resultados; lo último "
        "primero. No se actualiza sola: ingrésela de nuevo o cambie su argumento.",
    ),
    example=lambda: [],
    cached=False,
)
def risk_errors(refresh: Refresh = None) -> Table:
    rows = [
        (entry.kind, entry.function, entry.cell, entry.message, f"{entry.time:%H:%M:%S}")
        for entry in journal.entries()
    ]
    return Table.of_rows(
        ["kind", "function", "cell", "message", "time"], rows or [("none", None, None, _NOTHING, None)]
    )
