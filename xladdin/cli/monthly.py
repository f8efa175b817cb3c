"""`riskbook monthly` and `riskbook init`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from engine.errors import InputError, RiskbookError
from engine.text import Text
from xladdin.cli.app import EXIT_LIMIT_BREACHED, EXIT_REFUSED, Lang, app, say, use_language
from xladdin.cli.report import Scheduler, Workers, running
from xladdin.cli.usage import helps
from xladdin.hosts.processes import in_processes
from xladdin.monthly.month import Month
from xladdin.monthly.pack import Pack, pdf_paths, write_pack
from xladdin.monthly.plan import Plan
from xladdin.monthly.preflight import faults
from xladdin.monthly.settings_file import draft_plan
from xladdin.monthly.starter import SETTINGS_FILE, write_starter
from xladdin.reports import styles
from xladdin.reports.key_figures import WITHHELD
from xladdin.reports.method import find_method, method_names
from xladdin.saving import check_output, make_folder

SettingsFile = Annotated[
    Path,
    typer.Argument(
        help=helps(
            "The settings file, or the closing workbook.",
            "El archivo de configuración o el libro de cierre.",
        )
    ),
]


@app.command(
    help=helps(
        "Close the month: a committee paper and its annex, for every method that the settings list.\n\n"
        "`riskbook init` writes a starting file. The exit code is 3 if a limit is not met.",
        "Cierra el mes: un informe para el comité y su anexo, con los métodos de la configuración.\n\n"
        "`riskbook init` escribe un archivo inicial. El código de salida es 3 si se incumple un límite.",
    )
)
def monthly(
    file: SettingsFile = Path(SETTINGS_FILE),
    month: Annotated[
        str | None,
        typer.Option(
            metavar="YYYY-MM",
            help=helps(
                "The month to close, such as 2026-11. Default: the one just ended.",
                "El mes que se cierra, como 2026-11. Por defecto: el que acaba de terminar.",
            ),
        ),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="OUT.xlsx",
            help=helps(
                "The workbook to write. Default: as the settings file says.",
                "El libro que se escribe. Por defecto: el que indica la configuración.",
            ),
        ),
    ] = None,
    pdf: Annotated[
        bool,
        typer.Option(
            "--pdf",
            help=helps(
                "Also export the committee paper and the whole pack as PDFs, through Excel or LibreOffice.",
                "Exporta además en PDF el informe del comité y el completo, con Excel o LibreOffice.",
            ),
        ),
    ] = False,
    lang: Lang = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    language = use_language(lang)
    if not file.exists():
        raise InputError(
            f"there is no {file.name} in {file.absolute().parent}; `riskbook init` writes a starting one.",
            f"no existe {file.name} en {file.absolute().parent}; `riskbook init` escribe uno inicial.",
        )
    file = file / SETTINGS_FILE if file.is_dir() else file
    plan, refusals = draft_plan(file, language)
    refusals = [each.at(file.name) for each in refusals]
    plan = replace(plan, language=use_language(lang or plan.language))
    closing = (plan.month or Month.just_ended()) if month is None else Month.parse(month)
    pdf = pdf or plan.pdf
    try:
        if refusals:
            raise refusals[0]
        with running(workers, scheduler):
            pack = _close(plan, closing, output, pdf)
    except RiskbookError:
        # The close stops at its first fault, so look for the others too.
        found = [*(each.text for each in refusals), *faults(plan, closing, output)]
        if len(found) < 2:
            raise
        for fault in found:
            say(fault.prefixed("riskbook"), error=True)
        raise typer.Exit(EXIT_REFUSED) from None
    _summarise(pack)
    say(Text(f"Wrote {pack.path}.", f"Se escribió {pack.path}."))
    if pack.filing.entry:
        say(Text("Recorded in ", "Registrado en ") + f"{pack.filing.entry}.")
    if pdf:
        _export(pack)
    if pack.breached:
        raise typer.Exit(EXIT_LIMIT_BREACHED)


@app.command(
    help=helps(
        "Write a commented riskbook.toml with simulated data, to start the monthly pack from.",
        "Escribe un riskbook.toml comentado y datos simulados, para empezar el informe mensual.",
    )
)
def init(
    folder: Annotated[
        Path, typer.Argument(help=helps("The folder to write to.", "La carpeta donde se escribe."))
    ] = Path(),
    method: Annotated[
        list[str] | None,
        typer.Option(
            metavar="|".join(method_names()),
            help=helps(
                "A method to include. May be repeated. Default: all.",
                "Un método que se incluye. Puede repetirse. Por defecto: todos.",
            ),
        ),
    ] = None,
    lang: Lang = None,
) -> None:
    language, month = use_language(lang), Month.just_ended()
    methods = [find_method(name) for name in dict.fromkeys(method or method_names())]
    for path in write_starter(folder, methods, language, month):
        say(str(path))
    settings = str(folder / SETTINGS_FILE)
    settings = f'"{settings}"' if " " in settings else settings
    say(Text("Next: ", "Siguiente paso: ") + f"riskbook monthly {settings} --month {month}")


def _close(plan: Plan, month: Month, output: Path | None, pdf: bool) -> Pack:
    if output is None:
        output = plan.output_path(month)
        make_folder(output.parent)
    for path in pdf_paths(output, month, plan.language) if pdf else ():
        check_output(path, plan.inputs(month))
    return write_pack(plan, month, output, in_processes)


def _export(pack: Pack) -> None:
    from xladdin.hosts.programs import export_pdf

    try:
        for path in pack.export_pdfs(export_pdf):
            say(Text(f"Wrote {path}.", f"Se escribió {path}."))
    except RiskbookError as error:
        if not pack.breached:
            raise
        say(error.text.prefixed("riskbook"), error=True)  # a breach outranks it in the exit code


def _summarise(pack: Pack) -> None:
    for section in pack.sections:
        say(section.part.title)
        for figure in section.shown:
            headline = figure.headline
            value = WITHHELD if headline.withheld else headline.shown(headline.value)
            line = "  " + headline.label + ": " + value
            if figure.passes is not None:
                side = " (<= " if headline.breach == "above" else " (>= "
                line += (
                    side
                    + headline.shown(figure.limit)
                    + ") "
                    + (styles.PASS if figure.passes else styles.FAIL)
                )
            if figure.warns:
                line += Text(", early warning", ", alerta temprana")
            if headline.evidence and headline.evidence.zone == "red":
                line += Text(", red backtest", ", backtest en rojo")
            say(line)
    for alert in pack.alerts:
        say(alert, error=True)
    say(pack.verdict)
