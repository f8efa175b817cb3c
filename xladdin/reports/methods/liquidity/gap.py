"""The sheets of the liquidity gap and of the largest depositors."""

from collections.abc import Mapping

from engine.text import Text
from xladdin.functions.liquidity import sample
from xladdin.functions.liquidity.gap import CONCENTRATION_KEYS, GAP_KEYS, LIQUID_ASSETS, LISTED, NO_HOLIDAYS
from xladdin.reports import styles
from xladdin.reports.blocks import Block, Column
from xladdin.reports.book import Book
from xladdin.reports.charts import Axis, Chart, Series
from xladdin.reports.expressions import Call, Expr, Operand, choose, has_text, is_blank, is_number, or_blank
from xladdin.reports.method import DataInput, Setting
from xladdin.reports.methods.liquidity.calls import Calls
from xladdin.reports.sheet import Entry

INPUTS = (
    DataInput(
        "positions",
        Text("Positions", "Posiciones"),
        Text(
            "Positions or cash flows, as in the interest-rate report, for the liquidity gap.",
            "Posiciones o flujos, como en el informe de tasas, para la brecha de liquidez.",
        ),
        sample.positions,
        headings={
            "name": Text("name", "nombre"),
            "side": Text("side", "lado"),
            "amount": Text("amount", "saldo"),
            "maturity": Text("maturity", "vencimiento"),
            "rate": Text("rate", "tasa"),
            "frequency": Text("frequency", "frecuencia"),
            "amortisation": Text("amortisation", "amortización"),
            "asset": Text("asset", "activo"),
            "liability": Text("liability", "pasivo"),
            "sight": Text("sight", "a la vista"),
            "annuity": Text("annuity", "cuota fija"),
            "linear": Text("linear", "lineal"),
            "sight deposits": Text("sight deposits", "depósitos a la vista"),
            **{f"time deposits {x}": Text(f"time deposits {x}", f"depósitos a plazo {x}") for x in "ABC"},
            "borrowings": Text("borrowings", "obligaciones financieras"),
            "working capital loans": Text("working capital loans", "capital de trabajo"),
            "consumer loans": Text("consumer loans", "consumo"),
            "mortgages": Text("mortgages", "vivienda"),
        },
        schedule=True,
        since=2,
    ),
    DataInput(
        "depositors",
        Text("Depositors", "Depositantes"),
        Text(
            "Each account's depositor and balance. A report does not copy them.",
            "El depositante y el saldo de cada cuenta. Un informe no los copia.",
        ),
        sample.depositors,
        headings={"depositor": Text("depositor", "depositante"), "balance": Text("balance", "saldo")},
        since=2,
        confidential=True,
    ),
)
_KEYS = GAP_KEYS | CONCENTRATION_KEYS
_LABELS = {
    "bands": Text("Bands of the gap", "Bandas de la brecha"),
    "currency": Text("Currency of the gap", "Moneda de la brecha"),
    "maturity_unit": Text("Unit of maturities", "Unidad de los plazos"),
    "minimum_share": Text("Minimum, share of the largest", "Mínimo, parte de los mayores"),
    "minimum_depositors": Text("Minimum, depositors", "Mínimo, depositantes"),
    "show_names": Text("Name the depositors", "Nombrar a los depositantes"),
}
_LIQUID = Text("Liquid assets", "Activos líquidos")
SETTINGS = (
    Setting(
        "liquid_assets",
        _LIQUID,
        None,
        LIQUID_ASSETS.help
        + Text(
            " If blank, those of the trial balance's second line are used.",
            " En blanco, se usan los de la segunda línea del balance.",
        ),
        since=2,
    ),
    Setting(
        "valuation_date",
        Text("Date of the positions", "Fecha de las posiciones"),
        None,
        Text(
            "If blank, the last date of the balances is used.",
            "En blanco, se usa la última fecha de los saldos.",
        ),
        since=2,
    ),
    *(Setting(name, label, None, _KEYS[name].help, since=2) for name, label in _LABELS.items()),
)

_BANDS_ROOM = 13
_BAND = Text("Days", "Días")
_CUMULATIVE = Text("Cumulative gap", "Brecha acumulada")
_COLUMNS = [
    Column("band", _BAND, styles.TEXT),
    Column("inflow", Text("Inflows", "Entradas"), styles.AMOUNT),
    Column("outflow", Text("Outflows", "Salidas"), styles.AMOUNT),
    Column("gap", Text("Gap", "Brecha"), styles.AMOUNT),
    Column("cumulative_gap", _CUMULATIVE, styles.AMOUNT),
    Column("liquid_assets_left", Text("Liquid assets left", "Activos líquidos restantes"), styles.AMOUNT),
    Column("survival_days", Text("Days that they last", "Días que duran"), styles.COUNT),
]
_CONTRACTUAL = Text("By contract", "Contractual")
_WITHDRAWN = Text("With the headline's withdrawal", "Con el retiro de la cifra principal")


def liquid_assets(book: Book, calls: Calls) -> Expr:
    """Return the liquid assets of the setting, or else of the trial balance, or else a blank."""
    given = book.filled("trial_balance")
    index = book.workings.keys(calls.index, ["second_line_numerator"], when=given, optional=True)
    setting = book.setting("liquid_assets")
    typed = choose(is_blank(setting), index["second_line_numerator"], setting)
    return book.workings.value(typed)


def _settings(book: Book, names: tuple[str, ...], more: Mapping[str, Operand]) -> Expr:
    given = {**{name: book.setting(name) for name in names}, **more}
    return book.workings.settings([[key, or_blank(value)] for key, value in given.items()])


def add_gap(book: Book, calls: Calls, headline: Block, liquid: Expr) -> None:
    sheet = book.sheet(Text("Gap", "Brecha"), Text("The liquidity gap", "La brecha de liquidez"))
    sheet.page.one_page = True
    given, asked = book.filled("positions"), book.setting("valuation_date")
    last = book.workings.keys(calls.data, ["last_date"])["last_date"]
    day = book.workings.value(choose(is_blank(asked), last, asked))

    def call(**more: Operand) -> Call:
        settings = _settings(book, ("bands", "currency", "maturity_unit"), {"liquid_assets": liquid, **more})
        return book.call("IEL_GAP", book.data("positions"), or_blank(day), settings, book.data("holidays"))

    contractual = call()
    withdrawn = call(withdrawal=headline.cell("value", 2), withdrawal_days=headline.cell("horizon_days", 2))
    help = Text(
        "Every position pays when it falls due, nothing is renewed, and all sight deposits leave today.",
        "Cada posición paga al vencer, nada se renueva, y todos los depósitos a la vista salen hoy.",
    )
    first = sheet.table(_CONTRACTUAL, contractual, _COLUMNS, _BANDS_ROOM, help=help, when=given)
    help = Text(
        "Sight deposits lose the share that the headline's second line gives over its horizon, and go on "
        "leaving with the square root of time. The rest is shown in the last band.",
        "Los depósitos a la vista pierden la parte que da la segunda línea de la cifra principal en su "
        "horizonte, y siguen saliendo con la raíz cuadrada del tiempo. El resto queda en la última banda.",
    )
    known = choose(given, is_number(headline.cell("value", 2)), False)
    second = sheet.table(_WITHDRAWN, withdrawn, _COLUMNS, _BANDS_ROOM, help=help, when=known)
    sheet.notes(withdrawn if book.live or known.value else contractual, when=given, lines=2)
    if not book.live and contractual.outcome and NO_HOLIDAYS in contractual.outcome.notes:
        book.assumptions.append(NO_HOLIDAYS)
    views = [(_CONTRACTUAL, first), (_WITHDRAWN, second)][: 2 if book.live or known.value else 1]
    bars = [Series(name, first["band"], block["cumulative_gap"], "bars") for name, block in views]
    sheet.charts(Chart(_CUMULATIVE, bars, Axis(_BAND), Axis("", styles.AMOUNT)), rows=13)
    label = Text(
        "Days that liquid assets last, with that withdrawal",
        "Días que duran los activos líquidos con ese retiro",
    )
    book.headline("survival_days", label, second.cell("survival_days"), styles.COUNT, "below", own=True)


def add_concentration(book: Book, liquid: Expr) -> None:
    sheet = book.sheet(
        Text("Concentration", "Concentración"), Text("The largest depositors", "Los mayores depositantes")
    )
    sheet.page.one_page = True
    given = book.filled("depositors")
    settings = _settings(
        book, ("minimum_share", "minimum_depositors", "show_names"), {"liquid_assets": liquid}
    )
    call = book.call("IEL_CONCENTRATION", book.data("depositors"), settings)
    totals = [
        Column("total", Text("Deposits", "Depósitos"), styles.AMOUNT),
        Column("depositors", Text("Depositors", "Depositantes"), styles.COUNT),
        Column("accounts", Text("Accounts", "Cuentas"), styles.COUNT),
        Column("herfindahl", Text("Herfindahl index", "Índice de Herfindahl")),
        Column("liquid_assets", _LIQUID, styles.AMOUNT),
        Column("minimum", Text("Your minimum, if any", "Su mínimo, si lo hay"), styles.AMOUNT),
        Column(
            "minimum_surplus",
            Text("Liquid assets above the minimum", "Activos líquidos sobre el mínimo"),
            styles.AMOUNT,
        ),
    ]
    shown = sheet.keys(None, call, totals, when=given)
    sheet.notes(call, when=given, lines=2)
    groups = [f"largest_{count}{ending}" for count in (25, 100) for ending in ("", "_share", "_cover")]
    ranks = range(1, LISTED + 1)
    keys = book.workings.keys(
        call, [*groups, *(f"{of}_{n}" for n in ranks for of in ("balance", "name"))], when=given
    )
    amount = Column("amount", Text("Balance", "Saldo"), styles.AMOUNT)
    share = Text("Share of deposits", "Parte de los depósitos")
    rows: list[list[Entry]] = [
        [Text(f"The {count} largest", f"Los {count} mayores"), *(keys[name] for name in groups[at : at + 3])]
        for at, count in ((0, 25), (3, 100))
    ]
    cover = Column(
        "cover",
        Text("Times covered by liquid assets", "Cobertura con activos líquidos, en veces"),
        styles.SHORT_DECIMAL,
    )
    sheet.grid(
        None, [Column("group", " ", styles.TEXT), amount, Column("share", share, styles.PERCENT), cover], rows
    )
    rows = [
        [
            choose(has_text(keys[f"name_{n}"]), keys[f"name_{n}"], book.words(Text(f"No. {n}", f"N.º {n}"))),
            keys[f"balance_{n}"],
        ]
        for n in ranks
    ]
    sheet.grid(None, [Column("name", Text("Depositor", "Depositante"), styles.TEXT), amount], rows)
    label = Text("Share of the 25 largest depositors", "Parte de los 25 mayores depositantes")
    book.headline("largest_25_share", label, keys["largest_25_share"], own=True)
    label = Text("Share of the 100 largest depositors", "Parte de los 100 mayores depositantes")
    book.headline("largest_100_share", label, keys["largest_100_share"], own=True)
    if is_number(shown["minimum"]).value:
        label = Text("Liquid assets, against your minimum", "Activos líquidos, frente a su mínimo")
        book.headline(
            "liquid_assets", label, shown["liquid_assets"], styles.AMOUNT, "below", shown["minimum"], own=True
        )
