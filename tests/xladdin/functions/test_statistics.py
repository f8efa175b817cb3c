import numpy as np
import pandas as pd
import pytest
from scipy import stats

from engine.errors import FitError, InputError, LimitError
from engine.stats.laws import FAMILIES
from engine.stats.montecarlo import generator
from xladdin import udfs


def column(values):
    return [[float(value)] for value in values]


def frame(cells):
    return pd.DataFrame(cells[1:], columns=cells[0])


SAMPLE = column(stats.genextreme.rvs(-0.2, 10, 2, size=300, random_state=generator(0)))
NORMAL = [["normal", 1, 2]]


def test_dist_fit_lists_every_family_best_first():
    table = frame(udfs.DIST_FIT([["Depósitos año"], *SAMPLE]))
    assert sorted(table["family"]) == sorted(FAMILIES)
    ranked = table[table["rank"] != ""]
    assert list(ranked["ks"]) == sorted(ranked["ks"])
    gev = table.set_index("family").loc["gev"]
    theirs = stats.genextreme(-gev["shape1"], gev["location"], gev["scale"])
    test = stats.kstest(np.ravel(SAMPLE), theirs.cdf)
    expected = [theirs.logpdf(SAMPLE).sum(), test.statistic, test.pvalue]
    assert [gev["loglik"], gev["ks"], gev["ks_p"]] == pytest.approx(expected)


def test_each_test_has_its_own_rank_and_its_critical_value():
    table = frame(udfs.DIST_FIT(column(generator(1).laplace(size=411)), "normal, t, laplace, cauchy", "aic"))
    for criterion in ("ks", "ad", "chi_square", "aic"):
        assert list(table[f"{criterion}_rank"]) == list(stats.rankdata(table[criterion], "min"))
    critical = table.loc[0, ["ks_critical", "chi_square_critical", "ad_critical"]]
    # González and Pérez, annex 2; Marsaglia and Marsaglia (2004).
    assert list(critical) == pytest.approx([0.06699, 15.507, 2.4923672], rel=1e-4)


def test_an_unfitted_distribution_comes_last_with_its_reason():
    table = frame(udfs.DIST_FIT(column([1, 1.1, 1.3, 2, 5, 20]), "lognormal, normal"))
    assert list(table["family"]) == ["normal", "lognormal"]
    assert table["rank"][1] == table["loglik"][1] == ""
    assert "no interior maximum" in table["notes"][1]


def test_the_bootstrap_is_given_on_request_and_bounded():
    row = frame(udfs.DIST_FIT(SAMPLE, "logistic", "aic", 99)).iloc[0]
    assert row["ks_p_bootstrap"] == 0.01  # no replicate fits as badly
    assert row["ks_p_bootstrap_se"] == pytest.approx(0.01)
    with pytest.raises(LimitError, match="fewer families"):
        udfs.DIST_FIT(SAMPLE, None, None, 10_000)


def test_every_form_of_a_distribution_gives_the_same_quantile():
    ranking, keys = udfs.DIST_FIT(SAMPLE, "normal; gev"), udfs.DIST_PARAMS(SAMPLE, "gev")
    typed = ranking[1][:4]
    forms = [
        ranking,
        ranking[1:],
        [ranking[1]],
        keys,
        udfs.DIST_LAW(*typed),
        [typed],
        [[cell] for cell in typed],
    ]
    expected = stats.genextreme.ppf(0.99, -typed[3], *typed[1:3])
    assert [udfs.DIST_QUANTILE(form, 0.99) for form in forms] == pytest.approx([expected] * len(forms))


def test_results_keep_the_orientation_of_their_argument():
    assert udfs.DIST_CDF(NORMAL, [[1, 3]]) == [pytest.approx([0.5, stats.norm.cdf(1)])]
    assert np.array(udfs.DIST_PDF(NORMAL, [[1], [3]])) == pytest.approx(stats.norm.pdf([[0], [1]]) / 2)


def test_var_and_es_of_losses_and_of_gains():
    z = stats.norm.ppf(0.99)
    for function, distance in [(udfs.DIST_VAR, 2 * z), (udfs.DIST_ES, 2 * stats.norm.pdf(z) / 0.01)]:
        assert function(NORMAL, 0.99) == pytest.approx(distance + 1)
        assert function(NORMAL, 0.99, "gain") == pytest.approx(distance - 1)
        assert function(NORMAL, 0.99, "gain", True) == pytest.approx(distance)


def test_draws_follow_the_distribution_and_the_seed():
    draws = udfs.DIST_DRAWS(NORMAL, 2_000, 1)
    assert stats.kstest(np.ravel(draws), stats.norm(1, 2).cdf).pvalue > 0.01
    assert draws != udfs.DIST_DRAWS(NORMAL, 2_000, 2)


def test_tests_give_a_verdict_at_each_level():
    right = frame(udfs.DIST_TESTS(SAMPLE, [["gev", 10, 2, 0.2]]))
    wrong = frame(udfs.DIST_TESTS(SAMPLE, [["normal", 10, 2]]))
    assert len(right) == 15
    assert not right[right["significance"] <= 0.05]["rejected"].any()
    assert wrong["rejected"].all()
    assert udfs.DIST_CRITICAL("ks", 0.05, 411) == pytest.approx(0.06699, abs=5e-6)  # González and Pérez


def test_gpd_functions_on_the_danish_losses(shared_data):
    losses = column(pd.read_csv(shared_data / "classic" / "danish_fire_losses.csv")["loss"])
    fit = dict(udfs.GPD_FIT(losses, 10))
    # R 4.2, evd.
    assert [fit[key] for key in ("xi", "beta", "exceedances")] == pytest.approx(
        [0.496988, 6.97545, 109], rel=1e-5
    )
    assert udfs.GPD_VAR(losses, 0.99, 10) == pytest.approx(27.28997, rel=1e-5)
    assert udfs.GPD_ES(losses, 0.99, 10) == pytest.approx(58.24023, rel=1e-5)


def test_the_default_threshold_is_the_stability_tables_best_and_is_noted():
    fit, table = dict(udfs.GPD_FIT(SAMPLE)), frame(udfs.GPD_STABILITY(SAMPLE))
    assert fit["threshold"] == table["threshold"][pd.to_numeric(table["criterion"]).idxmin()]
    assert "The threshold was set at" in fit["notes"]


def test_intervals_leave_out_an_es_that_does_not_exist():
    losses = column(stats.genpareto.rvs(1.5, size=400, random_state=generator(0)))
    row = frame(udfs.GPD_INTERVAL(losses, 0.99, 1)).iloc[0]
    assert row["var_lower"] < row["var"] < row["var_upper"]
    assert row["es"] == ""
    assert "ES does not exist" in row["notes"]


@pytest.mark.parametrize(
    ("name", "arguments", "error", "words"),
    [
        *[("DIST_VAR", [NORMAL, p], InputError, "0.99") for p in (0, 99, 0.01)],
        *[("GPD_VAR", [SAMPLE, p], InputError, "0.99") for p in (0, 99, 0.01)],
        ("DIST_QUANTILE", [NORMAL, 1], InputError, "below 1"),
        ("DIST_ES", [[["cauchy", 0, 1]], 0.99], FitError, "ES does not exist"),
        ("DIST_VAR", [[["cauchy", 0, 1]], 0.99, "loss", True], FitError, "no mean"),
        ("DIST_CDF", [[["t", 0, 1]], 0], InputError, "takes 3 parameters"),
        ("DIST_CDF", [[["t", 0, None, 1, 4]], 0], InputError, "scale: the cell is blank"),
        ("DIST_LAW", ["normal", 0, 1, 5], InputError, "takes 2 parameters"),
        ("DIST_FIT", [[[100], [101], [-2146826243]]], InputError, "row 3"),
        ("DIST_FIT", [SAMPLE[:9], "normal", "chi_square"], InputError, "needs 10 values"),
        ("DIST_CRITICAL", ["ks", 0.05], InputError, "size"),
        ("DIST_DRAWS", [NORMAL, 1e9], InputError, "whole number"),
        ("GPD_FIT", [column([1, 2, 3, 4, 5]), 0], FitError, "at least 10"),
        ("GPD_FIT", [SAMPLE, 1_000], InputError, "not below the largest"),
    ],
)
def test_refusals(name, arguments, error, words):
    with pytest.raises(error, match=words):
        getattr(udfs, name)(*arguments)
