"""The result of a trial: a measured figure and its target."""

import math
from dataclasses import dataclass
from pathlib import Path

REAL_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@dataclass(frozen=True)
class Result:
    """A measured figure that must lie from `low` to `high`. With neither, it is only for information.

    `paper` is the same measurement on the paper's own figure, and `form` is a format specification.
    """

    trial: str
    measured: float
    low: float = -math.inf
    high: float = math.inf
    paper: float | None = None
    form: str = ".2%"

    @property
    def met(self) -> bool:
        return self.low <= self.measured <= self.high

    @property
    def target(self) -> str:
        low, high = (format(end, self.form) if math.isfinite(end) else "" for end in (self.low, self.high))
        if low and high:
            return f"{low} to {high}"
        return f"at least {low}" if low else f"at most {high}" if high else ""

    def line(self) -> str:
        """Return a row of a Markdown table."""
        paper = "" if self.paper is None else format(self.paper, self.form)
        outcome = "**miss**" if not self.met else "met" if self.target else ""
        return f"| {self.trial} | {paper} | {self.measured:{self.form}} | {self.target} | {outcome} |"
