"""A report shows the worst past episode even when it has no scenarios."""

from dataclasses import replace

import pandas as pd
import pytest

from xladdin.reading.grid import Grid
from xladdin.reports.building import lay_out
from xladdin.reports.job import Job, Source
from xladdin.reports.method import find_method
from xladdin.reports.methods.liquidity.calls import Calls
from xladdin.reports.methods.market.headline import has_positions, pages_of
from xladdin.reports.stress_page import add_stress


def stress_page(name, layout, rows):
    """Lay out the stress sheet alone, from the last rows of a method's sample."""
    method = replace(find_method(name), layout=layout)
    data = method.inputs[0]
    header, *body = data.sample()
    table = [header, *body[-rows:]]
    book = lay_out(Job(method, {data.name: Source(Grid(table), "history")}))
    cells = next(page for page in book.pages if page.name == "Stress").cells
    lines = [[cell.value for (at, _), cell in sorted(cells.items()) if at == row] for row in range(12)]
    return book, lines, pd.DataFrame(table[1:], columns=header).set_index(header[0])


def episode(lines):
    return next(line for line in lines if line[:1] == ["The worst past episode"])


def liquidity(book):
    add_stress(Calls(book).headline)


def test_the_episode_is_shown_and_offers_no_figure_for_limits():
    book, lines, frame = stress_page("liquidity", liquidity, 150)
    _, loss, *_, first, last = episode(lines)
    assert loss == pytest.approx((1 - frame.loc[last] / frame.loc[first]) @ frame.iloc[-1])
    assert book.headlines == []


def test_a_history_shorter_than_the_horizon_does_not_stop_the_report():
    _, lines, _ = stress_page("liquidity", liquidity, 10)
    assert any("shorter than the horizon" in str(line) for line in lines)


def test_without_positions_it_is_the_largest_fall_of_the_main_series():
    _, lines, frame = stress_page("market", lambda book: add_stress(pages_of(book), has_positions(book)), 300)
    (name,) = (name for name in frame if f"fall of {name} over" in str(lines))
    falls = -frame[name].dropna().pct_change()
    assert episode(lines)[1::2] == [pytest.approx(falls.max()), falls.idxmax()]
