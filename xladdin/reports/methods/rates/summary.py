"""The first page: the figures that a committee decides on, and how the curves were read."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from engine.rates.spread import FAIR_SPREAD
from engine.stats.coverage import VERDICT_NAMES
from engine.text import CAUTION, Text
from xladdin.reports import styles
from xladdin.reports.blocks import Column
from xladdin.reports.expressions import Call, Expr, Ref, choose, has_caution, is_number, joined, native
from xladdin.reports.geometry import PAGE_COLUMNS
from xladdin.reports.key_figures import WITHHELD
from xladdin.reports.methods.rates.book_pages import Exposure, shock_chart
from xladdin.reports.methods.rates.curve_pages import Fits
from xladdin.reports.methods.rates.inputs import Inputs
from xladdin.reports.methods.rates.parts import CURRENCY, MONEY, SPANISH_CONVENTIONS, STANDARD_ERROR
from xladdin.reports.methods.rates.risk_pages import Horizon, Levels
from xladdin.reports.sheet import Entry, Sheet

_ES_TOO_LOW = Text(
    " Its backtest finds it too low, at the 5% level.", " Su backtest indica, al 5%, que se queda corto."
)
_RED = " " + CAUTION + Text("its backtest is red.", "su backtest está en rojo.")
_FAILS_SPREAD = Text("it fails its spread check", "no pasa su prueba de dispersión")
_SAMPLE = Text(
    "These curves are simulated from the mu and A that the paper prints. Their moves from day to day are "
    "invented.",
    "Estas curvas se simularon con los mu y A que publica el artículo. Su movimiento de un día a otro es "
    "inventado.",
)
_OWN = ("shock_over_tier1", "income_loss")


@dataclass(frozen=True)
class Results:
    horizon: Horizon
    exposure: Exposure
    fits: Fits
    levels: Levels
    headline: Call


def write(sheet: Sheet, inputs: Inputs, results: Results) -> None:
    sheet.page.one_page = True
    _figures(sheet, inputs, results)
    no_var = choose(is_number(results.horizon.risk.cell("var")), False, True)
    if inputs.book.live or no_var.value:
        sheet.row -= 1
        remark = inputs.book.workings.value(results.horizon.remark)
        sheet.line(
            choose(choose(no_var, True, has_caution(remark)), remark),
            replace(styles.ALERT, shrink=inputs.book.live, text_wrap=not inputs.book.live),
        )
        sheet.row += 1
    # A template's formula would repeat the headline's notes, so it shows only the cautions, above.
    if not inputs.book.live:
        sheet.notes(results.horizon.call, without=results.headline)
    # A VaR's notes include those on the curve and the book, but a short history has no VaR.
    sheet.notes(inputs.on_book("RATES_BUCKETS"), when=no_var, lines=1, without=results.headline)
    _reading(sheet, inputs)
    if inputs.book.live or inputs.simulated.value:
        sheet.row -= 1
        sheet.paragraph(choose(inputs.simulated, inputs.book.words(_SAMPLE)))
    title = Text("The last curve", "La última curva")
    sheet.charts(
        results.fits.chart(title, "nelson_siegel"),
        shock_chart(results.exposure.shocks),
        rows=15 if inputs.book.live else 12,
        spare=True,
    )


def _over(name: str, compute: Callable[[list[float]], float], cells: Ref) -> Expr:
    def value(rows: Any) -> float:
        numbers = [row[0] for row in rows if isinstance(row[0], float)] if isinstance(rows, list) else []
        return compute(numbers) if numbers else 0.0

    return native(f"{name}({{0}})", value, cells)


def _misses_history(spread: Expr) -> Expr:
    least, most = FAIR_SPREAD
    return choose(is_number(spread), choose(spread < least, True, spread > most), False)


def _figures(sheet: Sheet, inputs: Inputs, results: Results) -> None:
    book, risk, buckets = inputs.book, results.horizon.risk, results.exposure.buckets
    shocks, levels, fixed = results.exposure.shocks, results.levels.table, results.levels.fixed_tau

    def say(*pieces: Text | Expr) -> Expr:
        return joined(*(book.words(piece) if isinstance(piece, Text) else piece for piece in pieces))

    def or_missing(figure: Expr) -> Expr:
        return choose(is_number(figure), figure, book.words(styles.NOT_AVAILABLE))

    value, pv01 = (_over("SUM", sum, buckets[name]) for name in ("present_value", "pv01"))
    worst = _over("MAX", max, shocks["loss"])
    odds = native("ROUND(1/(1-{0}),0)", lambda p: round(1 / (1 - p)), inputs["p"])
    spread, fixed_spread = results.levels.spreads
    doubtful = {
        "level_var": (levels.cell("var_99"), _misses_history(spread)),
        "level_var_fixed_tau": (fixed.cell("var_99"), _misses_history(fixed_spread)),
    }

    several, currency = inputs.several_curves, inputs.reading["currency"]
    alone = choose(several, say(Text("Only ", "Solo "), currency, Text(". ", ". ")))
    measures = results.exposure.measures
    up, down = measures.cell("nii_up"), measures.cell("nii_down")
    fall = native("(0-MIN({0},{1}))", lambda *changes: 0 - min(changes), up, down)
    over_tier1 = measures.cell("worst_over_tier1")

    def level(key: str, figure: Expr) -> Expr:
        return choose(doubtful[key][1], book.words(WITHHELD), or_missing(figure))

    backtest, days = results.horizon.backtest, risk.cell("horizon_days")
    red = book.words(VERDICT_NAMES["red"])
    verdicts = backtest.cell("verdict"), backtest.cell("recent_verdict")
    is_red = native(
        "OR({0}={2},{1}={2})", lambda every, recent, word: word in (every, recent), *verdicts, red
    )
    length = say(days, choose(days > 1, say(Text(" days", " días")), say(Text(" day", " día"))))
    es_p = backtest.cell("es_p")
    es_fails = choose(is_number(es_p), es_p < 0.05, False)
    rows: list[tuple[str, Text, Expr, Entry, Entry]] = [
        (
            "present_value",
            Text("Present value of the book", "Valor presente de la cartera"),
            value,
            None,
            Text(
                "Assets less liabilities on the last curve, in the reporting currency.",
                "Activos menos pasivos con la última curva, en la moneda de reporte.",
            ),
        ),
        (
            "var",
            Text("Horizon VaR, unscaled", "VaR a horizonte, sin escalar"),
            risk.cell("var"),
            risk.cell("var_se"),
            say(
                Text("The loss over ", "La pérdida en "),
                choose(is_number(days), length, say(Text("the horizon", "el horizonte"))),
                Text(" that should be exceeded once in ", " que debería superarse una vez cada "),
                odds,
                Text(" periods.", " períodos."),
                choose(is_red, say(_RED)),
            ),
        ),
        (
            "es",
            Text("Horizon ES, unscaled", "ES a horizonte, sin escalar"),
            risk.cell("es"),
            risk.cell("es_se"),
            say(
                Text(
                    "The mean loss when that VaR is exceeded.", "La pérdida media cuando se supera ese VaR."
                ),
                choose(es_fails, book.words(_ES_TOO_LOW)),
            ),
        ),
        (
            "",
            Text("Backtest of that VaR", "Backtest de ese VaR"),
            backtest.cell("recent_verdict"),
            None,
            say(
                Text(
                    "Basel's zone, on the last 250 periods. ",
                    "Zona de Basilea, con los últimos 250 períodos. ",
                ),
                Text("Losses above the VaR in all history: ", "Pérdidas sobre el VaR en toda la historia: "),
                backtest.cell("exceptions"),
                Text(" in ", " en "),
                backtest.cell("observations"),
                Text(" (", " ("),
                backtest.cell("verdict"),
                Text(").", ")."),
            ),
        ),
        (
            "worst_shock",
            Text("Worst Basel shock", "Peor choque de Basilea"),
            worst,
            None,
            say(
                shocks.lookup("scenario", "loss", worst),
                Text(". Sizes in basis points: ", ". Tamaños en puntos básicos: "),
                inputs.shock_sizes(),
                Text(".", "."),
            ),
        ),
        (
            "shock_over_tier1",
            Text("Worst shock over Tier 1", "Peor choque sobre el nivel 1"),
            or_missing(over_tier1),
            None,
            choose(
                is_number(over_tier1),
                say(Text("Basel's outlier test is at 15%.", "La prueba de atípicos de Basilea es del 15%.")),
                say(Text("It needs the setting tier1.", "Requiere el parámetro tier1.")),
            ),
        ),
        (
            "income_loss",
            Text("Fall in 12 months' interest income", "Caída del margen a 12 meses"),
            choose(is_number(up), fall, book.words(styles.NOT_AVAILABLE)),
            None,
            Text(
                "Net interest income lost under the worse parallel shock, with a constant balance sheet.",
                "El margen de intereses que se pierde con el peor choque paralelo, a balance constante.",
            ),
        ),
        (
            "pv01",
            Text("PV01", "PV01"),
            pv01,
            None,
            Text(
                "The loss if every rate rises one basis point.",
                "La pérdida si todas las tasas suben un punto básico.",
            ),
        ),
        (
            "level_var",
            Text("Level VaR at 99% (the paper's)", "VaR de niveles al 99% (del artículo)"),
            level("level_var", levels.cell("var_99")),
            level("level_var", levels.cell("var_99_se")),
            say(
                alone,
                Text(
                    "The fall from the mean value over simulated curves. It has no horizon.",
                    "La caída desde el valor medio, entre curvas simuladas. No tiene horizonte.",
                ),
            ),
        ),
        (
            "",
            Text("Its spread check", "Su prueba de dispersión"),
            choose(
                is_number(spread),
                book.verdict(choose(_misses_history(spread), False, True)),
                book.words(styles.NOT_AVAILABLE),
            ),
            None,
            Text(
                "The standard deviation must be 0.75 to 1.33 times the historical one, or the level VaR is "
                "withheld.",
                "La desviación estándar debe ser de 0,75 a 1,33 veces la histórica; si no, se omite el VaR "
                "de niveles.",
            ),
        ),
        (
            "level_var_fixed_tau",
            Text("Level VaR at 99%, tau fixed", "VaR de niveles al 99%, tau fijo"),
            level("level_var_fixed_tau", fixed.cell("var_99")),
            level("level_var_fixed_tau", fixed.cell("var_99_se")),
            say(
                alone,
                Text(
                    "The same with tau at its median, which usually passes the spread check.",
                    "Lo mismo con tau en su mediana, que suele pasar la prueba de dispersión.",
                ),
            ),
        ),
        (
            "",
            Text("Level VaR at 99%, past curves", "VaR de niveles al 99%, histórico"),
            or_missing(levels.cell("var_99", levels.area.height - 1)),
            None,
            Text(
                "The same on the past curves. A large difference comes from the fitted distributions' tails.",
                "Lo mismo con las curvas pasadas. Una gran diferencia se debe a las colas ajustadas.",
            ),
        ),
    ]
    columns = [
        Column("label", Text("Figure", "Cifra"), styles.TEXT),
        Column("value", Text("Value", "Valor"), MONEY),
        Column("se", STANDARD_ERROR, MONEY),
    ]
    title = Text("Other measures of the book", "Otras medidas de la cartera")
    if not (book.live or is_number(over_tier1).value):
        rows = [row for row in rows if row[0] != "shock_over_tier1"]
    formats = [styles.PERCENT if row[0] == "shock_over_tier1" else MONEY for row in rows]
    cells: list[list[Entry]] = [[label, figure, error] for _, label, figure, error, _ in rows]
    block = sheet.grid(title, columns, cells, row_formats=formats)
    first, span = block.area.row, PAGE_COLUMNS - len(columns)
    heading = Text("What it means", "Qué significa")
    sheet.put(first - 1, len(columns), heading, styles.header_style(styles.TEXT, first=False), span)
    sheet.page.ruled.append(block.area.part(0, len(columns), len(rows), span))
    for at, (key, label, figure, _, meaning) in enumerate(rows):
        cell = sheet.put(first + at, len(columns), meaning, styles.cell_style(styles.TEXT, first=False), span)
        if key == "var":
            sheet.page.highlights.append(
                (cell.area, has_caution(Expr(f"$D${first + at + 1}", str)).formula, styles.BAD)
            )
        if key in doubtful:
            computed, fails = doubtful[key]
            named = label + f" ({currency.value})" if several.value else label
            book.headline(key, named, computed, MONEY, withheld=_FAILS_SPREAD if fails.value else None)
        elif key and key not in _OWN:
            book.headline(key, label, figure, MONEY, "below" if key == "present_value" else "above")
    for (key, label, figure, _, _), shown in zip(rows, formats, strict=True):
        if key in _OWN:
            book.headline(key, label, figure, shown, own=True)
    book.describe("var", inputs["p"], days, verdict=choose(is_red, red, backtest.cell("verdict")))
    book.describe("es", inputs["p"], days)
    for key in doubtful:
        book.describe(key, 0.99)


def _reading(sheet: Sheet, inputs: Inputs) -> None:
    columns = [
        Column("conventions", Text("Conventions", "Convenciones"), styles.TEXT),
        Column("first_date", Text("First date", "Primera fecha"), styles.DATE),
        Column("last_date", Text("Last date", "Última fecha"), styles.DATE),
        Column("days", Text("Curves", "Curvas"), styles.COUNT),
        Column("shortest_maturity", Text("Shortest maturity", "Plazo más corto"), styles.COUNT),
        Column("shortest_rate", Text("Its last rate", "Su última tasa"), styles.PERCENT),
        Column("longest_maturity", Text("Longest maturity", "Plazo más largo"), styles.COUNT),
        Column("longest_rate", Text("Its last rate", "Su última tasa"), styles.PERCENT),
    ]
    if inputs.book.live or inputs.reading["currency"].failure or inputs.reading["currency"].value:
        columns.append(Column("currency", CURRENCY, styles.COUNT))
    title = Text(
        "How the curves were read, with rates as effective annual spot rates",
        "Cómo se leyeron las curvas, con las tasas como spot efectivas anuales",
    )
    cells: list[Expr] = [inputs.reading[column.name] for column in columns]
    if inputs.book.language == "es":
        for word, spanish in SPANISH_CONVENTIONS.items():
            cells[0] = native("SUBSTITUTE({0},{1},{2})", str.replace, cells[0], word, spanish)
    sheet.grid(title, columns, [cells])
