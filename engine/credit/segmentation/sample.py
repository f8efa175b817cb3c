"""A simulated loan file, for trying the method out. It describes no real lender."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.special import expit

from engine import checks
from engine.credit.segmentation.book import month_end
from engine.stats.montecarlo import DEFAULT_SEED, generator

_PRODUCTS = ["cards", "consumer", "mortgage"]
_CLASSES = ["revolving", "other", "mortgage"]
_REGIONS = ["Centro", "Costa", "Norte", "Sur"]
_LAST_MONTH = 12 * 2025 + 11
_DEFAULT_ARREARS, _WRITTEN_OFF_ARREARS, _BURN_IN = 3, 42, 12

# By product.
_SHARES = [0.5, 0.35, 0.15]
_BALANCES = np.array([1_500.0, 6_000.0, 60_000.0])
_MISS_LOGITS = np.array([-4.0, -4.4, -5.2])
_GROWTH_IN_ARREARS = np.array([1.15, 1.0, 1.005])
_RECOVERY_CHANCES = np.array([0.04, 0.15, 0.25])


def simulated_loans(accounts: int, months: int, seed: int = DEFAULT_SEED) -> Iterator[pd.DataFrame]:
    """Yield a frame of loans for each month. A closed account is replaced, so each has `accounts` rows.

    The probability of missing a payment rises with arrears, utilisation, a low or absent score, the coastal
    region and a common cycle. Three missed payments are a default.
    """
    accounts, months = checks.whole("accounts", accounts), checks.whole("months", months)
    draws = generator(checks.whole("seed", seed, 0))
    product = draws.choice(3, accounts, p=_SHARES)
    region = draws.integers(len(_REGIONS), size=accounts)
    score = np.where(draws.random(accounts) < 0.06, np.nan, draws.normal(680, 60, accounts).round())
    utilisation = draws.beta(2, 2, accounts).round(2)
    opening = _BALANCES[product] * draws.lognormal(0, 0.5, accounts)
    risk = _MISS_LOGITS[product] + (680 - np.nan_to_num(score, nan=620)) / 90
    risk += 1.2 * (utilisation - 0.5) + 0.4 * (region == 1)
    number, balance, cycle = np.arange(accounts) + 1_000_001, opening.copy(), 0.0
    arrears, age = np.zeros(accounts, dtype=np.int64), draws.integers(1, 60, accounts)
    for month in range(_LAST_MONTH - months - _BURN_IN + 1, _LAST_MONTH + 1):
        cycle = 0.9 * cycle + 0.1 * draws.normal()
        luck, was_in_default = draws.random(accounts), arrears >= _DEFAULT_ARREARS
        leaves = np.where(was_in_default, arrears >= _WRITTEN_OFF_ARREARS, (arrears == 0) & (luck > 0.99))
        # A new account takes the place, with the same traits.
        number[leaves] = number.max() + 1 + np.arange(leaves.sum())
        balance[leaves], age[leaves] = opening[leaves], 0
        misses = np.where(
            was_in_default, luck > 0.005, luck < expit(risk + cycle + np.where(arrears, 3.8, 0))
        )
        arrears, age = np.where(misses & ~leaves, arrears + 1, 0), age + 1
        pays = (
            was_in_default
            & (arrears > 0)
            & (draws.random(accounts) < _RECOVERY_CHANCES[product] * (1 - cycle))
        )
        recovery = np.where(pays, 0.2 * balance, 0).round(2)
        growth = np.where(arrears, _GROWTH_IN_ARREARS[product], 0.995)
        balance = np.where(was_in_default, balance - recovery, balance * growth).round(2)
        if month > _LAST_MONTH - months:
            yield pd.DataFrame(
                {
                    "account": number.copy(),
                    "date": np.datetime64(month_end(month), "s"),
                    "product": pd.Categorical.from_codes(product, pd.Index(_PRODUCTS)),
                    "asset_class": pd.Categorical.from_codes(product, pd.Index(_CLASSES)),
                    "balance": balance.copy(),
                    "default": (arrears >= _DEFAULT_ARREARS).astype(np.int8),
                    "recovery": recovery,
                    "arrears": arrears,
                    "months_on_book": age.copy(),
                    "utilisation": utilisation,
                    "score": score,
                    "region": pd.Categorical.from_codes(region, pd.Index(_REGIONS)),
                }
            )
