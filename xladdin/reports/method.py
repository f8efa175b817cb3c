"""What a method tells the report writer, the command line and the buttons about itself."""

import importlib
import pkgutil
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import xladdin.reports.methods
from engine.errors import InputError
from engine.stats.montecarlo import DEFAULT_SEED
from engine.text import Text
from xladdin.reading.grid import Cell, Rows
from xladdin.reports.book import TEMPLATE_FORMAT as TEMPLATE_FORMAT
from xladdin.reports.book import Book


@dataclass(frozen=True)
class DataInput:
    """A table that the user brings. A method's first input is the command's FILE; the rest are optional.

    `title` names its sheet. `sample` is simulated and has a header row. With `sample_if_absent`, a
    report that was not given this input runs on the sample, and says so on every page.
    """

    name: str
    title: Text
    help: Text
    sample: Callable[[], Rows]
    sample_if_absent: bool = False
    simulated: bool = True  # false for a sample of rules, such as account formulas
    # Translations of the sample's headings, which its reader must recognise.
    headings: Mapping[str, Text] = field(default_factory=dict, hash=False)
    schedule: bool = False  # its dates are when things fall due, so a closing date cuts none of them
    since: int = 1  # the first template format that has it
    confidential: bool = False  # a report of values does not copy it
    # Its sample fits only the main sample, so a template holds just its header, and `init` leaves it off.
    starts_empty: bool = False


@dataclass(frozen=True)
class Setting:
    """A cell on the settings sheet, a flag of `riskbook report`, and a key of the monthly file."""

    name: str
    label: Text
    default: Cell
    help: Text
    choices: tuple[str, ...] = ()
    since: int = 1  # the first template format that has it


SEED = Setting(
    "seed",
    Text("Seed", "Semilla"),
    DEFAULT_SEED,
    Text("The same seed gives the same numbers.", "La misma semilla da los mismos resultados."),
)


@dataclass(frozen=True)
class Method:
    """A method's inputs, settings and layout.

    `layout` adds the summary sheet first, then the others. `scenarios` names the full run's setting.
    """

    name: str
    title: Text
    paper: str
    inputs: tuple[DataInput, ...]
    settings: tuple[Setting, ...]
    layout: Callable[[Book], None]
    scenarios: str = "scenarios"

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle a method by its name, so that another process can run it."""
        return find_method, (self.name,)


@cache
def method_names() -> tuple[str, ...]:
    found = {module.name for module in pkgutil.iter_modules(xladdin.reports.methods.__path__)}
    return tuple(name for name in ("liquidity", "runs", "market", "rates", "credit") if name in found)


def find_method(name: str) -> Method:
    if name not in method_names():
        known = ", ".join(method_names())
        raise InputError(
            f'There is no method "{name}"; use {known}.', f'No hay un método "{name}"; use {known}.'
        )
    method: Method = importlib.import_module(f"xladdin.reports.methods.{name}").METHOD
    return method


def methods() -> dict[str, Method]:
    return {name: find_method(name) for name in method_names()}
