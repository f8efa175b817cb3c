"""Builds the closing workbook that the New button opens."""

import io
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date, datetime
from pathlib import Path
from typing import Any

import xlsxwriter
from xlsxwriter.utility import quote_sheetname, xl_range_abs, xl_rowcol_to_cell

from engine.text import Language, Text
from xladdin.monthly.briefs import brief_of
from xladdin.monthly.limitable import limitable
from xladdin.monthly.month import Month
from xladdin.monthly.plan import SAMPLE_TITLE, Plan
from xladdin.monthly.readers import readers_of
from xladdin.monthly.starter import OUTPUT, SAMPLE_BANK, moved_sample
from xladdin.monthly.workbook import marks, words
from xladdin.monthly.workbook.form import HEADER, NOTE, TEXT_ENTRY, Desk, Form
from xladdin.reading.cells import label
from xladdin.reading.grid import Cell, Rows
from xladdin.reading.scalars import Bounded
from xladdin.reading.scenarios import KINDS
from xladdin.reports import styles
from xladdin.reports.geometry import A4
from xladdin.reports.method import DataInput, Method, Setting
from xladdin.reports.stress_page import STRESS
from xladdin.reports.validation import setting_rule
from xladdin.saving import write_whole

# The samples end here. It is fixed, so that building the workbook again gives the same file.
SAMPLE_MONTH = Month(2025, 12)

_LISTED_YEARS = range(2024, 2041)
_LIMIT_ROWS, _SCENARIO_ROWS = 6, 40
_LONG_DEFAULT = 24
_SAMPLE_COLOUR = "#B0B7BF"
_LINK = replace(styles.LABEL, font_color=styles.ENTRY.font_color)


def write_workbook(path: Path, methods: Sequence[Method], language: Language) -> None:
    buffer = io.BytesIO()
    options = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    with xlsxwriter.Workbook(buffer, options) as workbook:
        workbook.set_properties({"author": "Riskbook", "created": datetime(SAMPLE_MONTH.year + 1, 1, 1)})
        workbook.define_name(marks.NAME, f"={marks.FORMAT}")
        desk = Desk(workbook, language)
        names = [words.FIRST_SHEET, *(words.SHEETS[method.name] for method in methods), STRESS.title]
        first, *sheets, scenarios = (workbook.add_worksheet(desk.say(name)) for name in names)
        samples = [_add_samples(desk, method) for method in methods]
        _add_lists(desk, methods)
        switches = [
            _fill_method(desk, sheet, method, named)
            for sheet, method, named in zip(sheets, methods, samples, strict=True)
        ]
        _fill_first(desk, first, list(zip(methods, switches, strict=True)))
        _fill_scenarios(desk, scenarios, methods[0])
    write_whole(buffer.getvalue(), path)


def _add_lists(desk: Desk, methods: Sequence[Method]) -> None:
    """Write each drop-down list on a hidden sheet, with the key of each choice beside its words."""
    months = [str(Month(year, number)) for year in _LISTED_YEARS for number in range(1, 13)]
    lists: dict[str, Mapping[str, Text | str]] = {
        **words.LISTS,
        **{each.name: {key: one.words for key, one in limitable(each.name).items()} for each in methods},
        "month": dict(zip(months, months, strict=True)),
    }
    sheet, row = desk.workbook.add_worksheet(desk.say(words.LISTS_SHEET)), 0
    sheet.hide()
    for name, choices in lists.items():
        sheet.write_row(row, 0, [marks.mark(marks.LISTS, name), "words"])
        sheet.write_column(row + 1, 0, list(choices))
        sheet.write_column(row + 1, 1, list(map(desk.say, choices.values())), desk.format(styles.Style("@")))
        desk.lists[name] = f"={quote_sheetname(sheet.name)}!{xl_range_abs(row + 1, 1, row + len(choices), 1)}"
        row += len(choices) + 1


def _fill_first(desk: Desk, sheet: Any, switches: Sequence[tuple[Method, str]]) -> None:
    form = Form(desk, sheet, marks.GENERAL, 5)
    sheet.set_tab_color(styles.NAVY)
    form.line(words.TITLE, styles.TITLE)
    for step in words.STEPS:
        form.line(step, styles.LABEL)
    form.line(words.SAMPLES, styles.NOTICE)
    form.line(words.THIS_CLOSE, styles.HEADING)
    sheet.set_selection(form.row + 1, 2, form.row + 1, 2)
    values: dict[str, Text | Cell] = {
        "month": str(SAMPLE_MONTH),
        "institution": SAMPLE_BANK,
        "language": words.LISTS["language"][desk.language],
        "output": OUTPUT,
        "pdf": words.NO,
        "compare": words.YES,
        "early_warning": f"{Plan.early_warning:.0%}",
    }
    form.fields(words.GENERAL, values)
    form.line(words.METHODS, styles.HEADING)
    form.line(words.METHODS_HELP)
    for method, switch in switches:
        sheet.write_url(
            form.row, 1, "internal:" + switch.replace("$", ""), desk.format(_LINK), desk.say(method.title)
        )
        shown = f'=IFERROR({switch}&"","{desk.say(words.NO)}")'
        sheet.write_formula(form.row, 2, shown, desk.format(styles.LABEL), desk.say(words.YES))
        # This cell only shows the switch. Typing No over it would leave the method in the close.
        refusal = {
            "validate": "length",
            "criteria": "==",
            "value": 0,
            "error_message": desk.say(words.SWITCH),
        }
        sheet.data_validation(form.row, 2, form.row, 2, desk.with_help(refusal, words.METHODS, words.SWITCH))
        form.end_row()
    form.section("inputs", [STRESS.name])
    form.line(words.SCENARIOS, styles.HEADING)
    form.line(words.SCENARIOS_HELP)
    for key, about in words.SOURCE.items():
        form.put(1, about.label, styles.LABEL)
        form.entry(2, about, STRESS.title if key == "sheet" else None, span=2)
        if key in ("file", "sheet"):
            form.end_row(key)
        else:
            form.end_row(key, level=1, hidden=True)
    form.end_row(collapsed=True)
    form.set_up_printing(one_page=True)


def _fill_method(desk: Desk, sheet: Any, method: Method, samples: Mapping[str, str]) -> str:
    """Write a method's sheet, and return the address of the cell that switches it on."""
    form = Form(desk, sheet, method.name, max(len(method.inputs), 5))
    sheet.set_tab_color(brief_of(method.name).colour)
    form.line(method.title, styles.TITLE)
    form.line(brief_of(method.name).meaning)
    switch = f"{quote_sheetname(sheet.name)}!{xl_rowcol_to_cell(form.row + 1, 2, True, True)}"
    sheet.set_selection(form.row + 1, 2, form.row + 1, 2)
    form.fields(words.PART, {"run": words.YES})
    _add_limits(form, method)
    _add_inputs(form, method, samples)
    _add_settings(form, method)
    form.set_up_printing()
    return switch


def _add_limits(form: Form, method: Method) -> None:
    form.section("limits", words.LIMIT_COLUMNS, first=1)
    form.line(words.LIMITS, styles.HEADING)
    form.line(words.LIMITS_HELP)
    for column, about in enumerate(words.LIMIT_COLUMNS.values(), 1):
        form.put(column, about.label, HEADER)
    form.end_row()
    examples: list[list[Text | Cell]] = [
        [limitable(method.name)[key].words, value.strip('"'), None]
        for key, (value, _) in brief_of(method.name).limits.items()
    ]
    columns = {**words.LIMIT_COLUMNS, "figure": replace(words.LIMIT_COLUMNS["figure"], choices=method.name)}
    for row in range(_LIMIT_ROWS):
        for at, about in enumerate(columns.values()):
            value = examples[row][at] if row < len(examples) else None
            form.entry(at + 1, about, value, style=replace(TEXT_ENTRY, text_wrap=False, shrink=True))
        form.end_row("")


def _add_inputs(form: Form, method: Method, samples: Mapping[str, str]) -> None:
    inputs = sorted(method.inputs, key=lambda data: data is STRESS)
    form.section("inputs", [data.name for data in inputs])
    form.line(words.DATA, styles.HEADING)
    form.line(words.DATA_HELP)
    for data in inputs:
        help = words.OWN_SCENARIOS if data is STRESS else data.help
        form.line(help.prefixed(words.OWN_SCENARIOS_TITLE if data is STRESS else data.title), NOTE)
    form.put(1, None, HEADER)
    for column, data in enumerate(inputs, 2):
        title = words.OWN_SCENARIOS_TITLE if data is STRESS else data.title
        form.put(column, title if data is method.inputs[0] else title + words.OPTIONAL, HEADER)
    form.end_row()
    for key, about in words.SOURCE.items():
        main = key in ("file", "sheet")
        form.put(1, about.label, replace(styles.LABEL, bold=main, indent=0 if main else 1))
        for column, data in enumerate(inputs, 2):
            form.entry(column, about, samples.get(data.name) if key == "sheet" else None)
        form.end_row(key, lines=3 if key == "file" else 2 if main else 0.85)


def _add_settings(form: Form, method: Method) -> None:
    form.section("settings", ["value"])
    form.line(words.SETTINGS, styles.HEADING)
    form.line(words.SETTINGS_HELP)
    for column, title in enumerate(words.SETTING_COLUMNS, 1):
        form.put(column, title, HEADER, form.across - 2 if column == len(words.SETTING_COLUMNS) else 1)
    form.end_row()
    for setting in method.settings:
        long = len(label(setting.default)) > _LONG_DEFAULT
        form.put(1, setting.label, styles.LABEL, ruled=True)
        # In a general cell, Excel would take the account formula 11-2101 for a date.
        style = TEXT_ENTRY if long else styles.ENTRY
        form.entry(
            2, words.Field(setting.label, setting.help), style=style, rule=_rule(form, method, setting)
        )
        form.put(3, None if long else setting.default, replace(NOTE, indent=0), ruled=True)
        help = setting.help + words.LONG_DEFAULT + label(setting.default) if long else setting.help
        form.put(4, help, NOTE, form.across - 2, ruled=True)
        form.end_row(setting.name)


def _rule(form: Form, method: Method, setting: Setting) -> dict[str, object]:
    readers = readers_of(method, setting)
    bounded = [each for each in readers if isinstance(each, Bounded)]
    # Readers that disagree belong to different arguments of one name, so their bounds prove nothing.
    agreed = (
        len(bounded) == len(readers) and len({(each.low, each.high, each.whole) for each in bounded}) == 1
    )
    return setting_rule(setting, bounded if agreed else [], form.desk.language)


def _fill_scenarios(desk: Desk, sheet: Any, method: Method) -> None:
    header, *rows = moved_sample(method, STRESS, desk.language, SAMPLE_MONTH)
    sheet.set_tab_color(styles.NAVY)
    sheet.write_row(0, 0, header, desk.format(HEADER))
    choices = {
        1: [desk.say(Text(english, spanish)) for english, spanish in KINDS.items()],
        6: [desk.say(name).lower() for name in words.SHEETS.values()],
    }
    for column, help in enumerate(words.SCENARIO_COLUMNS):
        style = replace(styles.ENTRY, num_format=styles.DATE) if column in (4, 5) else styles.ENTRY
        for row in range(_SCENARIO_ROWS):
            sheet.write(
                row + 1, column, rows[row][column] if row < len(rows) else None, desk.format(style, True)
            )
        rule = {"validate": "list", "source": choices[column]} if column in choices else {}
        sheet.data_validation(
            1, column, _SCENARIO_ROWS, column, desk.with_help(rule, label(header[column]), help)
        )
    sheet.set_column_pixels(0, 0, 200)
    sheet.set_column_pixels(1, len(header) - 1, 110)
    _set_up_table(sheet, 0, len(header))


def _add_samples(desk: Desk, method: Method) -> dict[str, str]:
    """Add a sheet for each of a method's samples, and return their names by input."""
    names = {}
    for data in method.inputs:
        if data is not STRESS and not data.starts_empty:
            names[data.name] = desk.say(brief_of(method.name).prefix + " " + data.title)[:31]
            sheet = desk.workbook.add_worksheet(names[data.name])
            _fill_sample(desk, sheet, data, moved_sample(method, data, desk.language, SAMPLE_MONTH))
    return names


def _fill_sample(desk: Desk, sheet: Any, data: DataInput, rows: Rows) -> None:
    top = 1 if data.simulated else 0
    if data.simulated:
        sheet.write(0, 0, desk.say(SAMPLE_TITLE), desk.format(replace(styles.ALERT, text_wrap=False)))
    sheet.set_tab_color(_SAMPLE_COLOUR)
    sheet.set_column_pixels(0, len(rows[0]) - 1, 120)
    sheet.write_row(top, 0, rows[0], desk.format(styles.HEADER))
    dated = desk.format(styles.Style(styles.DATE, font_size=11))
    for row, cells in enumerate(rows[1:], top + 1):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell, dated if isinstance(cell, date) else None)
    _set_up_table(sheet, top, len(rows[0]))


def _set_up_table(sheet: Any, header_row: int, width: int) -> None:
    """Keep the header in view, and print only the first rows, since a sample would fill many pages."""
    sheet.print_area(0, 0, _SCENARIO_ROWS, width - 1)
    sheet.freeze_panes(header_row + 1, 0)
    sheet.set_paper(A4)
    sheet.fit_to_pages(1, 0)
    sheet.set_footer("&L&8&F · &A")
