"""The function reference in both languages: `python -m xladdin.registry.reference docs`."""

import re
import sys
import typing
from collections.abc import Iterator, Sequence
from pathlib import Path

from engine.text import Language, Text, figure_text, join, translate
from xladdin.registry import functions
from xladdin.registry.declaration import Argument, Category, Function
from xladdin.registry.listing import FEEDER_TITLE, FEEDERS, MAIN, MAIN_TITLE, main_first
from xladdin.registry.results import NOTES, Matrix

# The index of each language. Its pages are in the folder of the same name.
PAGES: dict[Language, str] = {"en": "functions.md", "es": "es/funciones.md"}

_FILES = {
    Category.LIQUIDITY.value: Text("liquidity", "liquidez"),
    Category.RUNS.value: Text("runs", "corridas"),
    Category.MARKET.value: Text("market", "mercado"),
    Category.RATES.value: Text("rates", "tasas"),
    Category.CREDIT.value: Text("credit", "credito"),
    Category.STATISTICS.value: Text("statistics", "estadistica"),
    Category.WORKBOOK.value: Text("workbook", "libro"),
    FEEDER_TITLE: Text("templates", "plantillas"),
}
_MOST_NAMES = 40
_GENERATED = Text(
    "[//]: # (Generated from the declarations by `python -m xladdin.registry.reference docs`. Do not edit.)",
    "[//]: # (Generada con `python -m xladdin.registry.reference docs`. No la edite.)",
)
_CONVENTIONS = Text(
    """## Conventions

- An argument in brackets is optional. Leave it out, or give `""` or an empty cell, for its default.
- `p` is a confidence level (0.99), a loss is positive, ratios are fractions, and results are in the
  input's units.
- *Keys* is a two-column table of key and value. `notes` holds every adjustment or warning.
- The keys and columns listed are those of a sample call. Some depend on your data or your options.
- A failure is an error value. A table shows the message in the next cell, and `=RISK_ERRORS()` lists
  them all.
""",
    """## Convenciones

- Un argumento entre corchetes es opcional. Omítalo, o indique `""` o una celda vacía, para usar su valor por
  defecto.
- Según su configuración regional, los argumentos se separan con `;` y los decimales con coma.
- `p` es un nivel de confianza (0,99), una pérdida es positiva, las razones son fracciones y los resultados
  están en las unidades de los datos.
- *Claves* es una tabla de dos columnas: clave y valor. `notes` contiene cada ajuste o advertencia. Los
  nombres de funciones, claves y columnas son los mismos en todos los idiomas.
- Las claves y columnas indicadas son las de una llamada de ejemplo. Algunas dependen de sus datos u opciones.
- Una falla es un valor de error. Una tabla muestra el mensaje en la celda vecina, y `=RISK_ERRORS()`
  los lista todos.
""",
)
_ARGUMENTS = Text("| Argument | Default | Meaning |", "| Argumento | Por defecto | Significado |")
_SETTINGS = Text("| Setting | In Spanish | Meaning |", "| Parámetro | En español | Significado |")


def pages(language: Language) -> dict[str, str]:
    """Return the text of the index and of each page, by its path within the manual."""
    index = PAGES[language]
    found = {index: _index(language)}
    for title in _FILES:
        found[(Path(index).parent / _link(title, language)).as_posix()] = _page(title, language)
    return {
        name: "\n".join(translate(line, language) for line in lines).rstrip() + "\n"
        for name, lines in found.items()
    }


def write(folder: Path) -> None:
    for language in PAGES:
        for name, text in pages(language).items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_text(text, encoding="utf-8", newline="\n")


def _title(function: Function) -> Text:
    """Return the title of the page that describes a function."""
    return FEEDER_TITLE if function.name in FEEDERS else function.category.value


def _members(title: Text) -> list[Function]:
    return [each for each in main_first(functions().values()) if _title(each) == title]


def _link(title: Text, language: Language) -> str:
    return f"{Path(PAGES[language]).stem}/{translate(_FILES[title], language)}.md"


def _linked(function: Function, page: str = "") -> str:
    return f"[{function.name}]({page}#{function.name.lower()})"


def _index(language: Language) -> Iterator[Text | str]:
    yield Text("# Function reference", "# Referencia de funciones") + "\n\n" + _GENERATED
    yield "\n## " + MAIN_TITLE + "\n"
    yield Text("| Function | What it gives |", "| Función | Qué entrega |") + "\n|---|---|"
    for function in (functions()[name] for name in MAIN):
        link = _linked(function, _link(_title(function), language))
        yield f"| {link} | {_escaped(translate(function.help, language))} |"
    yield "\n## " + Text("All functions", "Todas las funciones") + "\n"
    yield Text("| Page | Functions |", "| Página | Funciones |") + "\n|---|---|"
    for title in _FILES:
        page = _link(title, language)
        yield "| [" + title + f"]({page}) | {', '.join(_linked(each, page) for each in _members(title))} |"
    yield "\n" + _CONVENTIONS


def _page(title: Text, language: Language) -> Iterator[Text | str]:
    index = f"../{Path(PAGES[language]).name}"
    yield "# " + title + "\n\n" + _GENERATED + "\n"
    yield Text(
        f"This page is part of the [function reference]({index}), which explains the conventions.\n",
        f"Esta página es parte de la [referencia de funciones]({index}), que explica las convenciones.\n",
    )
    yield ", ".join(map(_linked, _members(title)))
    for function in _members(title):
        yield from _entry(function, language)


def _entry(function: Function, language: Language) -> Iterator[Text | str]:
    shown = ", ".join(f"[{each.name}]" if each.optional else each.name for each in function.arguments)
    yield f"\n## {function.name}\n\n`={function.name}({shown})`\n"
    yield _escaped(translate(function.help, language)) + "\n"
    if function.arguments:
        yield _ARGUMENTS + "\n|---|---|---|"
        for each in function.arguments:
            yield f"| `{each.name}` | " + _default(each) + f" | {_escaped(translate(each.help, language))} |"
        yield ""
    for each in function.arguments:
        if keys := getattr(each.read, "keys", None):
            yield _SETTINGS + "\n|---|---|---|"
            for name, key in keys.items():
                meaning = _escaped(translate(key.help, language))
                yield f"| `{name}` | `{(*key.aliases, name)[0]}` | {meaning} |"
            yield ""
    yield _returned(function)


def _default(argument: Argument) -> Text | str:
    if not argument.optional:
        return Text("required", "obligatorio")
    match argument.default:
        case bool(flag):
            return Text("`TRUE`", "`VERDADERO`") if flag else Text("`FALSE`", "`FALSO`")
        case int(number) | float(number):
            return "`" + figure_text(number, ".12g") + "`"
        case str(word) if word:
            return f'`"{word}"`'
        case [_, *_] as listed if all(isinstance(each, str | int | float) for each in listed):
            if not any(isinstance(each, float) for each in listed):
                return f"`{', '.join(map(str, listed))}`"
            figures = [figure_text(each, ".12g") for each in listed]
            return "`" + Text(join(figures, ", ").en, join(figures, "; ").es) + "`"
    return Text("optional", "opcional")


def _returned(function: Function) -> Text:
    cells = function.call(function.example()).cells  # in English: keys and columns are never translated
    if not isinstance(cells, list):
        return Text("Returns one value in the sample call.", "Devuelve un valor en la llamada de ejemplo.")
    if not function.returns_table:
        return Text("Returns an array, with no header.", "Devuelve una matriz, sin encabezado.")
    if typing.get_type_hints(function.body)["return"] is Matrix:
        return Text(
            "Returns a square matrix with its labels; the corner cell holds the notes.",
            "Devuelve una matriz cuadrada con sus etiquetas; la celda de la esquina contiene las notas.",
        )
    if len(cells[0]) == 2 and cells[-1][0] == NOTES:
        return Text("Keys: ", "Claves: ") + _names([row[0] for row in cells])
    return Text("Columns: ", "Columnas: ") + _names(cells[0])


def _names(names: Sequence[object]) -> str:
    listed = ", ".join(f"`{name}`" for name in names[:_MOST_NAMES])
    return listed + (", …" if len(names) > _MOST_NAMES else ".")


def _escaped(text: str) -> str:
    """Escape the characters of plain text that Markdown would read as emphasis, a tag or a table's bar."""
    return re.sub(r"([\\*|<$])", r"\\\1", " ".join(text.split()))


if __name__ == "__main__":
    write(Path(sys.argv[1] if len(sys.argv) > 1 else "docs"))
