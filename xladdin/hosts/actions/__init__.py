"""What the buttons do, written once against `Spreadsheet` for Excel and Calc."""

import importlib
from contextlib import suppress

from engine.errors import Cancelled, InputError, RiskbookError
from engine.text import Text, translate
from xladdin.hosts.buttons import BUTTONS
from xladdin.hosts.spreadsheet import Spreadsheet

# Each is imported when pressed, so that "Restart the engine" does not wait for pandas.
_MODULES = {
    "close_month": "closing",
    "load_data": "loading",
    "run_simulation": "running",
    "monthly_report": "running",
    "relink": "mending",
    "show_errors": "mending",
    "restart_engine": "program",
    "about": "program",
}


def press(spreadsheet: Spreadsheet, button: str) -> None:
    """Do a button's work and show how it went. A failure is shown, not raised."""
    try:
        outcome, failed = _do(spreadsheet, button), False
    except Cancelled:
        return
    except Exception as error:
        from xladdin.hosts.answering import explain

        outcome, failed = explain(error), True
    if outcome:
        with suppress(Cancelled, RiskbookError):
            spreadsheet.message(translate(outcome, spreadsheet.language), error=failed)


def _do(spreadsheet: Spreadsheet, button: str) -> Text | None:
    if button not in {each.id for each in BUTTONS}:
        raise InputError(
            f'This version of Riskbook has no button "{button}"; run `riskbook install` again.',
            f'Esta versión de Riskbook no tiene el botón "{button}"; ejecute `riskbook install` de nuevo.',
        )
    if button.startswith("new_"):
        from xladdin.hosts.actions.running import new_workbook

        new_workbook(spreadsheet, button.removeprefix("new_"))
        return None
    outcome: Text | None = getattr(importlib.import_module(f"{__name__}.{_MODULES[button]}"), button)(
        spreadsheet
    )
    return outcome
