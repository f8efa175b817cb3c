"""`riskbook report METHOD FILE` and `riskbook demo`. A method's settings and inputs become its flags."""

import inspect
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from engine.errors import InputError, RiskbookError
from engine.stats.montecarlo import Execution, executing
from engine.text import Text
from xladdin.cli.app import Lang, app, say, use_language
from xladdin.cli.file_options import reads_files
from xladdin.cli.usage import helps
from xladdin.reading.files import FileOptions, load
from xladdin.reading.files.options import OPTION_NAMES, option_named, parse_options
from xladdin.reading.grid import Cell
from xladdin.reports.book import Book
from xladdin.reports.building import cautions, naming_files, write_report
from xladdin.reports.job import Job, Source
from xladdin.reports.method import DataInput, Method, find_method, method_names, methods
from xladdin.saving import make_folder, require_xlsx

Workers = Annotated[
    int | None,
    typer.Option(
        min=1,
        metavar="N",
        help=helps(
            "How many processor cores the simulations use. Default: all.",
            "Cuántos núcleos del procesador usan las simulaciones. Por defecto: todos.",
        ),
    ),
]
Scheduler = Annotated[
    str | None,
    typer.Option(
        metavar="ADDRESS",
        help=helps(
            "Run the simulations on other computers, through this Dask scheduler.",
            "Ejecuta las simulaciones en otros equipos, mediante este planificador de Dask.",
        ),
    ),
]


class _Methods(TyperGroup):
    """A group of commands that loads each method only when it is asked for."""

    def list_commands(self, ctx: Any) -> list[str]:
        return list(method_names())

    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        return _command(find_method(cmd_name))


reports = typer.Typer(
    cls=_Methods,
    no_args_is_help=True,
    rich_markup_mode=None,
    subcommand_metavar=helps("METHOD FILE -o OUT.xlsx", "MÉTODO ARCHIVO -o SALIDA.xlsx"),
)
app.add_typer(reports, name="report")


@reports.callback(
    help=helps(
        "Write one method's report from a data file. No spreadsheet program is needed.",
        "Escribe el informe de un método desde un archivo de datos. No necesita Excel.",
    )
)
def report() -> None:
    pass


@app.command(
    help=helps(
        "Write every method's report on simulated data, to see what Riskbook does.",
        "Escribe el informe de cada método con datos simulados, para ver qué hace Riskbook.",
    )
)
def demo(
    folder: Annotated[
        Path,
        typer.Option("--output", "-o", help=helps("The folder to write to.", "La carpeta donde se escribe.")),
    ] = Path("riskbook-demo"),
    lang: Lang = None,
) -> None:
    language = use_language(lang)
    make_folder(folder)
    for name, method in methods().items():
        write_report(Job.of_sample(method, language), folder / f"{name}.xlsx")
        say(str(folder / f"{name}.xlsx"))


@contextmanager
def running(workers: int | None, scheduler: str | None) -> Iterator[None]:
    """Run the enclosed simulations as the flags say, with a progress bar on a terminal."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, SpinnerColumn

    console = Console(stderr=True)
    with Progress(
        SpinnerColumn(), BarColumn(), console=console, transient=True, disable=not console.is_terminal
    ) as bar:
        task = bar.add_task("", total=None)
        with executing(
            Execution(
                workers, scheduler, lambda done, total: bar.update(task, completed=done, total=total + 1)
            )
        ):
            yield


def _command(method: Method) -> Any:
    def run(
        file: Annotated[Path, typer.Argument(help=_help(method.inputs[0].help))],
        output: Annotated[
            Path,
            typer.Option(
                "--output",
                "-o",
                metavar="OUT.xlsx",
                help=helps("The workbook to write.", "El libro que se escribe."),
            ),
        ],
        options: FileOptions,
        live: Annotated[
            bool,
            typer.Option(
                "--live",
                help=helps(
                    "Keep the formulas. Needs the add-in.", "Conserva las fórmulas. Necesita el complemento."
                ),
            ),
        ] = False,
        lang: Lang = None,
        workers: Workers = None,
        scheduler: Scheduler = None,
        **given: Any,
    ) -> None:
        require_xlsx(output)
        files = {method.inputs[0]: (file, options)}
        for data in method.inputs[1:]:
            if given[data.name]:
                files[data] = (given[data.name], _options(given[f"{data.name}_option"] or [], options))
        sources = {data.name: _source(data, *each, data is method.inputs[0]) for data, each in files.items()}
        settings = {
            each.name: _cell(given[each.name]) for each in method.settings if given[each.name] is not None
        }
        job = Job(method, sources, settings, use_language(lang), live)
        with running(workers, scheduler), naming_files(sources):
            book = write_report(job, output, [path for path, _ in files.values()])
        _summarise(book, job.sources, output)

    fixed = list(inspect.signature(run).parameters.values())[:-1]
    run.__signature__ = inspect.Signature([*fixed, *_flags(method)])  # type: ignore[attr-defined]
    single = typer.Typer(add_completion=False, rich_markup_mode=None)
    single.command(method.name, help=_help(method.title + f". {method.paper}."))(reads_files(run))
    return typer.main.get_command(single)


def _help(words: Text) -> str:
    return helps(words.en, words.es)


def _flags(method: Method) -> Iterator[inspect.Parameter]:
    def flag(name: str, kind: Any, **option: Any) -> inspect.Parameter:
        annotation = Annotated[
            kind, typer.Option(f"--{name.replace('_', '-')}", show_default=False, **option)
        ]
        return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)

    for data in method.inputs[1:]:
        yield flag(data.name, Path | None, help=_help(data.help), metavar="FILE")
        how = helps(
            "How to read that file, such as sheet=2 or decimal=comma. May be repeated.",
            "Cómo leer ese archivo, como sheet=2 o decimal=comma. Puede repetirse.",
        )
        yield flag(f"{data.name}_option", list[str] | None, help=how, metavar="NAME=VALUE")
    for setting in method.settings:
        help = _help(setting.label + ". " + setting.help)
        if setting.default is not None and len(str(setting.default)) < 30 and "efault" not in setting.help.en:
            help += helps(f" Default: {setting.default}.", f" Por defecto: {setting.default}.")
        yield flag(setting.name, str | None, help=help, metavar="|".join(setting.choices) or "VALUE")


def _options(pairs: list[str], main: FileOptions) -> FileOptions:
    """Read the options of a second file, which is cut at the same date as the first."""
    given: dict[str, Any] = {"as_of": main.as_of}
    for pair in pairs:
        name, equals, value = pair.partition("=")
        name = name.strip("- ").replace("-", "_")
        if not equals or name not in OPTION_NAMES:
            known = ", ".join(OPTION_NAMES)
            raise InputError(
                f'"{pair}" is not NAME=VALUE with one of: {known}.',
                f'"{pair}" no es NOMBRE=VALOR con uno de: {known}.',
            )
        given[name] = [*given.get(name, []), value] if name in ("where", "missing") else value
    return replace(parse_options(given), may_lack_dates=given["as_of"] is main.as_of and "since" not in given)


def _source(data: DataInput, path: Path, options: FileOptions, main: bool) -> Source:
    try:
        return Source.of_file(load(path, options, schedule=data.schedule))
    except RiskbookError as error:
        if main or not (name := option_named(error)):
            raise
        flag = f"--{data.name.replace('_', '-')}-option {name}=…"
        advice = Text(f" For this file, write it as {flag}", f" Para este archivo, escríbalo como {flag}")
        raise error.of(error.text + advice) from None


def _cell(text: str) -> Cell:
    """Convert a flag's value.

    A number uses a decimal point, and other text is left for the reader to judge.
    """
    if re.fullmatch(r"-?\d{1,15}", text):
        return int(text)
    return float(text) if re.fullmatch(r"-?\d*\.?\d{1,17}([eE][-+]?\d{1,2})?", text) else text


def _summarise(book: Book, sources: Mapping[str, Source], output: Path) -> None:
    if book.banner is not None and book.banner.value:
        say(book.banner.value.strip(), error=True)
    for headline in book.headlines:
        if headline.value is not None and not headline.withheld:
            context = " (" + headline.context + ")" if headline.context else ""
            say(headline.label + ": " + headline.shown(headline.value) + context)
    doubts = cautions(book, sources.values())
    for caution in doubts:
        say(caution, error=True)
    say(
        Text(
            f"Wrote {output}. Cautions: {len(doubts)}. The notes are on its audit sheet.",
            f"Se escribió {output}. Precauciones: {len(doubts)}. Las notas están en su hoja de auditoría.",
        )
    )
