"""A figure together with its error."""

from dataclasses import dataclass
from typing import Any, Generic, TypeVar, cast

Value = TypeVar("Value")
_UNKNOWN = cast(Any, None)


@dataclass(frozen=True)
class Estimate(Generic[Value]):
    """A value, its standard error, and the ends of its interval. A part that is not known is `None`.

    The function that returns it says whether the error comes from simulation or from estimation.
    """

    value: Value = _UNKNOWN
    se: Value = _UNKNOWN
    lower: Value = _UNKNOWN
    upper: Value = _UNKNOWN
