"""Names the place of a setting in a message: a key of riskbook.toml, or a cell of the closing workbook."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field

from engine.errors import RiskbookError
from engine.text import Text

Keys = tuple[str, ...]


@dataclass(frozen=True)
class Places:
    """`cells` gives the closing workbook's cell for each path of keys. It is empty for riskbook.toml."""

    cells: Mapping[Keys, Text | str] = field(default_factory=dict)

    def of(self, table: Keys, key: str = "") -> Text | str:
        """Return the place of a key in a table such as ("market", "limits"), or of the table itself."""
        if not self.cells:
            return ": ".join(filter(None, [f"[{'.'.join(table)}]" if table else "", key]))
        keys = (*table, key) if key else table
        while keys and keys not in self.cells:
            keys = keys[:-1]
        return self.cells.get(keys, "")


@dataclass
class Faults:
    """Collects refusals, so that one mistake does not hide the next."""

    places: Places = field(default_factory=Places)
    found: list[RiskbookError] = field(default_factory=list)

    def add(self, error: RiskbookError, table: Keys = (), key: str = "") -> None:
        place = self.places.of(table, key)
        self.found.append(error.at(place) if place else error)

    @contextmanager
    def at(self, table: Keys = (), key: str = "") -> Iterator[None]:
        """Record a refusal that the block raises, with its place, and go on after the block."""
        try:
            yield
        except RiskbookError as error:
            self.add(error, table, key)
