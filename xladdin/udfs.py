"""The module that xlwings imports: every declared function under its worksheet name.

Each function takes a range as a list of rows, a pandas object or a NumPy array, and returns a number or a
list of rows. Called from Python, it needs no spreadsheet, and bad input raises
`engine.errors.RiskbookError`, which is a `ValueError`.

The add-in reaches the same functions through `answer_cell`, which returns a failure instead of raising it.
Each button is also a macro, such as `riskbook_load_data`, for `RunPython` or for xlwings to import.
"""

import inspect
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from engine.text import Language
from xladdin.hosts.buttons import BUTTONS
from xladdin.hosts.excel import cells, plain
from xladdin.hosts.excel.bridge import xlwings as xw
from xladdin.reading.dates import SERIAL_ZERO_1904, counting_from
from xladdin.registry import functions
from xladdin.registry.declaration import Function
from xladdin.registry.listing import wizard_category
from xladdin.registry.results import Cells


def _for_xlwings(
    udf: Callable[..., Cells], grids: Mapping[str, str], category: str = "Riskbook"
) -> Callable[..., Cells]:
    """Decorate a function for xlwings. `grids` has the help of each argument that arrives as rows."""
    udf.__annotations__ = {}  # xlwings would take each type hint for the name of a converter
    for name, doc in grids.items():
        # Without `err_to_str` an error cell would arrive as a blank.
        udf = xw.arg(name, plain.Calculated, ndim=2, err_to_str=True, doc=doc)(udf)
    decorated: Callable[..., Cells] = xw.func(category=category)(udf)
    return decorated


def _expose(function: Function) -> Callable[..., Cells]:
    signature = inspect.Signature(
        [
            inspect.Parameter(
                argument.name,
                inspect.Parameter.POSITIONAL_OR_KEYWORD,
                default=None if argument.optional else inspect.Parameter.empty,
            )
            for argument in function.arguments
        ]
    )

    def udf(*args: object, **kwargs: object) -> Cells:
        bound = signature.bind(*args, **kwargs)
        bound.apply_defaults()
        return plain.call(function, bound.args)

    udf.__name__ = udf.__qualname__ = function.name
    udf.__doc__ = function.help.en
    udf.__signature__ = signature  # type: ignore[attr-defined]
    grids = {argument.name: argument.help.en for argument in function.arguments}
    fitted: Callable[..., Cells] = xw.ret(plain.Fitted)(
        _for_xlwings(udf, grids, wizard_category(function).en)
    )
    return fitted


def _macro(name: str, doc: str, work: Callable[[], None]) -> Callable[[], None]:
    def macro() -> None:
        work()

    macro.__name__ = macro.__qualname__ = name
    macro.__doc__, macro.__annotations__ = doc, {}
    decorated: Callable[[], None] = xw.sub(macro)
    return decorated


def _entry_point(udf: Callable[..., Any]) -> Callable[..., Cells]:
    return _for_xlwings(udf, {"values": ""} if "values" in inspect.signature(udf).parameters else {})


# xlwings turns an empty text into None.
@_entry_point
def answer_cell(name: str, language: Language, cell: str | None, *values: object) -> Cells:
    return cells.reply(name, language, cell or "", values)


@_entry_point
def answer_cell_1904(name: str, language: Language, cell: str | None, *values: object) -> Cells:
    with counting_from(SERIAL_ZERO_1904):
        return cells.reply(name, language, cell or "", values)


@_entry_point
def end_calculation(language: Language) -> str:
    return cells.end_calculation(language)


@_entry_point
def refuse_cell(name: str, language: Language, cell: str | None, cause: str, detail: str | None) -> str:
    return cells.refusal(name, language, cell or "", cause, detail or "")


@_entry_point
def read_journal() -> str:
    return cells.journal_as_text()


globals().update({name: _expose(function) for name, function in functions().items()})
globals().update(
    {
        f"riskbook_{each.id}": _macro(f"riskbook_{each.id}", each.tip.en, partial(plain.press, each.id))
        for each in BUTTONS
    }
)
riskbook_show_cautions = _macro(
    "riskbook_show_cautions", "Show this workbook's latest caution in the status bar.", plain.show_cautions
)
