"""The steps that the functions of a panel share. Reading, fitting and simulating are each done once."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from engine.errors import FitError, InputError, RiskbookError
from engine.runs.accounts import Formulas
from engine.runs.panel import Bank, select, usual_spacing
from engine.runs.shortfall import with_paper_levels
from engine.runs.system import Assessed, Fitted, Model, assess_banks, fit_banks
from engine.runs.table import ReportDate
from engine.text import Text
from xladdin.functions.runs.settings import Settings
from xladdin.functions.runs.work import check_densities, check_drawing, check_fitting
from xladdin.reading.banks import read_banks
from xladdin.reading.cells import fold, listed, quote
from xladdin.reading.grid import Grid
from xladdin.registry.cache import remembered

_read = remembered(read_banks)


@remembered
def _fitted(banks: tuple[Bank, ...], model: Model) -> tuple[Fitted, ...]:
    # The volatility models are the slow part, and one fit serves every horizon.
    usual = replace(model, horizon=1)
    if model == usual:
        return fit_banks(banks, model)
    try:
        volatilities = [each.volatility for each in _fitted(banks, usual)]
    except FitError:
        volatilities = []
    return fit_banks(banks, model, volatilities)


@remembered
def _assessed(
    banks: tuple[Bank, ...], model: Model, levels: tuple[float, ...], scenarios: int, seed: int
) -> tuple[Assessed, ...]:
    return assess_banks(_fitted(banks, model), model.stress.factor, levels, scenarios, seed)


@dataclass(frozen=True)
class Study:
    """The selected banks and dates of a panel, with the model to apply and the notes from reading it."""

    banks: tuple[Bank, ...]
    model: Model
    when: ReportDate
    notes: tuple[Text, ...]

    @classmethod
    def of(
        cls, panel: Grid, report_date: date | None, settings: Settings, formulas: Formulas | None
    ) -> "Study":
        try:
            read = _read(panel, settings.columns, formulas)
        except RiskbookError as error:
            raise error.at("panel") from None
        banks = select(read.banks, settings.first_date, report_date, settings.frequency)
        when, notes = ReportDate.on_or_before(banks, None), read.notes
        if report_date and (np.datetime64(report_date) - when.day).astype(int) >= usual_spacing(banks):
            notes += (
                Text(
                    f"The last data up to {report_date} are of {when.day}.",
                    f"Los últimos datos hasta el {report_date} son del {when.day}.",
                ),
            )
        return cls(banks, settings.model, when, notes)

    def only(self, name: str | None) -> "Study":
        """Keep only the named bank or, without a name, the one with the largest liabilities at `when`."""
        if name is None:
            sizes = [
                (held.liabilities if (held := self.when.position(bank, None)) else 0) for bank in self.banks
            ]
            return replace(self, banks=(self.banks[sizes.index(max(sizes))],))
        found = [bank for bank in self.banks if bank.name == name]
        found = found or [bank for bank in self.banks if fold(bank.name) == fold(name)]
        if len(found) != 1:
            names = listed([bank.name for bank in self.banks]).en
            raise InputError(
                f"{quote(name)} is not among the banks up to {self.when.day}: {names}.",
                f"{quote(name)} no está entre los bancos hasta el {self.when.day}: {names}.",
            )
        return replace(self, banks=(found[0],))

    def fitted(self) -> tuple[Fitted, ...]:
        self._check()
        return _fitted(self.banks, self.model)

    def assessed(self, p: float, scenarios: int, seed: int) -> tuple[Assessed, ...]:
        self._check()
        check_drawing(len(self.banks), scenarios, self.model.stress)
        return _assessed(self.banks, self.model, with_paper_levels(p), scenarios, seed)

    def _check(self) -> None:
        check_fitting([bank.deposits for bank in self.banks], self.model.volatility)
        check_densities([len(bank.dates) for bank in self.banks], self.model.stress)


def grouped_notes(banks: Sequence[Assessed]) -> list[Text]:
    """Return each distinct note once, led by the banks that it is about."""
    about: dict[Text, list[str]] = {}
    for bank in banks:
        for note in bank.notes:
            about.setdefault(note, []).append(bank.fitted.bank.name)
    if len(banks) == 1:
        return list(about)
    return [
        note.prefixed(
            listed(names) if len(names) < 4 else Text(f"{len(names)} banks", f"{len(names)} bancos")
        )
        for note, names in about.items()
    ]
