import doctest

import numpy as np
import pandas as pd
import pytest

from engine import credit
from engine.credit import irb, measures
from engine.credit.benchmarks import historical_var
from engine.credit.dependence import default_sample
from engine.credit.frames import checked_history
from engine.credit.model import Settings
from engine.credit.resampling import Resampler
from engine.credit.sample import sample_history
from engine.credit.tables import past_series
from engine.errors import InputError
from tests.engine.credit.test_measures import DRAWS, summed
from tests.xladdin.functions.credit.tables import frame
from xladdin import udfs
from xladdin.functions.credit.arguments import sample_rows

TABLE = sample_history("AI", 24)
BOOK = checked_history(TABLE)


@pytest.mark.parametrize("name", credit.__all__)
def test_the_example_of_each_call_runs(name):
    (example,) = doctest.DocTestFinder().find(getattr(credit, name))
    assert doctest.DocTestRunner().run(example) == (0, len(example.examples))


def test_the_calls_give_the_figures_of_the_worksheet_functions():
    rows, options = sample_rows("AI", 24), {"copula": "t", "p": 0.99, "scenarios": 2_000, "decay": 0.9}
    for own, cells in (
        (credit.paper_capital(TABLE, **options), udfs.CREDIT_CAPITAL(rows, **options)),
        (
            credit.traditional_capital(TABLE, p=0.9, floors="basel3"),
            udfs.CREDIT_BENCHMARKS(rows, 0.9, "basel3"),
        ),
    ):
        assert own.table.to_dict() == frame(cells).drop(columns="notes").to_dict()
    assert "LGD is 1" in " ".join(map(str, credit.traditional_capital(TABLE.drop(columns="lgd")).notes))


def test_irb_capital_keeps_the_index_of_a_series():
    loans = pd.DataFrame({"pd": [0.0025, 0.025], "kind": ["other", "revolving"]}, ["car", "card"])
    weights = 1250 * credit.irb_capital(loans["pd"], 0.85, loans["kind"])
    assert weights.to_dict() == pytest.approx({"car": 39.96, "card": 64.18}, abs=0.01)  # Basel II, annex 5
    assert credit.irb_capital(0, 0, "other", floors="basel3") == credit.irb_capital(0.0005, 0.3, "other")
    with pytest.raises(InputError, match="same index"):
        credit.irb_capital(loans["pd"], 0.85, loans["kind"][::-1])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: irb.capital(0.01, 0.45, "corporate"), "asset_class: 'corporate' is unknown"),
        (lambda: irb.basel_correlation(0.01, np.array(["other", "Mortgage"])), "'Mortgage' is unknown"),
        (lambda: irb.capital(0.01, 45, "other"), "lgd: .*at most 1, not 45"),
        (lambda: irb.stressed_rate(0.01, 0.1, 99), "p: .*not 99"),
        (lambda: credit.irb_capital([0.01, np.nan], 0.45, "other"), "pd: .*not nan"),
        (lambda: credit.irb_capital("low", 0.45, "other"), "pd: it must hold numbers"),
        (lambda: credit.irb_capital([0.01] * 2, [0.4] * 3, "other"), "one shape"),
        (lambda: credit.irb_capital(0.01, 0.45, "other", floors="basel4"), "floors: 'basel4'"),
        (lambda: credit.traditional_capital(TABLE.assign(asset_class="corporate")), "'corporate'"),
        (lambda: credit.paper_capital(TABLE, copula="clayton"), "copula: 'clayton'"),
        (lambda: credit.paper_capital(TABLE, p=99), "confidence level"),
        (lambda: credit.paper_capital(TABLE, scenarios=0), "scenarios: .*at least 1"),
        (lambda: Settings(lgd_model="T"), "lgd_model: 'T'"),
        (lambda: Settings(estimator="ml"), "estimator: 'ml'"),
        (lambda: Settings(decay=97), "decay: .*not 97"),
        (lambda: Settings(bandwidth=-1), "bandwidth: .*not -1"),
        (lambda: default_sample(BOOK).fit("Gaussian"), "copula: 'Gaussian'"),
        (lambda: default_sample(BOOK).correlation("normal"), "copula: 'normal'"),
        (lambda: default_sample(BOOK).pairs("Z"), "group: 'Z'"),
        (lambda: default_sample(BOOK).pairs("A").index("likelihood", "top"), "side: 'top'"),
        (lambda: measures.measure(summed(DRAWS[:99]), "POT", [0.99]), "method: 'POT'"),
        (lambda: measures.empirical(summed(DRAWS[:99]), 99), "p: .*not 99"),
        (lambda: historical_var(DRAWS[:99], 99), "p: .*not 99"),
        (lambda: past_series(BOOK, "pd", None), "parameter: 'pd'"),
        (lambda: Resampler.of(BOOK, 0, -1), "block: .*not -1"),
        (lambda: sample_history("Z"), "product: 'Z'"),
    ],
)
def test_an_unknown_name_or_an_impossible_value_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()
