"""`riskbook verify`."""

from pathlib import Path
from typing import Annotated

import typer

from engine.text import Text
from xladdin.cli.app import EXIT_DISAGREES, Lang, app, say, use_language
from xladdin.cli.monthly import SettingsFile
from xladdin.cli.report import Scheduler, Workers, running
from xladdin.cli.usage import helps
from xladdin.hosts.processes import in_processes
from xladdin.monthly import verification
from xladdin.monthly.month import Month
from xladdin.monthly.record import Record
from xladdin.monthly.starter import SETTINGS_FILE


@app.command(
    help=helps(
        "Run a recorded close again from its files, and say whether its inputs and figures agree.\n\n"
        "It uses the settings of that close, and writes nothing. The exit code is 4 if anything differs.",
        "Repite un cierre registrado a partir de sus archivos, y dice si sus datos y cifras coinciden.\n\n"
        "Usa la configuración de ese cierre y no escribe nada. El código de salida es 4 si algo difiere.",
    )
)
def verify(
    file: SettingsFile = Path(SETTINGS_FILE),
    month: Annotated[
        str | None,
        typer.Option(
            metavar="YYYY-MM",
            help=helps(
                "The month whose last close is checked. Default: the latest month on record.",
                "El mes cuyo último cierre se comprueba. Por defecto: el último mes registrado.",
            ),
        ),
    ] = None,
    entry: Annotated[
        str | None,
        typer.Option(
            metavar="NAME.json",
            help=helps(
                "One entry of the record, such as an earlier close of the same month.",
                "Una entrada del registro, como un cierre anterior del mismo mes.",
            ),
        ),
    ] = None,
    lang: Lang = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    use_language(lang)
    settings = (file / SETTINGS_FILE if file.is_dir() else file).absolute()
    record = Record.beside(settings)
    name = verification.chosen_entry(record, None if month is None else Month.parse(month), entry)
    close = record.entries[name]
    use_language(lang or close.language)
    for caution in record.cautions:
        say(caution, error=True)
    say(Text(f"{name}: closed at {close.closed_at}.", f"{name}: cerrado el {close.closed_at}."))
    with running(workers, scheduler):
        findings = verification.verify(close, settings, in_processes)
    for finding in findings:
        say(("  " if finding.agrees else "! ") + finding.text)
    if all(finding.agrees for finding in findings):
        say(Text("The inputs and the figures agree.", "Los datos y las cifras coinciden."))
        return
    say(
        Text(
            "The close does not agree; see the lines marked !.",
            "El cierre no coincide; vea las líneas con !.",
        )
    )
    raise typer.Exit(EXIT_DISAGREES)
