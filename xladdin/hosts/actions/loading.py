"""The load button, which offers each option of the file reader as a question."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from engine.errors import Cancelled, RiskbookError
from engine.text import Text, figure_text, is_caution, join, translate
from xladdin.hosts.spreadsheet import Spreadsheet
from xladdin.hosts.template import Template
from xladdin.reading.cells import label, listed
from xladdin.reading.files import FileOptions, Loaded, load
from xladdin.reading.files.loading import read_bytes
from xladdin.reading.files.options import parse_options
from xladdin.reading.files.sheets import ALL_SHEETS
from xladdin.reading.files.workbook import sheet_names
from xladdin.reading.grid import Cell
from xladdin.reports.job import Source
from xladdin.reports.method import DataInput

SUFFIXES = (".csv", ".txt", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods")
_MOST_CELLS = 6
_MOST_NOTES = 6


@dataclass(frozen=True)
class Question:
    label: Text
    choices: dict[str, Text] = field(default_factory=dict)


QUESTIONS = {
    "columns": Question(Text("Choose the columns", "Elegir las columnas")),
    "where": Question(Text("Keep only the rows with a value", "Conservar solo las filas con un valor")),
    "sheet": Question(Text("Choose the sheet", "Elegir la hoja")),
    "as_of": Question(Text("Last date, such as 2026-11-30", "Última fecha, como 2026-11-30")),
    "since": Question(Text("First date, such as 2020-01-01", "Primera fecha, como 2020-01-01")),
    "decimal": Question(
        Text("Decimal mark", "Separador decimal"),
        {"point": Text("Point: 1,234.5", "Punto: 1,234.5"), "comma": Text("Comma: 1.234,5", "Coma: 1.234,5")},
    ),
    "date_order": Question(
        Text("Order of the dates", "Orden de las fechas"),
        {
            "dmy": Text("Day, month, year", "Día, mes, año"),
            "mdy": Text("Month, day, year", "Mes, día, año"),
            "ymd": Text("Year, month, day", "Año, mes, día"),
        },
    ),
    "repeated_dates": Question(
        Text("Rows that share a date", "Filas con la misma fecha"),
        {
            "first": Text("Keep the first", "Conservar la primera"),
            "last": Text("Keep the last", "Conservar la última"),
            "sum": Text("Add them up", "Sumarlas"),
            "keep": Text("Keep them all", "Conservarlas todas"),
        },
    ),
    "header_row": Question(Text("Line of the header; 0 if none", "Línea del encabezado; 0 si no hay")),
    "last_row": Question(Text("Last line of the table", "Última línea de la tabla")),
    "date_column": Question(Text("Name of the column of dates", "Nombre de la columna de fechas")),
    "missing": Question(Text('Text that means "no value"', 'Texto que significa "sin dato"')),
    "delimiter": Question(
        Text("Separator of columns", "Separador de columnas"),
        {
            "comma": Text("Comma", "Coma"),
            "semicolon": Text("Semicolon", "Punto y coma"),
            "tab": Text("Tab", "Tabulador"),
            "pipe": Text("Vertical bar", "Barra vertical"),
            "space": Text("Spaces", "Espacios"),
            "none": Text("None: it has one column", "Ninguno: tiene una columna"),
        },
    ),
    "encoding": Question(Text("Encoding, such as utf-8 or cp850", "Codificación, como utf-8 o cp850")),
}
_EXAMPLES: dict[str, Text | str] = {
    "columns": " (A, B, C)",
    "where": Text(" (column=value)", " (columna=valor)"),
}
_LOAD = Text("Load it, replacing the sheet's data", "Cargarlo y reemplazar los datos de la hoja")
_STACK = Text("All the sheets, stacked (all)", "Todas las hojas, apiladas (all)")
_START_OVER = Text("Forget my choices", "Olvidar mis elecciones")


def load_data(spreadsheet: Spreadsheet) -> Text:
    template = Template(spreadsheet.active())
    inputs, language = template.method.inputs, spreadsheet.language
    data = inputs[0]
    if len(inputs) > 1:
        prompt = translate(Text("Which data?", "¿Qué datos?"), language)
        data = inputs[spreadsheet.choose(prompt, [translate(each.title, language) for each in inputs])[0]]
    path = spreadsheet.pick_file(translate(data.title, language), SUFFIXES)
    loaded = _Interview(spreadsheet, path, data).settle()
    template.load(data, Source.of_file(loaded))
    return Text(
        f'Rows loaded: {loaded.rows_used:,}. Now press "Run the full simulation".',
        f'Filas cargadas: {loaded.rows_used}. Ahora pulse "Ejecutar la simulación completa".',
    )


class _Interview:
    """Shows how the file is read, or why it cannot be, until the user accepts it."""

    def __init__(self, spreadsheet: Spreadsheet, path: Path, data: DataInput) -> None:
        self._spreadsheet, self._path, self._data = spreadsheet, path, data
        self._given: dict[str, object] = {}

    def settle(self) -> Loaded:
        while True:
            try:
                loaded = self._load(self._options())
                state = _described(loaded)
            except RiskbookError as error:
                loaded, state = None, error.text
            # A refusal names the option that settles it, so that one comes first.
            names = sorted(QUESTIONS, key=lambda name: loaded is None and _flag(name) not in state.en)
            options = {name: QUESTIONS[name].label + f" ({_flag(name)})" for name in names}
            options = {"load": _LOAD, **options} if loaded else options
            options |= {"forget": _START_OVER} if self._given else {}
            needed = Text("Needed: ", "Se necesita: ") + self._data.help
            [picked] = self._choose(join([needed, state], "\n\n"), list(options.values()))
            name = list(options)[picked]
            if loaded and name == "load":
                return loaded
            try:
                self._given = {} if name == "forget" else self._given | {name: self._answer(name)}
            except Cancelled:
                continue  # back to the list

    def _options(self) -> FileOptions:
        return parse_options(self._given)

    def _load(self, options: FileOptions) -> Loaded:
        return load(self._path, options, schedule=self._data.schedule)

    def _answer(self, name: str) -> object:
        question = QUESTIONS[name]
        if question.choices:
            return list(question.choices)[self._choose(question.label, list(question.choices.values()))[0]]
        if name == "sheet" and (sheets := sheet_names(read_bytes(self._path))):
            shown = [*sheets, translate(_STACK, self._spreadsheet.language)] if sheets[1:] else sheets
            return [*sheets, ALL_SHEETS][self._choose(question.label, shown)[0]]
        if name in ("columns", "where") and (whole := self._whole()):
            return self._columns(whole) if name == "columns" else self._rows(whole)
        prompt = translate(question.label + _EXAMPLES.get(name, ""), self._spreadsheet.language)
        typed = self._spreadsheet.ask(prompt).strip() or None
        if name != "missing" or not typed:
            return typed
        earlier = self._given.get(name)
        return [*(earlier if isinstance(earlier, list) else []), typed]

    def _whole(self) -> Loaded | None:
        """Return the file with all its columns and rows, for the user to choose from."""
        try:
            return self._load(replace(self._options(), columns=(), where=(), repeated_dates="keep"))
        except RiskbookError:
            return None

    def _columns(self, whole: Loaded) -> list[str]:
        names = whole.names[whole.dated :]
        return [names[at] for at in self._choose(QUESTIONS["columns"].label, [*names], several=True)]

    def _rows(self, whole: Loaded) -> list[str]:
        [column] = self._choose(Text("By which column?", "¿Según qué columna?"), [*whole.names])
        values = list(dict.fromkeys(filter(None, (label(row[column]) for row in whole.grid.rows[1:]))))
        picked = self._choose(QUESTIONS["where"].label, [*values], several=True)
        return [f"{whole.names[column]}={values[at]}" for at in picked]

    def _choose(self, prompt: Text, options: list[Text] | list[str], *, several: bool = False) -> list[int]:
        language = self._spreadsheet.language
        shown = [translate(option, language) for option in options]
        return self._spreadsheet.choose(translate(prompt, language), shown, several=several)


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _row(cells: Sequence[Cell]) -> Text:
    """Return a row's first cells. In Spanish, commas mark decimals, so semicolons separate the cells."""
    shown = [figure_text(cell, ".15g") if isinstance(cell, float) else label(cell) for cell in cells]
    more = ["…"] if len(shown) > _MOST_CELLS else []
    return Text(join(shown[:_MOST_CELLS] + more, ", ").en, join(shown[:_MOST_CELLS] + more, "; ").es)


def _described(loaded: Loaded) -> Text:
    used, skipped = loaded.rows_used, loaded.rows_skipped
    lines: list[Text | str] = [
        Text(f"Rows: {used:,}; skipped: {skipped:,}.", f"Filas: {used}; omitidas: {skipped}."),
        Text("Columns: ", "Columnas: ") + listed(list(loaded.names), 12),
        Text("First row: ", "Primera fila: ") + _row(loaded.grid.rows[1]),
        Text("Last row: ", "Última fila: ") + _row(loaded.grid.rows[-1]),
        *sorted(loaded.notes, key=is_caution, reverse=True)[:_MOST_NOTES],
    ]
    if more := len(loaded.notes[_MOST_NOTES:]):
        lines.append(Text(f"Notes not shown: {more}.", f"Notas no mostradas: {more}."))
    return join(lines, "\n")
