"""The sheets that cover all banks. In a template, the full-simulation button fills them."""

from dataclasses import replace

from engine.runs.alternatives import ALTERNATIVES
from engine.runs.fund import BASES
from engine.runs.shortfall import PAPER_LEVELS
from engine.text import Text, translate
from xladdin.functions.runs.system import SYSTEM
from xladdin.reports import styles
from xladdin.reports.blocks import Block, Column
from xladdin.reports.book import Book
from xladdin.reports.charts import Axis, Chart, Series
from xladdin.reports.expressions import joined, native
from xladdin.reports.geometry import PAGE_COLUMNS
from xladdin.reports.methods.runs import labels
from xladdin.reports.methods.runs.calls import BANKS_IN_TEMPLATE, Calls
from xladdin.reports.sheet import Sheet
from xladdin.reports.styles import AMOUNT, COUNT, PERCENT, TEXT

_NEW_LINE = native("CHAR(10)", lambda: "\n")
_MISSING = Text("Missing assets", "Activos faltantes")
_REMARKS = Text("Remarks", "Observaciones")


def shared_sheet(book: Book) -> Sheet:
    return book.sheet(Text("Tables", "Tablas"))


def _place(book: Book, name: Text, title: Text, together: Sheet | None = None) -> tuple[Sheet, Text | None]:
    """Return the sheet for a table of banks, and the heading that the table needs there."""
    if together:
        return together, title
    sheet = book.sheet(name, title)
    sheet.page.long_table = True
    return sheet, None


def _let_last_column_run_on(sheet: Sheet, table: Block) -> None:
    """Let the last column's text run past its cell, in a template.

    The button may write a failed bank's reason there, and a template's rows do not grow to wrap it.
    """
    if sheet.book.live:
        area, cells = table.area, sheet.page.cells
        for row in range(area.row, area.row + area.height):
            cell = cells[row, area.width - 1]
            cells[row, area.width - 1] = replace(cell, style=replace(cell.style, text_wrap=False))


def add_table_4_1(book: Book, calls: Calls, system: Block, together: Sheet | None) -> Block:
    name = Text("Table 4.1", "Tabla 4.1")
    sheet, heading = _place(book, name, name + Text(": shortfall by bank", ": faltante por banco"), together)
    columns = [labels.BANK]
    for prefix in ("", "earlier_"):
        for key, label, format in (
            ("shortfall_share", labels.SHORTFALL, PERCENT),
            ("index", labels.INDEX, PERCENT),
            ("liabilities", labels.LIABILITIES, AMOUNT),
            ("liquid_assets", labels.LIQUID_ASSETS, AMOUNT),
        ):
            dated = joined(book.words(label + " "), _NEW_LINE, labels.iso_date(system[f"{prefix}date"]))
            columns.append(Column(prefix + key, dated, format))
    columns += [
        Column("required_index", labels.REQUIRED, PERCENT),
        Column("required_index_se", labels.SE, styles.FINE_PERCENT),
        Column("need", labels.NEED, AMOUNT),
        Column("status", Text("Finding", "Resultado"), TEXT, width=260),
    ]
    help = Text(
        "The shortfall is the required index less the liquidity index, as a share of liabilities, and a "
        "negative one is a surplus. The simulation error applies to both the shortfall and the required "
        "index. A bank has no required index if stress is too rare to simulate. The system's row weights "
        "the banks that have one by their liabilities.",
        "El faltante es el índice requerido menos el índice de liquidez, sobre los pasivos, y si es "
        "negativo es un excedente. El error de simulación vale para el faltante y para el índice requerido. "
        "Un banco no tiene índice requerido si el estrés es demasiado raro para simularlo. La fila del "
        "sistema pondera por sus pasivos los bancos que lo tienen.",
    )
    call = calls("RAL_TABLE")
    table = sheet.table(heading, call, columns, BANKS_IN_TEMPLATE + 1, help=help, stored="table")
    _let_last_column_run_on(sheet, table)
    first = table.area.row + 1
    is_system = f'$A{first}="{translate(labels.BANK_WORDS[SYSTEM], book.language)}"'
    sheet.page.highlights.append((table.area, is_system, {"bg_color": styles.RULE}))
    return table


def add_shortfalls(book: Book, calls: Calls, together: Sheet | None) -> None:
    title = Text("Stress by bank", "Estrés por banco")
    sheet, heading = _place(book, Text("Stress", "Estrés"), title, together)
    columns = [
        labels.BANK,
        Column("observations", Text("Dates", "Fechas"), COUNT),
        Column("observed_stress", labels.OBSERVED, labels.PROBABILITY),
        Column("stress_probability", labels.SIMULATED, labels.PROBABILITY),
        Column("stress_probability_se", labels.SE, labels.PROBABILITY_SE),
    ]
    for level in PAPER_LEVELS:
        key, label = f"shortfall_{100 * level:.0f}", _MISSING + f" {level:.0%}"
        columns += [Column(key, label, AMOUNT), Column(f"{key}_se", labels.SE, AMOUNT)]
    help = Text(
        "The table shows how often each bank was in stress, in its history and in the simulation, and the "
        "liquid assets missing in a stress (equation 3.3) at three confidence levels. With a density on "
        "levels, these amounts refer to the size that the bank had under stress, not to its size today.",
        "La tabla muestra con qué frecuencia estuvo cada banco en estrés, en su historia y en la "
        "simulación, y los activos líquidos que faltan en un estrés (ecuación 3.3) a tres niveles de "
        "confianza. Con una densidad en niveles, estos montos corresponden al tamaño que tenía el banco "
        "durante el estrés, no al actual.",
    )
    sheet.table(heading, calls("RAL_BANKS"), columns, BANKS_IN_TEMPLATE, help=help, stored="stress")


def add_fund(book: Book, calls: Calls, system: Block) -> None:
    several = system["banks"] > 1
    if not book.live and not several.value:
        return
    sheet = book.sheet(Text("Common fund", "Fondo común"))
    sheet.page.one_page = True
    bases = (
        Text("Today's balance sheets", "Balances actuales"),
        Text("Amounts of eq. 3.3", "Montos de la ec. 3.3"),
    )
    fund, separate = Text("Common fund", "Fondo común"), Text("Sum of separate needs", "Suma de necesidades")
    columns = [
        Column("basis", Text("Basis", "Base"), TEXT, dict(zip(BASES, bases, strict=True))),
        Column("p", labels.CONFIDENCE, labels.SHORT_PERCENT),
        Column("fund", fund, AMOUNT),
        Column("fund_se", labels.SE, AMOUNT),
        Column("separate", separate, AMOUNT),
        Column("separate_se", labels.SE, AMOUNT),
        Column("saving", Text("Saving", "Ahorro"), AMOUNT),
        Column("saving_se", labels.SE, AMOUNT),
        Column("largest_need", Text("Largest single need", "Mayor necesidad individual"), AMOUNT),
        Column("members", Text("Members", "Miembros"), COUNT),
        Column(
            "stress_probability", Text("Some bank in stress", "Algún banco en estrés"), labels.PROBABILITY
        ),
        Column("stress_probability_se", labels.SE, labels.PROBABILITY_SE),
    ]
    help = Text(
        "Each scenario draws one date for all banks, so banks that were in stress together also call on the "
        "fund together. At 95% confidence, the fund covers 95% of the scenarios in which some bank is in "
        "stress. Separate buffers promise more, since they cover 95% of each bank's own stresses, so the "
        "fund may be smaller than the largest single need. It allows for no more contagion than the history "
        "shows.",
        "Cada escenario sortea una fecha para todos los bancos, así que los que tuvieron estrés a la vez "
        "también acuden al fondo a la vez. Con una confianza del 95%, el fondo cubre el 95% de los "
        "escenarios con algún banco en estrés. Las reservas por separado prometen más, pues cubren el 95% "
        "del estrés de cada banco, así que el fondo puede ser menor que la mayor necesidad individual. No "
        "prevé más contagio que el que muestra la historia.",
    )
    call, room = calls("RAL_FUND"), len(BASES) * (len(PAPER_LEVELS) + 1)
    table = sheet.table(None, call, columns, room, help=help, stored="fund", optional=True)
    sheet.notes(call, stored="fund_notes")
    if book.live or not call.failure:
        # A level other than the paper's adds a row, so the first three are always of the first basis.
        levels, funds, needs = (table.part(0, table.names.index(key), 3) for key in ("p", "fund", "separate"))
        sheet.charts(
            Chart(
                Text("On today's balance sheets", "Con los balances actuales"),
                [Series(separate, levels, needs, "bars"), Series(fund, levels, funds, "bars")],
                Axis(labels.CONFIDENCE, labels.SHORT_PERCENT),
                Axis(labels.NEED, AMOUNT),
                labelled=True,
            ),
            rows=13,
        )


def add_table_a4(book: Book, calls: Calls, together: Sheet | None) -> None:
    table = Text("Table A4", "Tabla A4")
    title = table + Text(
        ": tests of the normal and gamma densities", ": pruebas de las densidades normal y gamma"
    )
    sheet, heading = _place(book, table, title, together)
    columns = [
        labels.BANK,
        Column("degrees", Text("Degrees of freedom", "Grados de libertad"), COUNT),
        Column("critical", Text("Critical value, 5%", "Valor crítico, 5%"), styles.SHORT_DECIMAL),
    ]
    for family in ALTERNATIVES:
        name = family.capitalize() + ": "
        columns += [
            Column(f"{family}_chi_square", name + Text("chi-square", "ji-cuadrado"), styles.SHORT_DECIMAL),
            Column(f"{family}_p_value", name + Text("p-value", "valor p")),
            Column(f"{family}_verdict", name + Text("verdict", "veredicto"), TEXT),
        ]
    columns.append(Column("remarks", _REMARKS, TEXT, width=0 if together else 280))
    help = Text(
        "A density is rejected when its chi-square is above the critical value. The test assumes that the "
        "dates are independent. Balances are persistent, so it rejects a correct density more often than 5% "
        "of the time.",
        "Una densidad se rechaza si su ji-cuadrado supera el valor crítico. La prueba supone que las fechas "
        "son independientes. Los saldos son persistentes, así que rechaza una densidad correcta más del 5% "
        "de las veces.",
    )
    tests = sheet.table(
        heading, calls("RAL_TEST_TABLE"), columns, BANKS_IN_TEMPLATE, help=help, stored="tests"
    )
    _let_last_column_run_on(sheet, tests)


def add_models(book: Book, calls: Calls) -> None:
    title = Text("Volatility models and warnings", "Modelos de volatilidad y advertencias")
    columns = [
        labels.BANK,
        Column(
            "model", Text("Model of each kind of deposit", "Modelo de cada tipo de depósito"), TEXT, width=290
        ),
        Column("remarks", _REMARKS, TEXT, width=600),
    ]
    sheet, _ = _place(book, Text("Models", "Modelos"), title)
    area = sheet.table(None, calls("RAL_BANKS"), columns, BANKS_IN_TEMPLATE, stored="models").area
    if book.live:  # the button may write longer remarks than the sample's, and rows do not grow to fit
        for row in range(area.row, area.row + area.height):
            sheet.page.cells[row, 0] = replace(sheet.page.cells[row, 0], lines=3)
    # The title spans a whole page of columns, and those that the table leaves would shrink the print.
    sheet.page.widths |= dict.fromkeys(range(len(columns), PAGE_COLUMNS), 2)
