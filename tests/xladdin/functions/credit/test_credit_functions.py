import numpy as np
import pandas as pd
import pytest

from engine.credit.dependence import FAMILIES
from engine.errors import InputError, LimitError
from tests.engine.credit.books import grouped_t, long_table
from tests.engine.credit.test_benchmarks import vasicek
from tests.xladdin.functions.credit.tables import frame, notes, rows_of
from xladdin import udfs
from xladdin.functions.credit import work
from xladdin.functions.credit.arguments import sample_rows

BOOK = sample_rows("AHI", 36)
TABLE = pd.DataFrame(BOOK[1:], columns=BOOK[0])
FEW = {"scenarios": 10_000}


def past_losses():
    """Eq. 8 and 9 in pandas: dates by products."""
    latest = TABLE.groupby(["product", "bucket"])["exposure"].transform("last")
    amounts = TABLE.assign(loss=TABLE["default_rate"] * TABLE["ccf"] * TABLE["lgd"] * latest, held=latest)
    loss, held = (amounts.pivot_table(name, "date", "product", "sum") for name in ("loss", "held"))
    return (loss / held).assign(total=loss.sum(axis=1) / held.sum(axis=1))


def test_the_light_tables_match_pandas():
    past = past_losses()
    assert frame(udfs.CREDIT_SERIES(BOOK))[past.columns].to_numpy() == pytest.approx(past.to_numpy())
    historical = frame(udfs.CREDIT_HISTORICAL(BOOK, 0.995))
    assert historical["expected_loss"].tolist() == pytest.approx(past.mean().tolist())
    assert historical["var"].tolist() == pytest.approx(past.max().tolist())
    shares = frame(udfs.CREDIT_PAST_HISTOGRAM(BOOK)).loc["H", "share"]
    assert shares.tolist() == pytest.approx(np.histogram(past["H"], 10)[0] / 36)

    latest = TABLE[TABLE["date"] == TABLE["date"].max()].groupby("product")[["accounts", "exposure"]].sum()
    assert frame(udfs.CREDIT_BOOK(BOOK))[latest.columns][:-1].to_numpy() == pytest.approx(latest.to_numpy())
    moments = TABLE.groupby(["product", "bucket"])["default_rate"].agg(["mean", "std"])
    found = frame(udfs.CREDIT_PARAMETERS(BOOK), "product", "bucket").loc[moments.index]
    assert found[["default_rate_mean", "default_rate_sd"]].to_numpy() == pytest.approx(moments.to_numpy())


def test_the_functions_agree_on_one_simulation(monkeypatch):
    runs, simulate = [], work.simulate
    monkeypatch.setattr(work, "simulate", lambda *given: runs.append(given) or simulate(*given))
    same = {"seed": 77, **FEW}
    capital = frame(udfs.CREDIT_CAPITAL(BOOK, **same))
    risk = (
        frame(udfs.CREDIT_RISK(BOOK, **same), "method", "p", "product").sort_index().loc["empirical", 0.995]
    )
    split = frame(udfs.CREDIT_CONTRIBUTIONS(BOOK, **same), "bucket", "product")
    bins = frame(udfs.CREDIT_HISTOGRAM(BOOK, **same)).loc["total"]
    ranges = frame(udfs.CREDIT_BOOTSTRAP(BOOK, replicates=10, **same))
    assert len(runs) == 1

    total, products = capital.loc["total"], capital[:-1]
    assert capital.index.tolist() == ["A", "H", "I", "total"]
    assert risk.loc[capital.index, "var"].tolist() == capital["var"].tolist() == ranges["var"].tolist()
    assert total["unexpected_loss"] == pytest.approx(total["var"] - total["expected_loss"])
    p1, p0 = (np.linalg.norm(products["var_amount"], order) / total["exposure"] for order in (1, 2))
    assert risk.loc[["total_p1", "total_p0", "diversification"], "var"].tolist() == pytest.approx(
        [p1, p0, p1 - total["var"]]
    )
    assert split.drop(index="total", level=0)["amount"].sum() == pytest.approx(total["es_amount"])
    assert bins["share"] @ bins["middle"] == pytest.approx(total["expected_loss"], rel=0.001)
    assert ranges.loc["total", "expected_loss_se"] > 5 * total["expected_loss_se"]


def test_units_and_row_order_change_nothing():
    other = rows_of(TABLE.assign(exposure=TABLE["exposure"] * 1e6).sample(frac=1, random_state=0))
    first, second = (frame(udfs.CREDIT_CAPITAL(each, **FEW)) for each in (BOOK, other))
    assert second["var"].tolist() == pytest.approx(first["var"].tolist())
    assert second["var_amount"].tolist() == pytest.approx((first["var_amount"] * 1e6).tolist())


def test_more_dependence_and_more_stress_need_more_capital():
    def var(*settings, **more):
        return frame(udfs.CREDIT_CAPITAL(BOOK, *settings, **FEW, **more)).loc["total", "var"]

    assert var("independence") < var("product_t") < var() < var(bandwidth=2) < var(bandwidth=2, lgd_model="t")
    assert "is below its historical VaR" in notes(udfs.CREDIT_CAPITAL(BOOK, "independence", 0.9, **FEW))


@pytest.mark.parametrize("copula", FAMILIES)
def test_twelve_series_of_eight_dates_two_of_them_identical(copula):
    rates = grouped_t(np.random.default_rng(0), 8, (6, 6), (4, 4)) / 10
    rates[:, 1] = rates[:, 0]
    result = udfs.CREDIT_CAPITAL(rows_of(long_table(rates, (6, 6))), copula, **FEW)
    total = frame(result).loc["total"]
    assert total["expected_loss"] == pytest.approx(rates.mean(), abs=4 * total["expected_loss_se"])
    assert "Caution: with only 8 dates" in notes(result)
    assert ("was repaired" in notes(result)) == (copula != "independence")


def test_a_book_already_in_default_loses_its_lgd_for_certain():
    history = rows_of(long_table(np.ones((5, 2)), (1, 1), lgd=0.45))
    risk = frame(udfs.CREDIT_RISK(history, scenarios=2_000)).loc["total"]
    assert risk[["expected_loss", "var", "es"]].to_numpy(float) == pytest.approx(0.45)
    assert not risk["var_se"].any()


def test_tail_indices_come_by_both_estimators_inside_their_intervals():
    rates = grouped_t(np.random.default_rng(1), 300, (4, 4, 1), (2, 30, 5))
    found = frame(udfs.CREDIT_TAIL_INDEX(rows_of(long_table(rates, (4, 4, 1))), 20))
    for product, true in (("A", 2), ("B", 30)):
        assert found.loc[product, "likelihood_lower"] < true < found.loc[product, "likelihood_upper"]
    assert found.loc["A", "likelihood_upper"] < found.loc["B", "likelihood_lower"]
    assert found.loc["B", "tail_dependence_upper"] < 10
    assert found.loc["C", "notes"] == "This needs at least two distinct series that vary."


def test_the_q_test_of_the_sample():
    wrong, right = (frame(udfs.CREDIT_COPULA_TEST(BOOK, each, 39)) for each in ("independence", "grouped_t"))
    assert wrong.loc["total", "p_value"] == 1 / 40
    assert right.loc["total", "p_value"] > 0.05
    assert right.loc["total", "q"] < wrong.loc["total", "q"]


def test_benchmarks_weigh_each_buckets_formula_by_its_exposure():
    means = TABLE[TABLE["product"] == "I"].groupby("bucket")[["default_rate", "ccf", "lgd"]].mean()
    stressed = [vasicek(rate, 0.15, 0.999) if rate < 1 else 1 for rate in means["default_rate"]]
    exposure = TABLE[TABLE["product"] == "I"].groupby("bucket")["exposure"].last()
    expected = np.average(means["ccf"] * means["lgd"] * stressed, weights=exposure)
    found = frame(udfs.CREDIT_BENCHMARKS(BOOK)).loc["I"]
    assert found["irb_var"] == pytest.approx(expected)
    assert found["irb_k"] == pytest.approx(expected - found["expected_loss"])
    buckets = frame(udfs.CREDIT_ONE_FACTOR(BOOK)).loc["I"]
    assert found["one_factor"] == pytest.approx(np.average(buckets["one_factor"], weights=exposure))


def test_irb_capital_of_cells_and_ranges():
    # Basel II, annex 5.
    assert 1250 * udfs.IRB_CAPITAL(0.01, 0.45, "Hipotecario") == pytest.approx(56.40, abs=0.01)
    column = udfs.IRB_CAPITAL([[0.0025], [0.025], [None]], 0.85, [["other"], ["revolving"], [None]])
    assert 1250 * np.array(column) == pytest.approx(np.array([[39.96], [64.18]]), abs=0.01)


@pytest.mark.parametrize(
    ("floors", "asset_class", "pd_floor", "lgd_floor"),
    [
        ("basel2", "mortgage", 0.0003, 0.10),
        ("basel2", "other", 0.0003, 0.01),
        ("basel3", "mortgage", 0.0005, 0.05),
        ("basel3", "revolving", 0.001, 0.50),
        ("basel3", "other", 0.0005, 0.30),
    ],
)
def test_irb_floors(floors, asset_class, pd_floor, lgd_floor):
    floored = udfs.IRB_CAPITAL(1e-5, 0.01, asset_class, floors)
    assert floored == udfs.IRB_CAPITAL(pd_floor, lgd_floor, asset_class)
    assert floored > udfs.IRB_CAPITAL(1e-5, 0.01, asset_class)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ((2.5, 0.45, "other"), "pd: .*fraction from 0 to 1"),
        ((0.01, 45, "other"), "lgd: .*not 45"),
        ((0.01, 0.45, "corporate"), "not an asset class"),
        (([[0.01], [None], [0.02]], 0.45, "other"), "row 2"),
        (([[0.01], [0.02]], [[0.45], [None]], "other"), "one shape"),
    ],
)
def test_irb_refusals(given, message):
    with pytest.raises(InputError, match=message):
        udfs.IRB_CAPITAL(*given)


@pytest.mark.parametrize("p", [0, 99, 0.01])
def test_a_level_that_is_no_confidence(p):
    with pytest.raises(InputError, match=r"0\.99"):
        udfs.CREDIT_CAPITAL(BOOK, p=p)


def test_work_beyond_a_cells_limit_names_the_button():
    with pytest.raises(LimitError, match="Run the full simulation"):
        udfs.CREDIT_CAPITAL(BOOK, scenarios=6_000_000)
    with pytest.raises(LimitError, match="Run the full simulation"):
        udfs.CREDIT_BOOTSTRAP(BOOK, replicates=10_000)
