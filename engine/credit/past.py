"""A book as it stood at a past date, and the loss that followed."""

from dataclasses import dataclass, replace
from datetime import date

import pandas as pd

from engine.credit.benchmarks import historical_losses
from engine.credit.history import History, size_notes
from engine.errors import InputError
from engine.stats.headline import rows_up_to
from engine.stats.horizon import Span


@dataclass(frozen=True)
class Cut:
    """The rows of `whole` up to `last`, weighted by the exposures of the row `weighted_at`."""

    whole: History
    last: int
    weighted_at: int

    @classmethod
    def of(
        cls,
        whole: History,
        as_of: date | str | None = None,
        window_as_of: date | str | None = None,
        balances_as_of: date | str | None = None,
    ) -> "Cut":
        """Find the rows of these dates. The model uses all history, so `window_as_of` is only checked."""
        index = pd.Index(whole.dates)
        known = index[: rows_up_to(index, as_of)]
        rows_up_to(known, window_as_of, "window_as_of")
        return cls(whole, len(known) - 1, rows_up_to(known, balances_as_of, "balances_as_of") - 1)

    def history(self) -> History:
        """Return the history that the figures rest on. It keeps the notes on how the table was read."""
        if self.weighted_at == len(self.whole.dates) - 1:
            return self.whole
        past = self.whole.until(self.last, self.weighted_at)
        kept = (note for note in self.whole.notes if note not in size_notes(len(self.whole.dates)))
        return replace(past, notes=(*size_notes(self.last + 1), *kept))

    def outcomes(self, span: Span) -> list[float] | None:
        """Return what each product and the book lost one window later, if the history tells."""
        end = int(span.ends(pd.Index(self.whole.dates))[self.last])
        if end < 0:
            return None
        try:
            return losses_after(self.whole, self.weighted_at, end)
        except InputError:  # a bucket had its first defaults, and no LGD of it was known yet
            return None


def losses_after(history: History, origin: int, end: int) -> list[float]:
    """Return, by label, what the exposures of the row `origin` lost at the rates of the row `end`."""
    losses: list[float] = historical_losses(history.until(end, weighted_at=origin))[-1].tolist()
    return losses
