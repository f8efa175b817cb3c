"""The sheet of stress scenarios, which is the same in every method."""

from dataclasses import replace

from engine.stats.stress import WORST
from engine.text import Text
from xladdin.reading.scenarios import KINDS, example_scenarios
from xladdin.registry.headlines import BUFFER as BUFFER_KEY
from xladdin.registry.headlines import MAIN, SCENARIOS_HELP
from xladdin.reports import styles
from xladdin.reports.blocks import Column
from xladdin.reports.expressions import Expr, Operand, choose, is_number, native
from xladdin.reports.headline_pages import HeadlinePages
from xladdin.reports.method import DataInput, Setting
from xladdin.reports.sheet import Sheet

_SPANISH = {
    "scenario": "escenario", "shock": "choque", "target": "objetivo", "value": "valor", "from": "desde",
    "to": "hasta", "method": "método", "Example: adverse": "Ejemplo: adverso",
    "Example: severe": "Ejemplo: severo", **KINDS,
}  # fmt: skip
STRESS = DataInput(
    "stress",
    Text("Scenarios", "Escenarios"),
    SCENARIOS_HELP,
    example_scenarios,
    simulated=False,
    headings={english: Text(english, spanish) for english, spanish in _SPANISH.items()},
    schedule=True,
    since=2,
)
BUFFER = Setting(
    "buffer", Text("Buffer for stress", "Colchón para el estrés"), None, BUFFER_KEY.help, since=2
)

_ROOM = 21
_NAME = Column(
    "scenario",
    Text("Scenario", "Escenario"),
    styles.TEXT,
    {WORST: Text("The worst past episode", "El peor episodio pasado")},
)
_COLUMNS = (
    _NAME,
    Column("loss", Text("Loss", "Pérdida"), styles.AMOUNT),
    Column("buffer", Text("Buffer", "Colchón"), styles.AMOUNT),
    Column("used", Text("Share of it used", "Parte usada"), "0.0%"),
    Column("shortfall", Text("Shortfall", "Faltante"), styles.AMOUNT),
    Column("multiple", Text("Multiple that exhausts it", "Múltiplo que lo agota"), styles.SHORT_DECIMAL),
    Column("from", Text("From", "Desde"), styles.DATE),
    Column("to", Text("To", "Hasta"), styles.DATE),
)
_HELP = Text(
    "No fitted model foresees a crisis, so these losses have no probability. Each applies a scenario to "
    "today's figures. The worst past episode is the worst period of the headline's horizon in the history. "
    "The multiple is how many times a scenario's moves would use up the buffer.",
    "Ningún modelo ajustado prevé una crisis, así que estas pérdidas no tienen probabilidad. Cada una aplica "
    "un escenario a las cifras de hoy. El peor episodio pasado es el peor período de la historia al "
    "horizonte de la cifra principal. El múltiplo dice cuántas veces los movimientos del escenario agotarían "
    "el colchón.",
)
_EPISODE_HELP = Text(
    "No scenarios were given. The worst past episode is the period of the headline's horizon in which "
    "today's balances or positions would have lost most. The multiple says how many times its moves would "
    "use up the buffer.",
    "No se dieron escenarios. El peor episodio pasado es el período, al horizonte de la cifra principal, en "
    "que los saldos o las posiciones de hoy habrían perdido más. El múltiplo dice cuántas veces sus "
    "movimientos agotarían el colchón.",
)
_NO_POSITIONS = Text(
    "Scenarios apply to positions; list them first.",
    "Los escenarios se aplican a posiciones; anótelas primero.",
)


def add_stress(pages: HeadlinePages, when: Expr | None = None, **settings: Operand) -> None:
    """Add the sheet of scenarios and of the worst past episode, and offer the largest loss for limits.

    `when` says whether there are positions, for a method whose last operand they are and that may have none.
    """
    book = pages.book
    has_scenarios = book.live or book.filled(STRESS.name).value
    sheet = book.sheet(Text("Stress", "Estrés"), Text("What if a crisis comes?", "¿Y si llega una crisis?"))
    sheet.page.one_page = True
    if when is not None and not book.live and not when.value:
        _add_worst_of_series(pages, sheet)
        if has_scenarios:
            sheet.paragraph(_NO_POSITIONS)
        return
    call = pages.call(book.data(STRESS.name), table="stress", **settings)
    # Without scenarios, a failure does not stop the report, and no figure is offered for limits.
    help, optional = _HELP if has_scenarios else _EPISODE_HELP, book.live or not has_scenarios
    table = sheet.table(None, call, _COLUMNS, _ROOM, help=help, when=when, optional=optional)
    sheet.notes(call, names=_NAME, when=when)
    if when is not None and book.live:
        sheet.paragraph(choose(when, "", book.words(_NO_POSITIONS)))
    if not has_scenarios or (when is not None and not when.value):
        return
    for name, label, shown in (
        ("loss", Text("Largest loss under stress", "Mayor pérdida bajo estrés"), styles.AMOUNT),
        ("used", Text("Share of the buffer that it uses", "Parte del colchón que usa"), styles.PERCENT),
    ):
        largest = native("MAX({0})", _largest, table[name])
        if is_number(largest).value:
            book.headline(f"stress_{name}", label, largest, shown, own=True)


def _add_worst_of_series(pages: HeadlinePages, sheet: Sheet) -> None:
    """Show the worst episode of the series that the report leads with, as the loss on one unit of money."""
    lead = pages.call(name=MAIN, check="no")
    if lead.failure:
        sheet.paragraph(lead.failure.text)
        return
    name = lead.value[1][0]
    holding = pages.book.workings.settings([["series", "amount"], [name, 1]])
    call = replace(pages, operands=[*pages.operands[:-1], holding]).call(table="stress")
    help = Text(
        f"There are no positions, so this is the largest fall of {name} over the headline's horizon.",
        f"No hay posiciones, así que esta es la mayor caída de {name} en el horizonte de la cifra principal.",
    )
    columns = [_NAME, replace(_COLUMNS[1], format=styles.PERCENT), *_COLUMNS[-2:]]
    sheet.table(None, call, columns, help=help, optional=True)


def _largest(cells: object) -> float | None:
    rows = cells if isinstance(cells, list) else [[cells]]
    return max((row[0] for row in rows if isinstance(row[0], float | int)), default=None)
