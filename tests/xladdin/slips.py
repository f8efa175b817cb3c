"""Ordinary slips, by the kind of input that can hold them, to plant in any function's example.

To cover another kind of input, add an entry to `KINDS`. A new function needs nothing: its arguments are
matched to a kind by their readers.
"""

import inspect
import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime, timedelta

import numpy as np

from tests.xladdin import table_slips as tables
from xladdin.functions.rates import arguments as rate_arguments
from xladdin.functions.rates import samples as rate_samples
from xladdin.reading import (
    banks,
    credit_history,
    curve_models,
    curves,
    depositors,
    funding,
    positions,
    prices,
    sample,
)
from xladdin.reading.dates import serial
from xladdin.reading.grid import as_grid
from xladdin.reading.loans.recoveries import read_recoveries
from xladdin.registry import functions


class Sheet:
    """An example's cells: a header, and rows whose `figures` are the columns of numbers."""

    def __init__(self, example):
        rows = [list(row) for row in as_grid(example).rows]
        headed = all(isinstance(cell, str) for cell in rows[0])
        self.header, self.rows = (rows[0], rows[1:]) if headed else (None, rows)
        if not (headed and "amount" in self.header):  # a position leaves blank the terms that it lacks
            self.rows = [row for row in self.rows if None not in row]
        self.figures = [at for at, cell in enumerate(self.rows[0]) if isinstance(cell, int | float)]
        self.dated = isinstance(self.rows[0][0], date)

    def cells(self):
        return [self.header, *self.rows] if self.header else self.rows

    def column(self, which=-1):
        return np.array([row[self.figures[which]] for row in self.rows], dtype=float)

    def put(self, values, which=-1):
        for row, value in zip(self.rows, np.asarray(values).tolist(), strict=True):
            row[self.figures[which]] = value

    def append(self, figure):
        """Add a last row, in which each figure is computed from its column."""
        row = list(self.rows[-1])
        if self.dated:
            row[0] += self.rows[-1][0] - self.rows[-2][0]
        for which, at in enumerate(self.figures):
            row[at] = float(figure(self.column(which)))
        self.rows.append(row)

    def name(self):
        """Give the columns a header, if they have none."""
        self.header = self.header or [f"x{at}" for at in range(len(self.rows[0]))]

    def add_column(self, name, values):
        self.name()
        self.header.append(name)
        for row, value in zip(self.rows, values, strict=True):
            row.append(float(value))

    def give_dates(self, days):
        if not self.dated:
            self.header = self.header and ["date", *self.header]
            self.rows = [[None, *row] for row in self.rows]
            self.figures, self.dated = [at + 1 for at in self.figures], True
        for row, day in zip(self.rows, days, strict=False):
            row[0] = day

    def lengthen(self, least):
        """An example too short to show a slip is continued with values like its own."""
        noise = np.random.default_rng(0)
        while len(self.rows) < least:
            self.append(lambda values: (values[:5].mean() + 0.01) * noise.lognormal(0, 0.01))


@dataclass(frozen=True)
class Slip:
    """`plant` spoils a sheet. `says` is a pattern for the refusal or, if it is not `refused`, the caution."""

    plant: Callable[[Sheet], None]
    says: str
    refused: bool = True
    least_rows: int = 40

    def planted(self, example):
        sheet = Sheet(example)
        sheet.lengthen(self.least_rows)
        self.plant(sheet)
        return sheet

    def found_in(self, text):
        return bool(re.search(self.says, text))


def business_days(count):
    days = np.busday_offset("2020-01-02", np.arange(count))
    return [datetime.fromisoformat(str(day)) for day in days]


def changed(rows, change, which=-1):
    def plant(sheet):
        values = sheet.column(which)
        values[rows] = change(values[rows])
        sheet.put(values, which)

    return plant


def headed(name):
    def plant(sheet):
        sheet.name()
        sheet.header[sheet.figures[-1]] = name

    return plant


def swap_day_and_month(sheet):
    days = business_days(len(sheet.rows))
    sheet.give_dates([datetime(day.year, day.day, day.month) if day.day <= 12 else day for day in days])


def space_monthly(sheet):
    sheet.give_dates([datetime(1960, 1, 31) + timedelta(30 * row) for row in range(len(sheet.rows))])


def mistype_the_last_year(sheet):
    days = business_days(len(sheet.rows))
    sheet.give_dates([*days[:-1], days[-1] + timedelta(3650)])


def head_with_a_year(sheet):
    sheet.header, sheet.rows = None, [[2024], *([value] for value in sheet.column().tolist())]


def add_serial_dates(sheet):
    sheet.give_dates(business_days(len(sheet.rows)))
    sheet.add_column("Cierre", map(serial, business_days(len(sheet.rows))))


def fill_down(sheet):
    for _ in range(12):
        sheet.append(lambda values: values[-1])


def fill_with_zeros(sheet):
    for _ in range(12):
        sheet.append(lambda _: 0)


def paste_twice(sheet):
    for _ in range(15):
        sheet.append(lambda values: values[-15])


def add_average_column(sheet):
    columns = [sheet.column(which) for which in range(len(sheet.figures))]
    sheet.add_column("Media", np.mean(columns, axis=0))


def spike_liabilities(sheet):
    changed([25], lambda value: 10 * value, 1)(sheet)


SUM = Slip(lambda sheet: sheet.append(np.sum), "is the sum of")
AVERAGE = Slip(lambda sheet: sheet.append(np.mean), "is the average of")
CODE = Slip(changed([20], lambda _: 999_999_999), "code for")
YEAR = Slip(head_with_a_year, "looks like a header")
SWAPPED = Slip(swap_day_and_month, "day and month seem swapped")
SPIKE = Slip(changed([25], lambda value: 10 * value), "jumps from .* and back")
DIP = Slip(changed([25], lambda value: value / 10), "jumps from .* and back")
SERIALS = Slip(add_serial_dates, "holds dates")
ZEROS = Slip(fill_with_zeros, "12 values in a row are zero", refused=False)
PASTED = Slip(paste_twice, "pasted twice", refused=False)
FILLED = Slip(fill_down, "12 rows repeat", refused=False)
MONTHLY = Slip(space_monthly, "30 days apart", refused=False)
STRAY = Slip(mistype_the_last_year, "check its year", refused=False)
TWIN = Slip(lambda sheet: sheet.add_column("copy", sheet.column()), "copy = ", refused=False)

ANY = {"sum": SUM, "average": AVERAGE, "code": CODE, "swapped dates": SWAPPED}
SAMPLES = ANY | {
    "year": YEAR,
    "other unit": Slip(changed([20], lambda value: 1e6 * value), "times that of", refused=False),
    "zeros": ZEROS,
}
CHANGES = ANY | {
    "year": YEAR,
    "minus 100%": Slip(lambda sheet: sheet.append(lambda _: -1), "-100%"),
    "wrong price": Slip(changed([25, 26], lambda _: [9.02, -0.9]), "one wrong price"),
    "wrong price, log": Slip(changed([25, 26], lambda _: [-2.31, 2.3]), "one wrong price"),
    "split": Slip(changed([25], lambda _: -0.5), "times that of", refused=False),
    "percent": Slip(changed(slice(-40, None), lambda values: 100 * values), "one unit", refused=False),
    "zeros": ZEROS,
}
SIGNED = {
    "losses": Slip(changed(slice(None), lambda values: np.maximum(-values, 0)), "no value is negative"),
    "headed as losses": Slip(headed("Pérdida"), "header says losses", refused=False),
}
LEVELS = ANY | {"spike": SPIKE, "dip": DIP}
BALANCES = LEVELS | {"serial dates": SERIALS, "average column": Slip(add_average_column, "the average of")}


def add_maturity(figure):
    def plant(sheet):
        sheet.add_column("30Y", figure([sheet.column(at) for at in range(len(sheet.figures))], axis=0))

    return plant


def swap_maturities(sheet):
    short, long = sheet.column(1), sheet.column(-2)
    sheet.put(long, 1)
    sheet.put(short, -2)


def rescale_last_curve(sheet):
    for which in range(len(sheet.figures)):
        changed([-1], lambda value: value / 100, which)(sheet)


class CurveSlip(Slip):
    """Every function that takes a curve also takes a history, so the slip goes into one."""

    def planted(self, example):
        return super().planted(rate_samples.short_history())


class BookSlip(Slip):
    """The slip goes into a book that is long enough to show what is usual."""

    def planted(self, example):
        noise = np.random.default_rng(0)
        amounts, rates = noise.lognormal(9, 1, 40).round(2).tolist(), noise.uniform(0.1, 0.2, 40).tolist()
        rows = [
            [f"loan {at}", "asset", f"{1 + at % 20}M", "monthly", rate, amount]
            for at, (rate, amount) in enumerate(zip(rates, amounts, strict=True))
        ]
        return super().planted([["name", "side", "maturity", "frequency", "rate", "amount"], *rows])


def name_a_total(sheet):
    sheet.rows.append(["Total cartera", *sheet.rows[0][1:]])


def total_one_side(sheet):
    sheet.append(np.sum)
    sheet.rows[-1][4] = 0.15
    sheet.rows.append(["deposit", "liability", "1M", "monthly", 0.05, 1000.0])


def lose_a_maturity(sheet):
    sheet.rows[7][2] = 0.0


CURVES = {
    "sum": CurveSlip(SUM.plant, SUM.says),
    "average": CurveSlip(AVERAGE.plant, AVERAGE.says),
    "rounded average": CurveSlip(lambda sheet: sheet.append(lambda x: x.mean().round(2)), AVERAGE.says),
    "code": CurveSlip(CODE.plant, CODE.says),
    "swapped dates": CurveSlip(SWAPPED.plant, SWAPPED.says),
    "spike": CurveSlip(SPIKE.plant, SPIKE.says),
    "fractions for three days": CurveSlip(changed([25, 26, 27], lambda value: value / 100, 0), SPIKE.says),
    "tenfold on the last day": CurveSlip(changed([-1], lambda value: 10 * value, 4), "out of scale"),
    "a column in fractions": CurveSlip(changed(slice(None), lambda value: value / 100, 4), "out of scale"),
    "the last curve in fractions": CurveSlip(rescale_last_curve, "changes unit"),
    "average column": CurveSlip(add_maturity(np.mean), "the average of the others"),
    "total column": CurveSlip(add_maturity(np.sum), "the sum of the others"),
    "zero": CurveSlip(changed([25], lambda _: 0, 3), "quote is zero", refused=False),
    "swapped columns": CurveSlip(swap_maturities, "60D and 630D seem swapped", refused=False),
}
POSITIONS = {
    "total of a side": BookSlip(total_one_side, SUM.says),
    "named total": BookSlip(name_a_total, "seems to be a total of"),
    "code": BookSlip(CODE.plant, CODE.says),
    "pasted twice": BookSlip(PASTED.plant, PASTED.says, refused=False),
    "zero rate": BookSlip(changed([7], lambda _: 0, 0), "loan 7 pays 0%", refused=False),
    "rate in percent": BookSlip(changed([7], lambda _: 9, 0), "loan 7 pays 900%", refused=False),
    "zero maturity": BookSlip(lose_a_maturity, "maturity is zero", refused=False),
}


def refused(plant, says):
    """A slip in a table of named columns, which is planted in the example as it stands."""
    return Slip(plant, says, least_rows=0)


def cautioned(plant, says):
    return Slip(plant, says, refused=False, least_rows=0)


@dataclass(frozen=True)
class Kind:
    """An argument is of this kind if it has one of the `readers`, or one of the `names`.

    A name may be given with its function's, as in `RAL_ACCOUNTS.balances`.
    """

    slips: dict[str, Slip]
    readers: tuple[Callable, ...] = ()
    names: tuple[str, ...] = ()

    def arguments(self):
        """Each function that takes this kind of input, with the position of the argument."""
        return [
            (function, at)
            for function in functions().values()
            for at, argument in enumerate(function.arguments)
            if inspect.unwrap(argument.read) in self.readers
            or {argument.name, f"{function.name}.{argument.name}"} & set(self.names)
        ]


KINDS = {
    "sample": Kind(SAMPLES | {"pasted twice": PASTED}, (sample.read_sample,)),
    "losses": Kind(
        SAMPLES | {"negative": Slip(changed(slice(None), lambda values: -values), "no value is positive")},
        (sample.read_losses,),
    ),
    "returns": Kind(
        CHANGES | SIGNED | {"monthly": MONTHLY}, (sample.read_returns, sample.read_returns_in_any_order)
    ),
    "returns for GARCH": Kind(CHANGES | {"stray date": STRAY}, (sample.read_changes,)),
    "outcomes": Kind(CHANGES | SIGNED, (sample.read_outcomes,)),
    "prices": Kind(
        LEVELS
        | {
            "year": YEAR,
            "split": Slip(changed(slice(25, None), lambda values: values / 2), "jumps", refused=False),
            "filled down": FILLED,
            "monthly": MONTHLY,
        },
        (prices.Quotes,),
    ),
    "funding": Kind(
        BALANCES | {"twin": TWIN, "code": Slip(changed([20], lambda _: 9999), SPIKE.says)},
        (funding.read_funding,),
    ),
    "deposits": Kind(
        BALANCES
        | {"filled down": FILLED, "zero": Slip(changed([25], lambda _: 0), "to zero", refused=False)},
        (banks.read_deposits,),
    ),
    "history": Kind(
        ANY
        | {
            "spike": Slip(spike_liabilities, SPIKE.says),
            "zero": Slip(changed([25], lambda _: 0, 0), "to zero", refused=False),
        },
        (banks.read_history,),
    ),
    "panel": Kind(
        {
            "code": CODE,
            "spike": SPIKE,
            "spike in liabilities": Slip(spike_liabilities, SPIKE.says),
            "zero": Slip(changed([25], lambda _: 0, 0), "to zero", refused=False),
        },
        names=("panel",),
    ),
    "observations": Kind(ANY | {"serial dates": SERIALS, "twin": TWIN}, (sample.read_observations,)),
    "curves": Kind(
        CURVES,
        (
            curves.read_history,
            curves.read_quotes,
            curves.read_short_rates,
            curve_models.read_any_curve,
            rate_arguments.unread_curve,
        ),
    ),
    "positions": Kind(POSITIONS, (positions.read_positions,)),
}

_TYPED = {
    "sum": refused(tables.listed(lambda values: [*values, sum(values)]), "is the sum of"),
    "code": refused(tables.listed(lambda values: [999_999_999_999, *values[1:]]), "code for"),
    "zero": cautioned(tables.listed(lambda values: [0, *values[1:]]), "it is zero"),
}
_SHEETS = {
    "code": refused(tables.put("balance", 2, -999), "code for"),
    "tenfold parent": refused(tables.add_parent(10), "children add up to"),
    "zero parent": cautioned(tables.add_parent(0), "children add up to"),
}
KINDS |= {
    "credit history": Kind(
        {
            "total bucket": refused(tables.add_bucket("Toda la cartera", np.sum), "adds up other rows"),
            "average bucket": refused(tables.add_bucket("Medio", np.mean), "averages other rows"),
            "named product": refused(tables.add_product("Total cartera"), "twice"),
            "code": refused(tables.put("exposure", -1, 999_999_999), "code for"),
            "spike in a rate": refused(tables.spike_a_calm_rate, SPIKE.says),
            "spike in an exposure": refused(tables.scale("exposure", 42, 10), SPIKE.says),
            "wrong last exposure": cautioned(tables.scale("exposure", -1, 10), "change of unit"),
            "failed lookup": cautioned(tables.put("exposure", -1, 0), "left out; check the lookup"),
            "zeros": cautioned(tables.put("default_rate", slice(-21, None), 0), "to zero"),
            "zero lgd": cautioned(tables.put("lgd", 42, 0), "to zero"),
            "percent": cautioned(tables.rates_in_percent, "not in percent"),
            "rate for lgd": refused(tables.swap_rate_and_lgd, "default_rate and lgd seem swapped"),
            "exposure for accounts": refused(tables.swap_exposure_and_accounts, "accounts seem swapped"),
            "swapped dates": refused(tables.months_as_days("date"), SWAPPED.says),
        },
        (credit_history.read_history,),
    ),
    "loan sample": Kind(
        {
            "one for good": refused(tables.flip_the_flag, "as if 1 meant a good loan"),
        },
        names=("SEGMENT_RULES.accounts", "SEGMENT_HISTORY.loans"),
    ),
    "predictors": Kind(
        {"code": refused(tables.put("arrears", 1, -999), "code for")},
        names=("SEGMENT_RULES.accounts", "SEGMENT_APPLY.accounts", "SEGMENT_HISTORY.loans"),
    ),
    "loans": Kind(
        {
            "total": refused(tables.add_loan("TOTAL"), "seems to be a total of"),
            "sum": refused(tables.add_loan(999), "is the sum of"),
            "code": refused(tables.put("balance", 7, 999_999), "code for"),
            "spike": refused(tables.scale_a_month(10), SPIKE.says),
            "failed lookup": cautioned(tables.scale_a_month(0), "balances are zero"),
        },
        names=("SEGMENT_HISTORY.loans",),
    ),
    "recoveries": Kind(
        {
            "sum": refused(tables.recoveries(SUM.plant), SUM.says),
            "average": refused(tables.recoveries(AVERAGE.plant), AVERAGE.says),
            "code": refused(tables.put("recovery", 0, -999, grown=True), "code for"),
            "swapped": refused(tables.swap("ead", "recovery"), "ead and recovery seem swapped"),
            "costs": cautioned(tables.swap("cost", "recovery"), "recovery and cost seem swapped"),
            "failed lookup": cautioned(tables.put("ead", 3, 0, grown=True), "ead is 0"),
            "tenfold": cautioned(tables.scale("recovery", 0, 10), "is recovered on an ead"),
            "rates": cautioned(tables.scale("recovery", slice(None), 0.001), "multiply each rate"),
            "days": cautioned(tables.scale("months", slice(None), 30), "not days"),
        },
        (read_recoveries,),
    ),
    "trial balance": Kind(
        _SHEETS | {"swapped": refused(tables.swap_codes_and_balances, "code and balance seem swapped")},
        (funding.read_trial_balance,),
    ),
    "account balances": Kind(
        _SHEETS | {"swapped dates": refused(tables.months_as_days("date"), SWAPPED.says)},
        names=("RAL_ACCOUNTS.balances",),
    ),
    "depositors": Kind({"code": refused(CODE.plant, "code for")}, (depositors.read_accounts,)),
    "typed balances": Kind(
        _TYPED, names=tuple(f"IEL_{name}_TYPED.balances" for name in ("VOLATILITY", "VAR", "COPULA"))
    ),
    "typed volatilities": Kind(
        _TYPED | {"percent": refused(tables.listed(lambda values: np.multiply(values, 100)), "is read as")},
        names=("volatilities",),
    ),
    "margins": Kind({"percent": refused(tables.margins_in_percent, "is read as")}, names=("margins",)),
    "requirements": Kind(
        {"percent": cautioned(tables.scale("first_line", slice(None), 100), "over 200%")},
        names=("requirements",),
    ),
    "forecasts": Kind(
        {
            "code": CODE,
            "percent": cautioned(changed(slice(300, None), lambda values: 100 * values), "change of unit"),
            "zero": cautioned(changed([25], lambda _: 0), "to zero"),
        },
        (sample.read_forecasts,),
    ),
}
