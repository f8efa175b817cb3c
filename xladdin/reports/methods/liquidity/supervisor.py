"""Sections 5.2 and 5.3, the supervisor's two methods, and annex A's actual index."""

from engine.text import Text
from xladdin.reports import styles
from xladdin.reports.blocks import Column
from xladdin.reports.book import Book
from xladdin.reports.methods.liquidity.calls import (
    AMOUNT,
    AMOUNTS,
    FORMULAS,
    LINES,
    METHOD,
    METHODS,
    RATIOS,
    ROOM,
    SOURCE,
    Calls,
)
from xladdin.reports.sheet import Entry, Sheet

_ACCOUNTS_ROOM = 80
_VOLATILITY = Text("Volatility", "Volatilidad")
_BALANCE = Column("balance", Text("Balance", "Saldo"), styles.AMOUNT)
_TOTALS = [Column(name.replace("_", "_line_"), label, styles.AMOUNT) for name, label in FORMULAS.items()]


def add_methods(book: Book, calls: Calls) -> None:
    sheet = book.sheet(
        Text("Volatility and VaR", "Volatilidad y VaR"),
        Text("The weighted-volatility and VaR methods", "Los métodos de volatilidad ponderada y de VaR"),
    )
    _add_results(book, sheet, calls)
    sheet.table(
        Text(
            "Tables 5.14 to 5.18. Volatility, weight and VaR of each source",
            "Tablas 5.14 a 5.18. Volatilidad, ponderación y VaR de cada fuente",
        ),
        calls.on_balances("IEL_SOURCES", "horizon", "window"),
        [
            SOURCE,
            _BALANCE,
            Column("weight", Text("Weight", "Ponderación"), styles.FINE_PERCENT),
            Column("volatility", _VOLATILITY, styles.PERCENT),
            Column("var", "VaR", styles.AMOUNT),
            Column(
                "weighted_contribution",
                Text("Part of weighted volatility", "Parte de la volatilidad ponderada"),
                styles.FINE_PERCENT,
            ),
            Column(
                "var_contribution",
                Text("Part of VaR volatility", "Parte de la volatilidad VaR"),
                styles.FINE_PERCENT,
            ),
        ],
        ROOM,
    )
    sheet.matrix(
        Text("Table 5.19. Pearson correlations", "Tabla 5.19. Correlaciones de Pearson"),
        calls.on_balances("IEL_PEARSON", "horizon", "window"),
        ROOM + 1,
        ROOM + 1,
    )
    sheet.page.one_page = calls.few_sources


def _add_results(book: Book, sheet: Sheet, calls: Calls) -> None:
    overall = Text("Overall volatility", "Volatilidad general")
    keys = [
        Column("volatility", overall, styles.FINE_PERCENT),
        Column("volatility_amount", overall + AMOUNT, styles.AMOUNT),
        *RATIOS,
        *AMOUNTS,
    ]
    rows: list[list[Entry]] = []
    for method, function in (("volatility", "IEL_VOLATILITY"), ("var", "IEL_VAR")):
        call = calls.on_balances(function, "horizon", "window", "first_multiple", "second_multiple")
        figures = book.workings.keys(call, [key.name for key in keys])
        rows.append([METHODS[method], *(figures[key.name] for key in keys)])
    sheet.grid(Text("Results", "Resultados"), [METHOD, *keys], rows)
    sheet.notes(call)


def add_index(book: Book, calls: Calls) -> None:
    sheet = book.sheet(Text("Actual index", "Índice real"))
    given = book.filled("trial_balance")
    sheet.keys(
        Text("Liquid assets over callable liabilities", "Activos líquidos sobre pasivos exigibles"),
        calls.index,
        [*_TOTALS[:2], RATIOS[0], *_TOTALS[2:], RATIOS[1]],
        help=Text(
            "These come from the trial balance, by the account formulas on the settings sheet.",
            "Se calculan del balance por cuentas, con las fórmulas de la hoja de parámetros.",
        ),
        when=given,
    )
    sheet.notes(calls.index, when=given)
    compliance = book.call("IEL_COMPLIANCE", calls.index, calls.comparison)
    sheet.table(
        Text("The index against each requirement", "El índice frente a cada requerimiento"),
        compliance,
        [
            METHOD,
            Column("line", Text("Line", "Línea"), styles.TEXT, LINES),
            Column("actual", Text("Actual index", "Índice real"), styles.PERCENT),
            Column("requirement", Text("Requirement", "Requerimiento"), styles.PERCENT),
            Column("surplus", Text("Surplus", "Excedente"), styles.PERCENT),
            Column(
                "result", Text("Result", "Resultado"), styles.TEXT, {"pass": styles.PASS, "fail": styles.FAIL}
            ),
        ],
        len(METHODS) * len(LINES),
        when=given,
    )
    sheet.notes(compliance, when=given)
    sheet = book.sheet(
        Text("Accounts", "Cuentas"), Text("What each account adds", "Lo que aporta cada cuenta")
    )
    sheet.page.long_table = True
    sheet.page.one_page = book.live  # spare rows would print as empty pages
    origins = {"own": Text("Its own", "Propio"), "children": Text("Subaccounts", "Subcuentas")}
    sheet.table(
        None,
        calls.on_accounts("IEL_ACCOUNTS"),
        [
            Column("code", Text("Account", "Cuenta"), styles.TEXT),
            _BALANCE,
            Column("origin", Text("Balance taken", "Saldo tomado"), styles.TEXT, origins),
            *_TOTALS,
        ],
        _ACCOUNTS_ROOM,
        when=given,
    )
