"""`riskbook install`, `uninstall` and `doctor`."""

import importlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import StrEnum
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from engine.errors import InputError, RiskbookError
from engine.text import Text, translate
from xladdin.cli.app import EXIT_REFUSED, Lang, app, say, use_language
from xladdin.cli.usage import helps
from xladdin.hosts.checks import Check, described
from xladdin.hosts.support import save_report
from xladdin.saving import check_output


class Host(StrEnum):
    excel = "excel"
    calc = "calc"


HostName = Annotated[
    Host,
    typer.Argument(
        help=helps("Excel for Windows, or LibreOffice Calc.", "Excel para Windows, o LibreOffice Calc.")
    ),
]
Report = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE",
        help=helps(
            "Also save the findings in this .txt file, without your data or names, to send for help.",
            "Guarda además el resultado en este archivo .txt, sin sus datos ni nombres, para pedir ayuda.",
        ),
    ),
]
Tell = Callable[[Text | str], None]


@contextmanager
def reporting(path: Path | None, command: str) -> Iterator[Tell]:
    """Yield a `say` whose lines are also saved to `path`, in English, however the command ends."""
    if path is None:
        yield say
        return
    if path.suffix.lower() != ".txt":  # so that a slip cannot overwrite a workbook
        raise InputError(f"{path} must end in .txt.", f"{path} debe terminar en .txt.")
    check_output(path)
    lines: list[str] = []

    def tell(words: Text | str) -> None:
        say(words)
        lines.append(translate(words, "en"))

    try:
        yield tell
    except typer.Exit:
        raise
    except BaseException as error:
        lines.append(f"FAULT {described(error)}")
        raise
    finally:
        save_report(path, command, lines)
        say(Text(f"Saved the report as {path}.", f"Se guardó el informe como {path}."))


@app.command(
    help=helps(
        "Add Riskbook's functions and buttons to a spreadsheet program, for the current user.",
        "Agrega las funciones y los botones de Riskbook a Excel o Calc, para el usuario actual.",
    )
)
def install(
    host: HostName,
    lang: Lang = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            help=helps(
                "Only build the file (.xlam or .oxt), here or in this folder.",
                "Solo crea el archivo (.xlam u .oxt), con este nombre o en esta carpeta.",
            ),
        ),
    ] = None,
    addin: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help=helps(
                "Excel: install this .xlam, which your IT department has signed, unchanged.",
                "Excel: instala sin cambios este .xlam, firmado por su área de sistemas.",
            ),
        ),
    ] = None,
    unsigned: Annotated[
        bool,
        typer.Option(
            "--unsigned",
            help=helps(
                "Excel: replace a signed add-in with an unsigned one. By default it is kept.",
                "Excel: reemplaza un complemento firmado por uno sin firma. Por defecto se conserva.",
            ),
        ),
    ] = False,
) -> None:
    language = use_language(lang)
    if sum(map(bool, (output, addin, unsigned))) > 1 or (host is Host.calc and (addin or unsigned)):
        raise InputError(
            "Give only one of --output, --addin and --unsigned; the last two are for Excel.",
            "Indique solo una de --output, --addin y --unsigned; las dos últimas son para Excel.",
        )
    installer = importlib.import_module(f"xladdin.hosts.{host}.install")
    if output is None:
        say(
            installer.install(language, addin, unsigned)
            if host is Host.excel
            else installer.install(language)
        )
        return
    if output.is_dir():
        output /= "riskbook.xlam" if host is Host.excel else "riskbook.oxt"
    installer.build(output, language)
    say(Text(f"Wrote {output}. Nothing was installed.", f"Se creó {output}. No se instaló nada."))


@app.command(
    help=helps(
        "Remove all that `riskbook install` added. Your workbooks are not touched.",
        "Quita todo lo que agregó `riskbook install`. No toca sus libros.",
    )
)
def uninstall(host: HostName, lang: Lang = None) -> None:
    use_language(lang)
    say(importlib.import_module(f"xladdin.hosts.{host}.install").uninstall())


@app.command(
    help=helps(
        "Check each link from the spreadsheet to the engine, and say how to repair a broken one.",
        "Revisa cada eslabón entre la hoja de cálculo y el motor, y dice cómo corregir el que falle.",
    )
)
def doctor(
    host: Annotated[
        Host | None,
        typer.Argument(
            help=helps(
                "Default: each one that is on this computer.",
                "Por defecto: cada uno de los que hay en este equipo.",
            )
        ),
    ] = None,
    lang: Lang = None,
    report: Report = None,
) -> None:
    from xladdin.hosts.engine_checks import engine_checks

    use_language(lang)
    with reporting(report, "doctor") as tell:
        sound = _show("Riskbook", engine_checks, tell)
        if sound:  # a host's checks import the engine
            for each in [host] if host else _present() or list(Host):
                sound &= _show(each.title(), partial(_host_checks, each), tell)
        if not sound:
            tell(
                Text(
                    "Correct the first fault, then run this again.",
                    "Corrija la primera falla y repita esta revisión.",
                )
            )
            raise typer.Exit(EXIT_REFUSED)
        tell(
            Text(
                "No fault found. `riskbook selftest` tries the spreadsheet program itself.",
                "No se encontraron fallas. `riskbook selftest` prueba la hoja de cálculo misma.",
            )
        )


def _present() -> list[Host]:
    from xladdin.hosts.calc import install as calc
    from xladdin.hosts.excel import driver as excel

    return [host for host, found in ((Host.excel, excel.available()), (Host.calc, calc.available())) if found]


def _host_checks(host: Host) -> list[Check]:
    from xladdin.hosts.calc import install as calc
    from xladdin.hosts.excel import doctor as excel

    return excel.checks() if host is Host.excel else calc.checks()


def _show(title: str, find: Callable[[], list[Check]], tell: Tell) -> bool:
    tell(title)
    try:
        checks = find()
    except Exception as error:
        cause = error.text if isinstance(error, RiskbookError) else described(error)
        checks = [Check(Text("The check could not finish", "La revisión no pudo terminar"), False, cause)]
    for check in checks:
        mark = Text("ok   ", "bien ") if check.ok else Text("FAULT", "FALLA")
        tell("  " + mark + " " + check.detail.prefixed(check.name))
        if check.remedy and not check.ok:
            tell("        " + check.remedy)
    return all(check.ok for check in checks)
