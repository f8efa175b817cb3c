"""The intermediate tables, from the balances to the requirements."""

from collections.abc import Iterable
from typing import Annotated

import numpy as np
import pandas as pd

from engine.errors import InputError
from engine.liquidity.funding import log_changes
from engine.liquidity.histograms import BINS, simulated_histograms, source_histogram
from engine.liquidity.margins import OVERLAP_NOTE, THESIS_FAMILIES, Candidate, Margin
from engine.liquidity.model import Specification
from engine.liquidity.regulatory import HORIZON, WINDOW
from engine.stats.copulas import StudentCopula
from engine.stats.montecarlo import DEFAULT_SEED
from engine.text import Text, figure_text
from xladdin import limits
from xladdin.functions.liquidity import sample
from xladdin.functions.liquidity.arguments import (
    Balances,
    CopulaName,
    Estimator,
    Families,
    Horizon,
    LeaveOut,
    Merge,
    Window,
    arranged,
    model_of,
    spread_of,
)
from xladdin.reading import scalars
from xladdin.reading.cells import fold, listed
from xladdin.registry.arguments import Seed
from xladdin.registry.declaration import Arg, Category, declare
from xladdin.registry.results import NOTES, Keys, Matrix, Table

_PARAMETERS = ("location", "scale", "df")
_FIT_COLUMNS = ("family", *_PARAMETERS, *(f"{name}_se" for name in _PARAMETERS), "ks", "ks_p", "loglik")


def _example() -> tuple[object, ...]:
    return (sample.small_balances(),)


@declare(
    Category.LIQUIDITY,
    Text(
        "What the liquidity functions read from the balances: the period, the rows, the sources and "
        "their total.",
        "Lo que las funciones de liquidez leen de los saldos: el período, las filas, las fuentes y su total.",
    ),
    _example,
)
def iel_data(
    balances: Balances, horizon: Horizon = HORIZON, leave_out: LeaveOut = (), merge: Merge = ()
) -> Keys:
    funding = arranged(balances, leave_out, merge)
    changes, index = log_changes(funding.frame, horizon), funding.frame.index
    dates = index if isinstance(index, pd.DatetimeIndex) else None
    keys = {
        "first_date": None if dates is None else dates[0],
        "last_date": None if dates is None else dates[-1],
        "rows": len(index),
        "changes": len(changes.values),
        "sources": len(changes.names),
        "funding": changes.balances.sum(),
        "horizon_days": None if dates is None else np.median((dates[horizon:] - dates[:-horizon]).days),
        "source_names": listed(changes.names, 12),
    }
    return Keys(keys, (*funding.notes, *changes.notes))


@declare(
    Category.LIQUIDITY,
    Text(
        "Each source's log changes over the horizon: ln(balance / the balance that many rows before).",
        "Variaciones logarítmicas de cada fuente en el horizonte: ln(saldo / saldo de tantas filas antes).",
    ),
    _example,
)
def iel_changes(
    balances: Balances,
    horizon: Horizon = HORIZON,
    leave_out: LeaveOut = (),
    merge: Merge = (),
    latest: Annotated[
        int,
        Arg(
            scalars.whole(0, limits.ROWS),
            Text(
                "List only so many of the latest changes. Default: all.",
                "Cuántas de las últimas variaciones mostrar. Por defecto: todas.",
            ),
        ),
    ] = 0,
) -> Table:
    funding = arranged(balances, leave_out, merge)
    changes = log_changes(funding.frame, horizon)
    index, values = changes.index[-latest:], changes.values[-latest:]
    dates = {"date": list(index)} if isinstance(index, pd.DatetimeIndex) else {}
    # A column of notes appears only with a caution, which the function that reads the changes then repeats.
    return Table({**dates, **dict(zip(changes.names, values.T, strict=True))}, funding.cautions or None)


@declare(
    Category.LIQUIDITY,
    Text(
        "Every distribution fitted to each source's changes, with its parameters, standard errors, "
        "Kolmogorov-Smirnov test and likelihood (tables 5.1 to 5.12).",
        "Cada distribución ajustada a las variaciones de cada fuente, con sus parámetros, errores estándar, "
        "prueba de Kolmogorov-Smirnov y verosimilitud (tablas 5.1 a 5.12).",
    ),
    _example,
)
def iel_fits(
    balances: Balances,
    horizon: Horizon = HORIZON,
    families: Families = THESIS_FAMILIES,
    leave_out: LeaveOut = (),
    merge: Merge = (),
) -> Table:
    model, margins = model_of(arranged(balances, leave_out, merge), Specification(horizon, families=families))
    rows: list[list[object]] = []
    for margin in margins:
        for candidate in margin.candidates:
            chosen = "yes" if candidate is margin.chosen else "no"
            rows.append([margin.source, *_fit_cells(candidate), chosen, None])
        for family, reason in margin.unfitted:
            rows.append([margin.source, family, *[None] * (len(_FIT_COLUMNS) - 1), "no", reason])
        if not margin.candidates:
            rows.append([margin.source, *_constant_cells(margin), "yes", None])
    notes = (*model.notes, OVERLAP_NOTE) if horizon > 1 else model.notes
    return Table.of_rows(["source", *_FIT_COLUMNS, "chosen", NOTES], rows, notes)


@declare(
    Category.LIQUIDITY,
    Text(
        "The distribution chosen for each source, and by which rule: the highest Kolmogorov-Smirnov p-value, "
        "or the highest likelihood if none passes at 5%.",
        "La distribución elegida para cada fuente, y con qué regla: el mayor valor p de "
        "Kolmogorov-Smirnov, o la mayor verosimilitud si ninguna pasa al 5%.",
    ),
    _example,
)
def iel_margins(
    balances: Balances,
    horizon: Horizon = HORIZON,
    families: Families = THESIS_FAMILIES,
    leave_out: LeaveOut = (),
    merge: Merge = (),
) -> Table:
    model, margins = model_of(arranged(balances, leave_out, merge), Specification(horizon, families=families))
    rows = (
        [margin.source, *_fit_cells(margin.chosen), "ks" if margin.passes else "loglik", balance]
        if margin.chosen
        else [margin.source, *_constant_cells(margin), None, balance]
        for margin, balance in zip(margins, model.balances, strict=True)
    )
    notes = (*model.notes, OVERLAP_NOTE) if horizon > 1 else model.notes
    return Table.of_rows(["source", *_FIT_COLUMNS, "rule", "balance"], rows, notes)


@declare(
    Category.LIQUIDITY,
    Text(
        "The histogram of one source's changes, with the density of its chosen distribution (figures 5.1 to "
        "5.9). Far outliers are not drawn.",
        "El histograma de las variaciones de una fuente, con la densidad de su distribución elegida "
        "(figuras 5.1 a 5.9). No dibuja los valores muy alejados.",
    ),
    lambda: (sample.small_balances(), 1),
)
def iel_histogram(
    balances: Balances,
    source: Annotated[
        str,
        Arg(
            scalars.words,
            Text("The source's name, or its position.", "El nombre de la fuente, o su posición."),
        ),
    ],
    horizon: Horizon = HORIZON,
    families: Families = THESIS_FAMILIES,
    leave_out: LeaveOut = (),
    merge: Merge = (),
) -> Table:
    funding = arranged(balances, leave_out, merge)
    model, _ = model_of(funding, Specification(horizon, families=families))
    positions = {str(at + 1): at for at in range(len(model.names))}
    positions |= {fold(name): at for at, name in enumerate(model.names)}
    if fold(source) not in positions:
        raise InputError(f'source: there is no "{source}".', f'source: no existe "{source}".')
    at = model.names.index(source) if source in model.names else positions[fold(source)]
    found, fitted = source_histogram(log_changes(funding.frame, horizon).values[:, at], model.laws[at])
    columns = {"change": found.middles, "density": found.density}
    return Table({**columns, "fitted": [None] * BINS if fitted is None else fitted}, funding.cautions or None)


@declare(
    Category.LIQUIDITY,
    Text(
        "The copula's correlation matrix (table 5.13). Its first cell says if it had to be repaired.",
        "La matriz de correlaciones de la cópula (tabla 5.13). Su primera celda dice si se reparó.",
    ),
    _example,
)
def iel_copula_matrix(
    balances: Balances,
    horizon: Horizon = HORIZON,
    estimator: Estimator = "spearman",
    copula: CopulaName = "gaussian",
    families: Families = THESIS_FAMILIES,
    leave_out: LeaveOut = (),
    merge: Merge = (),
) -> Matrix:
    funding = arranged(balances, leave_out, merge)
    model, _ = model_of(funding, Specification(horizon, estimator, copula, families))
    notes = [*funding.cautions, *model.copula.correlation.notes]
    if isinstance(model.copula, StudentCopula):
        df = figure_text(model.copula.df, ".2f")
        notes.append(
            Text(
                f"The t copula has {df.en} degrees of freedom.",
                f"La cópula t tiene {df.es} grados de libertad.",
            )
        )
    return Matrix(model.names, model.copula.correlation.matrix, notes)


@declare(
    Category.LIQUIDITY,
    Text(
        "Histograms of the simulated change in total funding and of the funding left, without their far "
        "tails (figures 5.10 and 5.11).",
        "Histogramas de la variación simulada del fondeo total y del fondeo final, sin sus colas lejanas "
        "(figuras 5.10 y 5.11).",
    ),
    _example,
)
def iel_distribution(
    balances: Balances,
    horizon: Horizon = HORIZON,
    seed: Seed = DEFAULT_SEED,
    estimator: Estimator = "spearman",
    copula: CopulaName = "gaussian",
    families: Families = THESIS_FAMILIES,
    leave_out: LeaveOut = (),
    merge: Merge = (),
) -> Table:
    model, _ = model_of(
        arranged(balances, leave_out, merge), Specification(horizon, estimator, copula, families)
    )
    columns: dict[str, Iterable[object]] = {}
    for name, found in zip(("change", "funding"), simulated_histograms(model, seed), strict=True):
        columns |= {name: found.middles, f"{name}_share": found.shares}
        columns[f"{name}_share_se"] = np.sqrt(found.shares * (1 - found.shares) / found.total)
    return Table(columns, model.notes)


@declare(
    Category.LIQUIDITY,
    Text(
        "Each source's balance, weight, volatility and VaR (tables 5.14 to 5.18), and its part of the "
        "volatility under each of the supervisor's methods.",
        "Saldo, ponderación, volatilidad y VaR de cada fuente (tablas 5.14 a 5.18), y su parte de la "
        "volatilidad en cada método del supervisor.",
    ),
    _example,
)
def iel_sources(
    balances: Balances,
    horizon: Horizon = HORIZON,
    window: Window = WINDOW,
    leave_out: LeaveOut = (),
    merge: Merge = (),
) -> Table:
    spread = spread_of(arranged(balances, leave_out, merge), horizon, window)
    columns = {
        "source": spread.names,
        "balance": spread.balances,
        "weight": spread.weights,
        "volatility": spread.deviations,
        "var": spread.source_var,
        "weighted_contribution": spread.weighted_parts,
        "var_contribution": spread.diversified_parts,
    }
    return Table(columns, spread.notes)


@declare(
    Category.LIQUIDITY,
    Text(
        "The Pearson correlations of the changes in the window (table 5.19).",
        "Las correlaciones de Pearson de las variaciones de la ventana (tabla 5.19).",
    ),
    _example,
)
def iel_pearson(
    balances: Balances,
    horizon: Horizon = HORIZON,
    window: Window = WINDOW,
    leave_out: LeaveOut = (),
    merge: Merge = (),
) -> Matrix:
    funding = arranged(balances, leave_out, merge)
    spread = spread_of(funding, horizon, window)
    return Matrix(spread.names, spread.pearson, funding.cautions)


def _fit_cells(candidate: Candidate) -> list[object]:
    fit = candidate.fit
    parameters, errors = map(fit.law.parameters.get, _PARAMETERS), map(fit.standard_errors.get, _PARAMETERS)
    return [fit.law.family, *parameters, *errors, candidate.ks, candidate.ks_p, fit.loglik]


def _constant_cells(margin: Margin) -> list[object]:
    return ["constant", margin.fixed_change, 0.0, *[None] * (len(_FIT_COLUMNS) - 3)]
