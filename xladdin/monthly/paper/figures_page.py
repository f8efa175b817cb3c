"""The paper's first page: each headline and each figure with a limit, and whatever puts them in doubt."""

from dataclasses import replace
from itertools import accumulate

from engine.stats.coverage import VERDICT_NAMES
from engine.text import Text, join
from xladdin.monthly.figures import Figure
from xladdin.monthly.formats import limit_format
from xladdin.monthly.paper import frame as parts
from xladdin.monthly.paper.frame import Frame, put_number
from xladdin.monthly.record import Filing
from xladdin.monthly.sections import Section
from xladdin.monthly.verdict import EARLY_WARNING, breached, outcome, reports_red_backtest, reservations
from xladdin.reports import styles
from xladdin.reports.key_figures import WITHHELD
from xladdin.reports.sheet import Sheet

# What the page has room for without shrinking, in lines of about this many characters.
_LINES, _LINE_CHARACTERS = 58, 120
_WIDTHS = (142, 58, 72, 68, 58, 58, 68, 68, 68, 56, 86)
_IN_ANNEX = Text("On the annex's figures", "Sobre las cifras del anexo")
_RESERVED = Text("Pass, with reservations", "Cumple, con reservas")
_HEADERS = (
    Text("Value", "Valor"),
    Text("Confidence", "Confianza"),
    Text("Horizon, days", "Horizonte, días"),
    Text("Range, from", "Rango, desde"),
    Text("Range, to", "Rango, hasta"),
    "Backtest",
    EARLY_WARNING,
    Text("Limit", "Límite"),
    Text("Use of limit", "Uso del límite"),
    Text("Result", "Resultado"),
)
_ZONE_COLOURS = {"green": styles.GOOD, "yellow": styles.WARNING, "red": styles.BAD}
_LEGEND = Text(
    "A headline's range is a 90% interval for the error of estimation; the annex explains the range of any "
    "other figure. The backtest compares the same model's past forecasts with the losses that followed: red "
    "means that it was exceeded far too often, and too short means that the history cannot tell. A limit "
    "marked ≤ is a ceiling and ≥ a floor. The annex has every other figure.",
    "El rango de una cifra principal es un intervalo del 90% para el error de estimación; el anexo explica "
    "los demás. El backtest compara los pronósticos pasados del mismo modelo con las pérdidas posteriores: "
    "roja indica que se superó con demasiada frecuencia, y muy corto, que la historia no alcanza para "
    "juzgar. Un límite con ≤ es un techo y ≥ un piso. El anexo trae las demás cifras.",
)


def add(frame: Frame, filing: Filing) -> None:
    title = Text("Risk report for ", "Informe de riesgos de ") + frame.month.name
    sheet = frame.page(Text("Committee", "Comité"), title, _WIDTHS)
    colour = styles.RED if breached(frame.sections) else styles.NAVY
    sheet.line(outcome(frame.sections), replace(styles.HEADING, font_color=colour))
    if doubts := reservations(frame.sections):
        sheet.line(join(doubts), parts.SENTENCE)
    if when := filing.replaces[:16].replace("T", " "):
        again = Text(f"This replaces the close made on {when}.", f"Este cierre reemplaza al hecho el {when}.")
        sheet.line(again, replace(parts.REMARK, indent=0))
    if filing.cautions:
        for caution in _first_few(list(filing.cautions), 3):
            sheet.line(caution, replace(parts.DOUBT, indent=0))
    sheet.row += 1
    parts.add_header(sheet, Text("Figure", "Cifra"), _HEADERS, centred=(6, 10))
    notes = [_doubts(frame, section) for section in frame.sections]
    taken = sum(1 + 1.5 * len(_listed(section)) for section in frame.sections)
    room = max(int(_LINES - 10 - taken) // max(sum(map(bool, notes)), 1), 2)
    for section, doubts in zip(frame.sections, notes, strict=True):
        last = Text("data to ", "datos al ") + str(section.last_date) if section.last_date else ""
        parts.add_band(sheet, section, last)
        for figure in _listed(section):
            _add_figure(sheet, figure, reserved=bool(doubts))
        for doubt in _first_few(doubts, room):
            sheet.line(doubt, parts.DOUBT)
    sheet.row += 1
    recorded = Text(" This close is recorded in ", " Este cierre queda registrado en ") + filing.name + "."
    sheet.line(_LEGEND + (recorded if filing.entry else ""), parts.PROSE)


def _listed(section: Section) -> list[Figure]:
    """Return the headlines, and every other figure that has a limit or an early-warning level."""
    watched = [
        each for each in section.shown if each.headline.evidence or {each.limit, each.warning} != {None}
    ]
    return watched or section.shown


def _doubts(frame: Frame, section: Section) -> list[Text]:
    """Return the gravest first: a red backtest, simulated inputs, the headline's cautions, assumptions."""
    own = [each for each in section.alerts if each not in section.annex_alerts]
    annex = [each.prefixed(_IN_ANNEX) for each in section.alerts if each in section.annex_alerts]
    red = list(filter(reports_red_backtest, [*own, *annex]))
    banner = [section.banner] if section.banner and not frame.all_simulated else []
    return list(dict.fromkeys([*red[:1], *banner, *own[:1], *section.assumptions, *own, *red, *annex]))


def _first_few(notes: list[Text], lines: int) -> list[Text]:
    """Return as many notes as fit in so many lines, and then say where the others are."""
    taken = list(accumulate(-(-len(note.es) // _LINE_CHARACTERS) for note in notes))
    if len(notes) < 2 or taken[-1] <= lines:
        return notes
    shown = max(sum(each < lines for each in taken), 1)
    rest = len(notes) - shown
    more = Text(f"The annex's last sheet lists {rest} more.", f"La última hoja del anexo trae {rest} más.")
    return [*notes[:shown], more]


def _add_figure(sheet: Sheet, figure: Figure, reserved: bool) -> None:
    headline, known = figure.headline, figure.headline.details
    sheet.put(sheet.row, 0, headline.label, parts.LABEL)
    if headline.withheld or headline.value is None:
        sheet.put(sheet.row, 1, WITHHELD if headline.withheld else styles.NOT_AVAILABLE, parts.CELL)
    else:
        put_number(sheet, 1, headline.value, headline.format, bold=True)
    if known:
        put_number(sheet, 2, None if headline.key == "headline_expected_loss" else known.p, "0.0#%")
        put_number(sheet, 3, known.horizon_days, styles.COUNT)
        put_number(sheet, 4, known.low, headline.format)
        put_number(sheet, 5, known.high, headline.format)
        if known.zone:
            colours = _ZONE_COLOURS.get(known.zone, {})
            sheet.put(sheet.row, 6, VERDICT_NAMES[known.zone], replace(parts.WORD, **colours))  # type: ignore[arg-type]
    put_number(sheet, 7, figure.warning, headline.format)
    put_number(sheet, 8, figure.limit, limit_format(headline))
    put_number(sheet, 9, figure.use, "0.0%")
    if figure.passes is False:
        sheet.put(sheet.row, 10, styles.FAIL, replace(parts.WORD, bold=True))
    elif figure.warns or (figure.passes and reserved):
        amber = replace(
            parts.WORD, font_color=styles.WARNING["font_color"], bg_color=styles.WARNING["bg_color"]
        )
        sheet.put(sheet.row, 10, EARLY_WARNING if figure.warns else _RESERVED, amber)
    elif figure.passes:
        sheet.put(sheet.row, 10, styles.PASS, parts.WORD)
    parts.end_row(sheet)
