"""The result that every method's headline returns: its figures, their ranges, and their backtests."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date

import numpy as np
import pandas as pd
from scipy.special import stdtr

from engine import checks
from engine.arrays import Floats
from engine.errors import FitError, InputError
from engine.stats.backtest import shortfall_test
from engine.stats.coverage import Verdict, verdict_notes, verdict_of, verdict_of_p_value, worst_verdict
from engine.text import CAUTION, Text, cautions_first, join

TOTAL = "total"
RANGE_LEVEL = 0.9
COLUMNS = (
    "name", "figure", "value", "amount", "p", "horizon_days", "low", "high", "paper", "model",
    "forecasts", "exceptions", "verdict", "notes",
)  # fmt: skip
FORECAST_COLUMNS = ("date", "name", "figure", "forecast", "outcome")
_LEAST_TO_TEST_A_MEAN = 10


@dataclass(frozen=True)
class Record:
    """Past forecasts of one figure, at horizons that do not overlap, and the losses that followed.

    `dates` holds the last date of the data behind each forecast. A record may be empty.
    """

    dates: pd.Index
    forecasts: Floats
    outcomes: Floats
    exceptions: int
    verdict: Verdict
    notes: tuple[Text, ...] = ()

    @classmethod
    def of_quantile(cls, dates: pd.Index, forecasts: Floats, outcomes: Floats, p: float) -> "Record":
        """Judge forecasts that the loss should exceed with probability `1 - p`."""
        _check_record(dates, forecasts, outcomes)
        exceptions = int((outcomes > forecasts).sum())
        verdict = verdict_of(exceptions, len(dates), p)
        notes = verdict_notes(verdict, exceptions, len(dates), p) if verdict == "red" else ()
        return cls(dates, forecasts, outcomes, exceptions, verdict, notes)

    @classmethod
    def of_shortfall(cls, var: "Record", forecasts: Floats) -> "Record":
        """Judge an ES on its VaR's exceptions, by McNeil and Frey's test. The VaR's verdict caps its own."""
        _check_record(var.dates, forecasts, var.outcomes)
        beyond = var.outcomes > var.forecasts
        try:
            own = verdict_of_p_value(shortfall_test(var.outcomes[beyond], forecasts[beyond]).p_value)
        except FitError:
            own = "too_few"
        notes = (_TOO_LOW,) if own == "red" else ()
        return cls(var.dates, forecasts, var.outcomes, var.exceptions, worst_verdict(own, var.verdict), notes)

    @classmethod
    def of_mean(cls, dates: pd.Index, forecasts: Floats, outcomes: Floats) -> "Record":
        """Judge forecasts of an expected loss by a one-sided t-test that they are not too low."""
        _check_record(dates, forecasts, outcomes)
        errors, count = outcomes - forecasts, len(dates)
        verdict: Verdict = "too_few"
        if count >= _LEAST_TO_TEST_A_MEAN and np.ptp(errors) > 0:
            statistic = errors.mean() / errors.std(ddof=1) * np.sqrt(count)
            verdict = verdict_of_p_value(float(stdtr(count - 1, -statistic)))
        notes = (_TOO_LOW,) if verdict == "red" else ()
        return cls(dates, forecasts, outcomes, int((errors > 0).sum()), verdict, notes)


def _check_record(dates: pd.Index, forecasts: Floats, outcomes: Floats) -> None:
    if not len(dates) == len(forecasts) == len(outcomes):
        raise InputError(
            "A backtest needs one forecast and one outcome for each date.",
            "Un backtest necesita un pronóstico y un resultado por fecha.",
        )


_TOO_SHORT = Text(
    "A backtest that is too short would not detect a bad model, so it is no evidence that this one is good.",
    "Un backtest muy corto no detectaría un mal modelo, así que no prueba que este sea bueno.",
)
_TOO_LOW = CAUTION + Text(
    "the backtest is red, as the losses were on average well above this figure.",
    "el backtest está en rojo, porque las pérdidas superaron con holgura esta cifra en promedio.",
)


@dataclass(frozen=True)
class Row:
    """One figure of one series, bank or product. `value` is `None` if it could not be measured.

    `low` and `high` bound a 90% range for the estimation error. They and `record` come with the check.
    `outcome` is the loss that followed a figure of a past date, once the data covers its whole horizon.
    """

    name: str
    figure: str
    value: float | None
    amount: float | None
    p: float
    horizon_days: int
    model: str
    paper: float | None = None
    low: float | None = None
    high: float | None = None
    record: Record | None = None
    notes: tuple[Text, ...] = ()
    outcome: float | None = None

    def cells(self) -> dict[str, object]:
        """Return the row by column, with its notes as one `Text`."""
        record = self.record
        return {name: getattr(self, name) for name in COLUMNS[:10]} | {
            "forecasts": record and len(record.dates),
            "exceptions": record and record.exceptions,
            "verdict": record and record.verdict,
            "notes": join(cautions_first([*self.notes, *(record.notes if record else ())])),
        }


@dataclass(frozen=True)
class Headline:
    """A method's headline figures.

    Attributes
    ----------
    rows
        A `Row` for each name and figure.
    notes
        What applies to them all, in English and Spanish.
    main
        The name that a report leads with: the total, or else the riskiest series.
    details
        The method's further tables by name, such as its contributions.
    as_of
        The last date of the data that the figures rest on, if the data has dates.
    """

    rows: tuple[Row, ...]
    notes: tuple[Text, ...] = ()
    main: str = TOTAL
    details: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    as_of: date | None = None

    @property
    def all_notes(self) -> tuple[Text, ...]:
        """The notes that apply to every row, with a single note for the backtests that are too short."""
        short = any(row.record and row.record.verdict == "too_few" for row in self.rows)
        return cautions_first([*self.notes, *([_TOO_SHORT] if short else [])])

    @property
    def table(self) -> pd.DataFrame:
        """A row for each name and figure. The notes are in English, and the first row has the common ones."""
        rows = [row.cells() for row in self.rows]
        for at, row in enumerate(rows):
            own = row["notes"]
            assert isinstance(own, Text)
            row["notes"] = join(cautions_first([*(() if at else self.all_notes), own])).en.strip()
        numbers = dict.fromkeys(("value", "amount", "low", "high", "paper"), "float64")
        return pd.DataFrame(rows, columns=list(COLUMNS)).astype(numbers)

    @property
    def forecasts(self) -> pd.DataFrame:
        """Every forecast of the backtest beside its outcome, dated by the last data that it used."""
        parts = [
            pd.DataFrame(
                dict(
                    zip(
                        FORECAST_COLUMNS,
                        (row.record.dates, row.name, row.figure, row.record.forecasts, row.record.outcomes),
                        strict=True,
                    )
                )
            )
            for row in self.rows
            if row.record and len(row.record.dates)
        ]
        return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=list(FORECAST_COLUMNS))


def rows_up_to(index: pd.Index, day: date | str | None, name: str = "as_of") -> int:
    """Count the rows of an ordered history that are dated on or before a day. Without a day, all count."""
    if day is None:
        return len(index)
    if not isinstance(index, pd.DatetimeIndex):
        raise InputError(f"{name}: the history has no dates.", f"{name}: la historia no tiene fechas.")
    try:
        last = pd.Timestamp(date.fromisoformat(day) if isinstance(day, str) else day).normalize()
    except (TypeError, ValueError):
        raise InputError(f"{name}: {day!r} is not a date.", f"{name}: {day!r} no es una fecha.") from None
    rows = int(index.normalize().searchsorted(last, side="right"))
    if not rows:
        raise InputError(
            f"{name}: the history has no row on or before {last:%Y-%m-%d}.",
            f"{name}: la historia no tiene filas hasta el {last:%Y-%m-%d}.",
        )
    return rows


def last_day(index: pd.Index) -> date | None:
    """Return the last date of an ordered history, if it has dates."""
    return index[-1].date() if isinstance(index, pd.DatetimeIndex) and len(index) else None


def checked_level(p: float, name: str = "p") -> float:
    """Return the confidence level, or refuse one such as 99. See `engine.checks.confidence`."""
    return checks.confidence(name, p)


def by_date(data: pd.DataFrame | pd.Series) -> pd.DataFrame:
    """Return a wide table indexed by its dates, oldest first, without its empty rows.

    The dates may be the index or a column named `date`. A table without dates keeps its order.
    """
    if not isinstance(data, pd.DataFrame | pd.Series):
        kind = type(data).__name__
        raise InputError(
            f"A pandas DataFrame or Series is needed, not {kind}.",
            f"Se necesita un DataFrame o una Series de pandas, no {kind}.",
        )
    frame = pd.DataFrame(data)
    try:
        if "date" in frame.columns:
            frame = frame.set_index("date")
        if isinstance(frame.index, pd.PeriodIndex):
            frame = frame.set_axis(frame.index.to_timestamp(how="end").normalize())
        elif not pd.api.types.is_numeric_dtype(frame.index):
            frame = frame.set_axis(pd.to_datetime(frame.index, format="ISO8601").tz_localize(None))
        frame = frame.astype("float64").dropna(how="all").rename(columns=str)
    except (TypeError, ValueError) as error:
        cause = str(error).splitlines()[0]
        raise InputError(
            f"The table must hold only dates and numbers ({cause}).",
            f"La tabla debe contener solo fechas y números ({cause}).",
        ) from None
    if frame.index.has_duplicates or frame.index.hasnans:
        found = frame.index[frame.index.duplicated() | frame.index.isna()][0]
        raise InputError(f"The date {found} is repeated or missing.", f"La fecha {found} se repite o falta.")
    return frame.sort_index() if isinstance(frame.index, pd.DatetimeIndex) else frame
