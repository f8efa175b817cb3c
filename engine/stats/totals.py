"""Detects totals, subtotals and averages that stand among their parts, in rows and in columns.

If the name says "total", an approximate match is enough. Otherwise the match must be too close to be a
coincidence.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from engine import checks
from engine.arrays import Flags, Floats
from engine.vocabulary import names_average, names_total, possible_summaries, summary_of

Kind = Literal["total", "average"]

ROUNDING = 2e-3  # a published total is rounded apart from its parts
_UNEXPLAINED = 0.1  # the largest share of a total's changes from row to row that rounding may explain
_FOOTER = 6  # the rows at either end that may be statistics of the rest
_LEAST_PARTS = 3
_MOST_MEMBERS = 120  # the search for subtotals solves a system for each member
# A match counts only if a coincidence is less probable than this. The limits are stricter for an average,
# which lies where values are densest, and for a subtotal, which any row may be.
_CHANCE_OF_TOTAL, _CHANCE_OF_SUBTOTAL, _CHANCE_OF_AVERAGE = 1e-3, 1e-5, 1e-6


@dataclass(frozen=True)
class Summary:
    """A row that is the total or the average of `parts` other rows, as its figure in `column` shows.

    Among a book's members, which stand side by side, `column` is the member.
    """

    row: int
    column: int
    kind: Kind
    parts: int


def adds_up(stated: Floats | float, sums: Floats | float, rounding: float = ROUNDING) -> Flags:
    """Return whether each stated total equals the sum of its parts, apart from rounding."""
    checks.number("rounding", rounding, at_least=0)
    with np.errstate(all="ignore"):
        return np.asarray(np.abs(stated - sums) <= rounding * np.abs(stated))


def total_columns(values: Floats, names: Sequence[str]) -> dict[int, list[int]]:
    """Return each column of `values` (n, k) that is the sum of smaller ones, with those columns.

    A column that equals just one other counts only if it is named as a total. Rows with a NaN are ignored.
    """
    values = values[np.isfinite(values).all(axis=1)]
    if len(values) < 2 or values.shape[1] < 2:
        return {}
    named = [names_total(name) for name in names]
    sizes = np.abs(values).max(axis=0)
    scaled = values / (sizes.max() or 1.0)
    order = [int(at) for at in np.argsort(sizes * np.where(named, 1.01, 1)) if sizes[at]]
    # Daily changes tell columns apart better than levels do. The first row brings in constant columns.
    moves = np.diff(scaled[:, order], axis=0, prepend=0)
    triangle, lengths = np.asarray(np.linalg.qr(moves, mode="r")), np.linalg.norm(moves[1:], axis=0)
    totals: dict[int, list[int]] = {}
    sources: list[int] = []
    for at, column in enumerate(order):
        if sources and (at >= len(triangle) or abs(triangle[at, at]) < _UNEXPLAINED * lengths[at]):
            shares = np.linalg.lstsq(triangle[:, sources], triangle[:, at], rcond=None)[0]
            likely = [each for each, share in zip(sources, shares, strict=True) if share > 0.5]
            for parts in (sources, likely):
                columns = [order[part] for part in parts]
                stated, sums = scaled[:, column], scaled[:, columns].sum(axis=1)
                if (
                    len(parts) + named[column] > 1
                    and adds_up(stated, sums).all()
                    and np.linalg.norm(np.diff(stated - sums)) < _UNEXPLAINED * lengths[at]
                ):
                    totals[column] = columns
        if column not in totals:
            sources.append(at)
    return totals


def average_columns(values: Floats) -> list[int]:
    """Return the column of `values` (n, k) that is the average of all the others, if there is one."""
    if values.shape[1] < 3 or len(values) < 3:
        return []
    with np.errstate(all="ignore"):
        means = (values.sum(axis=1, keepdims=True) - values) / (values.shape[1] - 1)
        # Columns of one size are all close to their average, but do not move with it.
        follows = np.abs(np.diff(values - means, axis=0)).sum(axis=0) < _UNEXPLAINED * np.abs(
            np.diff(values, axis=0)
        ).sum(axis=0)
    found = np.flatnonzero(adds_up(values, means).all(axis=0) & follows).tolist()
    return found if len(found) == 1 else []


def sums_of_the_rest(
    values: Floats,
    names: Sequence[str],
) -> list[int]:
    """Return the columns of `values` (n, k) that equal the sum of all the others wherever they are not NaN.

    This suits a panel whose members come and go. If there are only two equal columns, each is the sum of the
    other, so one of them must be named as a total.
    """
    with np.errstate(all="ignore"):
        rest = np.nansum(values, axis=1, keepdims=True) - values
    absent = np.isnan(values)
    found = (adds_up(values, rest) | absent).all(axis=0) & np.nan_to_num(values).any(axis=0)
    columns = np.flatnonzero(found).tolist()
    if len(columns) == 1 and len(names) > 2:
        return columns
    return [column for column in columns if names_total(names[column])][:1]


def summary_members(sizes: Floats, rates: Floats, names: Sequence[str]) -> list[Summary]:
    """Return the members of a book that are the total or the average of others.

    Each member has a size and a rate on each date, (n, k). Round sizes can add up by coincidence, so the
    rates, the names or the changes in the sizes must confirm the match.
    """
    last, count = len(sizes) - 1, len(names)
    found: dict[int, Summary] = {}
    losses = sizes * rates
    with np.errstate(all="ignore"):
        rest = sizes.sum(axis=1, keepdims=True) - sizes
        weighted = (losses.sum(axis=1, keepdims=True) - losses) / rest
        plain = (rates.sum(axis=1, keepdims=True) - rates) / (count - 1)
    follows = np.zeros(count, dtype=np.bool_)
    for means in (weighted, plain):
        follows |= np.isclose(rates, means, rtol=0.02, atol=1e-4).all(axis=0) & (np.ptp(means, axis=0) > 1e-3)
    for at, name in enumerate(names):
        mirrors = count > 2 and follows[at] and _move_apart(np.delete(rates, at, axis=1))
        if adds_up(sizes[last, at], rest[last, at]) and (mirrors or names_total(name)):
            found[at] = Summary(last, at, "total", count - 1)
        elif mirrors and (names_total(name) or adds_up(sizes[last, at], rest[last, at] / (count - 1))):
            found[at] = Summary(last, at, "average", count - 1)
    if count <= _MOST_MEMBERS:
        for values in (sizes, losses):
            for at, parts in total_columns(values, names).items():
                if adds_up(sizes[last, at], sizes[last, parts].sum()) and _move_apart(values[:, parts]):
                    found.setdefault(at, Summary(last, at, "total", len(parts)))
    return [found[at] for at in sorted(found)]


def _move_apart(values: Floats) -> bool:
    """Return whether the columns' shares of their sum change by more than rounding could explain."""
    values = values[values.sum(axis=1) > 0]
    return len(values) > 2 and bool(np.ptp(values / values.sum(axis=1, keepdims=True), axis=0).sum() > 0.05)


def summary_rows(values: Floats, names: Sequence[str] = ()) -> list[Summary]:
    """Return the rows of `values` (n, k) that are the total or the average of other rows. NaN is a blank.

    It finds a total of all the others, statistics above or below the data, and subtotals that close runs
    of rows. `names` holds each row's label, if there are any.
    """
    if len(values) < 2:
        return []
    found: dict[int, Summary] = {}
    with np.errstate(all="ignore"):
        for summary in _named_rows(values, names):
            found.setdefault(summary.row, summary)
        for column, cells in enumerate(values.T):
            rows = np.flatnonzero(np.isfinite(cells))
            if len(rows) > _LEAST_PARTS:
                for at, kind, parts in _unnamed_rows(cells if len(rows) == len(cells) else cells[rows]):
                    found.setdefault(int(rows[at]), Summary(int(rows[at]), column, kind, parts))
    return [found[row] for row in sorted(found)]


def _named_rows(values: Floats, names: Sequence[str]) -> Iterator[Summary]:
    """Yield the rows that are named as a total or an average, and that match other rows.

    Those may be the run of rows above, the run below, all the earlier rows, or all the rows.
    """
    possible = possible_summaries(names)
    kinds: dict[str, Kind] = {name: "total" for name in possible if names_total(name)}
    kinds |= {name: "average" for name in possible if names_average(name)}
    if not kinds:
        return
    named = [row for row, name in enumerate(names) if name in kinds]
    plain = np.isfinite(values)
    plain[named] = False
    sums, counts = (
        np.cumsum(np.vstack([np.zeros(values.shape[1]), each]), axis=0)
        for each in (np.where(plain, values, 0), plain)
    )
    edges = [-1, *named, len(values)]
    for before, row, after in zip(edges, named, edges[2:], strict=False):
        kind = kinds[names[row]]
        for start, stop in ((before + 1, row), (row, after), (0, row), (0, len(values))):
            total, count = sums[stop] - sums[start], counts[stop] - counts[start]
            matches = adds_up(values[row], total if kind == "total" else total / count) & (values[row] != 0)
            # Two equal amounts are common, so a total of one part must have a name that starts like a
            # total's.
            matches &= (count > 1) | (kind == "total" and summary_of(names[row]) is not None)
            if matches.any():
                column = int(matches.argmax())
                yield Summary(row, column, kind, int(count[column]))
                break


def _unnamed_rows(values: Floats) -> Iterator[tuple[int, Kind, int]]:
    count = len(values)
    for row in np.flatnonzero(adds_up(values, values.sum() - values) & (values != 0))[:_FOOTER].tolist():
        at_end = row in (0, count - 1)
        if _chance(values[row], np.delete(values, row)) < (
            _CHANCE_OF_TOTAL if at_end else _CHANCE_OF_SUBTOTAL
        ):
            yield row, "total", count - 1
    for rows, ordered in ((range(count), values), (range(count)[::-1], values[::-1].copy())):
        for at, kind, parts in (*_footer(ordered), *_subtotals(ordered)):
            yield rows[at], kind, parts


def _footer(values: Floats) -> Iterator[tuple[int, Kind, int]]:
    """Yield those of the last rows that are the total or the average of the rows before them."""
    for end in range(max(len(values) - _FOOTER, _LEAST_PARTS), len(values)):
        body, footer = values[:end], values[end:]
        total = body.sum()
        for at in np.flatnonzero(adds_up(footer, total) & (footer != 0)).tolist():
            if _chance(footer[at], body) < _CHANCE_OF_SUBTOTAL:
                yield end + at, "total", end
        for at in np.flatnonzero(adds_up(footer, total / end) & (footer != 0)).tolist():
            if _chance(footer[at], body, "average") < _CHANCE_OF_AVERAGE:
                yield end + at, "average", end


def _subtotals(values: Floats) -> Iterator[tuple[int, Kind, int]]:
    """Yield the rows that are the sum of the rows since the previous subtotal."""
    start = 0
    for _ in range(_FOOTER):  # a few are enough to show the mistake, and each costs a pass over the data
        run = values[start:]
        close = np.flatnonzero(adds_up(run[1:], np.cumsum(run[:-1]), _CHANCE_OF_TOTAL) & (run[1:] != 0)) + 1
        likely = close[close >= _LEAST_PARTS][:_FOOTER].tolist()
        end = next((at for at in likely if _chance(run[at], run[:at]) < _CHANCE_OF_SUBTOTAL), None)
        if end is None:
            return
        yield start + end, "total", end
        start += end + 1


def _chance(stated: float, parts: Floats, kind: Kind = "total") -> float:
    """Return roughly how likely a value is to fall this close to the total or average of `parts`."""
    target = parts.sum() if kind == "total" else parts.mean()
    width = max(2 * abs(stated - target), _last_digit(np.append(parts[:100], stated)))
    if kind == "average":
        # An average of rounded values has more digits than any of them.
        digit = _last_digit(parts[:100])
        telling = len(parts) >= 10 or parts.std() > 30 * digit  # 2,500 may well follow four round thousands
        if telling and abs(stated - target) <= 1e-12 * abs(target) and width < digit / 2:
            return 0.0
        return float(width / parts.std())
    share = width / max(abs(target), parts.std())
    largest, count = np.abs(parts).max(), np.count_nonzero(parts)
    if abs(stated - target) <= 1e-10 * np.abs(parts).sum():
        # It is rare for one value to be as large as all the others together, and rarer the more they are.
        return float(share / count**2 if abs(stated) > 1.5 * largest else share)
    # A rough match is common if the values have both signs, or if a few of them make up the sum.
    rounded = abs(stated - target) <= _last_digit(np.array([stated])) / 2
    return float(share / count) if abs(stated) > 2.5 * largest and (rounded or parts.min() >= 0) else 1.0


def _last_digit(values: Floats) -> float:
    """Return the unit to which the values were rounded, such as 0.01 for cents or 1000 for thousands."""
    largest = 10.0 ** np.floor(np.log10(np.abs(values).max()))
    for unit in largest / 10.0 ** np.arange(10):
        if (np.abs(values / unit - np.round(values / unit)) < 1e-4).all():
            return float(unit)
    return float(largest * 1e-10)
