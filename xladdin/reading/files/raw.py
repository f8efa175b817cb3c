"""A file's cells before any cleaning."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from engine.text import Text
from xladdin.reading.grid import Grid


@dataclass(frozen=True)
class Raw:
    """A file's cells as they were found.

    `facts` tell how the file was opened. In a text file, `lengths` counts the fields on each line.
    """

    grid: Grid
    facts: Mapping[str, str] = field(default_factory=dict)
    notes: tuple[Text, ...] = ()
    lengths: Mapping[int, int] = field(default_factory=dict)
