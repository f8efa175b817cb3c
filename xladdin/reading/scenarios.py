"""Reads the table of stress scenarios that all five methods share."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from engine.errors import InputError
from engine.stats.stress import REPLAY, WORST, Shock
from engine.text import Text, quoted
from engine.vocabulary import fold
from xladdin.reading.grid import Grid, Rows
from xladdin.reading.records import Field, read_records
from xladdin.reading.settings import bilingual_choice

MOST_SHOCKS = 2_000
KINDS = {
    "run_off": "retiro",
    "haircut": "recorte",
    "price": "precio",
    "curve": "curva",
    "pd": "pd",
    "lgd": "lgd",
    REPLAY: "repetición",
}
_METHODS = {
    "liquidity": "liquidez",
    "runs": "corridas",
    "market": "mercado",
    "rates": "tasas",
    "credit": "crédito",
}
_FIELDS = (
    Field("scenario", "text", ("escenario", "name", "nombre")),
    Field("shock", "text", ("choque", "kind", "type", "tipo")),
    Field("target", "text", ("objetivo", "applies to", "aplica a"), False, blanks=True, describes=True),
    Field("value", "number", ("valor", "size", "tamaño"), False, blanks=True),
    Field("from", "date", ("desde", "start", "inicio"), False, blanks=True),
    Field("to", "date", ("hasta", "end", "fin"), False, blanks=True),
    Field("method", "text", ("método",), False, blanks=True),
)
_SHARE = Text("a fraction from 0 to 1, such as 0.15", "una fracción de 0 a 1, como 0,15")
_MULTIPLE = Text(
    "a multiple from 0.5 to 100, such as 2 for double", "un múltiplo de 0,5 a 100, como 2 para el doble"
)
# The bounds stop a percentage being read as a fraction, and a rise of 20% being read as a multiple.
_RANGES = {
    "run_off": (0, 1, _SHARE),
    "haircut": (0, 1, _SHARE),
    "price": (-1, 4, Text("a return from -1 to 4, such as -0.2", "un retorno de -1 a 4, como -0,2")),
    "curve": (
        -1e4,
        1e4,
        Text(
            "0, or from 5 to 10,000 basis points, up or down",
            "0, o de 5 a 10000 puntos básicos, al alza o a la baja",
        ),
    ),
    "pd": (0.5, 100, _MULTIPLE),
    "lgd": (0.5, 100, _MULTIPLE),
}
_LEAST_BASIS_POINTS = 5


@dataclass(frozen=True)
class Scenarios:
    shocks: tuple[Shock, ...] = ()
    notes: tuple[Text, ...] = ()


def read_scenarios(grid: Grid) -> Scenarios:
    """Read a table with a row for each shock. The rows that share a name make one scenario."""
    records = read_records(grid, _FIELDS)
    if len(records.frame) > MOST_SHOCKS:
        raise InputError(f"there are over {MOST_SHOCKS:,} shocks.", f"hay más de {MOST_SHOCKS} choques.")
    shocks: dict[tuple[str, ...], Shock] = {}
    for at, row in enumerate(records.frame.to_dict("records")):
        try:
            shock = _shock(row, "scenarios: " + records.place(at))
            key = (shock.scenario, shock.kind, fold(shock.target), shock.method)
            if shocks.setdefault(key, shock) is not shock:
                raise InputError(
                    "this scenario already has that shock.", "este escenario ya tiene ese choque."
                )
        except InputError as error:
            raise error.at(records.place(at)) from None
    return Scenarios(tuple(shocks.values()), records.notes)


def _shock(row: Mapping[Any, Any], place: Text) -> Shock:
    kind = bilingual_choice(**KINDS)(Grid([[row["shock"]]]))
    method = bilingual_choice(**_METHODS)(Grid([[row["method"]]])) if row.get("method") else ""
    value, target = row.get("value", math.nan), row.get("target", "")
    start, end = (None if pd.isna(day := row.get(name)) else day for name in ("from", "to"))
    if row["scenario"] == WORST:
        raise InputError(
            f"the name {quoted(WORST)} is reserved.", f"el nombre {quoted(WORST)} está reservado."
        )
    if kind == REPLAY:
        if start is None or end is None or start >= end or target or not math.isnan(value):
            raise InputError(
                'a replay needs the dates "from" and "to", in order, and no target or value.',
                'una repetición necesita las fechas "desde" y "hasta", en orden, sin objetivo ni valor.',
            )
        return Shock(row["scenario"], kind, start=start, end=end, method=method, place=place)
    low, high, wanted = _RANGES[kind]
    if not low <= value <= high or (kind == "curve" and 0 < abs(value) < _LEAST_BASIS_POINTS):
        raise InputError(
            f"the value of {kind} must be {wanted.en}.", f"el valor de {KINDS[kind]} debe ser {wanted.es}."
        )
    if start is not None or end is not None:
        raise InputError("only a replay has dates.", "solo una repetición lleva fechas.")
    return Shock(row["scenario"], kind, value, target, method=method, place=place)


def example_scenarios() -> Rows:
    """Return example scenarios with invented sizes. They name no target, so they suit any data."""
    sizes = {
        "run_off": (0.1, 0.25),
        "haircut": (0.05, 0.15),
        "price": (-0.1, -0.3),
        "curve": (200, 500),
        "pd": (1.5, 3),
        "lgd": (1.1, 1.25),
    }
    rows: list[list[Any]] = [["scenario", "shock", "target", "value", "from", "to", "method"]]
    for at, name in enumerate(("Example: adverse", "Example: severe")):
        rows += [[name, kind, None, both[at], None, None, None] for kind, both in sizes.items()]
    return rows
