import numpy as np
import pytest

from engine.stats.histogram import Histogram

VALUES = np.array([-5.0, 0.0, 0.5, 1.0, 2.5, 3.0, 9.0, np.inf])


def test_values_beyond_the_edges_count_in_the_total_only():
    found = Histogram.of(VALUES, np.array([0.0, 1.0, 3.0]))
    assert found.counts.tolist() == [2, 3]  # the last bin includes its upper edge
    assert found.middles.tolist() == [0.5, 2]
    assert found.shares.tolist() == [2 / 8, 3 / 8]
    assert found.density.tolist() == [2 / 8, 3 / 16]


def test_equal_bins_with_weights():
    found = Histogram.of(VALUES[:4], 2, (0, 1), np.array([4.0, 3.0, 2.0, 1.0]))
    assert found.edges.tolist() == [0, 0.5, 1]
    assert found.shares == pytest.approx([0.3, 0.3])
    assert Histogram.of(VALUES[:-1], 7).edges.tolist() == list(range(-5, 10, 2))
