"""The three requirements, alone and side by side."""

from engine.liquidity.margins import THESIS_FAMILIES
from engine.liquidity.model import FundingModel, Specification
from engine.liquidity.regulatory import HORIZON, MULTIPLES, WINDOW
from engine.liquidity.simulation import LEVELS, SCENARIOS, Outflows, contributions
from engine.stats.copulas import StudentCopula
from engine.stats.montecarlo import DEFAULT_SEED
from engine.text import Text
from xladdin.functions.liquidity import sample
from xladdin.functions.liquidity.arguments import (
    Balances,
    CopulaName,
    Estimator,
    Families,
    FirstLevel,
    FirstMultiple,
    Horizon,
    LeaveOut,
    Merge,
    SecondLevel,
    SecondMultiple,
    Window,
    arranged,
    model_of,
    outflows_of,
    spread_of,
)
from xladdin.registry.arguments import Scenarios, Seed
from xladdin.registry.declaration import Category, declare
from xladdin.registry.results import Keys, Table


def line_keys(first: float, second: float, funding: float) -> dict[str, object]:
    return {
        "first_line": first,
        "second_line": second,
        "first_line_amount": first * funding,
        "second_line_amount": second * funding,
        "funding": funding,
    }


def regulatory_keys(volatility: float, funding: float, first: float, second: float) -> dict[str, object]:
    lines = line_keys(first * volatility, second * volatility, funding)
    return lines | {"volatility": volatility, "volatility_amount": volatility * funding}


def copula_keys(model: FundingModel, outflows: Outflows) -> dict[str, object]:
    (first, second, var), (first_se, second_se, var_se) = outflows.quantiles, outflows.errors
    return line_keys(first, second, model.funding) | {
        "var_95": var,
        "first_line_se": first_se,
        "second_line_se": second_se,
        "var_95_se": var_se,
        "var_95_amount": var * model.funding,
        "scenarios": outflows.scenarios,
        "seed": outflows.seed,
        "cauchy_share": model.cauchy_share,
        **_past_keys(model, outflows),
        **({"df": model.copula.df} if isinstance(model.copula, StudentCopula) else {}),
    }


def _past_keys(model: FundingModel, outflows: Outflows) -> dict[str, object]:
    figures = model.past_quantiles([*outflows.levels[:2], 1])
    if figures is None:
        return {}
    return dict(zip(("past_first_line", "past_second_line", "past_worst"), figures, strict=True))


@declare(
    Category.LIQUIDITY,
    Text(
        "Structural liquidity required by the weighted-volatility method: both lines, as ratios and amounts.",
        "Liquidez estructural requerida por el método de la volatilidad promedio ponderada: ambas líneas, "
        "como razones y montos.",
    ),
    lambda: (sample.small_balances(),),
)
def iel_volatility(
    balances: Balances,
    horizon: Horizon = HORIZON,
    window: Window = WINDOW,
    first_multiple: FirstMultiple = MULTIPLES[0],
    second_multiple: SecondMultiple = MULTIPLES[1],
    leave_out: LeaveOut = (),
    merge: Merge = (),
) -> Keys:
    spread = spread_of(arranged(balances, leave_out, merge), horizon, window)
    return Keys(
        regulatory_keys(spread.weighted, spread.funding, first_multiple, second_multiple), spread.notes
    )


@declare(
    Category.LIQUIDITY,
    Text(
        "Structural liquidity required by the VaR method, which allows for linear correlation "
        "between sources.",
        "Liquidez estructural requerida por el método del VaR, que considera la correlación lineal entre "
        "fuentes.",
    ),
    lambda: (sample.small_balances(),),
)
def iel_var(
    balances: Balances,
    horizon: Horizon = HORIZON,
    window: Window = WINDOW,
    first_multiple: FirstMultiple = MULTIPLES[0],
    second_multiple: SecondMultiple = MULTIPLES[1],
    leave_out: LeaveOut = (),
    merge: Merge = (),
) -> Keys:
    spread = spread_of(arranged(balances, leave_out, merge), horizon, window)
    keys = regulatory_keys(spread.diversified, spread.funding, first_multiple, second_multiple)
    return Keys(keys, spread.notes)


@declare(
    Category.LIQUIDITY,
    Text(
        "Structural liquidity required by the copula method. It fits a distribution to each source, joins "
        "them by a copula and simulates the outflow. It gives both lines with their simulation errors.",
        "Liquidez estructural requerida por el método de cópulas: ajusta la distribución de cada fuente, las "
        "une con una cópula y simula la salida. Da ambas líneas con sus errores de simulación.",
    ),
    lambda: (sample.small_balances(), 30, 4096),
)
def iel_copula(
    balances: Balances,
    horizon: Horizon = HORIZON,
    scenarios: Scenarios = SCENARIOS,
    seed: Seed = DEFAULT_SEED,
    first_p: FirstLevel = LEVELS[0],
    second_p: SecondLevel = LEVELS[1],
    estimator: Estimator = "spearman",
    copula: CopulaName = "gaussian",
    families: Families = THESIS_FAMILIES,
    leave_out: LeaveOut = (),
    merge: Merge = (),
) -> Keys:
    model, _ = model_of(
        arranged(balances, leave_out, merge), Specification(horizon, estimator, copula, families)
    )
    outflows = outflows_of(model, (first_p, second_p), scenarios, seed)
    return Keys(copula_keys(model, outflows), (*model.notes, *outflows.notes))


@declare(
    Category.LIQUIDITY,
    Text(
        "Each source's contribution to the copula requirement. The contributions add up to it; a negative "
        "one is a source that tends to grow when the rest fall.",
        "Contribución de cada fuente al requerimiento por cópulas. Las contribuciones lo suman; una negativa "
        "es de una fuente que tiende a crecer cuando caen las demás.",
    ),
    lambda: (sample.small_balances(), 30, 4096),
)
def iel_contributions(
    balances: Balances,
    horizon: Horizon = HORIZON,
    scenarios: Scenarios = SCENARIOS,
    seed: Seed = DEFAULT_SEED,
    first_p: FirstLevel = LEVELS[0],
    second_p: SecondLevel = LEVELS[1],
    estimator: Estimator = "spearman",
    copula: CopulaName = "gaussian",
    families: Families = THESIS_FAMILIES,
    leave_out: LeaveOut = (),
    merge: Merge = (),
) -> Table:
    model, _ = model_of(
        arranged(balances, leave_out, merge), Specification(horizon, estimator, copula, families)
    )
    outflows = outflows_of(model, (first_p, second_p), scenarios, seed)
    shares = contributions(model, outflows)
    columns = {
        "source": model.names,
        "weight": model.weights,
        "first_line": shares.parts[0],
        "second_line": shares.parts[1],
        "first_line_amount": shares.parts[0] * model.funding,
        "second_line_amount": shares.parts[1] * model.funding,
        "first_line_se": shares.errors[0],
        "second_line_se": shares.errors[1],
    }
    return Table(columns, (*model.notes, *outflows.notes))


@declare(
    Category.LIQUIDITY,
    Text(
        "The three methods' requirements side by side, as ratios and amounts (tables 5.20 to 5.22).",
        "Los requerimientos de los tres métodos lado a lado, como razones y montos (tablas 5.20 a 5.22).",
    ),
    lambda: (sample.small_balances(), 30, 90, 4096),
)
def iel_compare(
    balances: Balances,
    horizon: Horizon = HORIZON,
    window: Window = WINDOW,
    scenarios: Scenarios = SCENARIOS,
    seed: Seed = DEFAULT_SEED,
    first_multiple: FirstMultiple = MULTIPLES[0],
    second_multiple: SecondMultiple = MULTIPLES[1],
    first_p: FirstLevel = LEVELS[0],
    second_p: SecondLevel = LEVELS[1],
    estimator: Estimator = "spearman",
    copula: CopulaName = "gaussian",
    families: Families = THESIS_FAMILIES,
    leave_out: LeaveOut = (),
    merge: Merge = (),
) -> Table:
    regulatory = (balances, horizon, window, first_multiple, second_multiple, leave_out, merge)
    results = {
        "volatility": iel_volatility(*regulatory),
        "var": iel_var(*regulatory),
        "copula": iel_copula(
            balances,
            horizon,
            scenarios,
            seed,
            first_p,
            second_p,
            estimator,
            copula,
            families,
            leave_out,
            merge,
        ),
    }
    keys = (*line_keys(0, 0, 0), "first_line_se", "second_line_se")
    rows = ([method, *map(result.values.get, keys)] for method, result in results.items())
    return Table.of_rows(["method", *keys], rows, [note for each in results.values() for note in each.notes])
