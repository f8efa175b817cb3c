"""The figures that a report hands to the terminal and to the monthly summary, where limits apply to them."""

from dataclasses import dataclass, field
from typing import Literal

from engine.errors import RiskbookError
from engine.stats.coverage import VERDICT_NAMES, Verdict
from engine.stats.headline import TOTAL
from engine.text import Text, figure_text, join
from xladdin.reading.scalars import cell_number
from xladdin.reports import styles
from xladdin.reports.expressions import Expr, Operand, as_expr

WITHHELD = Text("withheld", "omitido")


@dataclass(frozen=True)
class Evidence:
    """The details shown beside a figure. `verdict` is in the report's language, or empty.

    `name` is the series, bank or product that the figure is of, or the total.
    """

    p: float | None
    horizon_days: float | None
    low: float | None
    high: float | None
    paper: float | None
    verdict: str
    name: str = TOTAL

    @classmethod
    def of(
        cls, p: Operand, horizon_days: Operand, ends: tuple[Operand, Operand], verdict: Operand
    ) -> "Evidence":
        """Read the details from cells. One that is blank or has failed is left out."""
        word = as_expr(verdict)
        said = "" if word.failure else str(word.value or "").lower()
        return cls(_typed(p), _typed(horizon_days), _typed(ends[0]), _typed(ends[1]), None, said)

    @property
    def zone(self) -> Verdict | None:
        """The backtest's verdict as a key, which is the same in both languages."""
        return next((key for key, word in VERDICT_NAMES.items() if self.verdict in (word.en, word.es)), None)


@dataclass(frozen=True)
class KeyFigure:
    """A figure on which a limit can be set.

    `value` is None if it could not be computed. Only a headline figure has `evidence`. Any other may have
    a `basis`, which holds as much of the same details as its report computes.

    `breach` is the side of a limit on which it fails. `limit` is one that the method itself sets.
    `withheld` says why no summary may show the value. A limit applies to it all the same.
    """

    key: str
    label: Text
    value: float | None
    format: str
    breach: Literal["above", "below"] = "above"
    limit: float | None = None
    evidence: Evidence | None = field(default=None, compare=False)
    withheld: Text | None = None
    own: bool = False  # true if it measures the bank's own book or scenarios, and comes from no paper
    basis: Evidence | None = field(default=None, compare=False)

    @property
    def details(self) -> Evidence | None:
        return self.evidence or self.basis

    def shown(self, value: float | None) -> Text:
        """Format a value in this figure's unit, for a terminal or a dialog."""
        if value is None:
            return styles.NOT_AVAILABLE
        return figure_text(value, ".2%" if "%" in self.format else ",.0f" if abs(value) >= 1000 else ".4g")

    @property
    def context(self) -> Text | None:
        """The confidence level, horizon, range, backtest and paper's figure, in one line."""
        known = self.evidence
        if known is None or known.p is None or known.horizon_days is None:
            return None
        days = Text("day", "día") if known.horizon_days == 1 else Text("days", "días")
        level = figure_text(100 * known.p, ".6g")
        parts = [level + Text("% over ", "% a ") + f"{known.horizon_days:.0f} " + days]
        if known.low is not None:
            ends = self.shown(known.low) + Text(" to ", " a ") + self.shown(known.high)
            parts.append(Text("range ", "rango de ") + ends)
        if known.verdict:
            parts.append(Text("backtest: ", "backtest: ") + known.verdict)
        parts.append(Text("the paper's figure: ", "según el artículo: ") + self.shown(known.paper))
        return join(parts, "; ")


def _typed(cell: Operand) -> float | None:
    """Return the number in a cell, which may be a setting typed as text, such as "99%"."""
    try:
        return cell_number(as_expr(cell).value)
    except RiskbookError:
        return None


def number_of(expr: Expr | None) -> float | None:
    if expr is None or expr.failure or not isinstance(expr.value, float | int):
        return None
    return float(expr.value)
