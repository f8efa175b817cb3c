"""`riskbook init`: a commented settings file, and the simulated data that it runs on."""

import csv
import io
import json
import textwrap
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from datetime import date, timedelta
from functools import lru_cache
from pathlib import Path

from engine.errors import InputError
from engine.text import Language, Text, translate
from xladdin.monthly.briefs import brief_of
from xladdin.monthly.month import Month
from xladdin.monthly.plan import MONTH, SAMPLE_TITLE, Plan
from xladdin.monthly.settings_file import FORMAT
from xladdin.reading.dates import month_end
from xladdin.reading.grid import Cell, Rows
from xladdin.reports.job import Source
from xladdin.reports.method import DataInput, Method
from xladdin.reports.stress_page import STRESS
from xladdin.saving import make_folder, replacing

SETTINGS_FILE = "riskbook.toml"

_DATA = Text("data", "datos")
OUTPUT = Text("reports/risk", "informes/riesgos") + f"-{MONTH}.xlsx"
SAMPLE_BANK = Text("Sample bank", "Banco de ejemplo")
_WIDTH = 100


def write_starter(folder: Path, methods: Sequence[Method], language: Language, month: Month) -> list[Path]:
    """Write the settings file and samples that end in `month`, and refuse to replace any file."""
    contents = {folder / SETTINGS_FILE: "\n".join(_settings(methods, language, month))}
    for method in methods:
        for data in method.inputs:
            contents[folder / _file_name(method, data, language)] = _as_csv(
                data, moved_sample(method, data, language, month), language
            )
    for path in contents:
        if path.exists():
            raise InputError(
                f"{path} already exists, and nothing was written; name another folder.",
                f"{path} ya existe, y no se escribió nada; indique otra carpeta.",
            )
    written: list[Path] = []
    try:
        for path, text in contents.items():
            make_folder(path.parent)
            with replacing(path) as scratch:
                # The byte-order mark makes Excel show a CSV's accents.
                scratch.write_text(text, encoding="utf-8-sig" if path.suffix == ".csv" else "utf-8")
            written.append(path)
    except BaseException:
        for path in written:
            with suppress(OSError):
                path.unlink()
        raise
    return written


def _file_name(method: Method, data: DataInput, language: Language) -> str:
    if data is STRESS:
        return f"{translate(_DATA, language)}/{data.name}.csv"
    suffix = "" if data is method.inputs[0] else f"-{data.name}"
    return f"{translate(_DATA, language)}/{method.name}{suffix}.csv"


@lru_cache(maxsize=1)
def _shifter(main: DataInput, month: Month) -> Callable[[date], date]:
    """Return a function that moves daily dates by whole weeks, to keep weekends, and others by months."""
    rows = main.sample()
    days = sorted({date.fromordinal(row[0].toordinal()) for row in rows if isinstance(row[0], date)})
    if not days:
        return lambda day: day
    if len({Month.of(day) for day in days}) < len(days):
        weeks = timedelta(weeks=-((days[-1] - month.end).days // 7))
        return lambda day: day + weeks
    months = 12 * (month.year - days[-1].year) + month.number - days[-1].month

    def shift(day: date) -> date:
        year, number = divmod(12 * day.year + day.month - 1 + months, 12)
        end = month_end(year, number + 1)
        return end if day.day >= 28 else end.replace(day=day.day)

    return shift


def moved_sample(method: Method, data: DataInput, language: Language, month: Month) -> Rows:
    """Return an input's sample, with its dates moved as far as makes the method's main one end in `month`."""
    rows = Source.of_sample(data, language).grid.rows
    if not data.simulated:
        return rows
    shift = _shifter(method.inputs[0], month)
    return [[shift(cell) if isinstance(cell, date) else cell for cell in row] for row in rows]


def _as_csv(data: DataInput, rows: Rows, language: Language) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    if data.simulated:
        writer.writerow([translate(SAMPLE_TITLE, language)])
    for row in rows:
        writer.writerow(f"{cell:%Y-%m-%d}" if isinstance(cell, date) else cell for cell in row)
    return text.getvalue()


def _literal(value: Cell) -> str:
    if isinstance(value, date):
        return f"{value:%Y-%m-%d}"
    return json.dumps("" if value is None else value, ensure_ascii=False)


def _settings(methods: Sequence[Method], language: Language, month: Month) -> Iterator[str]:
    def comment(words: Text) -> Iterator[str]:
        return (f"# {line}" for line in textwrap.wrap(translate(words, language), _WIDTH))

    yield from comment(
        Text("Riskbook's monthly pack. To write it:", "Informe mensual de Riskbook. Para generarlo:")
    )
    yield f"#   riskbook monthly {SETTINGS_FILE} --month {month}"
    yield from comment(_GUIDE)
    yield ""
    yield f"format = {FORMAT}"
    yield f"institution = {_literal(translate(SAMPLE_BANK, language))}"
    yield '#logo = "logo.png"'
    yield f'language = "{language}"'
    yield f"output = {_literal(translate(OUTPUT, language))}"
    yield from comment(EARLY_WARNING_HELP)
    yield f'early_warning = "{Plan.early_warning:.0%}"'
    if any(STRESS in method.inputs for method in methods):
        yield from ("", f"[{STRESS.name}]")
        yield from comment(
            Text("Optional, and for every method. ", "Opcional, y para todos los métodos. ") + STRESS.help
        )
        yield f"file = {_literal(_file_name(methods[0], STRESS, language))}"
    for method in methods:
        main, *others = method.inputs
        yield from ("", "", f"# ===== {translate(method.title, language)} =====", "", f"[{method.name}]")
        yield from comment(main.help)
        yield f"file = {_literal(_file_name(method, main, language))}"
        if method is methods[0]:
            yield from comment(_FILE_GUIDE)
            yield from (
                '# columns = ["A", "B"]',
                f'# sheet = "{translate(Text("Sheet1", "Hoja1"), language)}"',
                '# decimal = "comma"',
                '# date_order = "dmy"',
            )
        for data in (each for each in others if each is not STRESS):
            off = "#" if data.starts_empty else ""
            yield from ("", f"{off}[{method.name}.{data.name}]")
            yield from comment(Text("Optional. ", "Opcional. ") + data.help)
            yield f"{off}file = {_literal(_file_name(method, data, language))}"
        yield from ("", f"[{method.name}.limits]")
        if method is methods[0]:
            yield from comment(_LIMIT_GUIDE)
        for key, (value, meaning) in brief_of(method.name).limits.items():
            yield f"{key} = {value}  # {translate(Text('Example: ', 'Ejemplo: ') + meaning, language)}"
        yield from ("", f"[{method.name}.warnings]")
        if method is methods[0]:
            yield from comment(_WARNING_GUIDE)
        yield from ("", f"[{method.name}.settings]")
        for setting in method.settings:
            yield from comment(setting.help.prefixed(setting.label))
            yield from (f"# {setting.name} = {_literal(setting.default)}", "")


_GUIDE = Text(
    "The data files are simulated: put your own in their place, and delete the sections that you do not "
    "use. Write paths with /, from this file's folder; {month} in a path stands for the month. A line that "
    "starts with # is a comment. Settings are shown with their defaults: remove the # to change one.",
    "Los archivos de datos son simulados: reemplácelos por los suyos y borre las secciones que no use. "
    "Escriba las rutas con /, desde la carpeta de este archivo; {month} en una ruta representa el mes. Una "
    "línea que empieza con # es un comentario. Los parámetros muestran su valor predeterminado: quite el # "
    "para cambiar uno.",
)
_FILE_GUIDE = Text(
    "Beside any file may go the options of `riskbook inspect`, which shows how it is read:",
    "Junto a cada archivo pueden ir las opciones de `riskbook inspect`, que muestra cómo se lee:",
)
_LIMIT_GUIDE = Text(
    "These limits are examples: set your own. The pack's last sheet lists the key of every figure.",
    "Estos límites son ejemplos: fije los suyos. La última hoja del informe da la clave de cada cifra.",
)
EARLY_WARNING_HELP = Text(
    "A figure gets an early warning when it uses this share of its limit, unless it has a level of its own.",
    "Una cifra recibe una alerta temprana al usar esta parte de su límite, salvo que tenga un nivel propio.",
)
_WARNING_GUIDE = Text(
    "Optional. A figure's own early-warning level, with the same key and unit as its limit.",
    "Opcional. El nivel de alerta temprana de una cifra, con la misma clave y unidad que su límite.",
)
