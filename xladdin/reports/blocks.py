"""A function's result, placed in cells: as a formula, or as values that the button replaces."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from engine.errors import FitError
from engine.text import Text
from xladdin.reports import styles
from xladdin.reports.expressions import Area, Expr, Operand, Ref, native


@dataclass(frozen=True)
class Column:
    """A column or a key of a result. `words` translates its fixed values; `width` is in pixels."""

    name: str
    label: Text | str | Expr = ""
    format: str = styles.DECIMAL
    words: Mapping[Any, Text] | None = None
    width: int = 0

    @property
    def heading(self) -> Text | str | Expr:
        return self.name if self.label == "" else self.label


@dataclass(frozen=True)
class Block:
    """Cells on a sheet. `block[name]` is a column of a table, or the cell of a key."""

    area: Area
    names: Sequence[str]
    rows: Callable[[], list[list[Any]]]
    keyed: bool = False

    def __getitem__(self, name: str) -> Ref:
        at = self.names.index(name)
        return self.part(at, 0) if self.keyed else self.part(0, at, self.area.height)

    def cell(self, name: str, row: int = 0) -> Ref:
        return self.part(row, self.names.index(name))

    def part(self, row: int, column: int, height: int = 1, width: int = 1) -> Ref:
        def values() -> Any:
            picked = [cells[column : column + width] for cells in self.rows()[row : row + height]]
            if not picked or not picked[0]:
                return ""
            picked = [[cell.value if isinstance(cell, Expr) else cell for cell in cells] for cells in picked]
            return picked[0][0] if height == width == 1 else picked

        return Ref(self.area.part(row, column, height, width), values)

    @property
    def whole(self) -> Ref:
        return self.part(0, 0, self.area.height, self.area.width)

    def lookup(self, name: str, key: str, equals: Operand) -> Expr:
        """Return column `name` in the first row whose column `key` holds `equals`."""
        return native("INDEX({0},MATCH({2},{1},0))", _lookup, self[name], self[key], equals)


def _lookup(values: Any, keys: Any, wanted: Any) -> Any:
    pairs = zip(values, keys, strict=True) if isinstance(keys, list) else [([values], [keys])]
    for value, key in pairs:
        if key[0] == wanted:
            return value[0]
    raise FitError(f'The table has no row "{wanted}".', f'La tabla no tiene la fila "{wanted}".')
