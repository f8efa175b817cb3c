"""The errors that Riskbook raises on purpose."""

from typing import Self

from engine.text import Text


class RiskbookError(ValueError):
    """An error whose one-line message names the cause and the place, in English and Spanish."""

    def __init__(self, en: str, es: str) -> None:
        super().__init__(en, es)
        # A quoted cell may hold a line break, and the message must stay on one line.
        self.text = Text(" ".join(en.splitlines()), " ".join(es.splitlines()))

    def __str__(self) -> str:
        return self.text.en

    @classmethod
    def of(cls, text: Text) -> Self:
        return cls(text.en, text.es)

    def at(self, place: Text | str) -> Self:
        """Return the same error, with the place where it happened put before its message."""
        return self.of(self.text.prefixed(place))


class InputError(RiskbookError):
    """The data or a setting cannot be used as given."""


class FitError(RiskbookError):
    """The input is well formed, but the model has no answer for it."""


class LimitError(RiskbookError):
    """The job is too large for this route. The message names one that can do it."""


class Cancelled(Exception):
    """The user stopped a run. It is not a `RiskbookError`, so that no handler of failed rows catches it."""
