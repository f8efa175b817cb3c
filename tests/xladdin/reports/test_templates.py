"""The templates in workbooks/ are those that the layouts give today."""

import re
import zipfile

import pytest

from tests.excel_rules import excel_faults
from tests.printing import decimal_faults, printing_faults
from xladdin.reports.building import lay_out, write_report
from xladdin.reports.job import Job
from xladdin.reports.method import find_method, method_names
from xladdin.reports.templates import template_path, trial_template


def skeleton(path):
    """Each defined name and formula, by its place."""
    with zipfile.ZipFile(path) as archive:
        book = archive.read("xl/workbook.xml").decode()
        found = dict(re.findall(r"<definedName ([^>]*)>([^<]*)", book))
        for number, title in enumerate(re.findall(r'<sheet name="([^"]*)"', book), 1):
            if not title.startswith("Audit"):  # its formulas quote the notes, which vary with the settings
                sheet = archive.read(f"xl/worksheets/sheet{number}.xml").decode()
                for cell, formula in re.findall(r'<c r="(\w+)"[^>]*><f([^<]*)</f>', sheet):
                    found[number, cell] = formula
    return {place: text for place, text in found.items() if "_xlnm." not in place}


@pytest.mark.parametrize("name", method_names())
def test_a_shipped_template_is_current_prints_well_and_keeps_excels_rules(tmp_path, name):
    trial = trial_template(find_method(name), "es")
    template = write_report(trial, tmp_path / "fresh.xlsx")
    # The report is checked here too, because it shares the template's cached results.
    for book in (template, lay_out(Job.of_sample(trial.method, "es", settings=trial.settings))):
        assert not printing_faults(book)
        assert not decimal_faults(book)
    shipped, fresh = skeleton(template_path(name, "es")), skeleton(tmp_path / "fresh.xlsx")
    assert any("RISK_PICK(" in formula for formula in fresh.values())
    assert not dict(shipped.items() ^ fresh.items()), "run `python -m xladdin.reports`"
    assert skeleton(template_path(name, "en")).keys() == shipped.keys()
    assert not excel_faults(template_path(name, "es"))
