from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest
import QuantLib as ql

from engine.errors import InputError
from xladdin import udfs

TODAY = datetime(2026, 3, 10)
EDGES = [-1, 7, 15, 30, 60, 90, 180, 360, 10**6]
HEAD = ["name", "side", "amount", "maturity", "rate", "frequency"]


def gap(*arguments):
    header, *rows = udfs.IEL_GAP(*arguments)
    return pd.DataFrame(rows, columns=header)


def by_band(days, amounts):
    return list(pd.Series(amounts).groupby(pd.cut(list(days), EDGES), observed=False).sum())


def test_plain_flows_fall_in_the_bands_that_pandas_gives():
    source = np.random.default_rng(0)
    days, amounts = [0, 7, 8, 360, 361, *source.integers(0, 500, 300).tolist()], source.normal(0, 100, 305)
    flows = [["date", "amount"], *([TODAY + timedelta(d), a] for d, a in zip(days, amounts, strict=True))]
    table = gap(flows, TODAY)
    assert list(table["inflow"]) == pytest.approx(by_band(days, amounts.clip(0)))
    assert list(table["outflow"]) == pytest.approx(by_band(days, (-amounts).clip(0)))
    assert list(table["cumulative_gap"]) == pytest.approx(np.cumsum(by_band(days, amounts)))
    assert list(gap(flows, TODAY, [["bandas", "30; 90"]])["last_day"]) == [30, 90, ""]


@pytest.mark.parametrize("rate_type", ["fixed", "floating"])
def test_coupons_and_principal_are_quantlibs_whether_or_not_the_rate_floats(rate_type):
    rule = (ql.NullCalendar(), ql.Unadjusted, ql.Unadjusted, ql.DateGeneration.Backward, False)
    schedule = ql.Schedule(ql.Date(20, 5, 2024), ql.Date(20, 5, 2028), ql.Period("1M"), *rule)
    leg = ql.FixedRateBond(0, 100, schedule, [0.09], ql.Actual360(), ql.Unadjusted).cashflows()
    due = [(each.date() - ql.Date.from_date(TODAY), each.amount()) for each in leg]
    row = ["b", "asset", 100, datetime(2028, 5, 20), 0.09, 12, "act/360", rate_type, 0.2]
    table = gap([[*HEAD, "day_count", "rate_type", "prepayment"], row], TODAY)
    assert list(table["inflow"]) == pytest.approx(
        by_band(*zip(*(each for each in due if each[0] > 0), strict=True))
    )


def test_terms_in_months_end_with_their_bands():
    flows = [["maturity", "amount"], ["1M", 1], ["3M", 2], ["6M", 4], ["1Y", 8], ["91D", 16]]
    for day in (None, TODAY):
        assert list(gap(flows, day)["inflow"]) == [0, 0, 1, 0, 2, 20, 8, 0]


BANK = [HEAD, ["s", "liability", 1000, "sight", 0, None], ["t", "liability", 50, "20D", 0, None]]


def test_sight_deposits_leave_today_by_contract_and_at_the_headlines_pace_otherwise():
    assert list(gap(BANK)["outflow"]) == [1000, 0, 50, 0, 0, 0, 0, 0]
    outflows = gap(BANK, None, [["withdrawal", 0.1]])["outflow"]
    assert outflows[:3].sum() == pytest.approx(100 + 50)
    assert outflows[:6].sum() == pytest.approx(1000 * (1 - 0.9 ** (6**0.5)) + 50)
    assert outflows.sum() == pytest.approx(1050)


@pytest.mark.parametrize(("liquid", "days"), [(0, 0), (90, 19), (150, 30), (149.99, 29), (2000, 360)])
def test_liquid_assets_last_until_the_day_before_they_run_out(liquid, days):
    assert gap(BANK, None, [["retiro", 0.1], ["activos líquidos", liquid]])["survival_days"][0] == days


@pytest.mark.parametrize(
    ("positions", "settings", "words"),
    [
        ([["date", "amount"], [TODAY, 1]], None, "valuation_date is needed"),
        (BANK, [["bands", "30, 7"]], "rising order"),
        (BANK, [["withdrawal", 10]], "withdrawal: it must be"),
        (
            [["maturity", "amount", "currency"], ["1M", 1, "USD"], ["1M", -2, "UF"]],
            None,
            "set currency .* UF, USD",
        ),
    ],
)
def test_a_gap_that_cannot_be_trusted_is_refused(positions, settings, words):
    with pytest.raises(InputError, match=words):
        udfs.IEL_GAP(positions, None, settings)


def test_one_currency_is_shown_at_a_time():
    flows = [["maturity", "amount", "moneda"], ["1M", 1, "USD"], ["1M", -2, "UF"]]
    assert gap(flows, None, [["currency", "uf"]])["gap"].sum() == -2


def accounts():
    source = np.random.default_rng(1)
    owners, balances = source.integers(300, size=1000), source.lognormal(5, 2, 1000).round(2)
    return pd.DataFrame({"depositor": [f"Peña {each}" for each in owners], "balance": balances})


def test_the_largest_depositors_are_those_that_pandas_finds():
    frame = accounts()
    sums = frame.groupby("depositor")["balance"].sum().sort_values(ascending=False)
    rows = [
        [name.upper().replace("Ñ", "N") if at % 3 else name, each]
        for at, (name, each) in enumerate(frame.values)
    ]
    keys = dict(udfs.IEL_CONCENTRATION([["depositante", "saldo"], *rows], [["liquid_assets", 5000]]))
    for count in (25, 100):
        amount = sums[:count].sum()
        found = [keys[f"largest_{count}{each}"] for each in ("", "_share", "_cover")]
        assert found == pytest.approx([amount, amount / sums.sum(), 5000 / amount])
    assert keys["herfindahl"] == pytest.approx(((sums / sums.sum()) ** 2).sum())
    assert (keys["depositors"], keys["minimum"]) == (len(sums), "")
    assert "pe" not in " ".join(map(str, keys.values())).lower().replace("spell", "")


def test_names_and_the_minimum_come_only_when_asked_for():
    rows = [["depositor", "balance"], ["A", 60], ["B", 70], ["A", 25], ["C", 11], ["B", -30]]
    settings = [
        ["show_names", "sí"],
        ["minimum_share", 0.5],
        ["minimum_depositors", 2],
        ["liquid_assets", 70],
    ]
    keys = dict(udfs.IEL_CONCENTRATION(rows, settings))
    assert [keys[each] for each in ("name_1", "balance_1", "minimum", "minimum_surplus")] == [
        "A",
        85,
        77.5,
        -7.5,
    ]
    assert "negative balance count as zero: 1" in keys["notes"]


def test_slips_in_a_list_of_accounts_do_not_pass():
    rows = [["depositor", "balance"], *accounts().values.tolist()]
    with pytest.raises(InputError, match=r"row 1002: .* sum"):
        udfs.IEL_CONCENTRATION([*rows, ["Suma", sum(row[1] for row in rows[1:])]])
    with pytest.raises(InputError, match="row 4: the cell is blank"):
        udfs.IEL_CONCENTRATION([*rows[:3], ["Peña 1", None], *rows[3:]])
    with pytest.raises(InputError, match="several currencies"):
        udfs.IEL_CONCENTRATION([["depositor", "balance", "moneda"], ["A", 1, "USD"], ["B", 5, "COP"]])
    long_numbers = [["depositor", "balance"], [4111111111111100.0, 1], [4111111111111100.0, 5]]
    assert "Caution: a spreadsheet rounds" in dict(udfs.IEL_CONCENTRATION(long_numbers))["notes"]
    months = [
        ["date", "depositor", "balance"],
        [datetime(2026, 1, 31), "A", 1],
        [datetime(2026, 2, 28), "A", 5],
    ]
    assert dict(udfs.IEL_CONCENTRATION(months))["total"] == 5


ACCOUNTS = [[f"D{at}", amount] for at, amount in enumerate(np.random.default_rng(2).lognormal(7, 1, 30))]


@pytest.mark.parametrize(
    ("added", "says"),
    [
        (ACCOUNTS, "pasted twice"),
        ([["Otros depositantes", 9e5]], "row 32: this name seems to stand for many"),
        ([[0, 55], [0, 71]], "row 32: this name seems to stand for many"),
        ([["Total Secreta SA", 55]], "row 32: its depositor seems to be a total"),
    ],
)
def test_accounts_listed_twice_or_pooled_get_a_caution_with_a_row_and_no_name(added, says):
    notes = dict(udfs.IEL_CONCENTRATION([["depositor", "balance"], *ACCOUNTS, *added]))["notes"]
    assert notes.startswith("Caution")
    assert says in notes
    assert "Secreta" not in notes


def test_bands_may_be_written_as_terms():
    table = gap([["term", "amount"], ["2M", 5], ["1Y", -3]], None, [["bandas", "7D; 1M; 3m; 1A"]])
    assert list(table["last_day"]) == [7, 30, 90, 360, ""]
