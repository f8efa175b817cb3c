"""Figures printed by Díaz Hernández and Ramírez Sánchez, in % of exposure, for products A to J."""

import numpy as np
import pytest
from scipy import integrate

from engine.credit.benchmarks import historical_losses
from engine.credit.history import history_from
from engine.credit.measures import Figure, totals
from engine.credit.sample import PRODUCTS, sample_history
from engine.credit.tail_index import tail_dependence
from tests.engine.credit.books import book

# Table 1. It prints G's credit limit, 33,519; the totals imply a balance of 8,027.
BALANCES = np.array([52, 1_914, 1_343, 16_305, 1_015, 387, 8_027, 5_846, 10_976, 796.0])
TABLE_3 = [8.87, 5.31, 0.34, 1.34, 7.35, 8.95, 9.56, 5.99, 1.71, 2.88]
# By POT, empirically and by a beta distribution, each at 99, 99.5, 99.9 and 99.95%. Then total, P1 and P0.
TABLE_10 = np.array(
    [
        [10.99, 11.21, 11.63, 11.78, 11.00, 11.23, 11.54, 11.71, 10.96, 11.19, 11.69, 11.88],
        [7.23, 7.37, 7.58, 7.65, 7.23, 7.36, 7.57, 7.62, 7.42, 7.67, 8.20, 8.42],
        [1.01, 1.12, 1.36, 1.46, 1.03, 1.11, 1.28, 1.38, 0.80, 0.86, 1.00, 1.05],
        [2.56, 2.69, 2.89, 2.96, 2.58, 2.68, 2.89, 2.95, 2.34, 2.47, 2.75, 2.87],
        [13.01, 13.57, 14.49, 14.76, 13.07, 13.51, 14.61, 14.91, 11.97, 12.56, 13.82, 14.32],
        [12.76, 13.17, 13.94, 14.20, 12.83, 13.21, 13.95, 14.15, 12.86, 13.35, 14.37, 14.78],
        [14.43, 14.89, 15.69, 15.94, 14.44, 14.88, 15.70, 16.02, 13.85, 14.36, 15.42, 15.84],
        [7.88, 8.00, 8.16, 8.19, 7.82, 7.98, 8.16, 8.21, 7.52, 7.69, 8.06, 8.21],
        [2.30, 2.37, 2.50, 2.55, 2.31, 2.37, 2.50, 2.57, 2.30, 2.37, 2.52, 2.57],
        [4.86, 5.01, 5.22, 5.27, 4.85, 4.98, 5.24, 5.29, 4.30, 4.48, 4.86, 5.01],
        [5.36, 5.52, 5.80, 5.89, 5.36, 5.53, 5.83, 5.90, 5.15, 5.31, 5.64, 5.78],
        [5.71, 5.90, 6.20, 6.30, 5.72, 5.89, 6.20, 6.32, 5.46, 5.67, 6.10, 6.27],
        [2.90, 2.99, 3.15, 3.20, 2.90, 2.99, 3.15, 3.21, 2.78, 2.88, 3.09, 3.18],
    ]
)
# One factor at 99.5 and 99.9%, and IRB.
TABLE_16 = {
    5.55: [12.93, 9.65, 1.00, 2.16, 10.43, 12.71, 14.92, 7.17, 2.03, 4.57],
    6.08: [14.07, 10.92, 1.24, 2.41, 11.17, 13.92, 16.65, 7.47, 2.11, 5.09],
    6.47: [14.51, 10.64, 0.63, 2.59, 13.80, 14.88, 15.52, 9.57, 2.91, 7.31],
}


@pytest.mark.parametrize("column", TABLE_10.T)
def test_table_10_totals(column):
    *figures, p1, p0 = column
    found = totals([Figure(value, 0.0) for value in figures], np.append(BALANCES, BALANCES.sum()))
    assert [each.value for each in found] == pytest.approx([p1, p0, p1 - figures[-1]], abs=0.01)


@pytest.mark.parametrize(("total", "products"), [(3.79, TABLE_3), *TABLE_16.items()])
def test_totals_of_tables_3_and_16(total, products):
    history = book(np.tile(products, (3, 1)) / 100, [1] * 10, BALANCES)
    assert 100 * historical_losses(history)[0, -1] == pytest.approx(total, abs=0.01)


@pytest.mark.parametrize(("index", "rho"), [(4, 0.5), (1, 0), (2.5, -0.4), (20.5, 0.9)])
def test_algorithm_1_integral_is_the_t_copulas_tail_dependence(index, rho):
    tau = 2 / np.pi * np.arcsin(rho)
    part, whole = (
        integrate.quad(lambda t: np.cos(t) ** index, x, np.pi / 2)[0] for x in (np.pi * (1 - tau) / 4, 0)
    )
    assert tail_dependence(index, rho) == pytest.approx(part / whole, rel=1e-8)
    assert tail_dependence(4, 0.5) == pytest.approx(0.253170, abs=5e-7)


def test_the_sample_has_the_papers_shape():
    history = history_from(sample_history())
    assert len(history.dates) == 60
    assert np.bincount(history.product_of).tolist() == [4, 6, 9, 8, 5, 7, 12, 4, 3, 4]  # table 1
    assert history.exposures[:-1] == pytest.approx(BALANCES, abs=0.01)
    assert history.accounts.sum() == pytest.approx(3_176_832, abs=31)  # each bucket is rounded
    assert [each.tail_index for each in PRODUCTS.values()][-3:] == [2.0, 22.1, 3.2]  # table 7
    losses = 100 * historical_losses(history)
    errors = losses.std(axis=0) / np.sqrt(60)
    assert np.all(np.abs(losses.mean(axis=0) - [*TABLE_3, 3.79]) < 3 * errors)
