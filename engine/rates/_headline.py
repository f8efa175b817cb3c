"""The interest-rate headline: a book's VaR and ES from its past losses, with their range and backtest."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from engine import checks
from engine.arrays import Floats
from engine.errors import InputError, RiskbookError
from engine.rates.book import CashFlows
from engine.rates.currencies import CurveBook, curves_up_to, on_common_dates
from engine.rates.horizon import joint_risk, least_changes, leg_of, past_losses, require_changes
from engine.rates.scaled_losses import DAILY_DECAY, SLOWER_DECAY, ScaledLosses, persistence, window_for
from engine.rates.stated import Stated
from engine.rates.tables import curve_books
from engine.stats.backtest import BASEL_DAYS
from engine.stats.headline import TOTAL, Headline, Record, Row, by_date, checked_level, last_day, rows_up_to
from engine.stats.horizon import Horizon, Span, days_between_rows
from engine.stats.montecarlo import DEFAULT_SEED
from engine.text import CAUTION, Text, figure_text

FIGURES = ("var", "es")
DEFAULT_HORIZON = "1BD"
_LONGEST_HOLIDAY = 10  # calendar days
_LONGEST_TRIED = 31  # rows
_STILL_ROWS, _STILL_SHARE = 10, 0.75
_STILL = CAUTION + Text(
    "the book's value did not move on the latest curves, or on most of them, so the figures may be too low; "
    "check that the curves are not copied forward, and that the book has a fixed rate somewhere.",
    "el valor de la cartera no se movió con las últimas curvas, o con la mayoría, así que las cifras pueden "
    "ser muy bajas; revise que las curvas no estén repetidas y que la cartera tenga alguna tasa fija.",
)
_NO_LOSS = CAUTION + Text(
    "the VaR is 0, because the book made no loss at this confidence level in the history.",
    "el VaR es 0, porque en la historia la cartera no tuvo pérdidas a este nivel de confianza.",
)
_THIN = CAUTION + Text(
    "the history is so short that the VaR and ES rest on its two worst losses; add history or lower p.",
    "la historia es tan corta que el VaR y el ES dependen de sus dos peores pérdidas; agregue historia o "
    "reduzca p.",
)
_NO_UNSCALED = Text("There is no unscaled VaR to compare: ", "No hay un VaR sin escalar para comparar: ")
_LONG = CAUTION + Text(
    f"the horizon is over {_LONGEST_TRIED} rows, and today's volatility may not last that long; monthly "
    "curves suit it better.",
    f"el horizonte supera las {_LONGEST_TRIED} filas, y la volatilidad de hoy puede no durar tanto; conviene "
    "usar curvas mensuales.",
)


def headline(
    curves: pd.DataFrame | Mapping[str, pd.DataFrame],
    positions: pd.DataFrame | CashFlows,
    *,
    conventions: str | Stated | Mapping[str, str] = "",
    p: float = 0.99,
    horizon: str | Horizon | None = None,
    check: bool = True,
    paper_window: int = BASEL_DAYS,
    seed: int = DEFAULT_SEED,
    holidays: Iterable[object] | None = None,
    exchange_rates: Mapping[str, float] | None = None,
    paper: bool = True,
    as_of: date | str | None = None,
    window_as_of: date | str | None = None,
    balances_as_of: date | str | None = None,
) -> Headline:
    """Estimate what a book could lose over the horizon if the curve moves.

    Parameters
    ----------
    curves
        Quotes indexed by date, at any frequency, with a column for each maturity, such as "3M" or "10Y".
        NaN is a maturity that was not quoted. The book is valued on the last date. For several currencies,
        add a column `currency`, or give a table for each.
    positions
        Plain flows, with the columns `maturity` (or `date`) and a signed `amount`. Positions may add `name`,
        `side`, `rate_type`, `rate`, `effective_rate`, `spread`, `frequency`, `amortisation` and `next_reset`,
        with rates as fractions. A maturity is a date or a label. The other terms of a sheet work too, such
        as `start_date`, `day_count` and `currency`.
    conventions
        How the curves are quoted, as in "percent par semiannual". It is never guessed. Add "years", "months"
        or "days" if any maturity is a bare number. A mapping gives each currency's.
    p
        The confidence level.
    horizon
        A label such as "1BD", the default, "10BD" or "1M".
    check
        Whether to add the range and the backtest.
    paper_window
        How many changes the `paper` column uses, which is the VaR and ES of `horizon.horizon_risk`.
    seed
        The seed of the range's bootstrap.
    holidays
        The dates that bus/252 does not count.
    exchange_rates
        What a unit of each currency is worth in the reporting currency, or 1 if its amounts are already in
        it. A book in several currencies needs them all.
    paper
        Whether to fill the `paper` column.
    as_of
        Use only the curves up to this date. Each row's `outcome` is then the loss over the horizon that
        followed, if the later curves cover it.
    window_as_of
        Start the window of past losses where it started on this earlier date. It needs `check=False`.
    balances_as_of
        Measure the flows that remained on this earlier date, at the terms that they had left then.

    Returns
    -------
    Headline
        The figures `var` and `es` of the name `total`, in the positions' money, and then of each currency
        if there are several.

    Examples
    --------
    >>> flows = pd.DataFrame({"maturity": ["1Y", "10Y"], "amount": [-900.0, 1400.0]})
    >>> headline(curves, flows, conventions="percent par semiannual", horizon="10BD").table  # doctest: +SKIP
    """
    books, notes = curve_books(
        curves, positions, conventions, holidays, exchange_rates or {}, as_of, balances_as_of
    )
    result = headline_of_books(
        books,
        p=p,
        horizon=horizon,
        check=check,
        paper_window=paper_window,
        seed=seed,
        paper=paper,
        as_of=as_of,
        window_as_of=window_as_of,
    )
    return replace(result, notes=(*result.notes, *notes))


def headline_of_books(
    books: Sequence[CurveBook],
    *,
    p: float = 0.99,
    horizon: str | Horizon | None = None,
    check: bool = True,
    paper_window: int = BASEL_DAYS,
    seed: int = DEFAULT_SEED,
    paper: bool = True,
    as_of: date | str | None = None,
    window_as_of: date | str | None = None,
) -> Headline:
    """Compute the headline of the total, on the dates that all curves have, and of each on its own dates."""
    p, paper_window = checked_level(p), checks.whole("paper_window", paper_window, 20)
    checks.flag("paper", paper)

    def measured(parts: Sequence[CurveBook], whole: Sequence[CurveBook]) -> Headline:
        dates = parts[0].spot.index
        added = len(dates) - rows_up_to(dates, window_as_of, "window_as_of")
        # Only the backtest needs the older curves.
        losses = _losses_of(parts, slice(0 if check else -2 * window_for(p) - 1 - added, None))
        result = headline_of_losses(
            losses, p=p, horizon=horizon, check=check, seed=seed, window_as_of=window_as_of
        )
        span, rows, notes = Span.of(dates, horizon, DEFAULT_HORIZON), result.rows, result.notes
        if as_of is not None:
            outcome = _outcome(on_common_dates(whole)[0], len(dates) - 1, span)
            rows = tuple(replace(row, outcome=outcome) for row in rows)
        if paper:
            try:
                unscaled = joint_risk(list(map(leg_of, parts)), p, span.rows, paper_window + added)
                rows = replace(rows[0], paper=unscaled.var), replace(rows[1], paper=unscaled.es)
            except RiskbookError as error:
                notes = (*notes, _NO_UNSCALED + error.text)
        return Headline(rows, notes)

    known = [replace(book, spot=curves_up_to(book.spot, as_of)) for book in books]
    common, notes = on_common_dates(known)
    total = measured(common, books)
    rows = list(total.rows)
    for book, whole in zip(known, books, strict=True) if len(books) > 1 else ():
        own = measured([book], [whole])
        var, es = (replace(row, name=book.currency) for row in own.rows)
        rows += [replace(var, notes=tuple(note for note in own.notes if note not in total.notes)), es]
    last = max(filter(None, (last_day(book.spot.index) for book in known)), default=None)
    return Headline(tuple(rows), (*total.notes, *notes), as_of=last)


def headline_of_losses(
    losses: pd.Series,
    *,
    p: float = 0.99,
    horizon: str | Horizon | None = None,
    check: bool = True,
    seed: int = DEFAULT_SEED,
    window_as_of: date | str | None = None,
) -> Headline:
    """Compute the headline from a book's past losses alone, with no `paper` figure.

    Parameters
    ----------
    losses
        What the book lost since the date before, by date, as `horizon.past_losses` gives it. The first entry
        only marks the start. Books on different curves add up, once they are in one money and cover the same
        days, as `headline` does for several currencies.
    p, horizon, check, seed, window_as_of
        As in `headline`.
    """
    p, seed, frame = checked_level(p), checks.whole("seed", seed, 0), by_date(losses)
    checks.flag("check", check)
    if check and window_as_of is not None:
        raise InputError(
            "window_as_of has no range or backtest; set check to no.",
            "window_as_of no tiene rango ni backtest; ponga comprobar en no.",
        )
    if frame.shape[1] != 1 or len(frame) < len(losses) or not np.isfinite(frame.to_numpy()).all():
        raise InputError(
            "The losses must be one series with a finite number on every date; check the unit of the rates.",
            "Las pérdidas deben ser una sola serie con un número finito en cada fecha; revise la unidad de "
            "las tasas.",
        )
    dates, amounts = frame.index, frame.to_numpy()[1:, 0]
    require_changes(len(amounts), p)
    span, steps = Span.of(dates, horizon, DEFAULT_HORIZON), _steps(dates)
    daily = days_between_rows(dates) < 2
    scaled = ScaledLosses.of(amounts / np.sqrt(steps), DAILY_DECAY if daily else SLOWER_DECAY, p)
    scaled = replace(scaled, added=len(dates) - rows_up_to(dates, window_as_of, "window_as_of"))
    values = scaled.forecast(len(amounts), span.rows).tolist()
    model = f"Historical losses scaled by EWMA({scaled.decay:g})"
    rows = [
        Row(TOTAL, figure, value, value, p, span.days, model)
        for figure, value in zip(FIGURES, values, strict=True)
    ]
    if check:
        warm_up = max(least_changes(p), BASEL_DAYS if daily else 0)
        records = _backtest(scaled, dates, amounts, steps, span, warm_up)
        rows = [
            replace(row, low=max(ends.lower, 0.0), high=ends.upper, record=record)
            for row, ends, record in zip(rows, scaled.ranges(span.rows, seed), records, strict=True)
        ]
    return Headline(
        tuple(rows), (*span.notes, *_notes(scaled, steps, span, values[0])), as_of=last_day(dates)
    )


def _losses_of(books: Sequence[CurveBook], rows: slice) -> pd.Series:
    """Return what books on the same dates lost together from each of these rows to the next."""
    losses = [past_losses(at, rates[rows], flows) for at, rates, flows in map(leg_of, books)]
    return pd.Series(np.sum(losses, axis=0), books[0].spot.index[rows])


def _outcome(books: Sequence[CurveBook], start: int, span: Span) -> float | None:
    """Return the loss over the horizon after a row, as the backtest measures it, if the curves cover it."""
    dates = books[0].spot.index
    end = int(span.ends(dates)[start])
    if end < 0 or (not span.by_date and (_steps(dates)[start:end] > 1).any()):
        return None
    return float(_losses_of(books, slice(start, end + 1)).to_numpy().sum())


def _steps(dates: pd.Index) -> Floats:
    """Return how many usual steps each change spans: 1, unless curves are missing between its two dates."""
    if not isinstance(dates, pd.DatetimeIndex):
        return np.ones(len(dates) - 1)
    gaps, usual = np.diff(dates.to_numpy()) / np.timedelta64(1, "D"), days_between_rows(dates)
    # Holidays must not change the length of a step, or later dates would alter earlier forecasts.
    usual = 7 / 5 if usual < 2 else 7 * round(usual / 7) or round(usual)
    return np.where(gaps > max(_LONGEST_HOLIDAY, 1.75 * usual), gaps / usual, 1.0)


def _backtest(
    scaled: ScaledLosses, dates: pd.Index, losses: Floats, steps: Floats, span: Span, warm_up: int
) -> tuple[Record, Record]:
    """Test the VaR and the ES over periods that do not overlap, after the first `warm_up` losses."""
    starts, ends = span.periods(dates, warm_up)
    if not span.by_date:
        holes = np.append(0, np.cumsum(steps > 1))
        whole = holes[starts] == holes[ends]
        starts, ends = starts[whole], ends[whole]
    forecasts = np.array([scaled.forecast(known, span.rows) for known in starts.tolist()]).reshape(-1, 2)
    outcomes = np.array([losses[start:end].sum() for start, end in zip(starts, ends, strict=True)])
    var = Record.of_quantile(dates[starts], forecasts[:, 0], outcomes, scaled.p)
    return var, Record.of_shortfall(var, forecasts[:, 1])


def _notes(scaled: ScaledLosses, steps: Floats, span: Span, var: float) -> list[Text]:
    """Return the notes on curves that did not move, a short history, gaps and autocorrelation."""
    scores, notes = scaled.window(len(steps)), []
    if not scores[-_STILL_ROWS:].any() or np.mean(scores == 0) > _STILL_SHARE:
        notes.append(_STILL)
    elif not var:
        notes.append(_NO_LOSS)
    if (len(scores) + 1) * (1 - scaled.p) < 2 - 1e-9:
        notes.append(_THIN)
    if span.rows > _LONGEST_TRIED:
        notes.append(_LONG)
    if holes := int((steps[-len(scores) :] > 1).sum()):
        notes.append(
            Text(
                f"The dates have gaps ({holes:,}). The change across each one is scaled down to one step.",
                f"Las fechas tienen huecos ({holes}). El cambio a través de cada uno se reduce a un solo "
                "paso.",
            )
        )
    if (raised := persistence(scores, span.rows) ** 0.5 - 1) >= 0.005:
        share = figure_text(raised, ".0%")
        notes.append(
            Text(
                f"The book's losses are autocorrelated, which adds {share.en} to the figures over this "
                "horizon.",
                f"Las pérdidas de la cartera están autocorrelacionadas, lo que suma {share.es} a las cifras "
                "en este horizonte.",
            )
        )
    return notes
