"""Checks whether rules still suit the accounts that they are applied to."""

import numpy as np
import pandas as pd

from engine.credit.segmentation.book import Book
from engine.credit.segmentation.rules import Rules
from engine.credit.segmentation.sql import CODES_PER_BUCKET
from engine.text import CAUTION, Text, figure_text

_MANY_STRAYS = 0.05  # the share of rows with unseen values that draws a caution
_LARGE_SHIFT = 0.25  # the usual alarm level of the population stability index
_FEW_ACCOUNTS = 50


def fit_notes(book: Book, rules: Rules, counts: pd.DataFrame) -> list[Text]:
    """Return notes on unseen values and shifted buckets, from the `accounts` by `month` and `code`."""
    latest = counts[counts["month"] == counts["month"].max()]
    return [*_stray_notes(book, counts), *_shift_notes(rules, latest)]


def _stray_notes(book: Book, counts: pd.DataFrame) -> list[Text]:
    strayed = counts.groupby(counts["code"] % CODES_PER_BUCKET)["accounts"].sum()
    total, notes = strayed.sum(), []
    for number, each in enumerate(book.predictors, 1):
        if rows := strayed.get(number):
            note = Text(
                f'"{each.name}" has, in {rows:,} of {total:,} rows, a category or a blank that the rules '
                "never saw at that node, so those rows took the largest branch.",
                f'"{each.name}" tiene, en {rows} de {total} filas, una categoría o un vacío que las reglas '
                "no vieron en ese nodo, así que esas filas tomaron la rama más grande.",
            )
            notes.append(CAUTION + note if rows > _MANY_STRAYS * total else note)
    return notes


def _shift_notes(rules: Rules, counts: pd.DataFrame) -> list[Text]:
    """Return a caution if the buckets' shares are far from those of the rules' sample.

    This is the only sign of a predictor given in another unit, which crowds the accounts into a few buckets.
    """
    by_place = counts.groupby(counts["code"] // CODES_PER_BUCKET)["accounts"].sum()
    found = dict(zip(rules.buckets, by_place.reindex(range(len(rules.buckets)), fill_value=0), strict=True))
    notes = []
    for product, tree in rules.trees.items():
        leaves = [node for node, _ in tree.walk() if not node.children]
        sizes = np.array([[leaf.accounts, found[product, leaf.bucket]] for leaf in leaves], float).T
        if sizes.sum(axis=1).min() < _FEW_ACCOUNTS:
            continue
        # Half an account keeps an empty bucket's logarithm finite.
        then, now = (sizes + 0.5) / (sizes + 0.5).sum(axis=1, keepdims=True)
        index = float((now - then) @ np.log(now / then))
        by_chance = (len(leaves) - 1) * (1 / sizes.sum(axis=1)).sum()
        if index > _LARGE_SHIFT + 3 * by_chance:
            moved = int(np.abs(now - then).argmax())
            bucket, has, had = leaves[moved].bucket, f"{now[moved]:.0%}", f"{then[moved]:.0%}"
            shown = figure_text(index, ".2f")
            note = Text(
                f"{bucket} holds {has} of the latest accounts, and held {had} of the rules' sample "
                f"(stability index {shown.en}); check the predictors' units, or make new rules.",
                f"{bucket} contiene el {has} de las cuentas más recientes, y contenía el {had} de la muestra "
                f"de las reglas (índice de estabilidad {shown.es}); revise las unidades de los predictores, "
                "o genere reglas nuevas.",
            )
            notes.append(CAUTION + note.prefixed(product))
    return notes
