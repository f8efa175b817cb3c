"""`riskbook selftest`: compares a template with Python, as it opens and after a full recalculation."""

import tempfile
from dataclasses import dataclass
from pathlib import Path

from xladdin.hosts.actions.mending import failing, relink_workbook
from xladdin.hosts.comparing import Difference, differences, plant_wrong_values
from xladdin.hosts.spreadsheet import Spreadsheet
from xladdin.reports.building import write_report
from xladdin.reports.method import Method
from xladdin.reports.templates import trial_template


@dataclass(frozen=True)
class Trial:
    """The outcome of testing one template.

    `on_opening` lists the cells that differ before anything is done, and `differences` those that remain.
    """

    formula_cells: int
    on_opening: list[Difference]
    differences: list[Difference]


def try_template(spreadsheet: Spreadsheet, method: Method) -> Trial:
    with tempfile.TemporaryDirectory(prefix="riskbook-", ignore_cleanup_errors=True) as folder:
        written, planted = Path(folder) / "python.xlsx", Path(folder) / f"{method.name}.xlsx"
        write_report(trial_template(method, spreadsheet.language), written)
        count = plant_wrong_values(written, planted)
        workbook = spreadsheet.open(planted)
        try:
            on_opening = differences(workbook, written)
            if "#NAME?" in failing(workbook).values():
                relink_workbook(workbook)
            workbook.recalculate()
            return Trial(count, on_opening, differences(workbook, written))
        finally:
            workbook.close()
