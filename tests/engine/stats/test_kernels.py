import numpy as np
import pytest
from scipy import stats
from scipy.integrate import quad

from engine.stats.kernels import KERNELS
from engine.stats.montecarlo import generator

# SciPy's distributions, scaled as in Mejía and Garzón's annex A8; beta(2, 2) is the Epanechnikov parabola.
LAWS = {
    "gaussian": stats.norm(),
    "square": stats.uniform(-0.5, 1),
    "epanechnikov": stats.beta(2, 2, -(5**0.5), 2 * 5**0.5),
}


@pytest.mark.parametrize("name", KERNELS)
def test_kernel_is_its_distribution(name):
    kernel, law = KERNELS[name], LAWS[name]
    u, p = np.linspace(-3.01, 3.01, 41), np.linspace(0.001, 0.999, 41)
    assert kernel.pdf(u) == pytest.approx(law.pdf(u), abs=1e-14)
    assert kernel.cdf(u) == pytest.approx(law.cdf(u), abs=1e-14)
    assert kernel.quantile(p) == pytest.approx(law.ppf(p), abs=1e-12)
    assert (kernel.deviation, kernel.support) == pytest.approx((law.std(), law.support()[1]))
    assert quad(kernel.pdf, -kernel.support, kernel.support)[0] == pytest.approx(1)


@pytest.mark.parametrize("name", KERNELS)
def test_draws_follow_the_distribution(name):
    assert stats.kstest(KERNELS[name].draw(generator(1), 50_000), LAWS[name].cdf).pvalue > 0.01
