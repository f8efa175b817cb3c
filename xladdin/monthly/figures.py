"""A key figure set against its limit, its early-warning level and last month."""

from collections.abc import Sequence
from dataclasses import dataclass

from engine.errors import InputError
from engine.text import Text, figure_text
from xladdin.monthly.places import Faults
from xladdin.monthly.plan import Limit, Part, Plan
from xladdin.monthly.settings_file import unknown_key
from xladdin.reports.key_figures import KeyFigure


@dataclass(frozen=True)
class Figure:
    """`limit` is the stricter of the user's and the method's own, and `warning` is the early-warning level.

    `before` is last month's value. `restated` is what it would be on today's data, if a revision changes it.
    """

    headline: KeyFigure
    limit: float | None
    warning: float | None
    before: float | None = None
    restated: float | None = None

    @property
    def passes(self) -> bool | None:
        """`None` without a limit. A figure that could not be computed does not pass its limit."""
        if self.limit is None:
            return None
        return self.headline.value is not None and not _beyond(self.headline, self.headline.value, self.limit)

    @property
    def warns(self) -> bool:
        """Whether the figure has reached its early-warning level without breaching its limit."""
        value = self.headline.value
        if value is None or self.warning is None or self.passes is False:
            return False
        return not _beyond(self.headline, self.warning, value)

    @property
    def use(self) -> float | None:
        """The share of the limit that is used, which is over 1 in a breach of either a ceiling or a floor."""
        value = self.headline.value
        if value is None or self.limit is None or self.limit <= 0 or self.headline.withheld:
            return None
        if self.headline.breach == "above":
            return value / self.limit
        return self.limit / value if value > 0 else None

    @property
    def change(self) -> float | None:
        value = self.headline.value
        return None if value is None or self.before is None else value - self.before


def against_limits(plan: Plan, part: Part, headlines: Sequence[KeyFigure]) -> list[Figure]:
    """Give each figure its limit and its early-warning level. A level that cannot be meant is refused."""
    known = {each.key: each for each in headlines}
    found = Faults(plan.places)
    for table, levels in (("limits", part.limits), ("warnings", part.warnings)):
        for key, level in levels.items():
            if key not in known:
                found.add(unknown_key(key, list(known)), (part.name, table))
                continue
            with found.at((part.name, table), key):
                check_level(part, key, level, "%" in known[key].format, known[key].breach == "below")
    if found.found:
        raise found.found[0]
    figures = []
    for headline in headlines:
        yours = part.limits.get(headline.key)
        limits = [each for each in (headline.limit, yours.value if yours else None) if each is not None]
        limit = (min if headline.breach == "above" else max)(limits, default=None)
        figures.append(Figure(headline, limit, _warning(plan, part, headline, limit)))
    return figures


def check_level(part: Part, key: str, level: Limit, ratio: bool, floor: bool) -> None:
    """Refuse a limit or an early-warning level in the wrong unit, or a warning that lies beyond its limit."""
    if level.percent and not ratio:
        raise InputError(
            "this figure is not a ratio; write a plain number, in the units of the data.",
            "esta cifra no es una razón; escriba un número, en las unidades de los datos.",
        )
    # A limit of 10 on a ratio would be 1000%, and would never fail.
    if ratio and abs(level.value) >= 1 and not level.percent:
        lead = Text(
            "this figure is a ratio; write a percentage with its sign, such as ",
            "esta cifra es una razón; escriba un porcentaje con su signo, como ",
        )
        raise InputError.of(lead + '"' + figure_text(level.value, "g") + '%".')
    limit = part.limits.get(key, level).value
    if level.value < limit if floor else level.value > limit:
        raise InputError(
            "the early-warning level is beyond the limit, so it could never warn; move it inside.",
            "el nivel de alerta temprana está más allá del límite y nunca avisaría; póngalo dentro.",
        )


def _warning(plan: Plan, part: Part, headline: KeyFigure, limit: float | None) -> float | None:
    if own := part.warnings.get(headline.key):
        return own.value
    if limit is None or limit <= 0:
        return None
    return limit * plan.early_warning if headline.breach == "above" else limit / plan.early_warning


def _beyond(headline: KeyFigure, value: float, level: float) -> bool:
    return value > level if headline.breach == "above" else value < level
