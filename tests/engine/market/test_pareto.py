from dataclasses import astuple

import numpy as np
import pytest
from scipy import stats

from engine.errors import FitError, InputError
from engine.market.pareto import Pareto, censor, fit_pareto
from engine.market.shape import Box, histogram, outline


def test_the_distribution_agrees_with_scipy():
    law, reference = Pareto(2.5, 3.0), stats.pareto(2.5, scale=3.0)
    x, p = np.array([-1, 0, 2.9, 3, 3.0001, 7, 1e6]), np.array([0, 0.3, 0.999999])
    assert law.pdf(x) == pytest.approx(reference.pdf(x))
    assert law.cdf(x) == pytest.approx(reference.cdf(x))
    assert law.quantile(p) == pytest.approx(reference.ppf(p))
    assert stats.kstest(law.draw(np.random.default_rng(0), 20_000), reference.cdf).pvalue > 0.01


def test_the_fit_is_the_closed_form():
    fit = fit_pareto(np.array([1.0, 2, 4, 8, 16]))
    assert (fit.law.alpha, fit.law.theta) == pytest.approx((0.72135, 1), abs=5e-6)  # 1 / (2 ln 2)


@pytest.mark.parametrize("scale", [1e-200, 1e-6, 1, 1e9, 1e200])
def test_the_fit_recovers_its_parameters_at_any_scale(scale):
    sample = stats.pareto(3, scale=2 * scale).rvs(20_000, random_state=1)
    fit = fit_pareto(sample)
    assert fit.law.alpha == pytest.approx(3, rel=0.02)
    assert fit.law.theta / scale == pytest.approx(2, rel=1e-3)
    assert fit.ks == pytest.approx(stats.kstest(sample, fit.law.cdf).statistic)


def test_the_correction_removes_the_bias_and_the_interval_covers_in_small_samples():
    samples = stats.pareto(3, scale=2).rvs((5_000, 8), random_state=2)
    fits = [fit_pareto(sample, unbiased=True) for sample in samples]
    assert np.mean([fit.likeliest.alpha for fit in fits]) == pytest.approx(3 * 8 / 6, rel=0.02)
    assert np.mean([fit.law.alpha for fit in fits]) == pytest.approx(3, rel=0.02)
    assert np.mean([fit.law.theta for fit in fits]) == pytest.approx(2, rel=0.002)
    low, high = np.array([fit.alpha_interval(0.9) for fit in fits]).T
    assert ((low > 3).mean(), (high < 3).mean()) == pytest.approx((0.05, 0.05), abs=0.01)


def test_a_weak_fit_is_noted_and_a_sound_one_seldom():
    rng = np.random.default_rng(3)
    alarms = np.mean([bool(fit_pareto(1 + rng.pareto(3, 100)).notes) for _ in range(3_000)])
    assert 0.003 < alarms < 0.02
    assert "Weak fit" in fit_pareto(rng.uniform(1, 2, 200)).notes[0].en


def test_censoring_keeps_the_largest():
    assert censor(np.array([5.0, 1, 9, 7, 3]), 3).tolist() == [5, 7, 9]


@pytest.mark.parametrize(
    ("sample", "count", "error"),
    [
        ([1, 2], None, InputError),
        ([1, 2, 3], 4, InputError),
        ([0, 2, 3], 3, InputError),
        ([2] * 5, 4, FitError),
    ],
)
def test_refusals(sample, count, error):
    with pytest.raises(error):
        fit_pareto(np.array(sample, dtype=float), count)


def test_box_and_histogram():
    values = np.array([1.0, 2, 3, 4, 5, 6, 7, 8, 30])
    assert astuple(Box.of(values)) == (1, 3, 5, 7, 8, [30])
    edges, counts = histogram(values, 4)
    assert (edges.tolist(), counts.tolist()) == ([0, 8, 16, 24, 32], [7, 1, 0, 1])


def test_an_outline_keeps_the_ends_the_extremes_and_what_is_marked():
    values = np.random.default_rng(4).normal(size=5_000)
    marked = np.arange(5_000) % 100 == 7
    kept = outline(values, 200, marked)
    assert 150 < len(kept) <= 200
    assert {0, 4_999, values.argmin(), values.argmax(), *np.flatnonzero(marked)} <= set(kept)
