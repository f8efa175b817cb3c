"""The linear recursion behind GARCH variances and their derivatives.

It is solved as a banded triangular system. That is as fast as `scipy.signal.lfilter`, which takes half a
second to import, and one call can run many series that each have their own weights.
"""

import numpy as np

from engine.arrays import Floats


class Recursion:
    """`y[t] = x[t] + sum(weights[j] * y[t - 1 - j])` over `length` periods, with nothing before them.

    `weights` is (lags,) for one series, or (series, lags). The last axes of `x` are (length,) or
    (series, length), and the methods may overwrite it. With several series, it must be finite.
    """

    def __init__(self, weights: Floats, length: int) -> None:
        negated = -np.atleast_2d(weights)
        series, lags = negated.shape
        # LAPACK's band storage, for the upper triangle and for its transpose. The diagonal is never read.
        upper, lower = np.zeros((2, series, length, lags + 1))
        for lag in range(1, lags + 1):
            upper[:, lag:, lags - lag] = lower[:, :-lag, lag] = negated[:, lag - 1, None]
        self._bands = {"U": upper.reshape(-1, lags + 1).T, "L": lower.reshape(-1, lags + 1).T}

    def forward(self, x: Floats) -> Floats:
        """Run the recursion from the first period to the last."""
        return self._solve("U", x)

    def backward(self, x: Floats) -> Floats:
        """Run the recursion from the last period to the first, as the chain rule needs."""
        return self._solve("L", x)

    def _solve(self, triangle: str, x: Floats) -> Floats:
        import scipy.linalg

        band = self._bands[triangle]
        columns = x.reshape(-1, band.shape[1]).T
        solved: Floats = scipy.linalg.lapack.dtbtrs(band, columns, triangle, "T", "U", overwrite_b=True)[0]
        return solved.T.reshape(x.shape)
