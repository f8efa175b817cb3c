"""Stored rules applied to accounts."""

from engine.credit.segmentation.book import Book
from engine.credit.segmentation.fit import fit_notes
from engine.credit.segmentation.rules import Rules
from engine.credit.segmentation.sql import CODES_PER_BUCKET, literal
from engine.text import Text

_UNDATED = Text(
    'No account is put in the bucket "defaulted"; for that, add the date column.',
    'Ninguna cuenta va a la cubeta "defaulted"; para eso, agregue la columna de fecha.',
)


def assignments(book: Book, rules: Rules, latest_only: bool) -> tuple[str, list[Text]]:
    """Return a query that adds each row's `bucket` and `fallback` flag to `loans`, and notes."""
    names = ", ".join(literal(bucket) for _, bucket in rules.buckets)
    coded = f"""SELECT *, {book.bucket_code(rules)} AS code FROM loans
        WHERE month >= {book.months[-1 if latest_only else 0]}"""
    counts = book.connection.execute(
        f"SELECT month, code, count(*) AS accounts FROM ({coded}) GROUP BY ALL"
    ).df()
    notes = fit_notes(book, rules, counts)
    if "default" in book.roles and not book.dated:
        notes.append(_UNDATED)
    query = f"""SELECT *, [{names}][code // {CODES_PER_BUCKET} + 1] AS bucket,
        code % {CODES_PER_BUCKET} > 0 AS fallback FROM ({coded})"""
    return query, notes
