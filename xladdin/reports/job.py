"""One run of a method: its data, where that came from, and its settings."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from engine.errors import InputError
from engine.text import Language, Text, translate
from xladdin.reading.files import Loaded
from xladdin.reading.grid import Cell, Grid, as_grid
from xladdin.reports.method import TEMPLATE_FORMAT, DataInput, Method

SAMPLE_NAME = Text("Simulated sample", "Muestra simulada")
_CITED = re.compile(r'(?<=\d) ".*"')  # as in: line 7 "name"


@dataclass(frozen=True)
class Source:
    """An input's cells, and what the audit sheet says of them."""

    grid: Grid
    name: Text | str
    sha256: str = ""
    rows_used: int | None = None
    rows_skipped: int = 0
    notes: tuple[Text, ...] = ()
    facts: Mapping[str, str] = field(default_factory=dict)
    simulated: bool = False

    def unquoted(self) -> "Source":
        """Return it with notes that cite a row by its place alone, since its first cell may be a name."""
        notes = tuple(Text(_CITED.sub("", note.en), _CITED.sub("", note.es)) for note in self.notes)
        return replace(self, notes=notes)

    @classmethod
    def of_file(cls, loaded: Loaded, name: str = "") -> "Source":
        return cls(
            loaded.grid,
            name or (loaded.path.name if loaded.path else ""),
            loaded.sha256,
            loaded.rows_used,
            loaded.rows_skipped,
            loaded.notes,
            {**loaded.facts, **loaded.options.given()},
        )

    @classmethod
    def of_sample(cls, data: DataInput, language: Language = "en") -> "Source":
        words: dict[Cell, str] = {name: translate(word, language) for name, word in data.headings.items()}
        grid = as_grid([[words.get(cell, cell) for cell in row] for row in data.sample()])
        name = SAMPLE_NAME if data.simulated else Text("Default", "Por defecto")
        return cls(grid, name, rows_used=grid.height - 1, simulated=data.simulated)


@dataclass(frozen=True)
class Job:
    """One run of a method.

    `settings` holds the settings that differ from their defaults. With `live`, formulas are kept.
    """

    method: Method
    sources: Mapping[str, Source]
    settings: Mapping[str, Cell] = field(default_factory=dict)
    language: Language = "en"
    live: bool = False
    format: int = TEMPLATE_FORMAT  # of the template that it was read from

    def __post_init__(self) -> None:
        for given, known in (
            (self.settings, [setting.name for setting in self.method.settings]),
            (self.sources, [data.name for data in self.method.inputs]),
        ):
            for name in given:
                if name not in known:
                    raise InputError(
                        f'The {self.method.name} report has no "{name}"; it has {", ".join(known)}.',
                        f'El informe {self.method.name} no tiene "{name}"; tiene {", ".join(known)}.',
                    )
        main = self.method.inputs[0]
        if main.name not in self.sources:
            raise InputError("there is no data.", "no hay datos.").at(main.title)
        hidden = {data.name for data in self.method.inputs if data.confidential}
        sources = {name: each.unquoted() if name in hidden else each for name, each in self.sources.items()}
        object.__setattr__(self, "sources", sources)

    @classmethod
    def of_sample(
        cls,
        method: Method,
        language: Language = "en",
        *,
        live: bool = False,
        settings: Mapping[str, Cell] | None = None,
    ) -> "Job":
        """Return a job on the sample data. With `live`, it gives the method's template."""
        sources = {data.name: Source.of_sample(data, language) for data in method.inputs}
        for data in method.inputs:
            if live and data.starts_empty:
                sources[data.name] = Source(
                    as_grid(sources[data.name].grid.rows[:1]), data.title, rows_used=0
                )
        return cls(method, sources, settings or {}, language, live)
