"""The values of the functions that fit curves, against textbook formulas, NumPy and QuantLib."""

from datetime import datetime

import numpy as np
import pandas as pd
import pytest
import QuantLib as ql

from xladdin import udfs

WORDS = "percent spot continuous"
LABELS = ["3M", "6M", "1Y", "2Y", "3Y", "5Y", "7Y", "10Y", "20Y"]
YEARS = np.array([0.25, 0.5, 1, 2, 3, 5, 7, 10, 20])
DAYS = pd.bdate_range("2026-03-02", periods=6).to_pydatetime().tolist()
# A row for each day: tau and the betas, and then Vasicek's kappa, mu, sigma and short rate.
COEFFICIENTS = np.array([[1 + day / 4, 0.06 + day / 500, -0.02, 0.03 - day / 400] for day in range(6)])
PARAMETERS = np.array([[0.3 + day / 20, 0.07, 0.02, 0.03 + day / 500] for day in range(6)])


def table(cells):
    return pd.DataFrame(cells[1:], columns=cells[0]).drop(columns="notes", errors="ignore")


def loadings(years, tau):
    """Nelson and Siegel (1987), equation 2."""
    slope = (1 - np.exp(-years / tau)) / (years / tau)
    return np.column_stack([np.ones_like(years), slope, slope - np.exp(-years / tau)])


def nelson_siegel(coefficients, years=YEARS):
    return loadings(years, coefficients[0]) @ coefficients[1:]


def vasicek(parameters, years=YEARS):
    kappa, mu, sigma, short = parameters
    model = ql.Vasicek(short, kappa, mu, sigma)
    return np.array([-np.log(model.discountBond(0, term, short)) / term for term in years])


def history(curves):
    return [
        ["date", *LABELS],
        *([day, *(100 * curve).tolist()] for day, curve in zip(DAYS, curves, strict=True)),
    ]


def pairs(curve):
    return [list(pair) for pair in zip(LABELS, (100 * curve).tolist(), strict=True)]


NOISY = np.array([nelson_siegel(each) for each in COEFFICIENTS])
NOISY += np.random.default_rng(0).normal(0, 3e-4, NOISY.shape)


def test_ns_loadings():
    found = table(udfs.NS_LOADINGS([YEARS.tolist()], 1.5))
    assert found.to_numpy() == pytest.approx(np.column_stack([YEARS, loadings(YEARS, 1.5)]))


def test_ns_fit_and_ns_panel_recover_the_coefficients():
    curves = [nelson_siegel(each) for each in COEFFICIENTS]
    panel = table(udfs.NS_PANEL(history(curves), None, WORDS))
    assert panel[["tau", "beta1", "beta2", "beta3"]].to_numpy() == pytest.approx(COEFFICIENTS, rel=1e-5)
    assert panel["date"].tolist() == DAYS and set(panel["points"]) == {9}
    fit = dict(udfs.NS_FIT(pairs(NOISY[0]), None, 2, WORDS))
    betas, (squares,), *_ = np.linalg.lstsq(loadings(YEARS, 2), NOISY[0])
    assert [fit[key] for key in ("beta1", "beta2", "beta3", "rmse")] == pytest.approx(
        [*betas, (squares / 9) ** 0.5]
    )


def test_each_row_of_ns_search_is_a_regression():
    found = table(udfs.NS_SEARCH(pairs(NOISY[0]), None, 7, WORDS))
    assert found["tau"].iloc[[0, -1]].tolist() == pytest.approx([0.25 / 1.79328, 20], rel=1e-5)
    for row in found.itertuples():
        betas, (squares,), *_ = np.linalg.lstsq(loadings(YEARS, row.tau), NOISY[0])
        expected = [*betas, squares, (squares / 9) ** 0.5]
        assert [row.beta1, row.beta2, row.beta3, row.sse, row.rmse] == pytest.approx(expected)


def test_svensson_fit_recovers_the_parameters():
    curve = nelson_siegel([0.8, 0.06, -0.02, 0.03]) - 0.04 * loadings(YEARS, 6)[:, 2]
    fit = dict(udfs.SVENSSON_FIT(pairs(curve), None, WORDS))
    keys = ("tau", "tau2", "beta1", "beta2", "beta3", "beta4")
    assert [fit[key] for key in keys] == pytest.approx([0.8, 6, 0.06, -0.02, 0.03, -0.04], rel=1e-4)


def test_a_typed_curve_gives_its_spot_rate_forward_rate_and_discount_factor():
    keys = [
        list(pair) for pair in zip(("tau", "beta1", "beta2", "beta3"), COEFFICIENTS[0].tolist(), strict=True)
    ]
    at, words = [YEARS.tolist()], "fraction spot continuous years"

    def growth(years):
        return years * nelson_siegel(COEFFICIENTS[0], years)

    assert udfs.CURVE_SPOT(keys, at, words)[0] == pytest.approx(growth(YEARS) / YEARS)
    assert udfs.CURVE_DISCOUNT(keys, at, words)[0] == pytest.approx(np.exp(-growth(YEARS)))
    slope = (growth(YEARS + 1e-5) - growth(YEARS - 1e-5)) / 2e-5
    assert udfs.CURVE_FORWARD(keys, at, words)[0] == pytest.approx(slope)


def test_vasicek_fit_and_panel_recover_quantlibs_parameters():
    curves, keys = [vasicek(each) for each in PARAMETERS], ["kappa", "mu", "sigma", "short_rate"]
    fit = dict(udfs.VASICEK_FIT(pairs(curves[0]), WORDS))
    assert [fit[key] for key in keys] == pytest.approx(PARAMETERS[0], rel=1e-3)
    panel = table(udfs.VASICEK_PANEL(history(curves), WORDS, 0.02))
    assert panel[keys].to_numpy() == pytest.approx(PARAMETERS, rel=1e-5)
    noisy = dict(udfs.VASICEK_FIT(pairs(NOISY[0]), WORDS, None, 0.02))
    errors = vasicek([noisy[key] for key in keys]) - NOISY[0]
    assert noisy["rmse"] == pytest.approx(np.sqrt(np.mean(errors**2)))


def test_vasicek_history_is_the_autoregression():
    rates, source = [0.05], np.random.default_rng(0)
    for _ in range(300):
        rates.append(0.01 + 0.8 * rates[-1] + source.normal(0, 0.002))
    (slope, level), covariance = np.polyfit(rates[:-1], rates[1:], 1, cov="unscaled")
    variance = np.var(rates[1:] - slope * np.array(rates[:-1]))
    kappa = -12 * np.log(slope)
    expected = {
        "kappa": kappa,
        "mu": level / (1 - slope),
        "sigma": np.sqrt(variance * 2 * kappa / (1 - slope**2)),
        "kappa_se": 12 * np.sqrt(variance * covariance[0, 0]) / slope,  # by the delta method
        "short_rate": rates[-1],
        "observations": 301,
    }
    found = dict(udfs.VASICEK_HISTORY([[rate] for rate in rates], "fraction spot continuous", None, 12))
    assert {key: found[key] for key in expected} == pytest.approx(expected)


def test_curve_compare_and_curve_rmse_show_each_models_own_fit():
    cells = history(NOISY)
    smooth = np.array([loadings(YEARS, 2) @ np.linalg.lstsq(loadings(YEARS, 2), day)[0] for day in NOISY])
    panel = table(udfs.VASICEK_PANEL(cells, WORDS, 0.02))[["kappa", "mu", "sigma", "short_rate"]]
    priced = np.array([vasicek(each) for each in panel.to_numpy()])
    keys = dict(udfs.SVENSSON_FIT(cells, None, WORDS))
    humps = nelson_siegel([keys[key] for key in ("tau", "beta1", "beta2", "beta3")])
    humps += keys["beta4"] * loadings(YEARS, keys["tau2"])[:, 2]
    last = table(udfs.CURVE_COMPARE(cells, WORDS, 2, 0.02)).set_index("maturity")
    assert last.to_numpy() == pytest.approx(
        np.column_stack([YEARS, NOISY[-1], smooth[-1], priced[-1], humps])
    )
    errors = table(udfs.CURVE_RMSE(cells, WORDS, None, 2, 0.02))
    for model, fitted in (("nelson_siegel", smooth), ("vasicek", priced)):
        squares = (fitted - NOISY) ** 2
        assert errors[model].tolist() == pytest.approx(np.sqrt([squares.mean(), *squares.mean(axis=0)]))


@pytest.mark.parametrize(
    ("model", "rates", "days"),
    [("nelson_siegel", nelson_siegel, COEFFICIENTS), ("vasicek", vasicek, PARAMETERS)],
)
def test_curve_family_draws_each_days_curve(model, rates, days):
    found = table(udfs.CURVE_FAMILY(history(map(rates, days)), WORDS, model, None, None, 0.02))
    for (day, points), date, parameters in zip(found.groupby("day"), DAYS, days, strict=True):
        years = points["years"].to_numpy()
        assert (day, years[0], years[-1]) == (f"{date:%Y-%m-%d}", 0.25, pytest.approx(20))
        assert points["rate"].to_numpy() == pytest.approx(rates(parameters, years), rel=1e-5)


def test_curve_summary_gives_the_last_rates_as_effective_annual_ones():
    cells = [["date", "10Y", "3M"], [datetime(2026, 3, 3), 7.0, 5.0], [datetime(2026, 3, 10), 8.0, 6.0]]
    found = dict(udfs.CURVE_SUMMARY(cells, "percent spot quarterly"))
    expected = {
        "days": 2, "maturities": 2, "shortest_years": 0.25, "longest_years": 10, "days_between_rows": 7,
        "shortest_rate": 1.015**4 - 1, "longest_rate": 1.02**4 - 1, "currencies": 1,
    }  # fmt: skip
    assert {key: found[key] for key in expected} == pytest.approx(expected)
    assert (found["first_date"], found["last_date"]) == (cells[1][0], cells[2][0])
