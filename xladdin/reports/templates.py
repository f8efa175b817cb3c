"""Locates the templates. They are built from the layouts in advance, so that a new workbook opens at once."""

from pathlib import Path

from engine.text import Language
from xladdin.reports.job import Job
from xladdin.reports.method import Method

_IN_WHEEL = Path(__file__).resolve().with_name("workbooks")
_IN_CHECKOUT = Path(__file__).resolve().parents[2] / "workbooks"
_FEW_DRAWS = {
    "scenarios": 4096,
    "full_scenarios": 4096,
    "backtest_start": 440,
    "resamples": 100,
    "replicates": 10,
    "test_replicates": 19,
}


def template_path(method: str, language: Language) -> Path:
    folder = _IN_WHEEL if _IN_WHEEL.is_dir() else _IN_CHECKOUT
    return (folder if language == "en" else folder / language) / f"{method}.xlsx"


def trial_template(method: Method, language: Language) -> Job:
    """Return a template's job, with settings that make its formulas quick to compute."""
    settings = {each.name: _FEW_DRAWS[each.name] for each in method.settings if each.name in _FEW_DRAWS}
    return Job.of_sample(method, language, live=True, settings=settings)
