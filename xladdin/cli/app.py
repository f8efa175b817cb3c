"""The root of the command, and what all commands share: language, exit codes and one-line errors."""

import io
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from enum import StrEnum
from importlib.metadata import version
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from engine.errors import RiskbookError
from engine.text import Language, Text, translate
from xladdin.cli.usage import explain_mistake, helps, typed_language

EXIT_REFUSED = 1
EXIT_MISUSED = 2
EXIT_LIMIT_BREACHED = 3
EXIT_DISAGREES = 4
EXIT_INTERRUPTED = 130

# In the order in which a new user needs them.
_FIRST_COMMANDS = ("demo", "inspect", "report", "init", "monthly", "verify", "fill")
# The parser's class for mistakes is Click's in some versions of Typer, and its own in others.
_UsageError: Any = typer.BadParameter.__base__


class _Commands(TyperGroup):
    def list_commands(self, ctx: Any) -> list[str]:
        names = dict.fromkeys([*_FIRST_COMMANDS, *self.commands])
        for command in self.commands.values():
            command.short_help = (command.help or "").split("\n\n")[0]  # otherwise it is cut short
        return [name for name in names if name in self.commands]

    def make_context(self, *given: Any, **named: Any) -> Any:
        with _plain_mistakes():
            return super().make_context(*given, **named)

    def invoke(self, ctx: Any) -> Any:
        with _plain_mistakes():
            return super().invoke(ctx)


@contextmanager
def _plain_mistakes() -> Iterator[None]:
    try:
        yield
    except _UsageError as error:
        if type(error).__name__ == "NoArgsIsHelpError":
            raise
        mistake = explain_mistake(error.format_message(), error.ctx.command_path if error.ctx else "riskbook")
        typer.echo(translate(mistake.prefixed("riskbook"), typed_language()), err=True)
        raise typer.Exit(EXIT_MISUSED) from None


app = typer.Typer(
    cls=_Commands,
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


class LanguageChoice(StrEnum):
    en = "en"
    es = "es"


Lang = Annotated[
    LanguageChoice | None,
    typer.Option(
        "--lang",
        help=helps(
            "English or Spanish. Default: the system's language.",
            "Inglés o español. Por defecto: el idioma del sistema.",
        ),
    ),
]

_chosen: list[Language] = []


def use_language(choice: str | None) -> Language:
    """Set the language of this run, including its error messages."""
    language = typed_language() if choice is None else "es" if choice == "es" else "en"
    _chosen[:] = [language]
    return language


def say(words: Text | str, *, error: bool = False) -> None:
    typer.echo(translate(words, _chosen[0] if _chosen else typed_language()), err=error)


def _show_version(asked: bool) -> None:
    if asked:
        say(f"riskbook {version('riskbook')}")
        raise typer.Exit


@app.callback(
    help=helps(
        "Five published bank-risk methods as spreadsheet functions, buttons and reports.",
        "Cinco métodos publicados de riesgo bancario, como funciones de hoja de cálculo, botones e informes.",
    )
)
def riskbook(
    version: Annotated[
        bool,
        typer.Option(
            "--version",
            callback=_show_version,
            is_eager=True,
            help=helps("Show the version.", "Muestra la versión."),
        ),
    ] = False,
    lang: Lang = None,
) -> None:
    pass


def run() -> None:
    for stream in (sys.stdout, sys.stderr):
        # A Windows pipe has a legacy code page, which may lack a character of the user's own text.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    try:
        app(prog_name="riskbook")
    except RiskbookError as error:
        say(error.text.prefixed("riskbook"), error=True)
        sys.exit(EXIT_REFUSED)
    except MemoryError:
        short = Text(
            "there is too little free memory; close other programs, or use less data or fewer scenarios.",
            "falta memoria libre en este equipo; cierre otros programas, o use menos datos o escenarios.",
        )
        say(short.prefixed("riskbook"), error=True)
        sys.exit(EXIT_REFUSED)
    except SystemExit as stop:
        if stop.code == EXIT_INTERRUPTED:  # Typer ends on Ctrl-C without a word
            stopped = Text(
                "stopped; no file was left half written.", "detenido; ningún archivo quedó a medias."
            )
            say(stopped.prefixed("riskbook"), error=True)
        raise
