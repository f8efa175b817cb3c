"""The annex's own sheets: its contents, the summary of every figure, and the audit of the pack."""

from collections.abc import Sequence
from dataclasses import replace

from engine.text import Text, figure_text, join
from xladdin.monthly.briefs import DIFFERENCES, brief_of
from xladdin.monthly.figures import Figure
from xladdin.monthly.formats import as_change, limit_format, signed
from xladdin.monthly.month import Month
from xladdin.monthly.plan import SAMPLE_TITLE, Plan, closing_statement
from xladdin.monthly.record import Filing
from xladdin.monthly.sections import Section
from xladdin.monthly.verdict import breached, verdict
from xladdin.reports import styles
from xladdin.reports.audit import fact
from xladdin.reports.book import Book
from xladdin.reports.expressions import Area
from xladdin.reports.first_page import shortened
from xladdin.reports.geometry import PAGE_COLUMNS
from xladdin.reports.key_figures import WITHHELD
from xladdin.reports.sheet import Entry, Sheet
from xladdin.versions import described

_LABEL_SPAN, _LINK_SPAN = 5, 2
_LINK_COLOUR = "#0B3FA8"
_LINK = styles.Style(font_color=_LINK_COLOUR, align="left", shrink=True)
_CONTENTS_COLUMNS = (range(0, 1), range(1, 4), range(4, 7), range(7, 11))
_BAND = styles.Style(font_color=styles.NAVY, bg_color="#E8EDF3", bold=True, text_wrap=True, align="left")
_RESULT = styles.Style(align="center")
_NO_VALUE = styles.Style(font_color=styles.GREY, align="right")
_OWN = Text("On the bank's own book:", "Sobre la cartera propia:")
_LEGEND = Text(
    "≤ marks a ceiling and ≥ a floor; pp is percentage points. Last month is as it was reported or, if it "
    "was never closed, computed with this month's settings. Each method's pages explain its figures, and its "
    "audit sheet lists the notes.",
    "≤ indica un techo y ≥ un piso; pp son puntos porcentuales. El mes anterior es el que se informó o, si "
    "no se cerró, se calcula con los parámetros de este mes. Las páginas de cada método explican sus cifras, "
    "y su hoja de auditoría detalla las notas.",
)


def pack_book(plan: Plan, month: Month, sections: Sequence[Section]) -> Book:
    book = Book(plan.language)
    closed = closing_statement(month, [each.data for each in sections])
    book.subtitle = join(filter(None, [plan.institution, closed]), " · ")
    return book


def summary_book(plan: Plan, month: Month, sections: Sequence[Section]) -> Book:
    book = pack_book(plan, month, sections)
    sheet = book.sheet(
        Text("Summary", "Resumen"), Text("Risk report for ", "Informe de riesgos de ") + month.name
    )
    sheet.page.one_page = True
    all_simulated = all(cut.source.simulated for each in sections for cut in each.data)
    if all_simulated:
        sheet.put(sheet.row - 1, 0, SAMPLE_TITLE, styles.ALERT, PAGE_COLUMNS)
    colour = styles.RED if breached(sections) else styles.NAVY
    sheet.line(verdict(sections), replace(styles.HEADING, font_color=colour, text_wrap=True))
    sheet.put(sheet.row, 0, Text("Figure", "Cifra"), replace(styles.HEADER, align="left"), _LABEL_SPAN)
    headers: list[Entry] = [
        str(month),
        Text("Limit", "Límite"),
        Text("Result", "Resultado"),
        str(month.previous),
        Text("Change", "Variación"),
        Text("Change, %", "Variación, %"),
    ]
    for at, header in enumerate(headers):
        sheet.put(
            sheet.row,
            _LABEL_SPAN + at,
            header,
            replace(styles.HEADER, align="center" if at == 2 else "right"),
        )
    sheet.row += 1
    for section in sections:
        _add_section(sheet, section, all_simulated)
    sheet.row += 1
    sheet.line(_LEGEND)
    return book


def _add_section(sheet: Sheet, section: Section, all_simulated: bool) -> None:
    facts: list[Text | str] = []
    if section.last_date:
        facts.append(Text("last date ", "última fecha ") + str(section.last_date))
    facts.append(Text("cautions: ", "precauciones: ") + str(len(section.doubts)))
    sheet.put(sheet.row, 0, section.part.title, _BAND, _LABEL_SPAN)
    aside = replace(_BAND, bold=False, font_color=styles.GREY, align="right")
    sheet.put(sheet.row, _LABEL_SPAN, join(facts, " · "), aside, PAGE_COLUMNS - _LABEL_SPAN - _LINK_SPAN)
    opening, at = section.book.pages[0].name, PAGE_COLUMNS - _LINK_SPAN
    sheet.put(sheet.row, at, f"→ {opening}", replace(aside, font_color=_LINK_COLOUR), _LINK_SPAN)
    sheet.page.links[sheet.row, at] = opening
    sheet.row += 1
    if meaning := brief_of(section.part.method.name).meaning:
        sheet.line(meaning, replace(styles.PROSE, indent=1))
    heading, papers = None, DIFFERENCES.get(section.part.method.name)
    for figure in section.shown:
        group = _OWN if figure.headline.own else None if figure.headline.evidence else papers
        if group and group != heading:
            sheet.line(heading := group, replace(styles.PROSE, italic=True, indent=1))
        _add_figure(sheet, figure)
        if context := figure.headline.context:
            sheet.line(context, replace(styles.PROSE, indent=2))
        if figure.restated is not None:
            restated = Text("Last month, restated: ", "Mes anterior, reexpresado: ")
            restated += figure.headline.shown(figure.restated)
            sheet.line(restated, replace(styles.NOTICE, indent=2))
    if alerts := [*filter(None, [None if all_simulated else section.banner]), *section.doubts]:
        shown = shortened(alerts, Text("the last sheet", "la última hoja"))
        sheet.line(shown, replace(styles.ALERT, bold=False, indent=1))
    if section.remarks:
        sheet.line(join(section.remarks), replace(styles.NOTICE, indent=1))


def _add_figure(sheet: Sheet, figure: Figure) -> None:
    headline = figure.headline
    value, change = (None, None) if headline.withheld else (headline.value, figure.change)
    shown = headline.format

    def put(
        at: int, value: float | None, number_format: str, otherwise: Entry = styles.NOT_AVAILABLE
    ) -> None:
        style = _NO_VALUE if value is None else styles.cell_style(number_format, first=False)
        sheet.put(
            sheet.row, _LABEL_SPAN + at, otherwise if value is None else value, replace(style, bold=not at)
        )

    sheet.put(
        sheet.row,
        0,
        headline.label,
        replace(styles.LABEL, indent=1, bold=bool(headline.evidence)),
        _LABEL_SPAN,
    )
    put(0, value, shown, WITHHELD if headline.withheld else styles.NOT_AVAILABLE)
    put(1, figure.limit, limit_format(headline), None)
    if figure.passes is not None:
        sheet.put(sheet.row, _LABEL_SPAN + 2, styles.PASS if figure.passes else styles.FAIL, _RESULT)
    put(3, figure.before, shown)
    put(4, *as_change(headline, change))
    put(5, change / abs(figure.before) if change is not None and figure.before else None, signed("0.0%"))
    sheet.page.ruled.append(Area(sheet.page.name, sheet.row, 0, 1, PAGE_COLUMNS))
    sheet.row += 1


def contents_book(plan: Plan, month: Month, sections: Sequence[Section], own: Sequence[Book]) -> Book:
    """List every sheet of the annex, with a link to it. `own` are the books of the pack's own sheets."""
    book = pack_book(plan, month, sections)
    sheet = book.sheet(Text("Contents", "Índice"), Text("Annex: contents", "Anexo: índice"))
    groups = [(Text("All methods", "Todos los métodos"), [page for each in own for page in each.pages])]
    for title, pages in (*groups, *((each.part.title, each.book.pages) for each in sections)):
        names = [page.name for page in pages if not page.hidden]
        with sheet.section(title):
            for at, name in enumerate(names):
                row, column = divmod(at, len(_CONTENTS_COLUMNS))
                place = (sheet.row + row, _CONTENTS_COLUMNS[column].start)
                sheet.put(*place, name, _LINK, len(_CONTENTS_COLUMNS[column]))
                sheet.page.links[place] = name
            sheet.row += -(-len(names) // len(_CONTENTS_COLUMNS))
    return book


def audit_book(plan: Plan, month: Month, sections: Sequence[Section], filing: Filing) -> Book:
    """List what the methods' audit sheets do not: the settings file, the limits and last month's inputs."""
    book = pack_book(plan, month, sections)
    sheet = book.sheet(Text("Pack audit", "Auditoría del informe"))
    with sheet.section(Text("Run", "Ejecución")):
        fact(sheet, Text("Version", "Versión"), described())
        fact(sheet, Text("Month", "Mes"), str(month))
        if plan.origin:
            fact(sheet, Text("Made from", "Generado desde"), plan.origin.name)
        if plan.sha256:
            fact(sheet, "SHA-256", plan.sha256)
        if filing.entry:
            fact(sheet, Text("Record of this close", "Registro de este cierre"), filing.name)
        for caution in filing.cautions:
            fact(sheet, Text("Caution", "Precaución"), caution)
    for section in sections:
        with sheet.section(section.part.title):
            keys = Text("Keys of its figures, for ", "Claves de sus cifras, para ")
            sheet.line(keys + f"[{section.part.name}.limits]")
            for figure in section.figures:
                fact(sheet, figure.headline.key, _limit_origin(section, figure))
            for when, cuts in ((month, section.cuts), (month.previous, section.earlier)):
                for source in (cut.source for cut in cuts.values()):
                    rows = Text("rows used: ", "filas usadas: ") + str(
                        source.rows_used or source.grid.trimmed().height - 1
                    )
                    facts = join([source.name, rows, f"SHA-256 {source.sha256}"], "; ")
                    fact(sheet, Text("Input for ", "Datos para ") + str(when), facts)
            for alert in filter(None, (section.banner, *section.doubts)):
                fact(sheet, Text("Caution", "Precaución"), alert)
            for remark in filter(None, (*section.remarks, section.moves.remark)):
                fact(sheet, Text("Note", "Nota"), remark)
    return book


def _limit_origin(section: Section, figure: Figure) -> Text:
    headline, yours = figure.headline, section.part.limits.get(figure.headline.key)
    limits = [
        *([Text("your limit is ", "su límite es ") + figure_text(yours.value, ".10g")] if yours else []),
        *(
            [Text("the method's limit is ", "el límite del método es ") + figure_text(headline.limit, ".10g")]
            if headline.limit is not None
            else []
        ),
    ]
    return join(limits or [Text("no limit", "sin límite")], "; ").prefixed(headline.label)
