import numpy as np
import pytest
from scipy import stats

from xladdin import udfs


def test_values_match_the_closed_forms_of_section_3_2():
    assert udfs.COPULA_CDF([[0.3, 0.6]], "independence") == pytest.approx(0.18)
    assert udfs.COPULA_CDF([[0.3], [0.6]], "clayton", 2) == pytest.approx((0.3**-2 + 0.6**-2 - 1) ** -0.5)
    assert udfs.COPULA_CDF([[0.3, 0.6]], "gumbel", 2) == pytest.approx(np.exp(-np.hypot(*np.log([0.3, 0.6]))))
    assert udfs.COPULA_PDF([[0.5, 0.5]], "gaussian", 0.8) == pytest.approx(1 / 0.6)
    assert udfs.COPULA_BOUNDS([[0.75, 0.5]]) == [["lower", "upper"], [0.25, 0.5]]


@pytest.mark.parametrize("rho", [-0.99, -0.6, 0, 0.8, 0.999])
def test_pair_values_match_scipy(rho):
    point, matrix = [0.1, 0.7], [[1, rho], [rho, 1]]
    normal = stats.multivariate_normal(cov=matrix).cdf(stats.norm.ppf(point))
    assert udfs.COPULA_CDF([point], "gaussian", rho) == pytest.approx(normal, abs=1e-9)
    student = stats.multivariate_t(shape=matrix, df=3).cdf(
        stats.t.ppf(point, 3), maxpts=50_000, random_state=0
    )
    assert udfs.COPULA_CDF([point], "t", matrix, 3) == pytest.approx(student, abs=5e-5)


def test_draws_repeat_with_their_seed_and_have_the_familys_kendall_tau():
    draws = np.array(udfs.COPULA_DRAWS(4000, "clayton", 2))
    assert stats.kendalltau(*draws.T).statistic == pytest.approx(2 / (2 + 2), abs=0.025)
    assert udfs.COPULA_DRAWS(3, "t", 0.5, 4, 5) != udfs.COPULA_DRAWS(3, "t", 0.5, 4, 5, 1)


def test_ranks_keep_the_order_of_the_rows():
    assert np.ravel(udfs.COPULA_RANKS([0.05, 0, 0, 0, 0.02])) == pytest.approx(
        [5 / 6, 1 / 3, 1 / 3, 1 / 3, 2 / 3]
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([[0.3, 60]], "gaussian", 0.5), "coordinate 2 of point 1 is 60"),
        (([[0.3, 0.6]], "gumbel", 0.5), "at least 1"),
        (([[0.3, 0.6]], "t", 0.5), "df"),
        (([[0.3, 0.6]], "gaussian"), "parameter"),
        (([[0.3, 0.6, 0.2]], "gaussian", [[1, 0.9, 0.9], [0.9, 1, -0.9], [0.9, -0.9, 1]]), "too far"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        udfs.COPULA_CDF(*arguments)


def test_the_matrix_of_each_estimator_matches_scipys_rank_statistics():
    data = np.random.default_rng(0).standard_t(3, (60, 3)) @ [[1, 0.6, 0], [0, 1, -0.4], [0, 0, 1]]
    scores = stats.norm.ppf(stats.rankdata(data, axis=0) / 61)
    tau = np.array([[stats.kendalltau(a, b).statistic for a in data.T] for b in data.T])
    expected = {
        "spearman": 2 * np.sin(np.pi / 6 * stats.spearmanr(data).statistic),
        "kendall": np.sin(np.pi / 2 * tau),
        "cml": np.corrcoef(scores.T),
    }
    for estimator, matrix in expected.items():
        header, *rows = udfs.COPULA_MATRIX([["a", "b", "c"], *data.tolist()], estimator)
        assert header[1:] == [row[0] for row in rows] == ["a", "b", "c"]
        assert np.array([row[1:] for row in rows]) == pytest.approx(matrix)


@pytest.mark.parametrize("copula", [("gaussian", -0.4), ("t", 0.5, 4), ("gumbel", 2), ("clayton", 3)])
def test_the_density_is_the_mixed_derivative_of_the_copula(copula):
    corners = [[0.3 + across, 0.6 + up] for across in (-1e-3, 1e-3) for up in (-1e-3, 1e-3)]
    mass = np.ravel(udfs.COPULA_CDF(corners, *copula)) @ [1, -1, -1, 1]
    assert udfs.COPULA_PDF([[0.3, 0.6]], *copula) == pytest.approx(mass / 4e-6, rel=1e-4)
