import numpy as np
import pytest
from scipy import stats

from engine.errors import InputError
from engine.stats import correlation

TIED = np.random.default_rng(0).normal(size=(60, 4)).round(1) @ np.triu(np.ones((4, 4)))


def test_ties_share_their_average_rank():
    ranks = correlation.pseudo_observations(np.array([0, 0, 0, 0.02, 0.05]))
    assert ranks == pytest.approx([1 / 3, 1 / 3, 1 / 3, 2 / 3, 5 / 6])


def test_pearson_and_spearman_match_numpy_and_scipy():
    assert correlation.pearson(TIED) == pytest.approx(np.corrcoef(TIED.T))
    assert correlation.spearman(TIED) == pytest.approx(stats.spearmanr(TIED).statistic)


def test_the_ranks_of_a_table_match_scipy():
    assert correlation.average_ranks(TIED).tolist() == stats.rankdata(TIED, axis=0).tolist()


@pytest.mark.parametrize("rows", [2, 3, 59, 60, 701, 1_200])
def test_kendall_matches_scipy_on_short_and_long_series(rows):
    data = np.tile(TIED, (20, 1))[:rows]
    expected = [[stats.kendalltau(x, y).statistic for x in data.T] for y in data.T]
    assert correlation.kendall(data) == pytest.approx(np.array(expected))


@pytest.mark.parametrize("measure", [correlation.pearson, correlation.spearman, correlation.kendall])
def test_a_constant_series_is_uncorrelated(measure):
    assert measure(np.c_[TIED[:, 0], np.full(60, 0.1)]) == pytest.approx(np.eye(2))


def test_a_repair_reports_its_largest_change_and_can_be_factored():
    data = np.random.default_rng(1).normal(size=(8, 12))
    matrix = correlation.from_kendall(correlation.kendall(data))
    repaired = correlation.repair(matrix)
    assert repaired.largest_change == np.abs(repaired.matrix - matrix).max() > 0
    assert repaired.factor @ repaired.factor.T == pytest.approx(repaired.matrix)
    assert np.diag(repaired.matrix) == pytest.approx(1)
    assert "repaired" in repaired.notes[0].en
    assert not correlation.repair(np.corrcoef(TIED.T)).notes


def test_the_nearest_matrix_is_highams_example_and_a_valid_one_is_kept():
    # Higham (2002), "Computing the nearest correlation matrix", its 3 by 3 example.
    found = correlation.nearest(np.array([[1.0, 1, 0], [1, 1, 1], [0, 1, 1]]), rounds=50).matrix
    assert found[0] == pytest.approx([1, 0.7607, 0.1573], abs=5e-5)
    singular = np.corrcoef(TIED[:3].T)
    assert correlation.nearest(singular).factor @ correlation.nearest(singular).factor.T == pytest.approx(
        singular, abs=1e-7
    )
    assert correlation.nearest(np.corrcoef(TIED.T)).largest_change == 0


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        ([[1, 0.9, 0.9], [0.9, 1, -0.9], [0.9, -0.9, 1]], "too far from any valid"),
        ([[1, 45], [45, 1]], "45 in row 1, column 2 is outside"),
        ([[1, 0.2], [0.3, 1]], "row 1, column 2 differs"),
        ([[1, 0], [0, 0.5]], "row 2, column 2 must be 1"),
    ],
)
def test_a_mistyped_matrix_is_refused(matrix, message):
    with pytest.raises(InputError, match=message):
        correlation.typed_correlation(np.array(matrix, dtype=float))
