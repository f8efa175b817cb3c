"""From a loan file to the files of the output folder."""

from pathlib import Path

import pandas as pd

from engine.credit.history import MOST_BUCKETS, MOST_ROWS
from engine.credit.segmentation.assignment import assignments
from engine.credit.segmentation.book import Book, grow_rules
from engine.credit.segmentation.history import bucket_history
from engine.credit.segmentation.rules import Rules
from engine.credit.segmentation.sql import literal
from engine.text import Language, Text
from xladdin.reading.loans import open_file
from xladdin.reading.loans.rules import rules_json
from xladdin.reports.segmentation.request import Request
from xladdin.reports.segmentation.staging import staging
from xladdin.reports.segmentation.workbook import Results, lay_out
from xladdin.reports.writer import save
from xladdin.saving import check_output

WORKBOOK, RULES, HISTORY, ACCOUNTS = "buckets.xlsx", "rules.json", "history.csv", "accounts.csv"

_FORMULA_START = r"^([-=+@])"


def segment_file(request: Request, folder: Path, language: Language) -> tuple[list[Path], list[Text]]:
    """Segment a loan file, and return the files written and the notes.

    If stored rules are applied to a file that is too short for a history, the accounts are listed instead.
    """
    grows = request.rules_file is None
    if folder.is_dir():
        for name in (WORKBOOK, HISTORY, ACCOUNTS, RULES) if grows else (WORKBOOK, HISTORY, ACCOUNTS):
            check_output(folder / name, request.inputs)
    with (
        staging(folder, request.inputs) as stage,
        open_file(request.file, request.wanted, request.options, request.memory_gb) as (book, facts),
    ):
        rules = request.wanted.rules or grow_rules(book, request.growth, request.window)
        if grows:
            (stage / RULES).write_text(rules_json(rules, language), encoding="utf-8")
        history, found = _write_history(request, book, rules, stage / HISTORY)
        notes, latest = [*book.notes, *rules.notes, *found], None
        if request.list_accounts or (history is None and not grows):
            latest, found = _write_accounts(book, rules, stage / ACCOUNTS)
            notes += found
        written = [WORKBOOK, *(name for name in (RULES, HISTORY, ACCOUNTS) if (stage / name).exists())]
        for name in (RULES, HISTORY, ACCOUNTS):
            stale = folder / name
            if name not in written and stale.exists() and not any(map(stale.samefile, request.inputs)):
                notes.append(Text(f"{name} is from an earlier run.", f"{name} es de una corrida anterior."))
        results = Results(book, facts, rules, history, latest, notes)
        save([lay_out(request, results, language)], stage / WORKBOOK)
    return [folder / name for name in written], notes


def _write_history(
    request: Request, book: Book, rules: Rules, path: Path
) -> tuple[pd.DataFrame | None, list[Text]]:
    if len(book.months) <= request.window:
        note = Text(
            f"No history is written: it needs more than {request.window} months of loans.",
            f"No se escribe la historia: necesita más de {request.window} meses de créditos.",
        )
        return None, [note]
    history = bucket_history(book, rules, request.workout, request.window, request.current_exposure)
    frame, notes = history.frame, list(history.notes)
    # A tab keeps a spreadsheet from running a name as a formula.
    names = {
        name: frame[name].str.replace(_FORMULA_START, "\t\\1", regex=True) for name in ("product", "bucket")
    }
    frame.assign(**names).to_csv(path, index=False, encoding="utf-8-sig")
    buckets = len(frame) // frame["date"].nunique()
    if buckets > MOST_BUCKETS or len(frame) > MOST_ROWS:
        notes.append(
            Text(
                f"The history has {buckets:,} buckets and {len(frame):,} rows, and capital takes at most "
                f"{MOST_BUCKETS:,} and {MOST_ROWS:,}; raise --min-share, or lower --depth.",
                f"La historia tiene {buckets} cubetas y {len(frame)} filas, y el capital admite hasta "
                f"{MOST_BUCKETS} y {MOST_ROWS}; suba --min-share, o baje --depth.",
            )
        )
    return frame, notes


def _write_accounts(book: Book, rules: Rules, path: Path) -> tuple[pd.DataFrame, list[Text]]:
    """Write each account's bucket. Return each bucket's totals, and the notes."""
    import duckdb

    query, notes = assignments(book, rules, latest_only=True)
    # The first header starts with a byte-order mark, without which Excel misreads accents.
    rows = f"""SELECT {_as_text("account")} AS "\ufeffaccount", {_as_text("product")} AS product,
        {_as_text("bucket")} AS bucket, fallback
        FROM ({query}) AS assigned ORDER BY assigned.product, assigned.bucket, assigned.account"""
    try:
        book.connection.execute(f"COPY ({rows}) TO {literal(str(path.resolve()))} (FORMAT csv, HEADER)")
    except duckdb.IOException as error:
        raise OSError(str(error)) from None
    exposure = ", fsum(balance) AS exposure" if "balance" in book.roles else ""
    totals = f"SELECT product, bucket, count(*) AS accounts {exposure} FROM ({query}) GROUP BY ALL"
    return book.connection.execute(totals).df(), [note.prefixed(ACCOUNTS) for note in notes]


def _as_text(column: str) -> str:
    """Put a tab before a name that a spreadsheet would run as a formula. Riskbook's readers drop the tab."""
    return rf"regexp_replace({column}::VARCHAR, '{_FORMULA_START}', chr(9) || '\1')"
