from statistics import NormalDist

import numpy as np
import pytest
from scipy import integrate, stats

from engine.credit import irb
from engine.credit.benchmarks import (
    Averages,
    Regulatory,
    asset_correlation,
    historical_losses,
    historical_var,
)
from tests.engine.credit.books import book

# Basel II (BCBS, June 2006), annex 5: risk weights in %, by PD in %.
ANNEX_5_COLUMNS = [
    ("mortgage", 0.45),
    ("mortgage", 0.25),
    ("other", 0.45),
    ("other", 0.85),
    ("revolving", 0.45),
    ("revolving", 0.85),
]
ANNEX_5 = {
    0.03: [4.15, 2.30, 4.45, 8.41, 0.98, 1.85],
    0.25: [21.30, 11.83, 21.15, 39.96, 5.76, 10.88],
    1.00: [56.40, 31.33, 45.77, 86.46, 17.22, 32.53],
    2.50: [100.64, 55.91, 60.90, 115.03, 33.98, 64.18],
}


def vasicek(pd, correlation, p):
    """Eq. 10 with the standard library's normal distribution."""
    normal = NormalDist()
    return normal.cdf((normal.inv_cdf(pd) + correlation**0.5 * normal.inv_cdf(p)) / (1 - correlation) ** 0.5)


@pytest.mark.parametrize(("pd", "weights"), ANNEX_5.items())
def test_basel_risk_weights(pd, weights):
    classes, lgd = map(np.array, zip(*ANNEX_5_COLUMNS, strict=True))
    assert 1250 * irb.capital(np.full(6, pd / 100), lgd, classes) == pytest.approx(weights, abs=0.01)


def test_no_capital_for_a_certain_outcome():
    assert irb.capital(np.array([0.0, 1.0]), np.full(2, 0.45), np.array(["other"] * 2)).tolist() == [0, 0]


def test_eq_11_keeps_the_expected_loss_and_k_does_not():
    rates = np.array([[0.01, 0.1, 1], [0.02, 0.2, 1], [0.03, 0.3, 1]])
    classes = ["mortgage", "revolving", "other"]
    history = book(rates, [3], ccf=[1, 2.26, 0.9], lgd=0.4, asset_class=classes)
    basel = Regulatory.of(history, Averages.of(history), "none")
    expected = 0.4 * np.array([vasicek(0.02, 0.15, 0.999), 2.26 * vasicek(0.2, 0.04, 0.999), 0.9])
    assert basel.with_expected_loss == pytest.approx(expected)
    assert basel.k == pytest.approx(expected - 0.4 * np.array([0.02, 2.26 * 0.2, 0.9]))


@pytest.mark.parametrize(("pd", "correlation"), [(0.0004, 0.05), (0.02, 0.15), (0.6, 0.5)])
def test_asset_correlation_inverts_the_variance_found_by_quadrature(pd, correlation):
    square = integrate.quad(lambda p: vasicek(pd, correlation, p) ** 2, 0, 1, epsabs=1e-15, limit=200)[0]
    assert asset_correlation(np.array([pd]), np.array([square - pd**2])) == pytest.approx(correlation, 1e-5)


def test_one_factor_recovers_a_simulated_pool():
    factor = np.random.default_rng(1).standard_normal((5_000, 1))
    rates = stats.norm.cdf((stats.norm.ppf(0.05) + 0.1**0.5 * factor) / 0.9**0.5)
    averages = Averages.of(book(np.hstack([rates, np.full_like(rates, 0.3)]), [2], lgd=0.5))
    assert averages.asset_correlation == pytest.approx([0.1, 0], abs=0.006)
    assert averages.one_factor(0.995) == pytest.approx([vasicek(0.05, 0.1, 0.995) / 2, 0.15], rel=0.04)


def test_rates_of_only_0_and_1_reach_the_cap_and_say_so():
    [note] = Averages.of(book([[0], [1], [0], [1]], [1])).notes
    assert "cap of 0.999 for: A / S1" in note.en


def test_past_losses_use_the_latest_exposures():
    exposure = [[9, 9, 9], [9, 9, 9], [1, 3, 4]]
    history = book([[0.1, 0.2, 0.4]] * 3, [2, 1], exposure, ccf=[2, 1, 1], lgd=0.5)
    assert historical_losses(history)[0] == pytest.approx([0.4 / 4, 0.8 / 4, 1.2 / 8])


def test_historical_var_is_eq_14():
    losses = np.random.default_rng(2).random(60)
    x, n, q, j = np.append(np.nan, np.sort(losses)), 60, 0.99, 60
    assert historical_var(losses, q) == pytest.approx(x[j - 1] + (n * q - j + 1.5) * (x[j] - x[j - 1]))
    assert historical_var(losses, 0.995) == losses.max()  # as in table 3
