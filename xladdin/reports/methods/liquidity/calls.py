"""The calls and words that the liquidity sheets share."""

from engine.liquidity.backtest import LINE_NAMES, METHOD_NAMES
from engine.liquidity.margins import FAMILIES
from engine.stats.laws import law_class
from engine.text import Text
from xladdin.reports import styles
from xladdin.reports.blocks import Column
from xladdin.reports.book import Book
from xladdin.reports.expressions import Call, Operand
from xladdin.reports.headline_pages import HeadlinePages

# Annex B lists twelve funding sources, and a template has room for them all.
ROOM = 12

FORMULAS = {
    "first_numerator": Text("Liquid assets, first line", "Activos líquidos, primera línea"),
    "first_denominator": Text("Callable liabilities, first line", "Pasivos exigibles, primera línea"),
    "second_numerator": Text("Liquid assets, second line", "Activos líquidos, segunda línea"),
    "second_denominator": Text("Callable liabilities, second line", "Pasivos exigibles, segunda línea"),
}
METHODS = METHOD_NAMES
LINES = {
    "first_line": Text("First line", "Primera línea"),
    "second_line": Text("Second line", "Segunda línea"),
}
OF_LINE = {line: ", " + name for line, name in LINE_NAMES.items()}
LAWS = {family: law_class(family).label for family in FAMILIES} | {"constant": Text("Constant", "Constante")}

AMOUNT = Text(", amount", ", monto")
ERROR = Text(", simulation error", ", error de simulación")
SOURCE_LABEL, METHOD_LABEL = Text("Source", "Fuente"), Text("Method", "Método")
SOURCE = Column("source", SOURCE_LABEL, styles.TEXT)
METHOD = Column("method", METHOD_LABEL, styles.TEXT, METHODS)
RATIOS = [Column(line, label, styles.PERCENT) for line, label in LINES.items()]
AMOUNTS = [Column(f"{line}_amount", label + AMOUNT, styles.AMOUNT) for line, label in LINES.items()]
ERRORS = [Column(f"{line}_se", label + ERROR, styles.FINE_PERCENT) for line, label in LINES.items()]
OF_FUNDING = Text("Share of funding", "Parte del fondeo")
FUNDING = Column("funding", Text("Total funding", "Fondeo total"), styles.AMOUNT)

_HEADLINE_SETTINGS = {
    "p": "second_p",
    "first_p": "first_p",
    "horizon": "headline_horizon",
    "leave_out": "leave_out",
    "merge": "merge",
    "seed": "seed",
}
_WHY = Text(
    "The headline is the share of funding that could leave. It differs from the thesis's copula at the same "
    "horizon because it uses one heavy-tailed distribution, fitted to the last two years, and does not count "
    "growth as liquidity.",
    "La cifra principal es la parte del fondeo que podría salir. Difiere de la cópula de la tesis al mismo "
    "horizonte porque usa una sola distribución de colas pesadas, ajustada a los dos últimos años, y no "
    "cuenta el crecimiento como liquidez.",
)


class Calls:
    def __init__(self, book: Book) -> None:
        self.book = book
        self.data = self.on_balances("IEL_DATA", "horizon")
        self.margins = self.on_balances("IEL_MARGINS", "horizon", "families")
        self.comparison = self.all_methods("IEL_COMPARE", book.setting("scenarios"))
        self.index = self.on_accounts("IEL_INDEX")
        settings = {key: book.setting(name) for key, name in _HEADLINE_SETTINGS.items()}
        self.headline = HeadlinePages(
            book,
            "IEL_HEADLINE",
            [book.data("balances")],
            settings,
            ("var_95", *LINES),
            _WHY,
            charted="second_line",
        )

    @property
    def few_sources(self) -> bool:
        """Whether two tables of the sources can still be read on one page."""
        return bool(dict(self.data.value)["sources"] <= ROOM)

    def on_balances(self, function: str, *settings: str, first: Operand = None) -> Call:
        """Call a function that takes the balances, its own settings, and then how to arrange the sources."""
        named = map(self.book.setting, (*settings, "leave_out", "merge"))
        operands = [self.book.data("balances"), first, *named]
        return self.book.call(function, *(each for each in operands if each is not None))

    def on_accounts(self, function: str) -> Call:
        return self.book.call(function, self.book.data("trial_balance"), *map(self.book.setting, FORMULAS))

    def simulated(self, function: str, scenarios: str = "scenarios") -> Call:
        return self.on_balances(
            function, "horizon", scenarios, "seed", "first_p", "second_p", "estimator", "copula", "families"
        )

    def all_methods(self, function: str, scenarios: Operand, last: Operand = None) -> Call:
        settings = ("seed", "first_multiple", "second_multiple", "first_p", "second_p", "estimator", "copula")
        horizon, window, *rest = map(
            self.book.setting, ("horizon", "window", *settings, "families", "leave_out", "merge")
        )
        extra = [] if last is None else [last]
        return self.book.call(function, self.book.data("balances"), horizon, window, scenarios, *rest, *extra)
