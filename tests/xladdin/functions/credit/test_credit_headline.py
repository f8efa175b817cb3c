import pandas as pd
import pytest

from engine.credit import headline
from engine.credit.sample import sample_history
from engine.errors import LimitError
from tests.xladdin.functions.credit.tables import frame, rows_of
from xladdin import udfs
from xladdin.functions.credit.arguments import sample_rows

QUICK = [["comprobar", "no"], ["escenarios", 10_000], ["semilla", 4]]


def test_the_cell_equals_python_and_the_paper_column_is_table_16s_model():
    rows = sample_rows("AI", 36)
    table = frame(udfs.CREDIT_HEADLINE(rows, QUICK), "name", "figure")
    direct = headline(sample_history("AI", 36), check=False, scenarios=10_000, seed=4)
    assert table["value"].tolist() == direct.table["value"].tolist()
    paper = frame(udfs.CREDIT_RISK(rows, "grouped_t", 0.995, 10_000, 4, "t", 2, 1, "likelihood", "pot"))
    assert table["paper"].tolist() == [paper.loc[name, figure] for name, figure in table.index]
    for name in ("contribuciones", "contribuciones por producto"):
        parts = frame(udfs.CREDIT_HEADLINE(rows, [*QUICK[1:], ["tabla", name]]))
        assert parts["contribution"].sum() == pytest.approx(table.loc[("total", "es"), "value"])


def test_a_past_date_gives_its_figures_and_the_loss_that_followed():
    rows, history = sample_rows("AI", 36), sample_history("AI", 36)
    header, *past = udfs.CREDIT_HEADLINE(rows, [*QUICK, ["as_of", "2025-10-31"], ["table", "outcomes"]])
    cut = frame(udfs.CREDIT_HEADLINE([rows[0], *rows[1 : 1 + 23 * 7]], QUICK), "name", "figure")
    assert [row[header.index("forecast")] for row in past] == cut["value"].tolist()
    then, later = (history[history["date"] == day] for day in ("2025-10-31", "2026-10-31"))
    lost = (later["default_rate"] * later["ccf"] * later["lgd"]).to_numpy() @ then["exposure"]
    assert past[-1][header.index("outcome")] == pytest.approx(lost / then["exposure"].sum())
    stress = udfs.CREDIT_HEADLINE(rows, [["as_of", "2025-10-31"], ["table", "stress"]])
    assert stress == udfs.CREDIT_HEADLINE(rows[: 1 + 23 * 7], [["table", "stress"]])


def test_a_backtest_too_large_for_a_cell_is_refused():
    with pytest.raises(LimitError, match="A backtest of 2 forecasts is over the limit of a cell"):
        udfs.CREDIT_HEADLINE(sample_rows(), [["scenarios", 4_000_000]])


def test_the_ratings_as_published_with_their_zeros(shared_data):
    ratings = pd.read_csv(shared_data / "credit" / "sp_defaults_by_rating_annual.csv")
    table = frame(udfs.CREDIT_HEADLINE(rows_of(ratings), [["scenarios", 4_000]]), "name", "figure")
    rates = ratings.assign(rate=ratings["defaults"] / ratings["obligors"]).pivot_table(
        "rate", "year", "rating"
    )
    weights = ratings.groupby("rating")["obligors"].last()
    past, var = rates @ weights / weights.sum(), table.loc["total", "var"]
    assert past.max() < var["value"] < 2 * past.max()
    assert var[["horizon_days", "forecasts", "exceptions", "verdict"]].tolist() == [365, 17, 0, "too_few"]
    assert table.loc[("total", "expected_loss"), "value"] == pytest.approx(past.mean())
