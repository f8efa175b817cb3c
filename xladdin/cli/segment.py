"""`riskbook segment`: from a loan file to rules and a bucket history."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from engine.credit.segmentation.book import WINDOW
from engine.credit.segmentation.growing import Growth
from engine.credit.segmentation.recoveries import Workout
from engine.credit.segmentation.rules import MOST_DEPTH
from engine.credit.segmentation.sql import MEMORY_GB
from engine.errors import InputError
from engine.text import Text
from xladdin.cli import file_options as flags
from xladdin.cli.app import Lang, app, say, use_language
from xladdin.cli.usage import helps
from xladdin.reading.loans import Wanted, parse_predictors
from xladdin.reading.loans.rules import load_rules
from xladdin.reading.loans.sample import write_sample
from xladdin.reports.segmentation import Request, segment_file

_MOST_SAMPLE_ROWS = 200_000_000


def _finite(value: float | None) -> float | None:
    if value is not None and not abs(value) < 1e100:
        raise typer.BadParameter("it must be a finite number.")
    return value


def _option(en: str, es: str, *names: str) -> object:
    return typer.Option(*names, help=helps(en, es))


def _figure(en: str, es: str, least: float | None = None, most: float | None = None) -> object:
    return typer.Option(help=helps(en, es), metavar="N", min=least, max=most, callback=_finite)


@app.command(
    help=helps(
        "Split a loan file into buckets by CHAID, and write the history that `report credit` takes.",
        "Divide un archivo de créditos en cubetas por CHAID, y escribe la historia para `report credit`.",
    )
)
def segment(
    file: Annotated[
        Path,
        typer.Argument(
            help=helps(
                "A CSV or Parquet file with a row per account and month.",
                "Un archivo CSV o Parquet con una fila por cuenta y mes.",
            )
        ),
    ],
    output: Annotated[
        Path, _option("Folder to write to.", "Carpeta en la que se escribe.", "--output", "-o")
    ],
    rules: Annotated[
        Path | None,
        _option(
            "Apply the rules in this rules.json or workbook instead of estimating new ones.",
            "Aplica las reglas de este rules.json o libro, sin obtener otras.",
        ),
    ] = None,
    list_accounts: Annotated[
        bool,
        _option(
            "Also write each account's bucket in the last month.",
            "Escribe además la cubeta de cada cuenta en el último mes.",
            "--list-accounts",
        ),
    ] = False,
    predictors: Annotated[
        str | None,
        _option(
            'Columns to try, such as "age, region:nominal, grade:A<B<C". Default: every other column.',
            'Columnas a probar, como "edad, region:nominal, nota:A<B<C". Por defecto: todas las demás.',
        ),
    ] = None,
    depth: Annotated[
        int,
        _figure(
            "The maximum number of splits from a product to a bucket.",
            "Máximo de divisiones entre producto y cubeta.",
            1,
            MOST_DEPTH,
        ),
    ] = Growth.depth,
    min_accounts: Annotated[
        int,
        _figure(
            "The minimum number of sampled accounts in a bucket.",
            "Mínimo de cuentas de la muestra en una cubeta.",
            1,
        ),
    ] = Growth.min_accounts,
    min_share: Annotated[
        float,
        _figure(
            "The minimum share of its product that a bucket holds.",
            "Fracción mínima de su producto en una cubeta.",
            0.001,
            0.5,
        ),
    ] = Growth.min_share,
    significance: Annotated[
        float,
        _figure(
            "The significance level of the chi-square tests.",
            "Nivel de significancia de las pruebas chi-cuadrado.",
            1e-12,
            0.5,
        ),
    ] = Growth.significance,
    window: Annotated[
        int,
        _figure(
            "Months after each date in which a default counts.",
            "Meses después de cada fecha en los que cuenta un incumplimiento.",
            1,
            120,
        ),
    ] = WINDOW,
    discount_rate: Annotated[
        float,
        _figure(
            "Effective annual rate that discounts recoveries, such as 0.12.",
            "Tasa efectiva anual que descuenta las recuperaciones, como en --discount-rate 0.12.",
            0,
            3,
        ),
    ] = 0.0,
    cost_rate: Annotated[
        float,
        _figure(
            "Share of each recovery spent on collecting it.",
            "Fracción de cada recuperación gastada en cobrarla.",
            0,
            0.99,
        ),
    ] = 0.0,
    recovery_months: Annotated[
        int | None,
        _figure(
            "Months in which recoveries count; 0 leaves LGD out. Default: 24, or 36 for mortgages.",
            "Meses en los que cuentan las recuperaciones; 0 omite la LGD. Por defecto: 24, o 36 en "
            "hipotecas.",
            0,
            600,
        ),
    ] = None,
    current_exposure: Annotated[
        bool,
        _option(
            "Give the last date the exposures of the file's last month.",
            "Pone en la última fecha las exposiciones del último mes del archivo.",
            "--current-exposure",
        ),
    ] = False,
    columns: Annotated[
        str | None,
        _option(
            'Your own header or position for each role, as in "account=NRO, balance=4".',
            'El encabezado o la posición de cada columna, como en "account=NRO, balance=4".',
        ),
    ] = None,
    default_at: Annotated[
        float | None,
        _figure(
            "The default column counts days past due, and means default from this value, such as 90.",
            "La columna default cuenta días de atraso, y hay incumplimiento desde este valor, como 90.",
        ),
    ] = None,
    blank_as_zero: Annotated[
        bool,
        _option(
            "Read a blank recovery or cost as 0.",
            "Lee como 0 una recuperación o un costo vacío.",
            "--blank-as-zero",
        ),
    ] = False,
    skip_blank_balances: Annotated[
        bool,
        _option(
            "Skip the rows whose balance is blank.",
            "Omite las filas cuyo saldo está vacío.",
            "--skip-blank-balances",
        ),
    ] = False,
    where: flags.Where = None,
    as_of: flags.AsOf = None,
    since: flags.Since = None,
    encoding: flags.Encoding = None,
    delimiter: flags.Delimiter = None,
    decimal: flags.Decimal = None,
    date_order: flags.DateOrder = None,
    header_row: flags.HeaderRow = None,
    last_row: flags.LastRow = None,
    missing: flags.Missing = None,
    verified: flags.Verified = None,
    memory: Annotated[
        float,
        _figure(
            "Gigabytes of memory that DuckDB may use before it writes to disk.",
            "Gigabytes de memoria que puede usar DuckDB antes de escribir en el disco.",
            0.25,
            4096,
        ),
    ] = MEMORY_GB,
    lang: Lang = None,
) -> None:
    language = use_language(lang)
    if rules and predictors:
        raise InputError(
            "--rules fixes the predictors; drop --predictors.",
            "--rules fija los predictores; quite --predictors.",
        )
    options = flags.file_options(
        where=where, as_of=as_of, since=since, encoding=encoding, delimiter=delimiter, decimal=decimal,
        date_order=date_order, header_row=header_row, missing=missing, verified=verified,
    )  # fmt: skip
    if last_row is not None and last_row < 1:
        raise InputError("--last-row must be 1 or more.", "--last-row debe ser 1 o más.")
    options = replace(options, last_row=last_row)  # other files are limited to the rows of a sheet
    asked = parse_predictors(_entries(predictors)) if predictors else None
    renamed = dict(map(_renaming, _entries(columns or "")))
    stored = load_rules(rules) if rules else None
    wanted = Wanted(asked, stored, renamed, default_at, blank_as_zero, skip_blank_balances)
    growth, workout = (
        Growth(depth, min_accounts, min_share, significance),
        Workout(discount_rate, cost_rate, recovery_months),
    )
    request = Request(
        file, options, wanted, rules, growth, window, workout, current_exposure, list_accounts, memory
    )
    written, notes = segment_file(request, output, language)
    for note in notes:
        say("- " + note)
    for path in written:
        say(str(path))


@app.command(
    help=helps(
        "Write a simulated loan file on which to try `riskbook segment`.",
        "Escribe un archivo de créditos simulados con el que probar `riskbook segment`.",
    )
)
def sample_loans(
    file: Annotated[
        Path,
        typer.Argument(
            help=helps("The .csv or .parquet file to write.", "El archivo .csv o .parquet que se escribe.")
        ),
    ],
    accounts: Annotated[
        int, _figure("Accounts in each month.", "Cuentas en cada mes.", 100, 10_000_000)
    ] = 20_000,
    months: Annotated[
        int, _figure("Months, up to December 2025.", "Meses, hasta diciembre de 2025.", 1, 240)
    ] = 60,
    lang: Lang = None,
) -> None:
    use_language(lang)
    if accounts * months > _MOST_SAMPLE_ROWS:
        raise InputError(
            f"A sample has at most {_MOST_SAMPLE_ROWS:,} rows.",
            f"Una muestra tiene como máximo {_MOST_SAMPLE_ROWS} filas.",
        )
    if file.exists():
        raise InputError(f"{file} exists; name a new file.", f"{file} ya existe; indique un archivo nuevo.")
    write_sample(file, accounts, months)
    say(
        Text(
            f"{file}: simulated loans, of no real lender.",
            f"{file}: créditos simulados, de ninguna entidad real.",
        )
    )


def _renaming(entry: str) -> tuple[str, str]:
    role, equals, name = entry.partition("=")
    if not equals:
        raise InputError(
            f'--columns takes role=header, such as balance=SALDO_CAP, not "{entry}".',
            f'--columns lleva función=encabezado, como balance=SALDO_CAP, no "{entry}".',
        )
    return role.strip(), name.strip()


def _entries(text: str) -> list[str]:
    return [entry.strip() for entry in re.split("[,;]", text) if entry.strip()]
