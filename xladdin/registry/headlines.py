"""What the five headline functions share: the keys of their settings, and the shape of their table."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Annotated, Any

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError
from engine.stats.headline import COLUMNS, FORECAST_COLUMNS, TOTAL, Headline
from engine.stats.horizon import Horizon, Span
from engine.stats.stress import Exposure, stress_table
from engine.text import Text
from xladdin import limits
from xladdin.reading import scalars
from xladdin.reading.cells import fold, listed
from xladdin.reading.grid import Grid
from xladdin.reading.scenarios import Scenarios, read_scenarios
from xladdin.reading.settings import Key, bilingual_choice, read_settings
from xladdin.registry.declaration import Arg
from xladdin.registry.results import Table

MAIN = "main"
STRESS = "stress"
_TABLES = {"figures": "cifras", "forecasts": "pronósticos", "outcomes": "resultados", STRESS: "estrés"}
_VIEW = ("table", "name", "figure", "last", "buffer")
_NO_FORECASTS = Text(
    "The history is too short for any past forecast.", "La historia es muy corta para un pronóstico pasado."
)

FIGURE_NAMES = {
    "var_95": Text("VaR at 95%", "VaR al 95%"),
    "first_line": Text("First line", "Primera línea"),
    "second_line": Text("Second line", "Segunda línea"),
    "required_index": Text("Required liquidity index", "Índice de liquidez requerido"),
    "need": Text("Additional liquidity needed", "Liquidez adicional necesaria"),
    "var": Text("VaR", "VaR"),
    "es": Text("ES", "ES"),
    "expected_loss": Text("Expected loss", "Pérdida esperada"),
}
SEED = Key(
    scalars.whole(0, 2**53),
    Text("The same seed gives the same numbers.", "La misma semilla da los mismos resultados."),
    ("semilla",),
)
BUFFER = Key(
    scalars.number(0),
    Text(
        "The amount of liquid assets or capital that would absorb a loss under stress.",
        "El monto de activos líquidos o de capital que absorbería una pérdida bajo estrés.",
    ),
    ("colchón",),
)
SCENARIOS_HELP = Text(
    "Stress scenarios, a row for each shock: scenario, shock (run_off, haircut, price, curve, pd, lgd or "
    "replay), target, value, from, to, method.",
    "Escenarios de estrés, una fila por choque: escenario, choque (retiro, recorte, precio, curva, pd, lgd o "
    "repetición), objetivo, valor, desde, hasta, método.",
)
StressScenarios = Annotated[
    Scenarios | None,
    Arg(
        read_scenarios,
        SCENARIOS_HELP + Text(" With them, the result is their losses.", " Con ellos, se dan sus pérdidas."),
    ),
]
KEYS = {
    "p": Key(
        scalars.confidence,
        Text("The confidence level.", "El nivel de confianza."),
        ("confianza", "nivel de confianza", "confidence"),
    ),
    "horizon": Key(
        lambda grid: Horizon.parse(scalars.words(grid)),
        Text(
            "The horizon, with its unit: 10BD is business days; 30D, 2W and 1M are calendar time.",
            "El horizonte, con su unidad: 10DH son días hábiles; 30D, 2S y 1M son tiempo calendario.",
        ),
        ("horizonte",),
    ),
    "check": Key(
        scalars.flag,
        Text("With no, the range and the backtest are skipped.", "Con no, se omiten el rango y el backtest."),
        ("comprobar", "verificar", "validar", "comprobación"),
    ),
    "paper": Key(
        scalars.flag,
        Text(
            "With no, the paper's figures are skipped, which is faster.",
            "Con no, se omiten las cifras del artículo, lo que es más rápido.",
        ),
        ("artículo",),
    ),
    "as_of": Key(
        scalars.day,
        Text(
            "Uses the history up to this date. The table outcomes then adds the loss that followed.",
            "Usa la historia hasta esta fecha. La tabla resultados agrega entonces la pérdida posterior.",
        ),
        ("fecha de corte",),
    ),
    "window_as_of": Key(
        scalars.day,
        Text(
            "Starts the estimation window where it started on this earlier date, so that no data leaves it.",
            "Inicia la ventana de estimación donde empezaba en esta fecha anterior, sin que salgan datos.",
        ),
        ("ventana al",),
    ),
    "balances_as_of": Key(
        scalars.day,
        Text(
            "Measures the balances or positions as they stood on this earlier date, with today's risk.",
            "Mide los saldos o las posiciones como estaban en esta fecha anterior, con el riesgo de hoy.",
        ),
        ("saldos al",),
    ),
    "name": Key(
        scalars.words,
        Text(
            "Shows one series, bank or product; main is the one that reports lead with.",
            "Muestra una sola serie, banco o producto; principal es el que encabeza los informes.",
        ),
        ("nombre",),
    ),
    "figure": Key(scalars.words, Text("Shows one figure.", "Muestra una sola cifra."), ("cifra",)),
    "last": Key(
        scalars.whole(1, limits.ROWS),
        Text(
            "The number of latest forecasts to show.", "El número de pronósticos recientes que se muestran."
        ),
        ("últimos",),
    ),
}


@dataclass(frozen=True)
class HeadlineSettings:
    """A headline's settings. `options` go to the engine's `headline`, and the rest choose what is shown."""

    options: Mapping[str, Any] = field(default_factory=dict)
    table: str = "figures"
    name: str | None = None
    figure: str | None = None
    last: int | None = None
    buffer: float | None = None

    def stresses(self, scenarios: Scenarios | None) -> bool:
        """Return whether the table to show is that of the stress scenarios."""
        if scenarios is not None and self.table not in ("figures", STRESS):
            raise InputError(
                f"scenarios give the table stress, not {self.table}; leave out one of the two.",
                f"los escenarios dan la tabla de estrés, no {self.table}; omita una de las dos cosas.",
            )
        return scenarios is not None or self.table == STRESS

    @property
    def check(self) -> bool:
        return bool(self.options.get("check", True))


DEFAULTS = HeadlineSettings()


@dataclass(frozen=True)
class SettingsReader:
    """Reads a headline's settings. The function reference lists its `keys`."""

    keys: Mapping[str, Key]

    def __call__(self, grid: Grid) -> HeadlineSettings:
        given = read_settings(grid, self.keys)
        if given.get("table") == "forecasts" and not given.get("check", True):
            raise InputError(
                "the forecasts come from the backtest, which is skipped when check is no; remove check.",
                "los pronósticos salen del backtest, que se omite si check es no; quite check.",
            )
        view = {name: given.pop(name) for name in _VIEW if name in given}
        return HeadlineSettings(dict(sorted(given.items())), **view)


def settings_argument(keys: Mapping[str, Key], tables: Mapping[str, str] | None = None) -> Arg:
    """Declare a method's `settings`, with its own keys and tables. `tables` gives their Spanish names."""
    named = {**_TABLES, **(tables or {})}
    table = Key(
        bilingual_choice(**named),
        Text(
            f"The table to show: {', '.join(named)}.",
            f"La tabla que se muestra: {', '.join(named.values())}.",
        ),
        ("tabla",),
    )
    help = Text(
        "Two columns of key and value, such as p and 0.99, horizon and 1M, check and no, or table and "
        "forecasts. The function reference lists every key.",
        "Dos columnas de clave y valor, como p y 0,99, horizonte y 1M, comprobar y no, o tabla y "
        "pronósticos. La referencia de funciones lista todas las claves.",
    )
    return Arg(SettingsReader({**KEYS, "table": table, **keys}), help)


def stress_result(
    exposure: Exposure,
    scenarios: Scenarios | None,
    span: Span,
    buffer: Floats | float | None,
    notes: Iterable[Text] = (),
) -> Table:
    """Lay out each scenario's loss against the buffer, and the worst past episode."""
    buffers = None if buffer is None else np.atleast_1d(buffer)
    table, remarks = stress_table(exposure, scenarios.shocks if scenarios else (), span, buffers)
    if table.empty:
        raise InputError(
            "No scenario has a shock for this method, and the history is shorter than the horizon.",
            "Ningún escenario tiene un choque para este método, y la historia es menor que el horizonte.",
        )
    return Table(table, [*notes, *span.notes, *remarks])


def headline_table(result: Headline, settings: HeadlineSettings) -> Table:
    """Lay out the table that the settings ask for."""
    if settings.table not in _TABLES:
        if settings.table not in result.details:
            raise InputError(
                f"settings: these inputs give no table of {settings.table}.",
                f"settings: estos datos no dan la tabla {settings.table}.",
            )
        detail = result.details[settings.table]
        return Table(detail.astype(object).where(detail.notna(), None), result.notes)
    rows = result.rows
    if settings.name is not None:
        name = _named(settings.name, [row.name for row in rows], "name", result.main)
        rows = tuple(row for row in rows if row.name == name)
    if settings.figure is not None:
        spelt = {fold(words): key for key, name in FIGURE_NAMES.items() for words in (name.en, name.es)}
        figure = _named(
            spelt.get(fold(settings.figure), settings.figure), [row.figure for row in rows], "figure"
        )
        rows = tuple(row for row in rows if row.figure == figure)
    if settings.table == "figures":
        cells = [row.cells() for row in rows]
        labels = [
            ("Total" if row.name == TOTAL else row.name) + ", " + FIGURE_NAMES[row.figure] for row in rows
        ]
        return Table(
            {column: [each[column] for each in cells] for column in COLUMNS},
            replace(result, rows=rows).all_notes,
            labels,
        )
    if settings.table == "outcomes":
        past = [(result.as_of, row.name, row.figure, row.value, row.outcome) for row in rows]
        return Table(dict(zip(FORECAST_COLUMNS, map(list, zip(*past, strict=True)), strict=True)))
    forecasts = replace(result, rows=rows).forecasts
    if forecasts.empty:
        raise InputError.of(_NO_FORECASTS)
    if settings.last:
        forecasts = forecasts.groupby(["name", "figure"], sort=False).tail(settings.last)
    return Table(forecasts)


def _named(wanted: str, known: list[str], key: str, main: str | None = None) -> str:
    rules: list[Callable[[str], bool]] = [wanted.__eq__, lambda each: fold(each) == fold(wanted)]
    if fold(wanted) in (MAIN, "principal"):
        rules.insert(0, lambda each: each == main)
    for rule in rules:
        if found := next(filter(rule, known), None):
            return found
    choices = listed(list(dict.fromkeys(known)), 12).en
    raise InputError(
        f'settings: {key}: there is no "{wanted}" among {choices}.',
        f'settings: {key}: no hay "{wanted}" entre {choices}.',
    )
