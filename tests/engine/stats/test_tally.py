import numpy as np
import pytest

from engine.errors import FitError
from engine.stats.montecarlo import generator
from engine.stats.tally import Tally

LOSSES = {
    "heavy": lambda random, size: random.standard_t(3, size),
    "far from zero": lambda random, size: 1e9 + random.standard_normal(size),
    "few values": lambda random, size: random.poisson(2, size).astype(float),
    "mostly zero": lambda random, size: np.maximum(random.standard_normal(size) - 2, 0),
    "constant": lambda random, size: np.full(size, 3.0),
}


def tallied(losses, chunk, share):
    return Tally.merge(
        [Tally.of(losses[start : start + chunk], share) for start in range(0, len(losses), chunk)]
    )


@pytest.mark.parametrize("kind", LOSSES)
@pytest.mark.parametrize("chunk", [37, 1_000, 20_000, 10**6])
def test_merged_chunks_give_numpys_figures_on_all_draws(kind, chunk):
    losses = LOSSES[kind](generator(1), 40_001)
    tally = tallied(losses, chunk, 0.05)
    assert tally.count == len(losses)
    assert (tally.mean, tally.deviation) == pytest.approx((losses.mean(), losses.std(ddof=1)), rel=1e-8)
    assert (tally.tail == np.sort(losses)[-len(tally.tail) :]).all()
    for p in (0.95, 0.99, 0.99999):
        var = np.quantile(losses, p)
        assert tally.quantile(p) == pytest.approx(var, rel=1e-12)
        assert tally.shortfall(p) == pytest.approx(
            var + np.maximum(losses - var, 0).mean() / (1 - p), rel=1e-9
        )


def test_shortfall_is_the_mean_of_the_worst_losses():
    losses = generator(2).exponential(size=10_000)
    assert tallied(losses, 999, 0.01).shortfall(0.99) == pytest.approx(np.sort(losses)[-100:].mean())


def test_standard_errors_are_the_exponential_distributions():
    # Beyond any quantile the excess is again exponential, which gives closed forms.
    count, p = 2_000_000, 0.95
    tally = tallied(generator(3).exponential(size=count), 50_000, 1 - p)
    assert tally.mean_se == pytest.approx(count**-0.5, rel=0.01)
    assert tally.quantile_se(p) == pytest.approx((p / (1 - p) / count) ** 0.5, rel=0.1)
    assert tally.shortfall_se(p) == pytest.approx(((1 + p) / (1 - p) / count) ** 0.5, rel=0.02)


def test_a_quantile_below_the_kept_tail_is_refused():
    with pytest.raises(FitError, match="below the tail"):
        tallied(generator(4).random(10_000), 1_000, 0.01).quantile(0.5)


def test_a_tally_does_not_hold_on_to_its_draws():
    assert Tally.of(generator(5).random(10_000), 0.01).tail.base is None
