"""Finds every fault that would stop a close, without running any simulation."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from engine.errors import InputError, RiskbookError
from engine.stats.montecarlo import Execution, executing
from engine.text import Language, Text, join
from xladdin import limits
from xladdin.monthly.figures import check_level
from xladdin.monthly.limitable import Limitable, limitable
from xladdin.monthly.month import Month
from xladdin.monthly.pack import pdf_paths
from xladdin.monthly.paper import read_logo
from xladdin.monthly.places import Faults, Keys
from xladdin.monthly.plan import Limit, Part, Plan
from xladdin.monthly.readers import check_setting
from xladdin.monthly.settings_file import draft_plan, unknown_key
from xladdin.reading.grid import Cell, is_blank
from xladdin.registry import functions
from xladdin.registry.headlines import MAIN
from xladdin.reports.building import lay_out, naming_files
from xladdin.reports.job import Job, Source
from xladdin.reports.stress_page import STRESS
from xladdin.saving import check_output, require_xlsx, try_writing

# The function whose argument of the same name reads each input. Scenarios are tried on the headline.
_READ_BY = {
    "liquidity": {
        "balances": "IEL_VOLATILITY",
        "trial_balance": "IEL_INDEX",
        "positions": "IEL_GAP",
        "depositors": "IEL_CONCENTRATION",
        "holidays": "IEL_GAP",
    },
    "runs": {"panel": "RAL_SYSTEM", "formulas": "RAL_SYSTEM"},
    "market": {"prices": "PRICE_RETURNS", "positions": "MARKET_HEADLINE"},
    "rates": {
        "history": "CURVE_SUMMARY",
        "positions": "RATES_VAR",
        "holidays": "RATES_VAR",
        "currencies": "RATES_VAR",
    },
    "credit": {"history": "CREDIT_BOOK"},
}
# These are quick, and refuse what no headline would, so they are run whole on their first input.
_RUN_WHOLE = ("IEL_VOLATILITY", "IEL_INDEX", "IEL_GAP", "IEL_CONCENTRATION", "PRICE_RETURNS", "CREDIT_BOOK")


class _SimulationStarted(Exception):
    """Abandons a check that has come as far as a simulation."""


def check_file(path: Path, language: Language) -> tuple[Plan, Month, list[Text]]:
    """Read a settings file, and return its plan, its month, and the faults of the file and of the plan.

    The plan may be run only if there is no fault.
    """
    plan, refusals = draft_plan(path, language)
    month = plan.month or Month.just_ended()
    return plan, month, [*(each.text for each in refusals), *faults(plan, month)]


def faults(plan: Plan, month: Month, output: Path | None = None) -> list[Text]:
    """Return each fault once, led by its place. `output` stands in for the plan's own."""
    found = Faults(plan.places)
    try:
        read_logo(plan)
    except RiskbookError as error:
        found.found.append(error)
    report = output or plan.output_path(month)
    with found.at((), "" if output else "output"):
        _check_output(report, plan.inputs(month))
    for pdf in pdf_paths(report, month, plan.language) if plan.pdf and report.parent.is_dir() else ():
        with found.at((), "pdf"):
            check_output(pdf, plan.inputs(month))
    for part in plan.parts:
        settings = _valid_settings(part, found)
        sources = _valid_sources(plan, part, month, settings, found)
        if _can_run(plan, part, sources):
            with _checking(found, (part.name,)):
                _try_headline(Job(part.method, sources, settings, plan.language))
        _check_levels(plan, part, "limits", part.limits, found)
        _check_levels(plan, part, "warnings", part.warnings, found)
    return list(dict.fromkeys(error.text for error in found.found))


def _check_output(path: Path, inputs: list[Path]) -> None:
    """The close makes a missing folder, so the nearest one that exists must take a new file."""
    require_xlsx(path)
    try:
        folder = next((each for each in path.absolute().parents if each.exists()), path.parent)
        if path.parent.is_dir():
            check_output(path, inputs)
        try_writing(folder)
    except OSError as error:
        raise InputError(
            f"nothing can be written in {path.parent} ({error.strerror}).",
            f"no se puede escribir en {path.parent} ({error.strerror}).",
        ) from None


def _valid_settings(part: Part, found: Faults) -> dict[str, Cell]:
    """Return the settings that pass, so that the data can still be checked on the defaults of the rest."""
    valid = {}
    for setting in part.method.settings:
        if setting.name in part.settings:
            with found.at((part.name, "settings"), setting.name):
                check_setting(part.method, setting, part.settings[setting.name])
                valid[setting.name] = part.settings[setting.name]
    return valid


def _valid_sources(
    plan: Plan, part: Part, month: Month, settings: Mapping[str, Cell], found: Faults
) -> dict[str, Source]:
    """Return the inputs that can be read and that their own readers accept."""
    valid: dict[str, Source] = {}
    given = {
        "valuation_date": month.end,
        **{key: each for key, each in settings.items() if not is_blank(each)},
    }
    for name, feed in part.feeds.items():
        with _checking(found, _keys_of(plan, part, name)):
            source = feed.cut(month).source
            try:
                _read(part.method.name, name, source, given)
            except RiskbookError as error:
                with naming_files({name: source, "scenarios": source}):
                    raise error from None
            valid[name] = source
    return valid


def _keys_of(plan: Plan, part: Part, name: str) -> Keys:
    """Return the keys of the table that names an input's file."""
    if name == part.method.inputs[0].name:
        return (part.name, name) if plan.places.cells else (part.name,)
    if name == STRESS.name and name not in plan.document.get(part.name, {}):
        return (name,)
    return (part.name, name)


def _read(method: str, name: str, source: Source, settings: Mapping[str, Cell]) -> None:
    if name == STRESS.name:
        function, name = functions()["MARKET_HEADLINE"], "scenarios"
    elif name in _READ_BY.get(method, {}):
        function = functions()[_READ_BY[method][name]]
    else:
        return
    first, *others = function.arguments
    if first.name != name or function.name not in _RUN_WHOLE:
        next(each for each in function.arguments if each.name == name).parse(source.grid)
        return
    values: list[Any] = [source.grid]
    for argument in others:
        keys = getattr(argument.read, "keys", {})
        values.append(
            [[key, settings[key]] for key in keys if key in settings] or settings.get(argument.name)
        )
    function.call(values)


def _can_run(plan: Plan, part: Part, sources: Mapping[str, Source]) -> bool:
    """Return whether the method has its data, with no default standing in for an input that was refused."""
    main, *others = part.method.inputs
    refused = plan.document.get(part.name, {}).keys() - sources.keys() - {STRESS.name}
    defaults = [data.name for data in others if data.sample_if_absent or data.schedule or not data.simulated]
    return main.name in sources and not refused & set(defaults)


def _try_headline(job: Job) -> None:
    """Run the headline without its backtest, which sets the inputs and the settings against each other."""
    with naming_files(job.sources):
        book = lay_out(job, headlines=0)
        if (pages := book.headline_pages) is None:
            return
        stressed = STRESS.name in job.sources and (job.method.name != "market" or "positions" in job.sources)
        if stressed and (refusal := pages.call(book.data(STRESS.name), table="stress").failure):
            raise refusal
        if pages.call(name=MAIN, check="no", paper="no").failure:
            lay_out(job)  # a report can do without its headline, so only its own refusal is a fault


@contextmanager
def _checking(found: Faults, keys: Keys) -> Iterator[None]:
    def stop(done: int, total: int) -> None:
        raise _SimulationStarted

    with found.at(keys), suppress(_SimulationStarted), limits.full_run(), executing(Execution(progress=stop)):
        yield


def _check_levels(plan: Plan, part: Part, table: str, levels: Mapping[str, Limit], found: Faults) -> None:
    figures = limitable(part.method.name)
    for key, level in levels.items() if figures else ():
        if key not in figures:
            found.add(unknown_key(key, list(figures)), (part.name, table))
            continue
        with found.at((part.name, table), key):
            _check_needs(plan, part, figures[key])
        with found.at((part.name, table), key):
            check_level(part, key, level, figures[key].unit == "ratio", figures[key].floor)


def _check_needs(plan: Plan, part: Part, figure: Limitable) -> None:
    titles = {data.name: data.title for data in part.method.inputs}
    titles |= {setting.name: setting.label for setting in part.method.settings}
    # An input whose options were refused has no feed, but it was given all the same.
    given = {*part.feeds, *plan.document.get(part.name, {}), *plan.document.keys() & {STRESS.name}}
    given |= {key for key, value in part.settings.items() if not is_blank(value)}
    if missing := [['"' + titles[name] + '"' for name in either] for either in figure.lacks(given)]:
        english = " and ".join(join(either, " or ").en for either in missing)
        spanish = " y ".join(join(either, " o ").es for either in missing)
        raise InputError(
            f"this figure is computed only with {english}.", f"esta cifra solo se calcula con {spanish}."
        )
