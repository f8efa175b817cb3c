"""The paper's third page: why each headline moved, and how the forecasts that were reported turned out."""

from dataclasses import replace

from engine.stats.headline import TOTAL
from engine.text import Text, figure_text, join
from xladdin.monthly.briefs import brief_of
from xladdin.monthly.figures import Figure
from xladdin.monthly.last_month import Cause
from xladdin.monthly.moves import Parts
from xladdin.monthly.paper import frame as parts
from xladdin.monthly.paper.frame import Frame, put_number
from xladdin.monthly.sections import Section
from xladdin.reading.cells import listed
from xladdin.reports import styles
from xladdin.reports.sheet import Sheet

_WIDTHS = (100, 32, 62, 88, 62, 68, 76, 68, 68, 76, 80)
_REASONS = {
    Cause.NEW_DATA: Text("the month's new data", "la llegada de los datos del mes"),
    Cause.OLD_DATA: Text("old data leaving the window", "la salida de datos antiguos de la ventana"),
    Cause.REVISIONS: Text("the revision of earlier data", "la revisión de datos anteriores"),
    Cause.SETTINGS: Text("the change of settings", "el cambio de parámetros"),
}
_LEGEND = Text(
    "The five parts add up to the change, before rounding; pp is percentage points. The restated figure is "
    "last month's on revised data.",
    "Las cinco partes suman la variación, antes de redondear; pp son puntos porcentuales. La cifra "
    "reexpresada es la del mes anterior con los datos revisados.",
)


def add(frame: Frame) -> None:
    title = Text("Why the figures moved", "Por qué cambiaron las cifras")
    sheet = frame.page(Text("Changes", "Variaciones"), title, _WIDTHS)
    sheet.line(_LEGEND, parts.PROSE)
    before, now = str(frame.month.previous), str(frame.month)
    restated, change = Text("Restated", "Reexpresado"), Text("Change", "Variación")
    headers: list[Text | str] = ["", before, restated, now, change, *(cause.value for cause in Cause)]
    parts.add_header(sheet, Text("Figure", "Cifra"), headers)
    for section in frame.sections:
        parts.add_band(sheet, section, _basis(section))
        for figure in section.shown:
            if figure.headline.evidence or (figure.restated is not None and figure.limit is not None):
                _add_figure(sheet, figure, section.moves.parts.get(figure.headline.key, {}))
        lead = parts.lead_figure(section)
        if lead and lead.headline.key in section.moves.parts:
            sheet.line(
                explanation(section, lead) + _other_series(section, lead), replace(parts.SENTENCE, indent=1)
            )
        if remarks := [*section.last.remarks, *filter(None, [section.moves.remark])]:
            sheet.line(join(remarks), parts.REMARK)
    sheet.row += 1
    _add_scores(frame, sheet)


def explanation(section: Section, figure: Figure) -> Text:
    """Say how a figure moved, and name the largest part of its move."""
    headline, split = figure.headline, section.moves.parts[figure.headline.key]
    cause = max(split, key=lambda each: abs(split[each]))
    before, now = headline.shown(figure.before), headline.shown(headline.value)
    if before == now:
        moved = Text(f" stayed at {now.en}.", f": se mantuvo en {now.es}.")
    elif (figure.change or 0) > 0:
        moved = Text(f" rose from {before.en} to {now.en}.", f": subió de {before.es} a {now.es}.")
    else:
        moved = Text(f" fell from {before.en} to {now.en}.", f": bajó de {before.es} a {now.es}.")
    ratio = "%" in headline.format
    points = 100 * abs(split[cause])
    if abs(split[cause]) <= 1e-6 * abs(headline.value or 0):
        return headline.label + moved
    size = (
        figure_text(points, ".2f" if points >= 0.01 else ".4f")
        if ratio
        else headline.shown(abs(split[cause]))
    )
    size += Text(" percentage points", " puntos porcentuales") if ratio else ""
    reason = _REASONS.get(cause) or brief_of(section.part.method.name).holdings
    if cause is Cause.SETTINGS:
        reason += " (" + listed(section.last.changed_settings, 4) + ")"
    effect = Text("added", "sumó") if split[cause] > 0 else Text("took away", "restó")
    if split[cause] * (figure.change or 0) < 0:
        largest = Text(
            f" The largest part was {reason.en}, which {effect.en} {size.en}, but the others outweighed it.",
            f" El mayor efecto fue {reason.es}, que {effect.es} {size.es}, pero las demás pesaron más.",
        )
    else:
        largest = Text(
            f" The largest cause was {reason.en}, which {effect.en} {size.en}.",
            f" La causa principal fue {reason.es}, que {effect.es} {size.es}.",
        )
    return headline.label + moved + largest


def _other_series(section: Section, figure: Figure) -> Text | str:
    """Say so if last month's figure was that of a portfolio, or of another series."""
    past, known = section.past.get(figure.headline.key), figure.headline.evidence
    if not past or not known or past[-1].name in ("", known.name):
        return ""
    whose = Text("the portfolio", "la cartera") if past[-1].name == TOTAL else past[-1].name
    return Text(" The earlier figure is that of ", " La cifra anterior es la de ") + whose + "."


def _basis(section: Section) -> Text | str:
    if closed := section.last.closed_at[:10]:
        return Text(f"against the close made on {closed}", f"frente al cierre hecho el {closed}")
    if section.last.values:
        return Text(
            "last month is recomputed, not from the record", "mes anterior recalculado, no del registro"
        )
    return ""


def _add_figure(sheet: Sheet, figure: Figure, split: Parts) -> None:
    headline = figure.headline
    sheet.put(sheet.row, 0, headline.label, parts.LABEL, span=2)
    for column, value in enumerate((figure.before, figure.restated, headline.value), start=2):
        put_number(sheet, column, None if headline.withheld else value, headline.format)
    parts.put_change(sheet, 5, headline, None if headline.withheld else figure.change, bold=True)
    for column, cause in enumerate(Cause, start=6):
        parts.put_change(sheet, column, headline, split.get(cause))
    parts.end_row(sheet)


def _add_scores(frame: Frame, sheet: Sheet) -> None:
    sheet.line(
        Text("How the reported forecasts turned out", "Cómo resultaron los pronósticos informados"),
        styles.HEADING,
    )
    scores = [score for section in frame.sections if (score := scorecard(section))]
    for score in scores:
        sheet.line(score, parts.SENTENCE)
    if not scores:
        none = Text(
            "The record has no earlier close under these names.",
            "El registro no tiene cierres anteriores con estos nombres.",
        )
        sheet.line(none, parts.PROSE)


def scorecard(section: Section) -> Text | None:
    """Count the reported forecasts that the loss then exceeded. Recomputed months do not count."""
    brief = brief_of(section.part.method.name)
    key = brief.scored
    # Quarterly or stale data gives the same forecast in several closes, and it counts once.
    by_day = {
        each.day: each for each in section.past.get(key, ()) if each.reported and each.value is not None
    }
    reported = list(by_day.values())
    headline = next((each.headline for each in section.figures if each.headline.key == key), None)
    if not reported or headline is None:
        return None
    scored = [each for each in reported if each.outcome is not None]
    exceeded = [str(each.day) for each in scored if (each.outcome or 0) > (each.value or 0)]
    words = Text(
        f"Reported: {len(reported)}. With a known outcome: {len(scored)}. Exceeded: {len(exceeded)}",
        f"Informados: {len(reported)}. Con resultado conocido: {len(scored)}. Superados: {len(exceeded)}",
    )
    words += (" (" + listed(exceeded, 4) + ")" if exceeded else "") + "."
    if scored:
        last = scored[-1]
        said, came = headline.shown(last.value), headline.shown(abs(last.outcome or 0))
        kind = brief.outcomes[(last.outcome or 0) < 0]
        words += Text(
            f" On {last.day} the figure was {said.en}, and {kind.en} of {came.en} followed.",
            f" El {last.day} la cifra fue {said.es} y siguió {kind.es} de {came.es}.",
        )
    else:
        words += Text(
            " An outcome is known once the data covers the whole horizon",
            " El resultado se conoce cuando los datos cubren todo el horizonte",
        )
        if "positions" in brief.feeds:
            words += Text(
                ", if that month's positions were kept", ", si se conservaron las posiciones del mes"
            )
        words += "."
    return section.part.title + ". " + words
