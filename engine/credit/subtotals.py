"""The detection of products and buckets that are totals of others, and would be counted twice."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats
from engine.credit.history import History, some
from engine.stats.totals import Summary, summary_members
from engine.text import CAUTION, Text


@dataclass(frozen=True)
class Group:
    """The products of a book, or the buckets of one `product`. The arrays are dates by members."""

    product: str | None
    names: tuple[str, ...]
    exposures: Floats
    rates: Floats

    def full_name(self, member: int) -> str:
        return self.names[member] if self.product is None else f"{self.product} / {self.names[member]}"

    def summaries(self) -> list[Summary]:
        return summary_members(self.exposures, self.rates, self.names)


def groups_of(history: History) -> Iterator[Group]:
    """Yield each group that has more than one member."""
    rates = history.values["default_rate"]
    exposures = np.broadcast_to(history.exposure, rates.shape)
    if history.table is not None:
        past = history.table["exposure"].to_numpy(float).reshape(len(rates), -1)
        exposures = past[:, past[-1] > 0]
    members = history.product_of[:, None] == np.arange(len(history.products))
    if len(history.products) > 1:
        sizes = exposures @ members
        yield Group(None, history.products, sizes, (exposures * rates) @ members / np.where(sizes, sizes, 1))
    for product, own in zip(history.products, members.T, strict=True):
        if own.sum() > 1:
            names = tuple(history.buckets[each] for each in np.flatnonzero(own))
            yield Group(product, names, exposures[:, own], rates[:, own])


def subtotal_notes(history: History) -> tuple[Text, ...]:
    """Return a caution on apparent totals in a history from Python, which cannot be marked as verified."""
    found = [group.full_name(each.column) for group in groups_of(history) for each in group.summaries()]
    lead = Text(
        "these look like totals of other rows, and are counted twice if so: ",
        "estos parecen totales de otras filas y, si lo son, se cuentan dos veces: ",
    )
    return (CAUTION + lead + some(found) + ".",) if found else ()
