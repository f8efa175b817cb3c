"""What today's positions would have lost in the past, on one calendar for markets with different holidays."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine import checks
from engine.arrays import Floats, Integers
from engine.errors import InputError
from engine.market.portfolio import Portfolio
from engine.stats.horizon import days_between_rows
from engine.text import CAUTION, Text, figure_text

_LONGEST_HOLIDAY_DAYS = 12
_LONGEST_SILENCE_DAYS = 62
_SPARSE = (
    0.35  # a market is closed on under a tenth of weekdays, and on a third of all days with its weekends
)
_PERCENT_LIKE = 0.05  # the median size of a daily return is about 0.005, or 0.5 in percent


@dataclass(frozen=True)
class History:
    """A portfolio's prices on one calendar. A series that was not `quoted` keeps its last price."""

    portfolio: Portfolio
    prices: pd.DataFrame
    quoted: pd.DataFrame

    @classmethod
    def of(cls, portfolio: Portfolio, prices: pd.DataFrame) -> "History":
        """Keep each date on which a held series is quoted, from the first on which every price is known."""
        names = portfolio.names
        own = np.column_stack([prices[name].to_numpy(np.float64) for name in names])
        quoted = ~np.isnan(own)
        latest = np.maximum.accumulate(np.where(quoted, np.arange(len(own))[:, None], -1))
        held = {each.series for each in portfolio.positions}
        traded = quoted[:, [name in held for name in names]].any(axis=1)
        rows = np.flatnonzero(traded & (latest >= 0).all(axis=1))
        carried, dates, columns = (
            np.take_along_axis(own, latest[rows], 0),
            prices.index[rows],
            pd.Index(names),
        )
        return cls(
            portfolio, pd.DataFrame(carried, dates, columns), pd.DataFrame(quoted[rows], dates, columns)
        )

    @property
    def index(self) -> pd.Index:
        return self.prices.index

    @property
    def values(self) -> Floats:
        """The positions in the reporting currency on each date, (dates, positions)."""
        return self.portfolio.values(self.prices)

    @property
    def weights(self) -> Floats:
        """The positions as shares of their gross value, which is not zero even if they net to zero."""
        values = self.values
        return np.asarray(values / np.abs(values).sum(axis=1, keepdims=True))

    def unit_losses(self, starts: Integers | None = None, ends: Integers | None = None) -> Floats:
        """Return what one unit of money in each position lost between those rows, or from row to row."""
        levels = self.prices.to_numpy()
        before, after = (levels[:-1], levels[1:]) if starts is None else (levels[starts], levels[ends])
        units = Portfolio(tuple(replace(each, amount=1.0) for each in self.portfolio.positions), True)
        with np.errstate(all="ignore"):
            return units.losses(pd.DataFrame((after - before) / before, columns=self.prices.columns))

    def calendar_notes(self, prices: pd.DataFrame, window: int) -> list[Text]:
        """Explain how the holidays of the last `window` returns were filled. Refuse a series that ended."""
        checks.whole("window", window)
        names, step, notes = self.portfolio.names, days_between_rows(self.index), []
        known = ~np.isnan([prices[name].to_numpy(np.float64) for name in names])
        for name, back in zip(names, known[:, ::-1].argmax(axis=1).tolist(), strict=True):
            notes += _silence(self.index[-1] - prices.index[-1 - back], step, name)
        recent = self.quoted.to_numpy()[-window:]
        missing = 1 - recent.mean(axis=0)
        for at in np.flatnonzero(missing > _SPARSE).tolist():
            sparse_name, percent = names[at], figure_text(missing[at], ".0%")
            sparse = Text(
                f'"{sparse_name}" has no quote on {percent.en} of the dates, which hides how it moves with '
                "the rest; give every series at the same frequency.",
                f'"{sparse_name}" no cotiza en el {percent.es} de las fechas, lo que oculta cómo se mueve '
                "con el resto; dé todas las series con la misma frecuencia.",
            )
            notes.append(CAUTION + sparse)
        if filled := int((~recent.all(axis=1)).sum()):
            holidays = Text(
                f"On {filled:,} of the last {len(recent):,} dates some market was closed; it keeps its last "
                "price, and its move counts when it reopens.",
                f"En {filled} de las últimas {len(recent)} fechas algún mercado cerró; conserva su último "
                "precio, y su movimiento cuenta cuando reabre.",
            )
            notes.append(holidays)
        firsts = known.argmax(axis=1)
        if len(self.index) <= window and firsts.max() - firsts.min() > _LONGEST_HOLIDAY_DAYS:
            name = names[firsts.argmax()]
            start = Text(
                f'The history of the total starts with the first quote of "{name}".',
                f'La historia del total empieza con la primera cotización de "{name}".',
            )
            notes.append(start)
        return notes


def _silence(gap: pd.Timedelta | int, step: float, name: str) -> list[Text]:
    """Report a series without recent quotes, whose unchanging price would look free of risk."""
    days = gap.days if isinstance(gap, pd.Timedelta) else gap * step
    if days <= max(_LONGEST_HOLIDAY_DAYS, 1.5 * step):
        return []
    finding = Text(
        f'"{name}" has no quote in the last {days:.0f} days',
        f'"{name}" no cotiza en los últimos {days:.0f} días',
    )
    if days > max(_LONGEST_SILENCE_DAYS, 3 * step):
        raise InputError.of(
            finding + Text("; update it, or remove its position.", "; actualícela o quite su posición.")
        )
    return [CAUTION + finding + Text(", which lowers its risk.", ", lo que reduce su riesgo.")]


def prices_from(returns: pd.DataFrame, *, log: bool = False) -> tuple[pd.DataFrame, list[Text]]:
    """Compound returns into indices, each of which is 1 on the row before its first return."""
    checks.flag("log", log)
    values, notes = returns.to_numpy(), []
    step = days_between_rows(returns.index)
    for name, column in zip(returns.columns, values.T, strict=True):
        notes += _return_doubts(str(name), column[~np.isnan(column)], step, log)
    dated = isinstance(returns.index, pd.DatetimeIndex)
    before = returns.index[0] - (pd.Timedelta(days=round(step)) if dated else 1)
    with np.errstate(all="ignore"):
        growth = np.vstack([np.full(values.shape[1], np.nan), np.exp(values) if log else 1 + values])
        growth[np.isnan(values).argmin(axis=0), np.arange(values.shape[1])] = 1.0
        levels = np.where(np.isnan(growth), np.nan, np.nancumprod(growth, axis=0))
    if np.isinf(levels).any() or (levels == 0).any():
        raise InputError(
            "the returns are too large to compound; give fractions, such as 0.012 for 1.2%.",
            "los retornos son demasiado grandes para acumularlos; use fracciones, como 0,012 para 1,2%.",
        )
    return pd.DataFrame(levels, returns.index.insert(0, before), returns.columns), notes


def _return_doubts(name: str, returns: Floats, step: float, log: bool) -> list[Text]:
    if not len(returns):
        return []
    usual = float(np.median(np.abs(returns)))
    if returns.min() > 0 and usual > _PERCENT_LIKE:
        raise InputError(
            f'"{name}" is always positive, so it holds prices and not returns; set data to prices.',
            f'"{name}" siempre es positiva, así que trae precios y no retornos; ponga datos en precios.',
        )
    large = usual > _PERCENT_LIKE * np.sqrt(step)
    if returns.min() <= -1 and (large or not log):
        least = figure_text(returns.min(), ".4g")
        raise InputError(
            f'"{name}" has a return of {least.en}; give fractions, such as -0.012 for -1.2%.',
            f'"{name}" tiene un retorno de {least.es}; use fracciones, como -0,012 para -1,2%.',
        )
    if not large:
        return []
    size = figure_text(usual, ".0%")
    doubt = Text(
        f'the usual return of "{name}" is read as {size.en}; check that they are fractions, not percentages.',
        f'el retorno habitual de "{name}" se lee como {size.es}; revise que sean fracciones, no porcentajes.',
    )
    return [CAUTION + doubt]
