"""Reads a range of keys and values, in any order, in English or Spanish."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from engine.errors import InputError
from engine.text import Text
from xladdin.reading.cells import fold, label, quote
from xladdin.reading.grid import Grid, is_blank
from xladdin.reading.sample import read_keys
from xladdin.reading.scalars import choice, only_cell

_HEADER = frozenset({"key", "clave", "setting", "parametro", "parameter"})


@dataclass(frozen=True)
class Key:
    """How to read one setting. `aliases` are its other names, the Spanish one first."""

    read: Callable[[Grid], Any]
    help: Text
    aliases: tuple[str, ...] = ()


def read_settings(grid: Grid, keys: Mapping[str, Key]) -> dict[str, Any]:
    """Return the typed value of each key that has one. An unknown key is refused."""
    names = {fold(each): name for name, key in keys.items() for each in (name, *key.aliases)}
    grid = grid.trimmed()
    if grid.width == 2 and all(is_blank(row[1]) for row in grid.rows):
        return {}
    if (grid.height, grid.width) == (2, 2) and all(fold(label(cell)) in names for cell in grid.rows[0]):
        first_column = [fold(label(row[0])) in names for row in grid.rows]
        grid = grid if all(first_column) else grid.turn()
    given, found = read_keys(grid), {}
    for at, written in enumerate(given):
        name = names.get(fold(written))
        if name is None and not at and fold(written) in _HEADER:
            continue
        if name is None:
            spanish = ", ".join((*key.aliases, name)[0] for name, key in keys.items())
            raise InputError(
                f"{quote(written)} is not a setting; the settings are: {', '.join(keys)}.",
                f"{quote(written)} no es un parámetro; los parámetros son: {spanish}.",
            )
        if name in found:
            raise InputError(f"{quote(written)} is repeated.", f"{quote(written)} está repetido.")
        found[name] = given.read(written, keys[name].read)
    return found


@dataclass(frozen=True)
class SettingsRange:
    """Reads an argument with these keys, which the function reference lists."""

    keys: Mapping[str, Key]

    def __call__(self, grid: Grid) -> dict[str, Any]:
        return read_settings(grid, self.keys)


def bilingual_choice(**options: str) -> Callable[[Grid], str]:
    """Read one of the keywords, or the Spanish word that is given for it."""
    english = {fold(spanish): name for name, spanish in options.items()}
    return lambda grid: english.get(fold(label(only_cell(grid)))) or choice(*options)(grid)
