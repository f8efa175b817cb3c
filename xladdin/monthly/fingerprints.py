"""Hashes that identify an input without holding its data, and what their differences reveal."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from itertools import groupby

from xladdin.monthly.plan import Cut, hash_rows

_SHORT_DIGITS = 10


@dataclass(frozen=True)
class Fingerprint:
    """Identifies one input of a close.

    `file_sha256` is the hash of the whole file, and `rows_sha256` that of the rows that the method received,
    which stays the same when later months are added to the file. Short hashes of the header and of each
    calendar month tell a revision from a new column, or from old rows being dropped.
    """

    file: str
    file_sha256: str
    rows: int
    rows_sha256: str
    header: str
    first_date: str | None
    last_date: str | None
    months: Mapping[str, str]

    @classmethod
    def of(cls, cut: Cut) -> "Fingerprint":
        header, *rows = cut.source.grid.rows or [[]]
        dated = [row for row in rows if isinstance(row[0], date)] if cut.last_date else []
        by_month = groupby(dated, key=lambda row: str(row[0])[:7])
        months = {month: hash_rows([header, *group])[:_SHORT_DIGITS] for month, group in by_month}
        first, last = (str(dated[at][0])[:10] if dated else None for at in (0, -1))
        name = str(cut.source.name)
        return cls(
            name,
            cut.source.sha256,
            len(rows),
            cut.rows_sha256,
            hash_rows([header])[:_SHORT_DIGITS],
            first,
            last,
            months,
        )

    def revised_months(self, earlier: "Fingerprint") -> list[str]:
        """Return the months whose rows differ from an earlier reading of the same period.

        Rows that were only dropped from the start of the history are not revisions.
        """
        months = sorted({*self.months, *earlier.months})
        if self.first_date and earlier.first_date and self.first_date > earlier.first_date:
            months = [month for month in months if month > self.first_date[:7]]
        return [month for month in months if self.months.get(month) != earlier.months.get(month)]
