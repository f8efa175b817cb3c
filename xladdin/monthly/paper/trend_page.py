"""The paper's second page: 13 months of each headline, against its limit and the loss that followed."""

from engine.text import Text
from xladdin.monthly.figures import Figure
from xladdin.monthly.paper import frame as parts
from xladdin.monthly.paper.frame import Frame
from xladdin.monthly.sections import Section
from xladdin.monthly.trend import CHARTED_MONTHS, Point
from xladdin.registry.headlines import FIGURE_NAMES
from xladdin.reports import styles
from xladdin.reports.charts import Axis, Chart, Series
from xladdin.reports.geometry import PAGE_COLUMNS

_CHART_ROWS = 55  # of the page, which its charts share
_MOST_IN_ONE_COLUMN = 5
_OUTCOME_COLOUR = "#E69F00"
_LEGEND = Text(
    "A dark bar is a figure as it was reported. A pale bar is a month with no close on record, recomputed "
    "from today's data, settings and limit. A dot is the loss that followed that month's end, over the "
    "figure's own horizon: it is missing until that horizon has passed, and below zero if there was a gain.",
    "Una barra oscura es una cifra tal como se informó. Una barra clara es un mes sin cierre registrado, "
    "recalculado con los datos, parámetros y límite de hoy. Un punto es la pérdida que siguió a ese fin de "
    "mes, en el horizonte de la cifra: falta mientras ese horizonte no se cumpla, y es negativo si hubo "
    "ganancia.",
)


def add(frame: Frame) -> None:
    title = Text(f"The last {CHARTED_MONTHS} months", f"Los últimos {CHARTED_MONTHS} meses")
    leads = [(section, lead) for section in frame.sections if (lead := parts.lead_figure(section))]
    sheet = frame.page(Text("Trends", "Evolución"), title, [72] * PAGE_COLUMNS)
    sheet.line(_LEGEND, parts.PROSE)
    across = 1 if len(leads) <= _MOST_IN_ONE_COLUMN else 2
    rows = min(_CHART_ROWS // max(-(-len(leads) // across), 1), 16)
    charts = [_chart(frame, *each, legend=not at) for at, each in enumerate(leads)]
    for start in range(0, len(charts), across):
        sheet.charts(*charts[start : start + across], rows=rows, across=across)
        sheet.row -= 1


def _chart(frame: Frame, section: Section, lead: Figure, legend: bool) -> Chart:
    headline = lead.headline
    known = {point.month: point for point in section.past.get(headline.key, ())}
    known[frame.month] = Point(frame.month, headline.value, None, True, lead.limit)
    months = [frame.month.before(back) for back in reversed(range(CHARTED_MONTHS))]
    points = [known.get(month) or Point(month, None, None, False) for month in months]
    columns: dict[Text, list[float | None]] = {
        Text("Reported", "Informado"): [each.value if each.reported else None for each in points],
        Text("Recomputed", "Recalculado"): [None if each.reported else each.value for each in points],
        Text("Limit", "Límite"): [each.limit if each.reported else lead.limit for each in points],
        Text("Loss that followed", "Pérdida posterior"): [each.outcome for each in points],
    }
    names = ["month", *(name.en for name in columns)]
    block = frame.book.workings.grid(names, list(zip(map(str, months), *columns.values(), strict=True)))
    looks = (
        ("bars", styles.NAVY),
        ("bars", styles.PALE),
        ("dashed", styles.RED),
        ("markers", _OUTCOME_COLOUR),
    )
    series = [
        Series(name, block["month"], block[name.en], style, colour)  # type: ignore[arg-type]
        for (name, values), (style, colour) in zip(columns.items(), looks, strict=True)
        if legend or any(value is not None for value in values)
    ]
    label = headline.label
    if headline.evidence and any(each.name not in ("", headline.evidence.name) for each in points):
        label = FIGURE_NAMES[headline.key.removeprefix("headline_")]
        label += Text(" of each month's riskiest series", " de la serie más riesgosa de cada mes")
    return Chart(
        section.part.title + ": " + label,
        series,
        y=Axis("", "0.0%" if "%" in headline.format else styles.AMOUNT),
        stacked=True,
        legend=legend,
    )
