"""Fit distributions to a sample, rank them and test them."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Annotated

from engine.errors import InputError, LimitError
from engine.stats import fit_tests
from engine.stats.laws import FAMILIES, fit_law, make_law
from engine.stats.montecarlo import DEFAULT_SEED, generator
from engine.stats.ranking import CRITERIA, Candidate, Ranking, rank_laws
from engine.text import Text, figure_text, join
from xladdin import limits
from xladdin.functions.statistics.laws import EXAMPLE_LAW, Family, GivenLaw, law_keys
from xladdin.reading.grid import Grid
from xladdin.reading.laws import PARAMETER_COLUMNS
from xladdin.reading.sample import Sample, Vector, read_sample, read_vector
from xladdin.reading.scalars import choice, choices, whole
from xladdin.registry.arguments import Seed
from xladdin.registry.declaration import Arg, Category, declare
from xladdin.registry.results import Keys, Plain, Table

LEAST_REPLICATES = 19  # the fewest that can give a p-value of 5%

# A refit costs about (values + 1,000) times its family's weight, in microseconds.
_REFIT_WEIGHTS = {"stable": 150, "beta": 8, "fatigue_life": 8, "lognormal": 4}
_WORK_IN_CELL, _WORK_IN_FULL_RUN = 60_000_000, 3_600_000_000

_KNOWN_PARAMETERS = Text(
    "ks_p, ad_p and chi_square_p assume known parameters, so they are too high for a fitted distribution. "
    "ks_p_bootstrap, which the argument replicates turns on, allows for the fit.",
    "ks_p, ad_p y chi_square_p suponen parámetros conocidos, así que resultan demasiado altos en una "
    "distribución "
    "ajustada. ks_p_bootstrap, que se pide con el argumento replicates, sí considera el ajuste.",
)
_RANKING_SIGNIFICANCE = 0.05
_RANKING_HEADER = (
    "family", *PARAMETER_COLUMNS, "rank", "loglik", "aic", "ks", "ks_p", "ad", "ad_p", "chi_square",
    "chi_square_df", "chi_square_p", "ks_p_bootstrap", "ks_p_bootstrap_se", "ks_critical",
    "ad_critical", "chi_square_critical", *(f"{criterion}_rank" for criterion in CRITERIA), "notes",
)  # fmt: skip


def _read_replicates(grid: Grid) -> int:
    if whole(0)(grid) == 0:
        return 0
    return whole(LEAST_REPLICATES, 100_000)(grid)


def _read_significances(grid: Grid) -> Vector:
    levels = read_vector(grid)
    if len(levels.values) > 100:
        raise LimitError("give at most 100 levels.", "indique como máximo 100 niveles.")
    for level in levels.values:
        if not 1e-9 <= level <= 0.5:
            raise InputError(
                f"a significance level is a fraction from 1e-9 to 0.5, such as 0.05, not {level:g}.",
                f"un nivel de significancia es una fracción de 1e-9 a 0,5, como 0,05; no "
                f"{figure_text(level, 'g').es}.",
            )
    return levels


Data = Annotated[
    Sample,
    Arg(
        read_sample,
        Text(
            "One row or column of numbers. Blanks are skipped.",
            "Una fila o columna de números. Los vacíos se omiten.",
        ),
    ),
]
Families = Annotated[
    Sequence[str],
    Arg(
        choices(*FAMILIES),
        Text(
            f"A range, or names with commas, from: {', '.join(FAMILIES)}. Default: all.",
            f"Un rango, o nombres con comas, entre: {', '.join(FAMILIES)}. Por defecto: todas.",
        ),
    ),
]
Criterion = Annotated[
    str,
    Arg(
        choice(*CRITERIA),
        Text(
            "The statistic that ranks the distributions: ks, ad (Anderson-Darling), chi_square or aic. "
            "Default: ks.",
            "El estadístico que ordena las distribuciones: ks, ad (Anderson-Darling), chi_square o aic. Por "
            "defecto: ks.",
        ),
    ),
]
Replicates = Annotated[
    int,
    Arg(
        _read_replicates,
        Text(
            "Bootstrap samples for a K-S p-value that allows for the fit, such as 199. Default: 0, which "
            "skips the bootstrap.",
            "Muestras bootstrap para un valor p de K-S que considere el ajuste, por ejemplo 199. "
            "Por defecto: 0, que omite el bootstrap.",
        ),
    ),
]
Test = Annotated[
    str,
    Arg(
        choice("ks", "ks_exact", "ad", "chi_square"),
        Text(
            "ks (the asymptotic distribution, as in printed tables), ks_exact, ad or chi_square.",
            "ks (la distribución asintótica, como en las tablas impresas), ks_exact, ad o chi_square.",
        ),
    ),
]
Significances = Annotated[
    Vector,
    Arg(
        _read_significances,
        Text(
            "Significance level, such as 0.05, or a row or column of them.",
            "Nivel de significancia, por ejemplo 0,05, o una fila o columna de niveles.",
        ),
    ),
]
Size = Annotated[
    int | None,
    Arg(
        whole(1, limits.ROWS),
        Text(
            "The number of values for K-S; the degrees of freedom for chi-square. The test ad does not need "
            "it.",
            "El número de valores para K-S; los grados de libertad para chi-cuadrado. "
            "La prueba ad no lo necesita.",
        ),
    ),
]


def _example_data() -> list[float]:
    return [round(value, 3) for value in make_law("glo", [5, 1, -0.2]).draw(generator(4), 60).tolist()]


@declare(
    Category.STATISTICS,
    Text(
        "Fits distributions by maximum likelihood and ranks them, best first, with their parameters, K-S, "
        "Anderson-Darling, chi-square, AIC and 5% critical values. One that cannot be fitted comes last.",
        "Ajusta distribuciones por máxima verosimilitud y las ordena, la mejor primero, con sus parámetros, "
        "K-S, Anderson-Darling, chi-cuadrado, AIC y valores críticos al 5%. La que no se ajusta va al final.",
    ),
    example=lambda: [_example_data(), "normal, lognormal, glo"],
)
def dist_fit(
    data: Data,
    families: Families = FAMILIES,
    criterion: Criterion = "ks",
    replicates: Replicates = 0,
    seed: Seed = DEFAULT_SEED,
) -> Table:
    _check_bootstrap(families, len(data.values), replicates)
    return _ranking_table(rank_laws(data.values, families, criterion, replicates, seed))


def _ranking_table(ranking: Ranking) -> Table:
    rows = [_ranked_row(ranking, candidate, rank) for rank, candidate in enumerate(ranking.ranked, 1)]
    for family, reason in ranking.unfitted.items():
        blanks = [None] * (len(_RANKING_HEADER) - 2)
        rows.append([family, *blanks, Text("Not fitted. ", "Sin ajuste. ") + reason])
    return Table.of_rows(_RANKING_HEADER, rows, [*ranking.notes, _KNOWN_PARAMETERS])


def _check_bootstrap(families: Sequence[str], count: int, replicates: int) -> None:
    work = (count + 1_000) * sum(_REFIT_WEIGHTS.get(family, 1) for family in families)
    most = (_WORK_IN_FULL_RUN if replicates * work > _WORK_IN_FULL_RUN else _WORK_IN_CELL) // work
    limits.check_work(
        replicates * work,
        _WORK_IN_CELL,
        _WORK_IN_FULL_RUN,
        what=Text(
            f"Refitting {replicates:,} bootstrap samples", f"Reajustar {replicates} muestras bootstrap"
        ),
        remedy=Text(
            f"ask for at most {most:,} or for fewer families (stable is the slowest)",
            f"pida como máximo {most} o menos familias (stable es la más lenta)",
        ),
    )


def _ranked_row(ranking: Ranking, each: Candidate, rank: int) -> list[object]:
    parameters = [*each.law.parameters.values(), None, None][: len(PARAMETER_COLUMNS)]
    chi, bootstrap = each.chi_square, each.bootstrap
    return [
        each.family,
        *parameters,
        *(rank, each.fit.loglik, each.fit.aic, each.ks, each.ks_p, each.ad, each.ad_p),
        *((chi.statistic, chi.degrees, chi.p_value) if chi else (None, None, None)),
        *((bootstrap.p_value, bootstrap.standard_error) if bootstrap else (None, None)),
        *(_critical(test, _RANKING_SIGNIFICANCE, each.count) for test in ("ks", "ad")),
        _critical("chi_square", _RANKING_SIGNIFICANCE, chi.degrees) if chi else None,
        *(ranking.rank(each, by) if chi or by != "chi_square" else None for by in CRITERIA),
        join(each.fit.notes),
    ]


@declare(
    Category.STATISTICS,
    Text(
        "Fits one distribution by maximum likelihood: its parameters, their standard errors, and its "
        "moments. "
        "The other DIST functions take the result as their argument law.",
        "Ajusta una distribución por máxima verosimilitud: sus parámetros, sus errores estándar y sus "
        "momentos. El resultado sirve de argumento law en las demás funciones DIST.",
    ),
    example=lambda: [_example_data(), "glo"],
)
def dist_params(data: Data, family: Family) -> Keys:
    fit = fit_law(family, data.values)
    errors = {f"{name}_se": fit.standard_errors.get(name) for name in fit.law.parameters}
    quality = {"loglik": fit.loglik, "aic": fit.aic, "observations": len(data.values)}
    described = law_keys(fit.law)
    return Keys({**described.values, **errors, **quality}, [*fit.notes, *described.notes])


@declare(
    Category.STATISTICS,
    Text(
        "Tests a distribution against a sample by K-S, Anderson-Darling and chi-square, with the critical "
        "value and "
        "the verdict at 20%, 10%, 5%, 2% and 1%. The parameters are taken as known.",
        "Contrasta una distribución con una muestra por K-S, Anderson-Darling y chi-cuadrado, con el valor "
        "crítico y el veredicto al 20%, 10%, 5%, 2% y 1%. Los parámetros se suponen conocidos.",
    ),
    example=lambda: [_example_data(), EXAMPLE_LAW],
)
def dist_tests(data: Data, law: GivenLaw) -> Table:
    count = len(data.values)
    ks, ad = fit_tests.ks_statistic(law, data.values), fit_tests.anderson_darling(law, data.values)
    tests = [
        ("ks", count, ks, fit_tests.ks_p_exact(ks, count)),
        ("ad", count, ad, fit_tests.anderson_darling_p(ad)),
    ]
    notes = [
        Text(
            "These tests assume known parameters, so they reject too seldom if the distribution was fitted "
            "to the same data.",
            "Estas pruebas suponen parámetros conocidos, así que rechazan muy poco si la distribución se "
            "ajustó a "
            "los mismos datos.",
        )
    ]
    if chi := fit_tests.chi_square(law, data.values):
        tests.append(("chi_square", chi.degrees, chi.statistic, chi.p_value))
    else:
        notes.append(Text("Chi-square needs 10 values.", "Chi-cuadrado necesita 10 valores."))
    rows = []
    for test, size, statistic, p_value in tests:
        for level in fit_tests.SIGNIFICANCE_LEVELS:
            critical = _critical(test, level, size)
            rows.append((test, size, statistic, p_value, level, critical, statistic > critical))
    header = ("test", "size", "statistic", "p_value", "significance", "critical_value", "rejected")
    return Table.of_rows(header, rows, notes)


@declare(
    Category.STATISTICS,
    Text(
        "The critical value of a goodness-of-fit test for a distribution with known parameters.",
        "El valor crítico de una prueba de bondad de ajuste, con parámetros conocidos.",
    ),
    example=lambda: ["ks", 0.05, 411],
)
def dist_critical(test: Test, significance: Significances, size: Size = None) -> Plain:
    if size is None and test != "ad":
        raise InputError(f"size: the {test} test needs it.", f"size: la prueba {test} lo necesita.")
    return Plain(significance.like([_critical(test, level, size or 0) for level in significance.values]))


@lru_cache(maxsize=256)
def _critical(test: str, significance: float, size: int) -> float:
    if test == "ad":
        return fit_tests.anderson_darling_critical(significance)
    if test == "chi_square":
        return fit_tests.chi_square_critical(significance, size)
    return fit_tests.ks_critical(significance, size, exact=test == "ks_exact")
