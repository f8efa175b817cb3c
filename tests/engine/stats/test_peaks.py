import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from engine.errors import FitError, InputError
from engine.stats.montecarlo import generator
from engine.stats.peaks import choose_threshold, fit_tail, mean_excess_table, stability_table
from engine.stats.peaks.misfit import misfit
from engine.stats.tally import Tally


def pareto(xi, size, seed=0):
    return stats.genpareto.rvs(xi, size=size, random_state=generator(seed))


def fit_gpd(excesses):
    return fit_tail(excesses, 0).fit


def test_danish_fire_losses(shared_data):
    tail = fit_tail(pd.read_csv(shared_data / "classic" / "danish_fire_losses.csv")["loss"], 10)
    assert tail.exceedances == 109
    # R 4.2, evd, whose optimiser stops at about five digits.
    ours = [tail.xi, tail.beta, tail.var(0.99), tail.es(0.99)]
    assert ours == pytest.approx([0.496988, 6.975450, 27.28997, 58.24023], rel=1e-5)


@pytest.mark.parametrize("xi", [-0.7, -0.2, 0, 0.3, 2])
@pytest.mark.parametrize("size", [200, 5_000])
def test_the_fit_is_at_least_as_good_as_scipys_at_any_scale(xi, size):
    y = pareto(xi, size)
    fit, (shape, _, scale) = fit_gpd(y), stats.genpareto.fit(y, floc=0)
    assert (fit.xi, fit.beta) == pytest.approx((shape, scale), abs=2e-4)
    assert fit.loglik == pytest.approx(stats.genpareto.logpdf(y, fit.xi, 0, fit.beta).sum())
    assert fit.loglik >= stats.genpareto.logpdf(y, shape, 0, scale).sum()
    for factor in (1e-12, 1e12):
        scaled = fit_gpd(y * factor)
        assert (scaled.xi, scaled.beta / factor) == pytest.approx((fit.xi, fit.beta), abs=1e-8)


@pytest.mark.parametrize("xi", [0, 0.4])
def test_standard_errors_approach_the_expected_information(xi):
    fit = fit_gpd(pareto(xi, 100_000))
    expected = np.array([1 + xi, (2 * (1 + xi)) ** 0.5]) / 100_000**0.5  # Smith (1987)
    assert [fit.xi_se, fit.beta_se] == pytest.approx(expected, rel=0.03)


@pytest.mark.parametrize(
    ("losses", "threshold", "error", "words"),
    [
        ([1, 2, 3, 4, 5], 0, FitError, "at least 10"),
        (range(1, 51), 0, FitError, "no maximum"),
        (range(1, 51), 60, InputError, "not below the largest loss, 50"),
        ([1] * 90 + [2] * 20, None, FitError, "no maximum"),
        ([1] * 90, None, FitError, "fewer ties"),
    ],
)
def test_refusals(losses, threshold, error, words):
    with pytest.raises(error, match=words):
        fit_tail(list(losses), threshold)


def test_a_tail_without_a_mean_has_var_but_no_es():
    tail = fit_tail(pareto(1.5, 500), 1)
    assert tail.sf(tail.var(0.99)) == pytest.approx(0.01)
    with pytest.raises(FitError, match="ES does not exist"):
        tail.es(0.99)
    with pytest.raises(FitError, match="outside the fitted tail"):
        tail.var(0.1)


def test_es_has_no_upper_limit_when_the_data_allow_a_tail_without_a_mean():
    tail = fit_tail(pareto(0.7, 40, seed=3), 0)
    lower, upper = tail.es_interval(0.99)
    assert lower < tail.es(0.99)
    assert upper is None


def test_a_tally_gives_the_fit_of_the_whole_sample():
    losses = generator(0).lognormal(size=50_000)
    tally = Tally.merge([Tally.of(chunk, 0.2) for chunk in np.split(losses, 5)])
    assert fit_tail(tally.tail, count=tally.count) == fit_tail(losses)
    with pytest.raises(InputError, match="below the tail that was kept"):
        fit_tail(tally.tail, 0.5, count=tally.count)


@pytest.mark.parametrize("measure", ["var", "es"])
@pytest.mark.parametrize(("xi", "size"), [(0.25, 800), (-0.2, 20_000)])
def test_interval_ends_cost_the_stated_likelihood(measure, xi, size):
    """Against the obvious profile: fix the measure, solve for beta, and maximise over the rest."""
    losses, p = pareto(xi, size), 0.995
    tail = fit_tail(losses, np.quantile(losses, 0.9))
    y = losses[losses > tail.threshold] - tail.threshold

    def loglik(xi, beta, mass):
        return stats.genpareto.logpdf(y, xi, 0, beta).sum() + stats.binom.logpmf(len(y), size, mass)

    def profile(value):
        def cost(point):
            xi, mass = point
            per_beta = ((mass / (1 - p)) ** xi - 1) / xi
            per_beta = (per_beta + 1) / (1 - xi) if measure == "es" else per_beta
            return -loglik(xi, (value - tail.threshold) / per_beta, mass)

        return -optimize.minimize(cost, [tail.xi + 0.05, tail.mass], method="Nelder-Mead").fun

    best = loglik(tail.xi, tail.beta, tail.mass)
    for end in getattr(tail, f"{measure}_interval")(p, 0.9):
        assert 2 * (best - profile(end)) == pytest.approx(stats.chi2.ppf(0.9, 1), abs=0.005)


@pytest.mark.parametrize(("xi", "p"), [(0.25, 0.99), (0.25, 0.92), (-0.15, 0.999)])
def test_intervals_and_errors_cover_at_their_stated_rate(xi, p):
    var = stats.genpareto.ppf(p, xi)
    es, hits = (var + 1) / (1 - xi), []
    for seed in range(400):
        losses = pareto(xi, 2_000, seed)
        tail = fit_tail(losses, np.sort(losses)[-201])
        (var_low, var_high), (es_low, es_high) = tail.var_interval(p, 0.9), tail.es_interval(p, 0.9)
        hits.append([var_low < var < var_high, es_low < es < es_high])
    assert np.mean(hits, axis=0) == pytest.approx([0.9, 0.9], abs=0.045)  # 3 standard errors


def test_standard_errors_match_the_spread_of_estimates():
    tails = [fit_tail(pareto(0.1, 10_000, seed), 2.5) for seed in range(300)]
    for estimates, errors in [
        ([tail.var(0.99) for tail in tails], [tail.var_se(0.99) for tail in tails]),
        ([tail.es(0.99) for tail in tails], [tail.es_se(0.99) for tail in tails]),
    ]:
        assert np.mean(errors) == pytest.approx(np.std(estimates), rel=0.12)


def test_tables_match_their_definitions():
    losses = pareto(0.2, 20_000)
    for row in mean_excess_table(losses, points=5).itertuples():
        y = losses[losses > row.threshold] - row.threshold
        assert (row.exceedances, row.mean_excess) == pytest.approx((len(y), y.mean()))
    table = stability_table(losses)
    assert table["xi"][0] == pytest.approx(fit_tail(losses, table["threshold"][0]).xi, abs=1e-7)
    distances = (table["xi"] - table["xi"].median()).abs()
    assert table["criterion"][0] == pytest.approx((table["exceedances"] ** 0.25 * distances).mean())


def test_the_rule_stays_clear_of_a_body_that_is_not_pareto():
    for seed in range(5):
        losses = np.concatenate([generator(seed, 1).uniform(0, 1, 46_000), 1 + pareto(0.2, 4_000, seed)])
        assert choose_threshold(losses).value > 0.99


@pytest.mark.parametrize("xi", [-0.4, 0.1, 0.8])
def test_a_true_distribution_is_called_a_weak_fit_about_once_in_a_hundred(xi):
    samples = pareto(xi, (1_000, 100), seed=1)
    assert 2 <= sum(bool(misfit(fit_tail(y, 0), y).notes) for y in samples) <= 20  # 3 standard errors


def test_a_threshold_in_the_body_is_a_weak_fit():
    losses = generator(0).normal(5, 1, 1_000)
    tail = fit_tail(losses, 3)
    known = {"c": tail.xi, "loc": 3, "scale": tail.beta}
    theirs = stats.goodness_of_fit(stats.genpareto, losses[losses > 3], known_params=known, n_mc_samples=1)
    assert misfit(tail, losses).statistic == pytest.approx(theirs.statistic)
    assert "Weak fit" in misfit(tail, losses).notes[0].en
