"""The market headline: the VaR and ES of each series and of a portfolio, with their ranges and backtests."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from datetime import date
from typing import Literal, get_args

import numpy as np
import pandas as pd

from engine import checks
from engine.errors import InputError, RiskbookError
from engine.market.forecasts import LEAST_WINDOW, REFIT, WINDOW
from engine.market.history import History, prices_from
from engine.market.measurement import Measurement
from engine.market.portfolio import Portfolio, Position, require_converted
from engine.market.tail import TailCount, checked_count
from engine.stats.headline import TOTAL, Headline, Record, Row, by_date, checked_level, last_day, rows_up_to
from engine.stats.horizon import Horizon, Span
from engine.stats.montecarlo import DEFAULT_SEED
from engine.text import CAUTION, Text, figure_text, join

Data = Literal["prices", "returns", "log_returns"]
Amounts = Literal["foreign", "converted"]

FIGURES = ("var", "es")
_MODEL = "GARCH(1, 1), generalized Pareto tail"
_RATES_LISTED = 3
_LONGEST_TESTED_DAYS = 45
_BEHIND_DAYS = 31
_FAR = CAUTION + Text(
    "the horizon is scaled up from much shorter returns, which is tested only up to a month.",
    "el horizonte se escala desde retornos mucho más cortos, lo que solo se ha probado hasta un mes.",
)
_NO_CHECK = Text(
    "window_as_of and balances_as_of have no range or backtest; set check to no.",
    "window_as_of y balances_as_of no tienen rango ni backtest; ponga comprobar en no.",
)
_NO_PAPER: tuple[list[float | None], list[Text]] = ([None, None], [])
_AS_HELD = Text(
    "The row of a series that is held is that position alone, with its sign and its exchange rate.",
    "La fila de una serie en cartera es esa posición sola, con su signo y su tipo de cambio.",
)


def headline(
    prices: pd.DataFrame | pd.Series,
    positions: pd.DataFrame | pd.Series | None = None,
    *,
    p: float = 0.99,
    horizon: str | Horizon | None = None,
    check: bool | Collection[str] = True,
    data: Data = "prices",
    amounts: Amounts = "foreign",
    window: int = WINDOW,
    refit: int = REFIT,
    tail_count: TailCount = None,
    unbiased: bool = False,
    seed: int = DEFAULT_SEED,
    paper: bool = True,
    as_of: date | str | None = None,
    window_as_of: date | str | None = None,
    balances_as_of: date | str | None = None,
    names: Collection[str] | None = None,
) -> Headline:
    """Estimate what each series, and a portfolio of them, could lose over the horizon.

    Parameters
    ----------
    prices
        A column for each series, indexed by date, at any frequency. NaN is a day without a quote.
    positions
        The columns `series`, `amount` (negative if short) and optionally `fx`, the series that prices the
        position's currency, or "1/name" for its reciprocal. A Series holds amounts by name.
    p
        The confidence level.
    horizon
        A label such as "1BD", the default, "10BD" or "1M".
    check
        Whether to add the range and the backtest, or the names that get them.
    data
        What `prices` holds: "prices", or "returns" or "log_returns" as fractions.
    amounts
        "foreign" if an amount that has an `fx` is in that currency; "converted" if it is already converted.
    window, refit
        The returns behind each fit, and the rows between the backtest's fits.
    tail_count, unbiased
        As in `pareto_fit`. They affect only the thesis's figures.
    seed
        The seed of the range's resamples.
    paper
        Whether to add the thesis's figures.
    as_of
        Use the prices up to this date. Each row's `outcome` is then the loss that followed.
    window_as_of
        Start the window where it started on this earlier date, so that no return has left it since.
    balances_as_of
        Convert foreign amounts at the exchange rates of this earlier date. Like `window_as_of`, it needs
        `check=False`.
    names
        The series to measure, or "total" for the portfolio. By default, all of them.

    Returns
    -------
    Headline
        `var` and `es` of each series, as shares of the position. With positions, also those of `total`, as
        shares of the gross value and in money, and the table `contributions` in `details`.

    Examples
    --------
    >>> headline(prices, pd.Series({"ipc": 1e6, "sp500": -4e5}), horizon="10BD").table  # doctest: +SKIP
    """
    checks.one_of("data", data, get_args(Data))
    checks.one_of("amounts", amounts, get_args(Amounts))
    if check and (window_as_of is not None or balances_as_of is not None):
        raise InputError.of(_NO_CHECK)
    whole, notes = _prices(prices, data)
    frame = whole.iloc[: rows_up_to(whole.index, as_of)]
    options = _Options(
        checked_level(p),
        None if horizon is None else Horizon.parse(horizon),
        checks.whole("window", window, LEAST_WINDOW),
        checks.whole("refit", refit),
        checked_count(tail_count),
        checks.flag("unbiased", unbiased),
        checks.whole("seed", seed, 0),
        checks.flag("paper", paper),
        _earlier_date("window_as_of", window_as_of, whole.index, len(frame)),
        _earlier_date("balances_as_of", balances_as_of, whole.index, len(frame)),
    )
    portfolio = None if positions is None else _portfolio(positions, frame, data, amounts)
    held = {each.series: each for each in portfolio.positions if each.amount} if portfolio else {}
    known = [TOTAL, *frame.columns] if portfolio else list(frame.columns)
    wanted = known if names is None else _among("names", names, known)
    to_check = _among("check", check, known) if isinstance(check, Collection) else known if check else []
    if not wanted:
        raise InputError("names: no series is named.", "names: no se nombra ninguna serie.")
    measured: dict[str, Measurement] = {}
    for name in wanted:
        if portfolio and name == TOTAL:
            measured[name] = options.measurement(replace(portfolio, positions=tuple(held.values())), frame)
            notes += _portfolio_notes(measured[name], frame)
        else:
            alone = Portfolio((held.get(name, Position(name, 1.0)),), amounts == "converted")
            measured[name] = options.measurement(alone, frame)

    rows: list[Row] = []
    failures = []
    for name, each in measured.items():
        in_money = bool(portfolio) and (name == TOTAL or name in held)
        try:
            found = options.rows(name, each, name in to_check, in_money, frame.index)
            lost = (
                each.outcome(History.of(each.history.portfolio, whole)) if len(frame) < len(whole) else None
            )
            rows += [replace(row, outcome=lost) for row in found]
        except RiskbookError as error:
            failures.append(error.at(name))
            empty = Row(name, "var", None, None, options.p, each.span.days, _MODEL)
            rows += [replace(empty, notes=(error.text,)), replace(empty, figure="es")]
    if len(failures) == len(measured):
        raise failures[0]
    riskiest = max(rows[::2], key=lambda row: -1 if row.value is None else row.value)
    main = TOTAL if portfolio and TOTAL in measured else riskiest.name
    common = measured[main].span.notes
    rows = [replace(row, notes=tuple(note for note in row.notes if note not in common)) for row in rows]
    if measured[main].span.rows > 1 and measured[main].span.days > _LONGEST_TESTED_DAYS:
        notes.append(_FAR)
    details = {}
    if portfolio and names is None and rows[0].value is not None:
        details["contributions"] = _contributions(portfolio, measured[TOTAL], rows)
    return Headline(tuple(rows), (*common, *notes), main, details, last_day(frame.index))


@dataclass(frozen=True)
class _Options:
    p: float
    horizon: Horizon | None
    window: int
    refit: int
    tail_count: TailCount
    unbiased: bool
    seed: int
    paper: bool
    window_date: pd.Timestamp | None
    balances_date: pd.Timestamp | None

    def measurement(self, portfolio: Portfolio, prices: pd.DataFrame) -> Measurement:
        history = History.of(portfolio, prices)
        dates = history.index if len(history.index) else prices.index
        window, valued_row = self.window, -1
        if self.window_date is not None:
            window += int((history.index > self.window_date).sum())
        if self.balances_date is not None and not portfolio.converted and portfolio.has_rates:
            valued_row = rows_up_to(history.index, self.balances_date, "balances_as_of") - 1
        return Measurement(history, Span.of(dates, self.horizon, "1BD"), self.p, window, valued_row)

    def rows(self, name: str, each: Measurement, check: bool, in_money: bool, dates: pd.Index) -> list[Row]:
        values = each.figures()
        papers, without_paper = each.papers(self.tail_count, self.unbiased) if self.paper else _NO_PAPER
        notes = [*each.span.notes, *each.doubts(), *_ended_early(each, dates), *without_paper]
        tests: list[tuple[float | None, float | None, Record | None]] = [(None, None, None)] * len(FIGURES)
        if check:
            records, left_out = each.backtest(self.refit)
            tests = [(*ends, record) for ends, record in zip(each.ranges(self.seed), records, strict=True)]
            notes += left_out
        gross = float(np.abs(each.values).sum()) if in_money else None
        rows = []
        for figure, value, paper, (low, high, record) in zip(FIGURES, values, papers, tests, strict=True):
            own = notes if figure == "var" else []
            if gross and name == TOTAL and low is not None and high is not None:
                lower, upper = _money(low * gross), _money(high * gross)
                ends = Text(
                    f"In money, the range is {lower.en} to {upper.en}.",
                    f"En dinero, el rango va de {lower.es} a {upper.es}.",
                )
                own = [*own, ends]
            amount, days = gross and value * gross, each.span.days
            rows.append(
                Row(name, figure, value, amount, self.p, days, _MODEL, paper, low, high, record, (*own,))
            )
        return rows


def _among(argument: str, given: Collection[str], known: list[str]) -> list[str]:
    """Return the given names in the order of `known`, and refuse any other."""
    names = {checks.one_of(argument, name, known) for name in ([given] if isinstance(given, str) else given)}
    return [name for name in known if name in names]


def _earlier_date(argument: str, day: date | str | None, dates: pd.Index, used: int) -> pd.Timestamp | None:
    """Return the last of the dates up to a day, which must be among the first `used`."""
    if day is None:
        return None
    rows = rows_up_to(dates, day, argument)
    if rows > used:
        raise InputError(
            f"{argument}: it cannot be later than as_of.", f"{argument}: no puede ser posterior a as_of."
        )
    return pd.DatetimeIndex(dates)[rows - 1]


def _prices(given: pd.DataFrame | pd.Series, data: Data) -> tuple[pd.DataFrame, list[Text]]:
    frame = by_date(given)
    if frame.empty:
        raise InputError("There are no prices.", "No hay precios.")
    if frame.columns.has_duplicates:
        name = frame.columns[frame.columns.duplicated()][0]
        raise InputError(f'Two series are named "{name}".', f'Dos series se llaman "{name}".')
    if data != "prices":
        return prices_from(frame, log=data == "log_returns")
    wrong = np.argwhere((frame.to_numpy() <= 0) | np.isinf(frame.to_numpy()))
    if len(wrong):
        row, column = wrong[0]
        value, where = figure_text(frame.to_numpy()[row, column], "g"), str(frame.index[row])[:10]
        raise InputError(
            f"a price must be positive, not {value.en}; if these are returns, set data to returns.",
            f"un precio debe ser positivo, no {value.es}; si son retornos, ponga datos en retornos.",
        ).at(f"{frame.columns[column]}, {where}")
    return frame, []


def _portfolio(
    table: pd.DataFrame | pd.Series, prices: pd.DataFrame, data: Data, amounts: Amounts
) -> Portfolio:
    try:
        if TOTAL in prices.columns:
            raise InputError(
                'a series of the prices is named "total", as the portfolio is; rename it.',
                'una serie de los precios se llama "total", igual que la cartera; cámbiele el nombre.',
            )
        portfolio = Portfolio.of(table, list(prices.columns), converted=amounts == "converted")
        for name in portfolio.names:
            if prices[name].isna().all():
                raise InputError(f'"{name}" has no price.', f'"{name}" no tiene ningún precio.')
    except InputError as error:
        raise error.at("positions") from None
    if data != "prices" and portfolio.has_rates:
        require_converted(portfolio.converted)
    return portfolio


def _portfolio_notes(total: Measurement, prices: pd.DataFrame) -> list[Text]:
    history = total.history
    if history.prices.empty:
        raise InputError("the series share no date.", "las series no comparten fechas.").at("positions")
    positions, values = history.portfolio.positions, total.values
    gross, net = _money(np.abs(values).sum()), _money(values.sum())
    notes = [
        Text(
            f"The total's value is a share of the gross position, {gross.en}; the net position is {net.en}.",
            f"El valor del total es una parte de la posición bruta, {gross.es}; la neta es {net.es}.",
        )
    ]
    rates = {
        each.fx_label: value / each.amount for each, value in zip(positions, values, strict=True) if each.fx
    }
    if rates and not history.portfolio.converted:
        listed = [f"{name} = " + figure_text(rate, ".6g") for name, rate in rates.items()]
        lead = Text("Foreign amounts are multiplied by ", "Los montos en divisas se multiplican por ")
        notes.append(lead + join(listed[:_RATES_LISTED], "; ") + ("…" if listed[_RATES_LISTED:] else "."))
    if rates or values.min() < 0:
        notes.append(_AS_HELD)
    try:
        return [*notes, *history.calendar_notes(prices, total.window)]
    except InputError as error:
        raise error.at("positions") from None


def _ended_early(measurement: Measurement, dates: pd.Index) -> list[Text]:
    last = measurement.history.index[-1]
    if not isinstance(dates, pd.DatetimeIndex) or (dates[-1] - last).days <= _BEHIND_DAYS:
        return []
    early = Text(
        f"the last quote is of {last:%Y-%m-%d}, so the figures are as of that date.",
        f"la última cotización es del {last:%Y-%m-%d}, así que las cifras son a esa fecha.",
    )
    return [CAUTION + early]


def _contributions(portfolio: Portfolio, total: Measurement, rows: list[Row]) -> pd.DataFrame:
    """Return a row for each position as given. The columns `var` and `es` add up to the total's."""
    names = [each.series for each in portfolio.positions]
    held = [each.series for each in total.history.portfolio.positions]
    shares, values = (
        pd.Series(each, held).reindex(names, fill_value=0.0).to_numpy()
        for each in (total.shares(), total.values)
    )
    alone = {row.name: row.amount for row in rows if row.figure == "var"}
    return pd.DataFrame(
        {
            "series": names,
            "amount": [each.amount for each in portfolio.positions],
            "fx": [each.fx_label for each in portfolio.positions],
            "exposure": values,
            **{row.figure: shares * (row.amount or 0.0) for row in rows[: len(FIGURES)]},
            "share": shares,
            "var_alone": np.array([alone[name] for name in names], dtype=np.float64),
        }
    )


def _money(amount: float) -> Text:
    return figure_text(amount, ",.0f" if abs(amount) >= 1_000 else ".4g")
