"""The report's settings, and the calls that its pages share."""

import operator
from dataclasses import dataclass, replace
from functools import cached_property

from engine.errors import RiskbookError
from engine.rates.paper import DAYS
from engine.rates.simulation import LAWS
from engine.rates.stated import FIRST
from engine.stats.horizon import Horizon
from engine.text import Text, translate
from xladdin import limits
from xladdin.functions.rates.arguments import SCENARIOS
from xladdin.functions.rates.basel import FLOOR_HELP
from xladdin.functions.rates.basel import KEYS as BASEL_KEYS
from xladdin.reading.conventions import LABELS_ONLY, words_for
from xladdin.reading.currencies import SIZES
from xladdin.reading.grid import Grid
from xladdin.registry import functions
from xladdin.registry.headlines import KEYS
from xladdin.reports.blocks import Block
from xladdin.reports.book import Book
from xladdin.reports.expressions import (
    Call,
    Expr,
    Operand,
    choose,
    has_text,
    is_number,
    joined,
    native,
    or_blank,
)
from xladdin.reports.headline_pages import HORIZON
from xladdin.reports.method import SEED, Setting

CURVES = Text("Curves", "Curvas")
POSITIONS = Text("Positions", "Posiciones")
UNSTATED = "unstated"
# These are assumed for any convention that the user has not stated. Every page then says so, in red.
ASSUMED = {"rate_unit": "percent", "quote": "spot", "compounding": "continuous", "day_count": "act/365"}
PESO_SHOCKS = {"parallel_bp": 400, "short_bp": 500, "long_bp": 300}
_READING = (
    "conventions", "first_date", "last_date", "days", "shortest_maturity", "shortest_rate",
    "longest_maturity", "longest_rate", "days_between_rows", "currency", "currencies",
)  # fmt: skip


def _convention(name: str, kind: str, label: Text, help: Text) -> Setting:
    assumed = Text(
        f" If unstated, {ASSUMED[name]} is assumed, with a warning.",
        f" Con {UNSTATED} (sin indicar) se supone {ASSUMED[name]}, con aviso.",
    )
    return Setting(name, label, UNSTATED, help + assumed, (UNSTATED, *words_for(kind)))


def _shock(name: str, en: str, es: str) -> Setting:
    help = Text(
        "Use your supervisor's size. The default is Basel's of 2016 for the Argentine peso.",
        "Use el tamaño que fije su supervisor. El inicial es el de Basilea de 2016 para el peso argentino.",
    )
    label = Text(f"{en} shock, basis points", f"Choque {es}, puntos básicos")
    return Setting(name, label, PESO_SHOCKS[name], help)


SETTINGS = (
    _convention(
        "rate_unit",
        "unit",
        Text("Unit of the curves' rates", "Unidad de las tasas de las curvas"),
        Text(
            "5% is 5 in percent, 0.05 as a fraction and 500 in bp. A cell that shows 5% is a fraction.",
            "5% es 5 en percent, 0,05 en fraction y 500 en bp. Una celda que muestra 5% es fraction.",
        ),
    ),
    _convention(
        "quote",
        "quote",
        Text("Kind of quote", "Tipo de cotización"),
        Text(
            "Par yields, as the US Treasury's, and forward rates are first turned into spot rates.",
            "Las tasas par, como las del Tesoro de EE. UU., y las forward se convierten antes en tasas spot.",
        ),
    ),
    _convention(
        "compounding",
        "compounding",
        Text("Compounding", "Capitalización"),
        Text(
            "An effective annual rate is annual. For par yields, the coupon frequency.",
            "Una tasa efectiva anual es annual. Para tasas par, la frecuencia del cupón.",
        ),
    ),
    _convention(
        "day_count",
        "day_count",
        Text("Day count", "Conteo de días"),
        Text(
            "It applies to the curves, and to positions that have no day count of their own.",
            "Rige para las curvas y para las posiciones que no tienen uno propio.",
        ),
    ),
    Setting(
        "maturity_unit",
        Text("Unit of maturities", "Unidad de los plazos"),
        LABELS_ONLY,
        Text(
            "For maturities given as numbers, and for tau. With labels, each is written as 30D, 3M or 10Y, "
            "and tau is in years.",
            "Para los plazos dados como números, y para tau. Con labels, cada plazo se escribe como 30D, "
            "3M o 10A, y tau va en años.",
        ),
        (LABELS_ONLY, *words_for("time_unit")),
    ),
    Setting(
        "p",
        Text("Confidence level", "Nivel de confianza"),
        0.99,
        Text(
            "It applies to the headline, and to the horizon VaR and ES.",
            "Rige para la cifra principal, y para el VaR y el ES a horizonte.",
        ),
    ),
    Setting(
        "horizon",
        Text("Horizon, rows", "Horizonte, filas"),
        1,
        Text(
            "Counted in rows of the curves: on monthly curves, 1 is a month. At 99%, a horizon VaR over ten "
            "rows needs some 1,000 changes.",
            "Se cuenta en filas de las curvas: con curvas mensuales, 1 es un mes. Al 99%, un VaR a horizonte "
            "de diez filas necesita unos 1000 cambios.",
        ),
    ),
    Setting(
        "var_window",
        Text("Changes in the horizon VaR", "Cambios en el VaR a horizonte"),
        250,
        Text(
            "How many of the latest changes of the curve it uses.",
            "Cuántos de los últimos cambios de la curva usa.",
        ),
    ),
    _shock("parallel_bp", "Parallel", "paralelo"),
    _shock("short_bp", "Short-rate", "de corto plazo"),
    _shock("long_bp", "Long-rate", "de largo plazo"),
    Setting(
        "window",
        Text("Days fitted and simulated", "Días ajustados y simulados"),
        DAYS,
        Text(
            "How many of the latest curves the paper's method uses; 0 for all.",
            "Cuántas de las últimas curvas usa el método del artículo; 0 para todas.",
        ),
    ),
    Setting(
        "tau",
        Text("Fixed tau", "Tau fijo"),
        0,
        Text(
            "With 0, each day gets its best tau, as in the paper. Fix it if the simulation does not "
            "reproduce the history.",
            "Con 0 se busca el mejor de cada día, como en el artículo. Fíjelo si la simulación no "
            "reproduce la historia.",
        ),
    ),
    Setting(
        "laws",
        Text("Distributions of the coefficients", "Distribuciones de los coeficientes"),
        "best",
        Text(
            "The best by the Kolmogorov-Smirnov test (best), the paper's four (paper), or normal.",
            "La mejor según Kolmogorov-Smirnov (best), las cuatro del artículo (paper) o la normal.",
        ),
        LAWS,
    ),
    Setting(
        "scenarios",
        Text("Simulated curves", "Curvas simuladas"),
        SCENARIOS,
        Text(
            "Four times as many halve the simulation error.",
            "Cuatro veces más reducen el error de simulación a la mitad.",
        ),
    ),
    SEED,
    replace(
        HORIZON,
        help=KEYS["horizon"].help
        + Text(" If blank, the horizon in rows above.", " En blanco, el horizonte en filas de arriba."),
    ),
)
# These follow the buffer for stress, since a new setting goes last.
BOOK_SETTINGS = (
    Setting(
        "tier1",
        Text("Tier 1 capital", "Capital de nivel 1"),
        None,
        BASEL_KEYS["tier1"].help
        + Text(
            " It is also the buffer, if that is blank.", " También es el colchón, si este queda en blanco."
        ),
        since=2,
    ),
    Setting(
        "floor_bp", Text("Floor of shocked rates", "Piso de las tasas con choque"), None, FLOOR_HELP, since=2
    ),
    Setting(
        "currency",
        Text("Currency of the curve's pages", "Moneda de las páginas de la curva"),
        None,
        Text(
            "Fits, simulation and level VaR use one curve. If blank, the first in the table.",
            "Los ajustes, la simulación y el VaR de niveles usan una sola curva. En blanco, la primera de la "
            "tabla.",
        ),
        since=2,
    ),
)


@dataclass(frozen=True)
class Inputs:
    """The workbook's data and conventions, from which every page builds its calls."""

    book: Book
    history: Expr
    positions: Expr
    conventions: Expr
    one_curve: Expr  # the conventions, with the choice of a currency
    simulated: Expr  # whether the curves are still the sample

    @classmethod
    def of(cls, book: Book) -> "Inputs":
        words: list[Operand] = []
        assumed: list[Operand] = []
        for name, word in ASSUMED.items():
            unstated = native(f'OR({{0}}="{UNSTATED}",{{0}}="")', is_unstated, book.setting(name))
            words += [choose(unstated, word, book.setting(name)), " "]
            assumed.append(choose(unstated, f" {name} = {word};"))
        title = translate(CURVES, book.language)
        simulated = native(
            "ISNUMBER(FIND({1},{0}))", operator.contains, "" if book.banner is None else book.banner, title
        )
        _warn_of_assumptions(book, book.workings.value(joined(*assumed)), simulated)
        conventions = book.workings.value(joined(*words, book.setting("maturity_unit")))
        currency = choose(has_text(book.setting("currency")), book.setting("currency"), FIRST)
        one_curve = book.workings.value(joined(conventions, " currency=", currency))
        inputs = cls(book, book.data("history"), book.data("positions"), conventions, one_curve, simulated)
        inputs._check_settings()
        return inputs

    def _check_settings(self) -> None:
        """Stop the report at a wrong setting. A history that is too short only empties some sections."""
        readers = {
            argument.name: argument
            for function in ("RATES_VAR", "RATES_LEVEL_VAR")
            for argument in functions()[function].arguments
        }
        changes = next(each for each in functions()["RATES_VAR"].arguments if each.name == "window")
        readers["var_window"] = replace(changes, name="var_window")
        try:
            with limits.full_run():
                given = {
                    name: readers[name].parse(self[name].value)
                    for name in self.book.settings
                    if name in readers
                }
            if self["headline_horizon"].value not in (None, ""):
                _check_label(self["headline_horizon"].value)
            if given["tau"]:
                _ = self.book.call("NS_FIT", self.history, None, self["tau"], self.one_curve).value
        except RiskbookError as error:
            self.book.failed(error, optional=False, stored=True)

    @cached_property
    def reading(self) -> Block:
        """The keys that say how the curves were read."""
        return self.book.workings.keys(self.on_curves("CURVE_SUMMARY"), _READING)

    @property
    def several_curves(self) -> Expr:
        count = self.reading["currencies"]
        return choose(is_number(count), count > 1, False)

    @property
    def lists_currencies(self) -> bool:
        """Whether the pages need room for each currency."""
        return self.book.live or bool(self.several_curves.value)

    @property
    def terms(self) -> tuple[Expr, Expr]:
        """The last arguments of every function that takes the book."""
        return self.book.data("holidays"), self.book.data("currencies")

    def basel(self, **view: Operand) -> Call:
        names = (*SIZES, "floor_bp", "tier1")
        keys = {"conventions": self.conventions, **{name: or_blank(self[name]) for name in names}, **view}
        settings = self.book.workings.settings(list(keys.items()))
        return self.book.call("RATES_IRRBB", self.history, self.positions, settings, *self.terms)

    def __getitem__(self, setting: str) -> Expr:
        return self.book.setting(setting)

    def shock_sizes(self) -> Expr:
        """Return the shock sizes in words, with a reminder while they are still the peso's."""
        names = Text("parallel ", "paralelo "), Text(", short ", ", corto "), Text(", long ", ", largo ")
        sizes = [self[name] for name in PESO_SHOCKS]
        defaults = list(PESO_SHOCKS.values())
        tests = ",".join(f"{{{at}}}={size}" for at, size in enumerate(defaults))
        untouched = native(f"AND({tests})", lambda *given: list(given) == defaults, *sizes)
        peso = self.book.words(Text(" (the Argentine peso's)", " (los del peso argentino)"))
        tabled = native("(COUNT({0})>0)", _has_numbers, self.book.data("currencies"))
        unless = self.book.words(Text(", or each currency's own", ", o los de cada moneda"))
        pairs = zip(map(self.book.words, names), sizes, strict=True)
        return joined(
            *(piece for pair in pairs for piece in pair), choose(untouched, peso), choose(tabled, unless)
        )

    def on_curves(self, function: str, *more: Operand) -> Call:
        return self.book.call(function, self.history, self.one_curve, *more)

    def on_book(self, function: str, *more: Operand, one_curve: bool = False) -> Call:
        operands = [self.history, self.positions, self.one_curve if one_curve else self.conventions, *more]
        names = [argument.name for argument in functions()[function].arguments]
        skipped = [None] * (names.index("holidays") - len(operands))
        return self.book.call(function, *operands, *skipped, *self.terms)

    def simulation(self, tau: Expr | None = None) -> tuple[Expr, ...]:
        """Return the arguments that every simulating function takes after the conventions."""
        return (
            self["window"],
            self["tau"] if tau is None else tau,
            self["laws"],
            self["scenarios"],
            self["seed"],
        )


def _has_numbers(grid: Grid) -> bool:
    return any(type(cell) in (int, float) for row in grid.rows for cell in row)


def _check_label(label: object) -> None:
    try:
        Horizon.parse(str(label))
    except RiskbookError as error:
        raise error.at("headline_horizon") from None


def is_unstated(value: object) -> bool:
    return value is None or str(value).lower() in (UNSTATED, "")


def _warn_of_assumptions(book: Book, assumed: Expr, sample: Expr) -> None:
    """Warn of the conventions that are assumed, unless the curves are the sample, which follows them."""
    lead = Text("ASSUMED, not stated:", "SUPUESTO, no indicado:")
    advice = Text(
        " if the curves are quoted otherwise, every figure is wrong. State these settings.",
        " si las curvas se cotizan de otro modo, todas las cifras están mal. Indique estos parámetros.",
    )
    shown = native(
        'AND({0}<>"",NOT({1}))', lambda words, simulated: bool(words) and not simulated, assumed, sample
    )
    if shown.value:
        book.warn(lead + assumed.value + advice)
    if shown.value or book.live:
        warning = choose(shown, joined(book.words(lead), assumed, book.words(advice), " "))
        book.banner = book.workings.value(joined(warning, book.banner))
