import numpy as np
import pytest
from scipy import stats
from scipy.spatial.distance import cdist

from engine.credit import goodness
from engine.credit.copulas import GroupedT, thin_factor
from engine.credit.goodness import SMOOTHING, distances, persistence_notes, q_test
from tests.engine.credit.books import block_matrix, grouped_t, sample_of

SIZES, INDICES = (3, 3), (4, 10)


def p_values(family, trials, indices=INDICES, dates=60, copula=None, refit=True):
    """Trials by (A, B, total), on data from a grouped t. With 19 replicates, 0.05 is the least p-value."""
    rows = []
    for seed in range(trials):
        sample = sample_of(grouped_t(np.random.default_rng(seed), dates, SIZES, indices, 0.6, 0.4), SIZES)
        tests = q_test(sample, family, copula or sample.fit(family).copula, 19, seed, refit)
        rows.append([test.p_value for test in tests.values()])
    return np.array(rows)


def assert_size(p):
    low, high = stats.binom.interval(0.99, p.size, 0.05)
    assert 0 < low <= np.count_nonzero(p <= 0.05) <= high
    assert p.mean(axis=0) == pytest.approx(0.525, abs=3 * 0.29 / np.sqrt(len(p)))  # uniform on 1/20 ... 1


def test_q_is_annex_a4s_double_sum():
    first, second = np.random.default_rng(0).random((2, 30, 4))

    def mean_kernel(s, t):
        return np.exp(-cdist(s, t, "sqeuclidean") / (2 * 4 * SMOOTHING)).mean()

    expected = mean_kernel(first, first) - 2 * mean_kernel(first, second) + mean_kernel(second, second)
    found = distances(first.T.astype(np.float32), second.T[None].astype(np.float32), [slice(None)])
    assert found[0, 0] == pytest.approx(expected, rel=1e-4)


def test_the_test_holds_its_size_on_the_true_family():
    assert_size(p_values("grouped_t", 100))


def test_the_papers_bootstrap_holds_its_size_only_on_a_copula_given_beforehand():
    true = GroupedT(SIZES, thin_factor(block_matrix(SIZES, 0.6, 0.4)), INDICES)
    assert_size(p_values("grouped_t", 100, copula=true, refit=False))
    assert p_values("grouped_t", 15, refit=False)[:, -1].mean() > 0.85


def test_independence_is_rejected():
    assert np.all(p_values("independence", 10) <= 0.05)


def test_independent_products_are_rejected_in_the_total_alone():
    rejected = (p_values("product_t", 15) <= 0.05).mean(axis=0)
    assert rejected[-1] > 0.9
    assert rejected[:2].max() < 0.25


def test_a_long_history_rejects_the_gaussian_for_heavy_tails():
    assert np.mean(p_values("gaussian", 8, indices=(2, 2), dates=250)[:, -1] <= 0.05) > 0.85


def test_persistent_dates_are_cautioned():
    noise = np.random.default_rng(1).standard_normal((72, 4))
    overlapping = np.array([noise[start : start + 12].mean(axis=0) for start in range(60)])
    assert not persistence_notes(sample_of(noise, (4,)))
    assert "p-values are too low" in persistence_notes(sample_of(overlapping, (4,)))[0].en


def test_the_replicates_fast_distance_is_the_mean_of_the_plain_ones():
    points = np.random.default_rng(5).random((4, 7, 30), np.float32) - np.float32(0.5)
    given = points[0], points[1:], [slice(0, 3), slice(3, 7), slice(None)]
    assert goodness._mean_distances(*given) == pytest.approx(
        goodness.distances(*given).mean(axis=1), abs=1e-7
    )
