"""`riskbook fill` and `riskbook selftest`, which drive a spreadsheet program."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from engine.errors import InputError
from engine.text import Text
from xladdin.cli.app import EXIT_REFUSED, Lang, app, say, use_language
from xladdin.cli.file_options import reads_files
from xladdin.cli.install import Host, Report, Tell, reporting
from xladdin.cli.report import Scheduler, Workers, running
from xladdin.cli.usage import helps
from xladdin.reading.files import FileOptions
from xladdin.saving import check_output, require_xlsx

if TYPE_CHECKING:
    from xladdin.hosts.selftest import Trial

_HOST_HELP = helps(
    "The spreadsheet program to use. Default: Excel if it is installed, otherwise Calc.",
    "El programa de hoja de cálculo. Por defecto: Excel si está instalado; si no, Calc.",
)
_MOST_DIFFERENCES = 5


@app.command(
    help=helps(
        "Load new data into your own template, run its full simulation and recalculate it.",
        "Carga datos nuevos en su propia plantilla, ejecuta la simulación completa y la recalcula.",
    )
)
@reads_files
def fill(
    template: Annotated[
        Path,
        typer.Argument(
            help=helps(
                "A Riskbook template, with whatever you added to it.",
                "Una plantilla de Riskbook, con lo que usted le haya agregado.",
            )
        ),
    ],
    file: Annotated[Path, typer.Argument(help=helps("The new data.", "Los datos nuevos."))],
    output: Annotated[
        Path,
        typer.Option(
            "--output", "-o", help=helps("The .xlsx file to write.", "El archivo .xlsx que se escribe.")
        ),
    ],
    options: FileOptions,
    into: Annotated[
        str | None,
        typer.Option(
            metavar="INPUT",
            help=helps(
                "The input of the template to replace. Default: the first.",
                "La entrada de la plantilla que se reemplaza. Por defecto: la primera.",
            ),
        ),
    ] = None,
    host: Annotated[Host | None, typer.Option(help=_HOST_HELP)] = None,
    lang: Lang = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    from xladdin.hosts import filling, programs

    require_xlsx(output)
    for path in (template, file):
        if not path.is_file():
            raise InputError(f"There is no file {path}.", f"No existe el archivo {path}.")
    check_output(output, [template, file])
    with programs.started(programs.require(host), use_language(lang)) as program, running(workers, scheduler):
        remarks, failures = filling.fill(program, template, file, options, output, into)
    for remark in remarks:
        say(remark)
    for failure in failures:
        say(failure, error=True)
    if failures:
        raise typer.Exit(EXIT_REFUSED)


@app.command(
    help=helps(
        "Open and recalculate every template in the spreadsheet program, and compare each cell with Python.",
        "Abre y recalcula cada plantilla en Excel o Calc y compara cada celda con Python.",
    )
)
def selftest(
    host: Annotated[Host | None, typer.Argument(help=_HOST_HELP)] = None,
    method: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help=helps(
                "Test only this template. May be repeated.", "Prueba solo esta plantilla. Puede repetirse."
            ),
        ),
    ] = None,
    lang: Lang = None,
    report: Report = None,
) -> None:
    from xladdin.hosts import programs
    from xladdin.hosts.calc.install import installed
    from xladdin.hosts.selftest import try_template
    from xladdin.reports.method import find_method, method_names

    language, sound = use_language(lang), True
    with reporting(report, "selftest") as tell:
        methods, chosen = [find_method(name) for name in method or method_names()], programs.require(host)
        with programs.started(chosen, language) as program:
            tell(program.describe())
            for each in methods:
                sound &= _show_trial(each.title, try_template(program, each), tell)
        if not sound:
            tell(Text("Run `riskbook doctor`.", "Ejecute `riskbook doctor`."))
            raise typer.Exit(EXIT_REFUSED)
    # Calc is tried on a private profile, which says nothing of the user's own.
    if chosen == "calc" and not installed().ok:
        say(
            Text(
                "This used a private copy of the extension. For your Calc, run `riskbook install calc`.",
                "Se usó una copia privada de la extensión. Para su Calc, ejecute `riskbook install calc`.",
            )
        )


def _show_trial(title: Text, trial: "Trial", tell: Tell) -> bool:
    wrong = trial.differences or trial.on_opening
    if trial.differences:
        verdict = Text(f"FAULT: {len(wrong):,} cells differ.", f"FALLA: {len(wrong)} celdas difieren.")
    elif trial.on_opening:
        verdict = Text(
            f'FAULT: {len(wrong):,} cells differ as it opens. They agree after "Re-link formulas" and a full '
            "recalculation.",
            f'FALLA: {len(wrong)} celdas difieren al abrirla. Coinciden tras "Revincular fórmulas" y un '
            "recálculo completo.",
        )
    else:
        count = trial.formula_cells
        verdict = Text(
            f"{count:,} computed cells agree with Python.", f"{count} celdas coinciden con Python."
        )
    tell(verdict.prefixed(title))
    for difference in wrong[:_MOST_DIFFERENCES]:
        tell(f"  {difference}")
    return not wrong
