"""From accounts to buckets, for tables that fit in a sheet. `riskbook segment` does the same for files."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Annotated

import numpy as np
import pandas as pd

from engine.credit.segmentation.assignment import assignments
from engine.credit.segmentation.book import WINDOW, grow_rules
from engine.credit.segmentation.growing import Growth
from engine.credit.segmentation.history import bucket_history
from engine.credit.segmentation.recoveries import Workout, workout_lgd
from engine.credit.segmentation.rules import MOST_DEPTH, Rules
from engine.credit.segmentation.storage import COLUMNS, to_records
from engine.errors import FitError, RiskbookError
from engine.stats.montecarlo import generator
from engine.text import Text
from xladdin.reading.grid import Grid, as_grid
from xladdin.reading.loans import Wanted, open_grid, parse_predictors
from xladdin.reading.loans.layout import Asked
from xladdin.reading.loans.recoveries import Recoveries, read_recoveries
from xladdin.reading.loans.rules import read_rules
from xladdin.reading.scalars import flag, names, number, whole
from xladdin.registry.declaration import Arg, Category, declare
from xladdin.registry.results import Table, render


def _help(read: Callable[[Grid], object], en: str, es: str) -> Arg:
    return Arg(read, Text(en, es))


Accounts = Annotated[
    Grid,
    _help(
        Grid.trimmed,
        "A table with a header: default (0 or 1), the predictors, and optionally product. With account and "
        "date it has a row per account and month, and default is the state in that month.",
        "Una tabla con encabezado: default (0 o 1), los predictores y, si se quiere, product. Con account y "
        "date lleva una fila por cuenta y mes, y default es el estado en ese mes.",
    ),
]
Loans = Annotated[
    Grid,
    _help(
        Grid.trimmed,
        "A row per account and month, with a header: account, date, balance, default (0 or 1), the "
        "predictors, and optionally product, asset_class, recovery and cost.",
        "Una fila por cuenta y mes, con encabezado: account, date, balance, default (0 o 1), los predictores "
        "y, si se quiere, product, asset_class, recovery y cost.",
    ),
]
NewAccounts = Annotated[
    Grid,
    _help(
        Grid.trimmed,
        "A table with a header: the predictors that the rules use, and product if they have products.",
        "Una tabla con encabezado, con los predictores de las reglas, y product si tienen productos.",
    ),
]
Predictors = Annotated[
    Asked | None,
    _help(
        lambda grid: parse_predictors(names(grid)),
        'The columns to try, such as "age, region:nominal, arrears:ordinal, grade:A<B<C". Default: every '
        "other column, numbers as continuous and text as nominal.",
        'Las columnas a probar, como "edad, region:nominal, atraso:ordinal, nota:A<B<C". Por defecto: todas '
        "las demás, los números como continuas y el texto como nominales.",
    ),
]
StoredRules = Annotated[
    Rules,
    _help(
        read_rules,
        "The whole result of SEGMENT_RULES, or a copy of its values.",
        "Todo el resultado de SEGMENT_RULES, o una copia de sus valores.",
    ),
]
Window = Annotated[
    int,
    _help(
        whole(1, 120),
        "Months after each date in which a default counts. Default: 12.",
        "Meses después de cada fecha en los que cuenta un incumplimiento. Por defecto: 12.",
    ),
]
Depth = Annotated[
    int,
    _help(
        whole(1, MOST_DEPTH),
        "The maximum number of splits between a product and a bucket. Default: 3.",
        "El máximo de divisiones entre un producto y una cubeta. Por defecto: 3.",
    ),
]
MinAccounts = Annotated[
    int,
    _help(
        whole(1),
        "The minimum number of sampled accounts in a bucket. Default: 100.",
        "El mínimo de cuentas de la muestra en una cubeta. Por defecto: 100.",
    ),
]
Significance = Annotated[
    float,
    _help(
        number(high=0.5, above=0),
        "The significance level of the chi-square tests that merge categories and split nodes. Default: "
        "0.05.",
        "El nivel de significancia de las pruebas chi-cuadrado que unen categorías y dividen nodos. Por "
        "defecto: 0,05.",
    ),
]
MinShare = Annotated[
    float,
    _help(
        number(0.001, 0.5),
        "The minimum share of its product that a bucket holds. Default: 0.02.",
        "La fracción mínima de su producto que contiene una cubeta. Por defecto: 0,02.",
    ),
]
DiscountRate = Annotated[
    float,
    _help(
        number(0, 3),
        "The effective annual rate that discounts recoveries, such as 0.12. Default: 0.",
        "La tasa efectiva anual que descuenta las recuperaciones, por ejemplo 0,12. Por defecto: 0.",
    ),
]
CostRate = Annotated[
    float,
    _help(
        number(0, below=1),
        "The share of each recovery spent on collecting it, besides any cost column. Default: 0.",
        "La fracción de cada recuperación gastada en cobrarla, además de la columna cost. Por defecto: 0.",
    ),
]
CurrentExposure = Annotated[
    bool,
    _help(
        flag,
        "TRUE gives the last date the exposures of the latest month, so that capital is for today's book. "
        "Default: FALSE.",
        "VERDADERO pone en la última fecha las exposiciones del mes más reciente, para que el capital sea "
        "el de la cartera actual. Por defecto: FALSO.",
    ),
]
RecoveryMonths = Annotated[
    int | None,
    _help(
        whole(0, 600),
        "Months after a default in which recoveries count. Default: 24, or 36 for the asset class mortgage.",
        "Meses tras el incumplimiento en los que cuentan las recuperaciones. Por defecto: 24, o 36 en la "
        "clase de activo mortgage.",
    ),
]
RecoveryRows = Annotated[
    Recoveries,
    _help(
        read_recoveries,
        "Defaulted loans, with a header: ead and recovery; optionally cost, months (since default), product, "
        "asset_class, default_date, and account, which lets a loan have several rows.",
        "Créditos incumplidos, con encabezado: ead y recovery; si se quiere, cost, months (desde el "
        "incumplimiento), product, asset_class, default_date y account, que admite varias filas por crédito.",
    ),
]


def _example_accounts() -> list[list[object]]:
    draws = generator(2)
    arrears, regions = draws.integers(3, size=400), draws.choice(["Norte", "Sur"], 400)
    defaults = (draws.random(400) < 0.05 + 0.2 * arrears).astype(int)
    rows = zip(arrears.tolist(), regions.tolist(), defaults.tolist(), strict=True)
    return [["arrears", "region", "default"], *map(list, rows)]


def _example_rules() -> object:
    return render(segment_rules(as_grid(_example_accounts())), [], "en").cells


def _example_loans() -> list[list[object]]:
    rows = [
        [account, f"2025-{month:02}", 100.0 + month, int(month > 2 * account), account % 3]
        for account in range(1, 10)
        for month in range(1, 6)
    ]
    return [["account", "date", "balance", "default", "arrears"], *rows]


@contextmanager
def _blaming(argument: str) -> Iterator[None]:
    try:
        yield
    except RiskbookError as error:
        raise error.at(argument) from None


def _table(frame: pd.DataFrame, notes: tuple[Text, ...]) -> Table:
    return Table(frame.astype(object).where(frame.notna(), None), notes)


@declare(
    Category.CREDIT,
    Text(
        "Splits each product's accounts into buckets by CHAID, with Bonferroni's adjustment. It gives a row "
        "for each "
        "node of the tree; those with a bucket are the final rules.",
        "Divide las cuentas de cada producto en cubetas por CHAID, con el ajuste de Bonferroni. Da una fila "
        "por "
        "nodo del árbol; las que tienen cubeta son las reglas finales.",
    ),
    example=lambda: [_example_accounts()],
)
def segment_rules(
    accounts: Accounts,
    predictors: Predictors = None,
    depth: Depth = Growth.depth,
    min_accounts: MinAccounts = Growth.min_accounts,
    min_share: MinShare = Growth.min_share,
    significance: Significance = Growth.significance,
    window: Window = WINDOW,
) -> Table:
    with _blaming("accounts"), open_grid(accounts, Wanted(predictors)) as (book, _):
        rules = grow_rules(book, Growth(depth, min_accounts, min_share, significance), window)
    rows = [[record[name] for name in COLUMNS] for record in to_records(rules)]
    return Table.of_rows(COLUMNS, rows, (*book.notes, *rules.notes))


@declare(
    Category.CREDIT,
    Text(
        "Each account's bucket under stored rules. A value that the rules never saw takes the largest "
        "branch, and is marked.",
        "La cubeta de cada cuenta según reglas guardadas. Un valor que las reglas no vieron toma la rama más "
        "grande, y se marca.",
    ),
    example=lambda: [[["arrears"], [0], [2]], _example_rules()],
)
def segment_apply(accounts: NewAccounts, rules: StoredRules) -> Table:
    with _blaming("accounts"), open_grid(accounts, Wanted(rules=rules)) as (book, records):
        query, notes = assignments(book, rules, latest_only=False)
        columns = "product, bucket, fallback"
        if "account" in book.roles:
            columns = f"account, {columns}"
        frame = book.connection.execute(f"SELECT {columns} FROM ({query}) ORDER BY record").df()
    frame.insert(0, "row", np.asarray(records.origins))
    return _table(frame, (*book.notes, *notes))


@declare(
    Category.CREDIT,
    Text(
        "Each bucket's exposure, default rate, CCF and LGD by date: the history that CREDIT_CAPITAL takes.",
        "La exposición, tasa de incumplimiento, CCF y LGD de cada cubeta por fecha: la historia que recibe "
        "CREDIT_CAPITAL.",
    ),
    example=lambda: [_example_loans(), _example_rules(), 2],
)
def segment_history(
    loans: Loans,
    rules: StoredRules,
    window: Window = WINDOW,
    discount_rate: DiscountRate = 0.0,
    cost_rate: CostRate = 0.0,
    current_exposure: CurrentExposure = False,
    recovery_months: RecoveryMonths = None,
) -> Table:
    workout = Workout(discount_rate, cost_rate, recovery_months)
    with _blaming("loans"), open_grid(loans, Wanted(rules=rules)) as (book, _):
        history = bucket_history(book, rules, workout, window, current_exposure)
    return _table(history.frame, (*book.notes, *history.notes))


@declare(
    Category.CREDIT,
    Text(
        "Loss given default from discounted recoveries net of costs, by product and by month of default "
        "where those are given.",
        "La pérdida dado el incumplimiento (LGD) a partir de recuperaciones descontadas y netas de costos, "
        "por producto y por mes de incumplimiento si se indican.",
    ),
    example=lambda: [[["ead", "recovery", "cost", "months"], [1000, 400, 40, 6], [500, 100, 10, 18]], 0.12],
)
def segment_lgd(
    recoveries: RecoveryRows,
    discount_rate: DiscountRate = 0.0,
    cost_rate: CostRate = 0.0,
    recovery_months: RecoveryMonths = None,
) -> Table:
    workout = Workout(discount_rate, cost_rate, recovery_months)
    table, notes = workout_lgd(recoveries.flows(workout), recoveries.cohort, workout)
    if table.empty:
        raise FitError("recoveries: every ead is 0.", "recoveries: todos los valores de ead son 0.")
    return _table(table, notes)
