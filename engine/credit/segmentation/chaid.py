"""One CHAID split (Kass, 1980): merge a predictor's categories with similar default rates, then test.

It needs only counts, so its cost does not depend on the number of accounts.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc, chdtri, stirling2

from engine import checks
from engine.arrays import Flags, Floats, Integers


@dataclass(frozen=True)
class Counts:
    """The accounts and defaults of each category, and the parts of the period in which it has accounts.

    If `floating`, the last category is "missing": it has no place in the order, and may join any group.
    """

    accounts: Integers
    defaults: Integers
    present: Flags
    ordered: bool
    floating: bool = False


@dataclass(frozen=True)
class Split:
    """Groups of categories, and their chi-square. `log_p` is the logarithm of the Bonferroni-adjusted
    p-value.
    """

    groups: tuple[tuple[int, ...], ...]
    chi_square: float
    log_p: float


def best_split(counts: Counts, significance: float, least_accounts: int) -> Split | None:
    """Merge the categories, and return the resulting split, or None if they all merge.

    A group that is too small, or that is empty for a part of the period, joins the group most like it.
    """
    checks.number("significance", significance, above=0, at_most=1)
    checks.whole("least_accounts", least_accounts, 0)
    checks.numbers("defaults", counts.defaults, at_least=0)
    checks.numbers("accounts - defaults", counts.accounts - counts.defaults, at_least=0)
    groups = [[int(category)] for category in np.flatnonzero(counts.accounts)]
    categories, missing = len(groups), len(counts.accounts) - 1 if counts.floating else -1
    floats = [missing] in groups
    kept = counts.accounts > 0
    accounts, defaults = counts.accounts[kept].astype(float), counts.defaults[kept].astype(float)
    present = counts.present[kept][:, counts.present.any(axis=0)]
    critical = chdtri(1, significance)
    while len(groups) > 1:
        distances = _pair_statistics(accounts, defaults)
        distances[~_may_merge(len(groups), counts.ordered, groups[-1] == [missing])] = math.inf
        if distances.min() > critical:
            weak = (accounts < least_accounts) | ~present.all(axis=1)
            if not weak.any():
                break
            distances[~(weak[:, None] | weak)] = math.inf
        first, second = divmod(int(distances.argmin()), len(groups))
        groups[first] += groups.pop(second)
        accounts[first] += accounts[second]
        defaults[first] += defaults[second]
        present[first] |= present[second]
        others = np.arange(len(accounts)) != second
        accounts, defaults, present = accounts[others], defaults[others], present[others]
    if len(groups) < 2:
        return None
    rate = defaults.sum() / accounts.sum()
    statistic = float(((defaults - rate * accounts) ** 2 / accounts).sum() / (rate * (1 - rate)))
    ways = groupings(categories, len(groups), counts.ordered, floats)
    log_p = _log_tail(statistic, len(groups) - 1) + math.log(ways)
    return Split(tuple(tuple(sorted(group)) for group in groups), statistic, log_p)


def groupings(categories: int, groups: int, ordered: bool, floating: bool) -> int:
    """Return Bonferroni's multiplier: the number of ways to form this many groups from the categories."""
    checks.flag("ordered", ordered)
    checks.flag("floating", floating)
    checks.whole("groups", groups, 1, checks.whole("categories", categories))
    if not ordered:
        return int(stirling2(categories, groups, exact=True))
    if floating:
        return math.comb(categories - 2, groups - 2) + groups * math.comb(categories - 2, groups - 1)
    return math.comb(categories - 1, groups - 1)


def _pair_statistics(accounts: Floats, defaults: Floats) -> Floats:
    """Return Pearson's chi-square for the two-by-two table of each pair of groups."""
    both, failed = accounts[:, None] + accounts, defaults[:, None] + defaults
    cross = defaults[:, None] * accounts - accounts[:, None] * defaults
    margins = accounts[:, None] * accounts * failed * (both - failed)
    return np.asarray(both * cross**2 / np.maximum(margins, 1))


def _may_merge(size: int, ordered: bool, last_floats: bool) -> Flags:
    """Return a mask of the pairs that may merge. Each pair appears once, above the diagonal."""
    if not ordered:
        return ~np.tri(size, dtype=bool)
    allowed = np.eye(size, k=1, dtype=bool)
    allowed[:-1, -1] |= last_floats
    return allowed


def _log_tail(statistic: float, degrees: int) -> float:
    """Return the logarithm of a chi-square p-value, even where a large book makes the p-value underflow."""
    if (tail := chdtrc(degrees, statistic)) > 1e-290:
        return math.log(tail)
    half, shape = statistic / 2, degrees / 2
    return (shape - 1) * math.log(half) - half - math.lgamma(shape) - math.log1p((1 - shape) / half)
