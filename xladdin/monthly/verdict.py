"""The month in a sentence or two: whether the limits are met, and what qualifies that."""

from collections.abc import Callable, Sequence

from engine.text import Text, join
from xladdin.monthly.sections import Section

EARLY_WARNING = Text("Early warning", "Alerta temprana")


def breached(sections: Sequence[Section]) -> bool:
    return any(figure.passes is False for section in sections for figure in section.figures)


def _warns(section: Section) -> bool:
    return any(each.warns for each in section.figures)


def reports_red_backtest(note: Text) -> bool:
    return "backtest is red" in note.en


def has_red_backtest(section: Section) -> bool:
    watched = (each.headline for each in section.figures if each.headline.evidence or each.limit is not None)
    zones = (each.details.zone for each in watched if each.details)
    return "red" in zones or any(map(reports_red_backtest, section.alerts))


_QUALIFIERS: tuple[tuple[Text, Callable[[Section], object]], ...] = (
    (Text("Red backtest", "Backtest en rojo"), has_red_backtest),
    (
        Text("Cautions", "Precauciones"),
        lambda section: not all(map(reports_red_backtest, section.alerts)),
    ),
    (Text("Assumed inputs", "Datos supuestos"), lambda section: section.assumptions),
    (
        Text("Simulated data", "Datos simulados"),
        lambda section: any(cut.source.simulated for cut in section.data),
    ),
)


def outcome(sections: Sequence[Section]) -> Text:
    """Say whether the limits are met. The sentence never stands unqualified beside a doubt."""
    limited = [figure for section in sections for figure in section.figures if figure.passes is not None]
    failing = sum(not figure.passes for figure in limited)
    if not limited:
        return Text("No figure has a limit.", "Ninguna cifra tiene un límite.")
    if failing:
        return Text(
            f"Limits not met: {failing} of {len(limited)}.",
            f"Límites incumplidos: {failing} de {len(limited)}.",
        )
    met = Text(f"Every limit is met ({len(limited)})", f"Se cumplen todos los límites ({len(limited)})")
    if any(applies(section) for _, applies in _QUALIFIERS for section in sections):
        return met + Text(", but with reservations.", ", pero con reservas.")
    return met + "."


def reservations(sections: Sequence[Section]) -> list[Text]:
    """Name the methods with an early warning, a red backtest, a caution, an assumption or simulated data."""
    sentences = []
    for label, applies in ((EARLY_WARNING, _warns), *_QUALIFIERS):
        titles = [section.part.title for section in sections if applies(section)]
        if len(titles) == len(sections) > 1:
            sentences.append(Text("every method.", "todos los métodos.").prefixed(label))
        elif titles:
            sentences.append((join(titles, "; ") + ".").prefixed(label))
    return sentences


def verdict(sections: Sequence[Section]) -> Text:
    return join([outcome(sections), *reservations(sections)])
