"""An offline DuckDB database, and the rules as SQL. The user's text reaches SQL only through `literal`."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

from engine import checks
from engine.credit.segmentation.predictors import MOST_PREDICTORS
from engine.credit.segmentation.rules import DEFAULTED, Condition, Node, Rules
from engine.errors import LimitError
from engine.text import figure_text

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

MEMORY_GB = 2.0  # beyond it DuckDB spills to its scratch folder
CODES_PER_BUCKET = MOST_PREDICTORS + 1


@contextmanager
def database(memory_gb: float = MEMORY_GB) -> Iterator[tuple["DuckDBPyConnection", Path]]:
    """Open a private database and its scratch folder, which is deleted when the block ends."""
    import duckdb

    checks.number("memory_gb", memory_gb, above=0)
    with TemporaryDirectory(prefix="riskbook-", ignore_cleanup_errors=True) as scratch:
        settings = {
            "autoinstall_known_extensions": "false",
            "autoload_known_extensions": "false",
            # Nor may anything else find an extension, on the network or in the user's home.
            "extension_directory": str(Path(scratch) / "extensions"),
            "custom_extension_repository": scratch,
            "autoinstall_extension_repository": scratch,
            "python_enable_replacements": "false",
            "memory_limit": f"{memory_gb * 1000:.0f}MB",
            "temp_directory": str(Path(scratch) / "spill"),
        }
        with duckdb.connect(config={**settings}) as connection:
            # The month of a timestamp must not depend on the computer's time zone.
            connection.execute("SET enable_progress_bar = false; SET TimeZone = 'UTC'")
            try:
                yield connection, Path(scratch)
            except duckdb.OutOfMemoryException:
                raise LimitError(
                    f"The loans do not fit in {memory_gb:g} GB of memory and the temporary folder; raise "
                    "--memory, or free disk space.",
                    f"Los créditos no caben en {figure_text(memory_gb, 'g').es} GB de memoria y la carpeta "
                    f"temporal; aumente "
                    "--memory, o libere espacio en disco.",
                ) from None
            except RuntimeError as error:
                if isinstance(error.__cause__, KeyboardInterrupt) or "interrupted" in str(error):
                    raise KeyboardInterrupt from None
                raise


def literal(value: str | float) -> str:
    if not isinstance(value, str):
        return f"'{float(value)!r}'::DOUBLE"
    parts = ["'" + part.replace("'", "''") + "'" for part in value.split(chr(0))]
    return parts[0] if len(parts) == 1 else f"({' || chr(0) || '.join(parts)})"


def bucket_code(rules: Rules, predictors: Sequence[str]) -> str:
    """Return SQL for each account's code: its bucket's position in `rules.buckets`, times `CODES_PER_BUCKET`.

    For an account that took a fallback branch, the code also adds the number, counted from 1, of the first
    predictor whose value no branch named.
    """
    places = {bucket: CODES_PER_BUCKET * place for place, bucket in enumerate(rules.buckets)}

    def code(product: str, node: Node, strayed: int) -> str:
        if not node.children:
            return str(places[product, node.bucket] + strayed)
        branches = sorted(node.branches, key=lambda branch: branch[0].span or (math.inf, math.inf))
        index = predictors.index(branches[0][0].predictor)
        cases = [
            f"WHEN {_test(condition, f'p{index}')} THEN {code(product, child, strayed)}"
            for condition, child in branches
        ]
        if any(each.span for each, _ in branches) and any(each.missing for each, _ in branches):
            return f"CASE {' '.join(cases)} END"
        fallback = next(child for each, child in branches if each.fallback)
        return f"CASE {' '.join(cases)} ELSE {code(product, fallback, strayed or index + 1)} END"

    products = [
        f"WHEN product = {literal(product)} THEN CASE WHEN in_default = 1 "
        f"THEN {places[product, DEFAULTED]} ELSE {code(product, tree, 0)} END"
        for product, tree in rules.trees.items()
    ]
    return f"CASE {' '.join(products)} END"


def _test(condition: Condition, column: str) -> str:
    """Return SQL for a condition. Spans are tried in ascending order, so only their upper end is tested."""
    tests = [f"{column} IS NULL"] if condition.missing else []
    if condition.categories:
        tests.append(f"{column} IN ({', '.join(map(literal, condition.categories))})")
    if condition.span:
        tests.append(f"{column} <= {literal(condition.span[1])}")
    return " OR ".join(tests)
