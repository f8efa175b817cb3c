"""Describes in words how a file was read."""

from collections.abc import Mapping

from engine.text import Text

_LABELS = {
    "format": Text("Format", "Formato"),
    "sheet": Text("Sheet", "Hoja"),
    "encoding": Text("Encoding", "Codificación"),
    "delimiter": Text("Delimiter", "Separador"),
    "decimal": Text("Decimal mark", "Signo decimal"),
    "date_order": Text("Date order", "Orden de la fecha"),
    "date_column": Text("Column of dates", "Columna de fechas"),
    "header_row": Text("Header on line", "Encabezado en la línea"),
    "last_row": Text("Last line", "Última línea"),
    "missing": Text("Read as missing", "Leído como sin dato"),
    "columns": Text("Columns", "Columnas"),
    "where": Text("Rows with", "Filas con"),
    "repeated_dates": Text("Repeated dates", "Fechas repetidas"),
    "verified": Text("Verified by the user", "Verificado por el usuario"),
    "since": Text("From", "Desde"),
    "as_of": Text("Up to", "Hasta"),
    "outside_period": Text("Rows outside the period", "Filas fuera del período"),
}
_POINT, _COMMA, _NONE = Text("point", "punto"), Text("comma", "coma"), Text("none", "ninguno")
_WORDS = {
    "format": {"text": Text("text", "texto")},
    "delimiter": {
        "comma": _COMMA,
        "semicolon": Text("semicolon", "punto y coma"),
        "tab": Text("tab", "tabulador"),
        "pipe": Text("vertical bar", "barra vertical"),
        "space": Text("spaces", "espacios"),
        "none": _NONE,
    },
    "decimal": {
        **dict.fromkeys(("point", "."), _POINT),
        **dict.fromkeys(("comma", ","), _COMMA),
        "comma, point": Text(
            "comma in some columns, point in others", "coma en unas columnas, punto en otras"
        ),
    },
    "date_order": {
        "dmy": Text("day, month, year", "día, mes, año"),
        "mdy": Text("month, day, year", "mes, día, año"),
        "ymd": Text("year, month, day", "año, mes, día"),
    },
    "header_row": {"0": _NONE},
    "repeated_dates": {
        "first": Text("the first", "la primera"),
        "last": Text("the last", "la última"),
        "sum": Text("added up", "sumadas"),
        "keep": Text("all kept", "se conservan todas"),
    },
}


def describe_facts(facts: Mapping[str, str]) -> list[tuple[Text | str, Text | str]]:
    """Return a label and a value for each of `Loaded.facts`, and for each option that was given."""
    keys = [*(key for key in _LABELS if key in facts), *(key for key in facts if key not in _LABELS)]
    return [(_LABELS.get(key, key), _WORDS.get(key, {}).get(facts[key], facts[key])) for key in keys]
