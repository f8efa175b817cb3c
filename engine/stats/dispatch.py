"""What the local runner and the cluster runner share: handing out tasks and collecting them in order."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")
Pending = TypeVar("Pending")

PULSE_SECONDS = 1.0  # how often a waiting runner reports its progress


class ClusterFailure(Exception):
    """A failure of the cluster, with its message in English and Spanish.

    `montecarlo.executing` turns it into an `InputError`. It is not a `RiskbookError` before that, because a
    fallback or an optional table would mistake it for a failed fit.
    """


def in_order(
    submit: Callable[[Item], Pending],
    result: Callable[[Pending], Result],
    items: Sequence[Item],
    ahead: Callable[[], int],
) -> Iterator[Result]:
    """Yield results in the order of `items`, with at most `ahead()` of them running or waiting."""
    pending: deque[Pending] = deque()
    for item in items:
        pending.append(submit(item))
        while len(pending) >= ahead():
            yield result(pending.popleft())
    while pending:
        yield result(pending.popleft())
