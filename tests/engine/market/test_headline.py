import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from engine.errors import InputError, RiskbookError
from engine.market import headline
from engine.market.conditional import ConditionalModel, tail_figures
from engine.market.losses import Losses
from engine.market.portfolio import Portfolio
from engine.market.tail import fit_tail
from engine.stats.garch import Garch
from engine.stats.garch_newton import bounded_maximum
from engine.text import is_caution
from xladdin.functions.market.sample import simulated_returns

BOOK = pd.DataFrame({"series": ["a", "b"], "amount": [700.0, -20.0], "fx": [None, "rate"]})


def priced(returns, names=("a", "b", "rate")):
    levels = 20 * np.cumprod(1 + np.vstack([np.zeros(returns.shape[1]), returns]), axis=0)
    return pd.DataFrame(levels, pd.bdate_range("2015-01-01", periods=len(levels)), list(names))


@pytest.fixture(scope="module")
def prices():
    frame = priced(np.column_stack([simulated_returns(1_300, market) for market in range(3)]))
    shut = np.random.default_rng(1).random(frame.shape) < 0.03
    shut[[0, -1]] = False
    return frame.mask(shut)


def figures(result, name="total", column="value"):
    return result.table.set_index("name").loc[name, column].to_numpy()


def test_the_garch_fit_is_that_of_arch():
    from arch import arch_model

    standard = stats.zscore(simulated_returns(1_000))
    expected = arch_model(standard, rescale=False).fit(disp="off", backcast=1.0, tol=1e-10).params
    assert bounded_maximum(standard) == pytest.approx(expected.to_numpy(), abs=2e-4)


@pytest.mark.parametrize("seed", range(4))
def test_without_clustering_the_fit_is_as_likely_as_a_general_search_finds(seed):
    standard = stats.zscore(np.random.default_rng(seed).standard_t(5, 500))

    def cost(mu, omega, alpha, beta):
        return -Garch(mu, omega, (alpha,), (beta,), 1.0).filter(standard).loglik

    found = optimize.minimize(
        lambda x: cost(x[0], x[1], x[2] * x[3], x[2] * (1 - x[3])),
        [0, 0.1, 0.9, 0.1],
        bounds=[(-1, 1), (1e-3, 2), (0.8, 1), (0.02, 0.5)],
    )
    assert cost(*bounded_maximum(standard)) < found.fun + 0.01


@pytest.mark.parametrize("shape", [-0.2, 0.0, 0.25])
@pytest.mark.parametrize("p", [0.9, 0.99, 0.999])
def test_the_tail_recovers_scipys_generalized_pareto(shape, p):
    truth = stats.genpareto(shape)
    var, es = tail_figures(truth.ppf((np.arange(100_000) + 0.5) / 100_000), p)
    assert var == pytest.approx(truth.ppf(p), rel=2e-3)
    assert es == pytest.approx(truth.expect(lb=truth.ppf(p), conditional=True), rel=3e-3)


@pytest.mark.parametrize("days", [1, 10])
def test_the_figures_are_those_of_the_documented_model(prices, days):
    losses = -prices["b"].dropna().pct_change().to_numpy()[-1_000:]
    mu, omega, alpha, beta = ConditionalModel.fit(losses).parameters
    mu, omega = losses.mean() + losses.std() * mu, omega * losses.var()
    variance, residuals = omega + (alpha + beta) * losses.var(), []
    for loss in losses:
        residuals.append((loss - mu) / variance**0.5)
        variance = omega + alpha * (loss - mu) ** 2 + beta * variance
    total = 0
    for _ in range(days):
        total, variance = total + variance, omega + (alpha + beta) * variance
    centred = residuals - np.mean(residuals)
    total *= 1 + 2 * (centred[1:] @ centred[:-1]) / (centred @ centred) * (days - 1) / days
    threshold, *tail = np.sort(residuals)[-51:]
    excesses = np.array(tail) - threshold
    first, second = excesses.mean(), np.mean(excesses * np.arange(49, -1, -1) / 49)  # Hosking and Wallis
    fitted = stats.genpareto(
        2 - first / (first - 2 * second), threshold, 2 * first * second / (first - 2 * second)
    )
    var = fitted.isf(0.01 * 1_001 / 51)
    expected = days * max(mu, 0) + total**0.5 * np.array([var, fitted.expect(lb=var, conditional=True)])
    assert figures(headline(prices, horizon=f"{days}BD", check=False), "b") == pytest.approx(
        expected, rel=1e-6
    )


@pytest.mark.parametrize(("horizon", "positions"), [("1BD", None), ("10BD", BOOK), ("1M", BOOK[:1])])
def test_a_forecast_is_the_headline_of_its_date_and_knows_nothing_later(prices, horizon, positions):
    name, data = ("a" if positions is None else "total"), prices.iloc[:320]
    how = {"horizon": horizon, "window": 280, "check": [name]}
    made = headline(data, positions, refit=1, **how).forecasts
    for date in made["date"].iloc[[0, 2, -1]]:
        then = headline(data.loc[:date], positions, **how | {"check": False})
        assert made.loc[made["date"] == date, "forecast"].tolist() == pytest.approx(
            figures(then, name), rel=1e-9
        )
    whole, cut = (headline(each, positions, **how).forecasts for each in (prices[:400], data))
    pd.testing.assert_frame_equal(cut.merge(whole[["date", "figure", "forecast"]]), cut)


@pytest.mark.parametrize("horizon", ["1BD", "1M"])
def test_a_past_date_gives_the_figures_of_the_cut_data_and_the_backtests_outcome(prices, horizon):
    data, how = prices[:400], {"horizon": horizon, "check": False}
    tested = headline(data, BOOK, horizon=horizon, check=["total"], refit=500).forecasts.iloc[2]
    past = headline(data, BOOK, as_of=tested["date"], **how)
    pd.testing.assert_frame_equal(past.table, headline(data.loc[: tested["date"]], BOOK, **how).table)
    assert past.as_of == tested["date"].date()
    assert past.rows[0].outcome == pytest.approx(tested["outcome"], rel=1e-12)
    recent = headline(data, BOOK, as_of=data.index[-3], paper=False, **how).rows[0]
    assert (recent.outcome is None, recent.paper) == (horizon == "1M", None)


def test_each_step_from_last_month_isolates_its_cause(prices):
    data = prices.ffill()
    then, last = data.index[-22], data.index[-1]

    def amounts(book=BOOK, **options):
        return figures(headline(data, book, check=False, names=["total"], **options), column="amount")

    assert amounts(window_as_of=last, balances_as_of=last).tolist() == amounts().tolist()
    assert amounts(window_as_of=then).tolist() == amounts(window=1_021).tolist()
    at_old_rate = BOOK.assign(amount=[700, -20 * data["rate"][then]])
    assert amounts(balances_as_of=then) == pytest.approx(amounts(at_old_rate, amounts="converted"), rel=1e-9)
    assert amounts(balances_as_of=then) != pytest.approx(amounts(), rel=1e-6)


def test_between_fits_the_volatility_is_still_updated(prices):
    daily, monthly = (headline(prices[:320], BOOK, refit=each, check=["total"]).forecasts for each in (1, 20))
    assert np.median(np.abs(monthly["forecast"] / daily["forecast"] - 1)) < 0.04
    assert monthly["forecast"].is_unique


def test_outcomes_are_the_books_revalued_losses_over_periods_that_do_not_overlap(prices):
    made = headline(prices, BOOK, horizon="10BD", check=["total"], refit=500).forecasts.query(
        "figure == 'var'"
    )
    filled = prices.ffill()[prices[["a", "b"]].notna().any(axis=1)]
    assert made["date"].tolist() == filled.index[250:-10:10].tolist()
    start, end = filled.iloc[250:-10:10], filled.iloc[260::10]
    foreign = -20 * start["rate"].to_numpy()
    growth = end.to_numpy() / start.to_numpy()
    gain = 700 * (growth[:, 0] - 1) + foreign * (growth[:, 1] * growth[:, 2] - 1)
    assert made["outcome"].to_numpy() == pytest.approx(-gain / (700 - foreign))


def test_a_book_of_normal_returns_has_the_closed_form_var_and_contributions():
    covariance = 1e-4 * np.array([[1, 1.2, 0.1], [1.2, 4, 0], [0.1, 0, 0.5]])
    amounts = np.array([300.0, -80, 200])
    returns = np.random.default_rng(3).multivariate_normal(np.zeros(3), covariance, 20_000)
    result = headline(priced(returns), pd.Series(amounts, ["a", "b", "rate"]), window=20_000, check=False)
    deviation = np.sqrt(amounts @ covariance @ amounts)
    expected = deviation * np.array([stats.norm.ppf(0.99), stats.norm.pdf(stats.norm.ppf(0.99)) / 0.01])
    assert figures(result, column="amount") == pytest.approx(expected, rel=0.05)
    table = result.details["contributions"]
    assert table["share"].to_numpy() == pytest.approx(
        amounts * (covariance @ amounts) / deviation**2, abs=0.05
    )
    assert table[["var", "es"]].sum().to_numpy() == pytest.approx(figures(result, column="amount"), rel=1e-12)


def test_contributions_follow_the_position_that_is_stormy_today():
    returns = 0.01 * np.random.default_rng(4).standard_normal((1_000, 2))
    for start in (200, 500, 800):
        returns[start : start + 30] *= 3
    returns[-30:, 1] *= 4
    table = headline(priced(returns, "ab"), pd.Series({"a": 1, "b": 1}), check=False).details["contributions"]
    assert table["share"][1] > 0.8


def test_one_position_is_its_series_and_rescaling_only_rescales_amounts(prices):
    alone = headline(prices[["a"]], refit=500)
    held = headline(prices[["a"]] * 1e9, pd.Series({"a": 5e6}), refit=500)
    for column in ("value", "low", "high", "paper", "exceptions"):
        assert figures(held, column=column) == pytest.approx(figures(alone, "a", column), rel=1e-6)
    assert figures(held, column="amount") == pytest.approx(5e6 * figures(alone, "a"), rel=1e-6)
    assert (alone.table["low"] < alone.table["value"]).all()
    assert (alone.table["value"] < alone.table["high"]).all()
    assert not any(map(is_caution, held.table["notes"]))


def test_the_papers_figure_is_the_pareto_tail_of_the_whole_history(prices):
    for days in (1, 10):
        returns = prices["a"].dropna()[::-days][::-1].pct_change().to_numpy()[1:]
        tail = fit_tail(Losses.of(returns))
        result = headline(prices, horizon=f"{days}BD", check=False)
        assert figures(result, "a", "paper") == pytest.approx(
            [tail.var(np.array(0.99)), tail.es(np.array(0.99))]
        )


def test_daily_weekly_and_monthly_prices_answer_the_same_question():
    daily = priced(0.01 * np.random.default_rng(5).standard_normal((15_000, 1)), "a")
    for rule in ("B", "W", "ME"):
        table = headline(daily.resample(rule).last(), horizon="1M", check=False).table
        assert table["value"][0] == pytest.approx(2.326 * 0.01 * 21.7**0.5, rel=0.15)
        assert table["horizon_days"][0] in (28, 30)


@pytest.mark.parametrize(("data", "made"), [("returns", np.expm1), ("log_returns", np.asarray)])
def test_returns_give_what_their_prices_give(prices, data, made):
    logs = pd.DataFrame({name: np.log(each.dropna()).diff() for name, each in prices.items()})
    given = pd.DataFrame(made(logs.to_numpy()), logs.index, logs.columns)
    expected, found = (
        headline(each, BOOK, amounts="converted", check=False, data=kind).table[["value", "amount", "paper"]]
        for each, kind in ((prices, "prices"), (given, data))
    )
    pd.testing.assert_frame_equal(found, expected, rtol=1e-6)


def test_a_stress_scenario_is_revalued_in_full():
    table = pd.DataFrame(
        [("a", 100, None), ("b", -10, "usd"), ("c", 400, "1/yen"), ("usd", 5, "usd")],
        columns=["series", "amount", "fx"],
    )
    today = pd.DataFrame([{"a": 1, "b": 1, "c": 1, "usd": 20.0, "yen": 8.0}])
    portfolio = Portfolio.of(table, list(today.columns))
    moves = pd.DataFrame([{"a": -0.2, "b": 0.1, "c": -0.5, "usd": 0.25, "yen": 1.0}])
    # By hand: 100 to 80; -200 to -11 x 25; 50 to 200 / 16; and 100 to 125.
    assert portfolio.valued(today).losses(moves)[0] == pytest.approx([20, 75, 37.5, -25])
    with pytest.raises(ValueError, match="valued"):
        portfolio.losses(moves)
    with pytest.raises(InputError, match='"yen"'):
        portfolio.valued(today).losses(moves.drop(columns="yen"))


def test_a_book_that_nets_to_zero_works_and_a_perfect_hedge_says_so(prices):
    result = headline(prices, pd.Series({"a": 100, "b": -100, "rate": 0}), check=False)
    assert figures(result, column="amount") == pytest.approx(200 * figures(result))
    assert result.details["contributions"]["var"].tolist()[2] == 0
    hedged = headline(prices.assign(b=3 * prices["a"]), pd.Series({"a": 1, "b": -1}), check=False).table
    assert "do not vary" in hedged["notes"][0]
    assert hedged["value"].isna().tolist() == [True] * 2 + [False] * 6


def test_series_that_cannot_be_measured_or_barely_move_do_not_sink_the_rest(prices):
    step = np.where(np.arange(len(prices)) < 900, 1.0, 1.3)
    others = {
        "still": 1.0,
        "young": prices["a"][-20:],
        "none": np.nan,
        "ended": prices["a"][:400],
        "peg": step,
    }
    result = headline(prices[["a"]].assign(**others), refit=200)
    notes = result.table.query("figure == 'var'").set_index("name")["notes"]
    assert [np.isnan(figures(result, name)[0]) for name in ("a", *others)] == [0, 1, 1, 1, 0, 0]
    assert "At least 50 returns" in notes["young"]
    assert "as of that date" in notes["ended"]
    assert "unchanged" in notes["peg"]
    assert "have no forecast" in notes["peg"]


def test_holidays_are_explained_and_a_series_at_another_frequency_is_a_caution(prices):
    assert any("some market was closed" in note.en for note in headline(prices, BOOK, check=False).notes)
    weekly = prices.assign(b=prices["b"][::5])
    assert any(
        'Caution: "b" has no quote on 8' in note.en for note in headline(weekly, BOOK, check=False).notes
    )
    with pytest.raises(InputError, match='"rate" has no quote in the last'):
        headline(prices.assign(rate=prices["rate"][:-100]), BOOK)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"p": 99}, "0.99"),
        ({"horizon": 10}, "unit"),
        ({"data": "return"}, "unknown"),
        ({"data": "returns"}, "holds prices"),
        ({"check": ["A"]}, "check: 'A' is unknown"),
        ({"names": []}, "no series is named"),
        ({"window_as_of": "2018-01-31"}, "set check to no"),
        ({"as_of": "2018-01-31", "balances_as_of": "2018-03-01", "check": False}, "later than as_of"),
        ({"window": 5}, "window"),
        ({"refit": 2.5}, "refit"),
        ({"positions": {"a": 1}}, "a table is needed"),
        ({"positions": BOOK.assign(side="long")}, "no others"),
        ({"positions": pd.Series({"z": 1})}, 'row 1: the prices have no series "z"'),
        ({"positions": pd.Series({"a": np.nan})}, "not a number"),
        ({"positions": pd.Series({"a": 0})}, "nothing is at risk"),
    ],
)
def test_wrong_arguments_are_refused(prices, options, words):
    with pytest.raises(RiskbookError, match=words):
        headline(prices, **options)


@pytest.mark.parametrize(("days_since", "cautioned"), [(0, False), (5, True), (30, True)])
def test_a_broken_peg_is_a_caution_and_one_that_holds_is_not(days_since, cautioned):
    source = np.random.default_rng(0)
    moves = np.append(source.normal(0, 1e-4, 900), source.normal(0, 0.02, days_since))
    prices = pd.Series(
        np.exp(moves.cumsum()), pd.bdate_range(end="2025-12-31", periods=len(moves)), name="fx"
    )
    assert ("when a peg breaks" in headline(prices, check=False).table["notes"][0]) == cautioned
