"""A simulated book that resembles the paper's, whose own history is confidential.

The paper gives the buckets, accounts and balances (table 1), each parameter's mean and standard deviation
(table 2), the expected losses (table 3) and the tail indices (table 7). The rest is chosen here: beta and
lognormal margins, the correlations, four buckets that table 2 does not list, and balances by bucket that give
each product its expected loss.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd
from scipy.special import betaincinv, chdtri, ndtr, ndtri, stdtr

from engine import checks
from engine.arrays import Floats
from engine.stats.montecarlo import generator

Moments = tuple[float, float]

SEED = 2009
LAST_DATE = "2026-11-30"


@dataclass(frozen=True)
class Product:
    """One product of the paper, with its balance in millions of Mexican pesos.

    `rates` leaves out the bucket that is already in default.
    """

    asset_class: str
    accounts: int
    balance: float
    expected_loss: float
    tail_index: float
    ccf: Moments
    lgd: Moments
    rates: tuple[Moments, ...]


# Table 1 gives G's credit limit; 8,027 is the balance that the paper's totals imply.
PRODUCTS = {
    "A": Product("other", 2_077, 52, 0.0887, 20.5, (0.911, 0.034), (0.431, 0.101),
                 ((0.053, 0.016), (0.236, 0.033), (0.651, 0.054))),
    "B": Product("other", 455_902, 1_914, 0.0531, 38.8, (0.854, 0.036), (0.436, 0.069),
                 ((0.643, 0.051), (0.107, 0.022), (0.251, 0.042), (0.081, 0.016), (0.052, 0.015))),
    "C": Product("other", 25_465, 1_343, 0.0034, 11.8, (0.814, 0.048), (0.372, 0.247),
                 ((0.079, 0.081), (0.005, 0.001), (0.013, 0.004), (0.169, 0.108), (0.039, 0.052),
                  (0.008, 0.003), (0.025, 0.012), (0.4, 0.12))),
    "D": Product("other", 265_835, 16_305, 0.0134, 14.2, (0.913, 0.026), (0.381, 0.082),
                 ((0.639, 0.085), (0.222, 0.067), (0.132, 0.047), (0.046, 0.02), (0.03, 0.013),
                  (0.006, 0.004), (0.007, 0.004))),
    "E": Product("other", 90_373, 1_015, 0.0735, 67.9, (0.998, 0.05), (0.443, 0.12),
                 ((0.927, 0.044), (0.609, 0.085), (0.229, 0.063), (0.076, 0.03))),
    "F": Product("other", 92_361, 387, 0.0895, 9.7, (0.789, 0.041), (0.58, 0.105),
                 ((0.835, 0.06), (0.465, 0.078), (0.186, 0.054), (0.017, 0.008), (0.027, 0.011),
                  (0.099, 0.033))),
    "G": Product("revolving", 2_206_829, 8_027, 0.0956, 10.8, (2.261, 0.165), (0.931, 0.015),
                 ((0.01, 0.003), (0.746, 0.073), (0.417, 0.07), (0.156, 0.038), (0.173, 0.06), (0.06, 0.017),
                  (0.038, 0.012), (0.022, 0.006), (0.014, 0.003), (0.009, 0.001), (0.005, 0.001))),
    "H": Product("mortgage", 9_451, 5_846, 0.0599, 2.0, (1.029, 0.011), (0.596, 0.134),
                 ((0.004, 0.001), (0.016, 0.006), (0.145, 0.062))),
    "I": Product("mortgage", 20_642, 10_976, 0.0171, 22.1, (1.038, 0.035), (0.65, 0.17),
                 ((0.006, 0.002), (0.167, 0.062))),
    "J": Product("mortgage", 7_897, 796, 0.0288, 3.2, (1.012, 0.022), (0.462, 0.14),
                 ((0.005, 0.002), (0.017, 0.013), (0.164, 0.069))),
}  # fmt: skip

# Shares of a series' variance that come from the whole economy and from its product.
_RATE_LOADINGS, _CCF_LOADINGS, _LGD_LOADING = (0.45, 0.3), (0.1, 0.15), 0.3


@lru_cache(maxsize=4)
def sample_history(
    products: str = "ABCDEFGHIJ", dates: int = 60, in_default: Moments = (1, 0)
) -> pd.DataFrame:
    """Return the long table of those products. `in_default` is the rate of each one's last bucket."""
    checks.whole("dates", dates)
    draws = generator(SEED)
    economy, shock, recoveries = (
        draws.standard_normal(dates),
        draws.random(dates),
        draws.standard_normal(dates),
    )
    days = pd.date_range(end=LAST_DATE, periods=dates, freq="ME")
    growth = 0.994 ** np.arange(dates)[::-1]
    frames = []
    for name in products:
        product, own = PRODUCTS[checks.one_of("product", name, PRODUCTS)], generator(SEED, ord(name))
        rates, cycle = (*product.rates, in_default), own.standard_normal(dates)
        noise = np.sqrt(1 - _LGD_LOADING) * own.standard_normal(dates)
        lgd = _beta(ndtr(np.sqrt(_LGD_LOADING) * recoveries + noise), product.lgd)
        for number, (rate, share) in enumerate(zip(rates, _shares(product, rates), strict=True), 1):
            u, v = (
                _grouped_t(product.tail_index, shock, loadings, (economy, cycle, own.standard_normal(dates)))
                for loadings in (_RATE_LOADINGS, _CCF_LOADINGS)
            )
            columns = {
                "date": days,
                "product": name,
                "bucket": f"S{number}",
                "exposure": np.round(product.balance * share * growth, 3),
                "default_rate": np.round(_beta(u, rate), 5),
                "ccf": np.round(product.ccf[0] * np.exp(product.ccf[1] / product.ccf[0] * ndtri(v)), 4),
                "lgd": np.round(lgd, 4),
                "asset_class": product.asset_class,
                "accounts": np.round(product.accounts * share * growth),
            }
            frames.append(pd.DataFrame(columns))
    return pd.concat(frames).sort_values("date", kind="stable", ignore_index=True)


def _grouped_t(
    df: float, shock: Floats, loadings: tuple[float, float], normals: tuple[Floats, ...]
) -> Floats:
    mixed = np.sqrt([*loadings, 1 - sum(loadings)]) @ np.array(normals)
    return np.asarray(stdtr(df, mixed * np.sqrt(df / chdtri(df, shock))))


def _beta(u: Floats, moments: Moments) -> Floats:
    mean, deviation = moments
    if not deviation:
        return np.full(len(u), float(mean))
    size = mean * (1 - mean) / deviation**2 - 1
    return np.asarray(betaincinv(mean * size, (1 - mean) * size, u))


def _shares(product: Product, rates: tuple[Moments, ...]) -> Floats:
    """Return the buckets' shares of the balance, which fall as a power of the default rate.

    The power is the one that gives the expected loss of table 3.
    """
    means = np.array([mean for mean, _ in rates])
    shares = means ** -np.linspace(0, 3, 3_001)[:, None]
    shares /= shares.sum(axis=1, keepdims=True)
    losses = shares @ means * product.ccf[0] * product.lgd[0]
    return np.asarray(shares[np.argmin(np.abs(losses - product.expected_loss))])
