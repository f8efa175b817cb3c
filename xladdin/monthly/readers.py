"""Finds the readers that a method's worksheet functions apply to each of its settings."""

from collections.abc import Callable
from typing import Any

from engine.errors import RiskbookError
from xladdin import limits
from xladdin.reading.grid import Cell, Grid, is_blank
from xladdin.registry import functions
from xladdin.registry.declaration import Category
from xladdin.registry.headlines import KEYS
from xladdin.reports.headline_pages import HORIZON
from xladdin.reports.method import Method, Setting

Reader = Callable[[Grid], Any]

# Settings that are passed to an argument of another name.
_ARGUMENTS = {
    "full_scenarios": "scenarios",
    "backtest_start": "start",
    "var_window": "window",
    "stress_bandwidth": "bandwidth",
    "stress_decay": "decay",
    "test_replicates": "replicates",
    **{f"rates.{name}": "conventions" for name in ("rate_unit", "quote", "compounding", "day_count")},
    "rates.maturity_unit": "conventions",
}


def readers_of(method: Method, setting: Setting) -> list[Reader]:
    """Return the readers of the arguments with the setting's name or, without any, of such keys."""
    if setting.name == HORIZON.name:
        return [KEYS["horizon"].read]
    name = _ARGUMENTS.get(f"{method.name}.{setting.name}") or _ARGUMENTS.get(setting.name, setting.name)
    category = Category.__members__.get(method.name.upper())
    own = [function for function in functions().values() if function.category is category]
    # A headline's argument `scenarios` is a table of stress scenarios, and no setting.
    arguments = [each for function in own if "HEADLINE" not in function.name for each in function.arguments]
    ranges = [getattr(each.read, "keys", {}) for function in own for each in function.arguments]
    found = [each.read for each in arguments if each.name == name]
    return list(dict.fromkeys(found or [keys[name].read for keys in ranges if name in keys]))


def check_setting(method: Method, setting: Setting, value: Cell) -> None:
    """Refuse a value that none of the setting's readers takes."""
    if is_blank(value) or value in setting.choices:
        return
    refusals = []
    for read in readers_of(method, setting):
        try:
            with limits.full_run():
                read(Grid([[value]]))
        except RiskbookError as error:
            refusals.append(error)
        else:
            return
    if refusals:
        raise refusals[0]
