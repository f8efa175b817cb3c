"""The headline in a method's workbook: the top of the summary, and a sheet of details with a chart."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from engine.stats.coverage import VERDICT_NAMES
from engine.stats.headline import TOTAL
from engine.text import CAUTION, Text
from xladdin.registry.headlines import FIGURE_NAMES, KEYS, MAIN
from xladdin.reports import styles
from xladdin.reports.blocks import Block, Column
from xladdin.reports.book import Book, EnoughHeadlines
from xladdin.reports.charts import Axis, Chart, Series
from xladdin.reports.expressions import Call, Expr, Operand, choose, joined, or_blank
from xladdin.reports.key_figures import Evidence, number_of
from xladdin.reports.method import Setting
from xladdin.reports.sheet import Entry, Sheet

HORIZON = Setting(
    "headline_horizon",
    Text("Horizon of the headline", "Horizonte de la cifra principal"),
    None,
    KEYS["horizon"].help + Text(" If blank, the method's usual one.", " En blanco, el habitual del método."),
    since=2,
)

_CHARTED = 250
_PRINTED_ROWS, _PRINTED_UNDER_CHART = 50, 24
_NOW = ("name", "figure", "value", "amount", "p", "horizon_days", "paper")
_CHECKED = ("name", "figure", "low", "high", "forecasts", "exceptions", "verdict")
_READING = Text(
    "Low and High bound a 90% range for the error of estimation. The backtest counts how often this same "
    "model was exceeded in the past.",
    "Mínimo y Máximo acotan un rango del 90% para el error de estimación. El backtest cuenta cuántas veces "
    "se superó este mismo cálculo en el pasado.",
)


@dataclass(frozen=True)
class HeadlinePages:
    """The pages that show the result of `function(*operands, settings)`.

    `figures` are the main name's, in the function's order, and the chart shows `charted` or else the first.
    `why` is the sentence on why they differ from the paper's. With a `name_label`, every name is listed, and
    a template has room for `names` of them. With `money`, the values are amounts. A template computes the
    values in its cells, and leaves the range and the backtest to the full simulation. With `slow_paper`
    the paper's figures wait for it too, and the function must have the key `paper`.
    """

    book: Book
    function: str
    operands: Sequence[Operand]
    settings: Mapping[str, Operand]
    figures: Sequence[str]
    why: Text
    names: int = 1
    name_label: Text | str = ""
    money: bool = False
    charted: str = ""
    slow_paper: bool = False
    after: Sequence[Operand] = ()  # the arguments that follow the scenarios

    @property
    def _now(self) -> tuple[str, ...]:
        return _NOW[:-1] if self.slow_paper else _NOW

    @property
    def _checked(self) -> tuple[str, ...]:
        return (*_CHECKED, "paper") if self.slow_paper else _CHECKED

    def call(self, *more: Operand, **view: Operand) -> Call:
        """Call the function with the workbook's settings and these further keys, then `more` arguments."""
        if "check" in view and (self.slow_paper or self.book.headlines_wanted is not None):
            view["paper"] = "no"
        rows = [[key, or_blank(value)] for key, value in {**self.settings, **view}.items()]
        if self.after:
            more = (*(more or [None]), *self.after)
        return self.book.call(self.function, *self.operands, self.book.workings.settings(rows), *more)

    def lead(self, sheet: Sheet) -> Block:
        """Start the summary with the main series' figures, and register each as `headline_<figure>`."""
        book, count = self.book, len(self.figures)
        book.headline_pages = self
        if book.headlines_wanted == 0:
            raise EnoughHeadlines
        quick, full = self.call(name=MAIN, check="no"), self.call(name=MAIN)
        now = book.workings.series(quick, self._columns(self._now), count, repeat=False, optional=True)
        wanted = book.headlines_wanted is None  # last month's values need no backtest
        checked = book.workings.series(
            full,
            self._columns(self._checked),
            count,
            repeat=False,
            stored="headline",
            optional=True,
            when=None if wanted else Expr("FALSE()", lambda: False),
        )
        title: Text | Expr = Text("Headline", "Cifra principal")
        if self.name_label and not quick.failure:
            title = joined(book.words(Text("Headline: ", "Cifra principal: ")), now.cell("name"))

        def cell(name: str, row: int) -> Entry:
            if name in self._now:
                return now.cell(name, row)
            found = or_blank(checked.cell(name, row))
            # A range that was computed on other data must not be shown beside today's value.
            return choose(book.run_status[1], found) if book.run_status else found

        columns = self._columns(("figure", *_NOW[2:6], "low", "high", "paper", *_CHECKED[4:]))
        if quick.failure and not book.live:  # the terminal and the pack would only leave the figures out
            book.warn((CAUTION + quick.failure.text).prefixed(Text("No headline", "Sin cifra principal")))
        with sheet.section(title):
            sheet.failure_line(quick, now.area)
        sheet.row -= 1
        if book.live or not quick.failure:
            rows = [[cell(column.name, row) for column in columns] for row in range(count)]
            sheet.grid(None, columns, rows, optional=True)
            sheet.row -= 1
            sheet.paragraph(self.why + " " + _READING)
            if wanted:
                self._add_notes(sheet, quick, full, "headline_notes")
        if book.live:
            sheet.row -= 1
            book.show_run_status(sheet)
        sheet.row += book.live or bool(quick.failure)
        for row, figure in enumerate(self.figures):
            self._register(figure, row, now, checked)
        return now

    def add_sheet(self) -> Sheet:
        """Add the sheet with the figures of every series, bank or product, and the backtest's chart."""
        book, room = self.book, self.names * len(self.figures)
        sheet = book.sheet(Text("Headline", "Cifra principal"))
        if book.headlines_wanted is not None:  # it holds no key figure
            return sheet
        quick, full = self.call(check="no"), self.call()
        self._add_chart(sheet)
        if self.name_label and not book.live:
            names = ("name", "figure", "value", "amount", "low", "high", "paper", *_CHECKED[4:])
            sheet.table(Text("Every figure", "Todas las cifras"), full, self._columns(names), optional=True)
            self._add_notes(sheet, quick, full, "headlines_notes")
        elif self.name_label and room > _PRINTED_ROWS:
            self._add_long_tables(sheet, quick, full, room)
        elif self.name_label:
            title = Text("Every figure", "Todas las cifras")
            sheet.table(title, quick, self._columns(self._now), room, optional=True)
            title = Text("Their ranges and backtests", "Sus rangos y backtests")
            sheet.table(title, full, self._columns(self._checked), room, stored="headlines", optional=True)
            self._add_notes(sheet, quick, full, "headlines_notes")
        return sheet

    def _add_long_tables(self, sheet: Sheet, quick: Call, full: Call, room: int) -> None:
        """Give each table a sheet, since its spare rows would push anything after it out of sight."""
        self._add_notes(sheet, quick, full, "headlines_notes")
        title = Text("Every figure", "Todas las cifras")
        table = sheet.table(title, quick, self._columns(self._now), room, optional=True)
        sheet.page.last_printed_row = table.area.row + _PRINTED_UNDER_CHART - 1
        sheet = self.book.sheet(Text("Ranges and backtests", "Rangos y backtests"))
        table = sheet.table(None, full, self._columns(self._checked), room, stored="headlines", optional=True)
        sheet.page.last_printed_row = table.area.row + _PRINTED_ROWS - 1

    def _add_chart(self, sheet: Sheet) -> None:
        book, figure = self.book, self.charted or self.figures[0]
        call = self.call(name=MAIN, figure=figure, table="forecasts", last=_CHARTED)
        if not book.live and call.failure:
            sheet.paragraph(call.failure.text)
            return
        columns: list[Column | str] = [Column("date", format=styles.DATE), "forecast", "outcome"]
        points = book.workings.series(call, columns, _CHARTED, stored="headline_forecasts", optional=True)
        book.show_run_status(sheet)
        loss = Text("Loss that followed", "Pérdida posterior")
        chart = Chart(
            Text("The latest forecasts of the backtest", "Los últimos pronósticos del backtest"),
            [
                Series(FIGURE_NAMES[figure], points["date"], points["forecast"]),
                Series(loss, points["date"], points["outcome"], "markers", styles.GREY),
            ],
            Axis(Text("Date", "Fecha"), styles.DATE),
            Axis("", styles.AMOUNT if self.money else "0.0%"),
        )
        sheet.charts(chart, spare=True)

    def _add_notes(self, sheet: Sheet, quick: Call, full: Call, stored: str) -> None:
        names = self._columns(("name", "figure"))
        if self.book.live:
            sheet.notes(quick, names=names, lines=2)
            sheet.notes(full, names=names, lines=2, stored=stored, without=quick)
        elif full.failure:
            sheet.notes(quick, names=names)
            if not quick.failure:
                sheet.paragraph(Text("No range or backtest: ", "Sin rango ni backtest: ") + full.failure.text)
        else:
            sheet.notes(full, names=names)

    def _register(self, figure: str, row: int, now: Block, checked: Block) -> None:
        def number(name: str) -> float | None:
            return number_of((now if name in self._now else checked).cell(name, row))

        p, days, low, high, paper = map(number, ("p", "horizon_days", "low", "high", "paper"))
        evidence = Evidence(p, days, low, high, paper, checked.cell("verdict", row).value)
        label, name = FIGURE_NAMES[figure], now.cell("name", row)
        if self.name_label and not name.failure and name.value not in ("", "Total"):
            label += f" ({name.value})"
            evidence = replace(evidence, name=name.value)
        self.book.headline(
            f"headline_{figure}",
            label,
            now.cell("value", row),
            styles.AMOUNT if self.money else styles.PERCENT,
            evidence=evidence,
        )

    def _columns(self, names: Sequence[str]) -> list[Column]:
        unit = styles.AMOUNT if self.money else styles.PERCENT
        columns = [
            Column("name", self.name_label, styles.TEXT, {TOTAL: Text("Total", "Total")}),
            Column(
                "figure",
                Text("Figure", "Cifra"),
                styles.TEXT,
                {each: FIGURE_NAMES[each] for each in self.figures},
            ),
            Column("value", Text("Value", "Valor"), unit),
            Column("amount", Text("Amount", "Monto"), styles.AMOUNT),
            Column("p", Text("Confidence", "Confianza"), "0.0#%"),
            Column("horizon_days", Text("Horizon in days", "Horizonte en días"), styles.COUNT),
            Column("low", Text("Low", "Mínimo"), unit),
            Column("high", Text("High", "Máximo"), unit),
            Column("paper", Text("The paper's", "Según el artículo"), unit),
            Column("forecasts", Text("Forecasts", "Pronósticos"), styles.COUNT),
            Column("exceptions", Text("Exceptions", "Excepciones"), styles.COUNT),
            Column("verdict", "Backtest", styles.TEXT, VERDICT_NAMES),
        ]
        by_name = {column.name: column for column in columns}
        return [by_name[name] for name in names]
