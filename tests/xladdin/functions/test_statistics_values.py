"""Every figure of the distribution and tail functions, against SciPy or a direct calculation."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize, special, stats
from statsmodels.tools.numdiff import approx_hess

from xladdin import udfs

SAMPLE = stats.genextreme.rvs(-0.2, 10, 2, size=300, random_state=np.random.default_rng(0))
THRESHOLD = 12.0
EXCESSES = SAMPLE[SAMPLE > THRESHOLD] - THRESHOLD


def frame(cells):
    return pd.DataFrame(cells[1:], columns=cells[0])


def standard_errors(loglik, point):
    return np.sqrt(np.diag(np.linalg.inv(-approx_hess(np.array(point), loglik))))


def anderson_darling(cdf, values):
    """The statistic, term by term."""
    u, n = cdf(np.sort(values)), len(values)
    return -n - sum((2 * i + 1) * (np.log(u[i]) + np.log(1 - u[n - 1 - i])) for i in range(n)) / n


def anderson_darling_p(z):
    """Anderson and Darling's series for the asymptotic distribution. Riskbook uses another formula."""

    def term(j):
        decay = (4 * j + 1) ** 2 * np.pi**2 / (8 * z)
        area = integrate.quad(lambda w: np.exp(z / (8 + 8 * w * w) - decay * (1 + w * w)), 0, np.inf)[0]
        return special.binom(-0.5, j) * (4 * j + 1) * area

    return 1 - np.sqrt(2 * np.pi) / z * sum(map(term, range(6)))


def fit_statistics(distribution):
    """Return the statistic and p-value of each test. 300 values make 1 + floor(log2(300)) = 9 classes."""
    counts = np.histogram(distribution.cdf(SAMPLE), np.linspace(0, 1, 10))[0]
    ad = anderson_darling(distribution.cdf, SAMPLE)
    return {
        "ks": tuple(stats.kstest(SAMPLE, distribution.cdf))[:2],
        "ad": (ad, anderson_darling_p(ad)),
        "chi_square": tuple(stats.chisquare(counts)),
    }


def test_dist_params_gives_scipys_fit_with_its_errors_and_moments():
    keys = dict(udfs.DIST_PARAMS(SAMPLE, "gev"))
    shape, location, scale = stats.genextreme.fit(SAMPLE, -0.1, loc=10, scale=2)
    point = [keys[name] for name in ("location", "scale", "xi")]
    assert point == pytest.approx([location, scale, -shape], rel=1e-3)

    def loglik(at):
        return stats.genextreme.logpdf(SAMPLE, -at[2], *at[:2]).sum()

    errors = [keys[f"{name}_se"] for name in ("location", "scale", "xi")]
    assert errors == pytest.approx(standard_errors(loglik, point), rel=1e-4)
    fitted = stats.genextreme(-point[2], *point[:2])
    expected = [fitted.mean(), fitted.std(), loglik(point), 6 - 2 * loglik(point), 300]
    assert [keys[name] for name in ("mean", "deviation", "loglik", "aic", "observations")] == pytest.approx(
        expected
    )


def test_dist_law_gives_the_moments_and_the_classical_location():
    keys = dict(udfs.DIST_LAW("beta", 1, 4, 2, 5))
    assert [keys[name] for name in ("location", "scale", "a", "b")] == [1, 4, 2, 5]
    assert [keys["mean"], keys["deviation"] ** 2] == pytest.approx(stats.beta.stats(2, 5, 1, 4))
    stable = dict(udfs.DIST_LAW("stable", 1, 2, 1.5, 0.5))
    # Nolan: the S1 location is 1 - 0.5 * 2 * tan(3 pi / 4), and it is the mean.
    assert [stable["location_s1"], stable["mean"], stable["deviation"]] == pytest.approx([2, 2, ""])


def test_dist_fit_gives_every_statistic_of_a_row():
    row = frame(udfs.DIST_FIT(SAMPLE, "normal, gev")).iloc[0]
    fitted = stats.genextreme(-row["shape1"], row["location"], row["scale"])
    for name, expected in fit_statistics(fitted).items():
        assert [row[name], row[f"{name}_p"]] == pytest.approx(expected, abs=1e-7), name
    assert [row["rank"], row["chi_square_df"]] == [1, 8]
    assert row["aic"] == pytest.approx(6 - 2 * fitted.logpdf(SAMPLE).sum())


def test_dist_tests_gives_each_statistic_and_critical_value():
    table = frame(udfs.DIST_TESTS(SAMPLE, [["gev", 10.2, 2, 0.2]])).set_index("test")
    levels = np.array([0.2, 0.1, 0.05, 0.02, 0.01])
    critical = {"ks": stats.kstwobign.isf(levels) / np.sqrt(300), "chi_square": stats.chi2.isf(levels, 8)}
    for name, expected in fit_statistics(stats.genextreme(-0.2, 10.2, 2)).items():
        own = table.loc[name]
        assert own[["statistic", "p_value"]].to_numpy() == pytest.approx(np.tile(expected, (5, 1)), abs=1e-7)
        assert list(own["significance"]) == list(levels)
        assert list(own["rejected"]) == list(own["critical_value"] < expected[0])
        assert set(own["size"]) == {8 if name == "chi_square" else 300}
        if name in critical:
            assert list(own["critical_value"]) == pytest.approx(critical[name])


def test_dist_critical_gives_each_tests_value():
    assert udfs.DIST_CRITICAL("ks_exact", 0.05, 10) == pytest.approx(0.40925, abs=5e-6)  # Miller (1956)
    assert udfs.DIST_CRITICAL("chi_square", 0.01, 2) == pytest.approx(-2 * np.log(0.01))
    # Marsaglia and Marsaglia (2004).
    assert np.ravel(udfs.DIST_CRITICAL("ad", [0.1, 0.01])) == pytest.approx([1.9329578, 3.8781250], abs=1e-6)


def test_var_and_es_of_a_skewed_distribution_use_the_right_tail():
    given, gamma = [["gamma", 1, 2, 3]], stats.gamma(3, 1, 2)
    assert udfs.DIST_VAR(given, 0.95, "loss", True) == pytest.approx(gamma.ppf(0.95) - 7)
    assert udfs.DIST_VAR(given, 0.95, "gain") == pytest.approx(-gamma.ppf(0.05))
    assert udfs.DIST_ES(given, 0.95) == pytest.approx(integrate.quad(gamma.ppf, 0.95, 1)[0] / 0.05)
    assert udfs.DIST_ES(given, 0.95, "gain", True) == pytest.approx(
        7 - integrate.quad(gamma.ppf, 0, 0.05)[0] / 0.05
    )


def gpd_loglik(point, excesses=EXCESSES):
    xi, beta = point
    return -len(excesses) * np.log(beta) - (1 + 1 / xi) * np.log1p(xi * excesses / beta).sum()


def test_gpd_fit_var_and_es_follow_scipys_fit():
    keys = dict(udfs.GPD_FIT(SAMPLE, THRESHOLD))
    point = [keys["xi"], keys["beta"]]
    assert point == pytest.approx(stats.genpareto.fit(EXCESSES, floc=0)[::2], abs=1e-3)
    assert [keys["xi_se"], keys["beta_se"]] == pytest.approx(standard_errors(gpd_loglik, point), rel=1e-4)
    tail = stats.genpareto(point[0], THRESHOLD, point[1])
    expected = [
        THRESHOLD,
        len(EXCESSES),
        300,
        gpd_loglik(point),
        anderson_darling(tail.cdf, EXCESSES + THRESHOLD),
    ]
    assert [
        keys[name] for name in ("threshold", "exceedances", "observations", "loglik", "ad")
    ] == pytest.approx(expected)
    share = 0.01 * 300 / len(EXCESSES)
    assert udfs.GPD_VAR(SAMPLE, 0.99, THRESHOLD) == pytest.approx(tail.isf(share))
    assert udfs.GPD_ES(SAMPLE, 0.99, THRESHOLD) == pytest.approx(
        integrate.quad(tail.isf, 0, share)[0] / share
    )


@pytest.mark.parametrize("figure", ["var", "es"])
def test_the_profile_likelihood_falls_by_half_the_chi_square_at_each_end_of_an_interval(figure):
    row, count = frame(udfs.GPD_INTERVAL(SAMPLE, 0.99, THRESHOLD, 0.9)).iloc[0], len(EXCESSES)

    def profile(value):
        def loss(point):
            xi, mass = point
            per_beta = ((mass / 0.01) ** xi - 1) / xi
            per_beta = (per_beta + 1) / (1 - xi) if figure == "es" else per_beta
            binomial = count * np.log(mass) + (300 - count) * np.log1p(-mass)
            return -gpd_loglik([xi, (value - THRESHOLD) / per_beta]) - binomial

        with np.errstate(all="ignore"):
            return optimize.minimize(loss, [0.2, count / 300], method="Nelder-Mead").fun

    lower, best, upper = (row[figure + end] for end in ("_lower", "", "_upper"))
    assert lower < best < upper
    falls = [profile(end) - profile(best) for end in (lower, upper)]
    assert falls == pytest.approx([stats.chi2.ppf(0.9, 1) / 2] * 2, abs=0.01)


def test_the_mean_excess_of_each_threshold():
    table = frame(udfs.GPD_MEAN_EXCESS(SAMPLE, 6))
    assert len(table) == 6
    for row in table.itertuples():
        excesses = SAMPLE[row.threshold < SAMPLE] - row.threshold
        expected = [len(excesses), excesses.mean(), stats.sem(excesses)]
        assert [row.exceedances, row.mean_excess, row.mean_excess_se] == pytest.approx(expected)


def test_the_stability_table_refits_each_threshold():
    table = frame(udfs.GPD_STABILITY(SAMPLE, 0.3))
    for row in table.iloc[[0, 15, 30]].itertuples():
        excesses = SAMPLE[row.threshold < SAMPLE] - row.threshold
        xi, _, beta = stats.genpareto.fit(excesses, floc=0)
        assert [row.exceedances, row.xi, row.beta] == pytest.approx([len(excesses), xi, beta], abs=1e-3)
        error = standard_errors(partial(gpd_loglik, excesses=excesses), [row.xi, row.beta])[0]
        assert row.xi_se == pytest.approx(error, rel=1e-3)
        assert row.modified_scale == pytest.approx(row.beta - row.xi * row.threshold)
        higher = table[table["threshold"] >= row.threshold]
        spread = higher["exceedances"] ** 0.3 * (higher["xi"] - higher["xi"].median()).abs()
        assert row.criterion == pytest.approx(spread.mean())
