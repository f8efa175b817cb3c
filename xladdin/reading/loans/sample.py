"""The simulated loan file."""

from pathlib import Path

from engine.credit.segmentation.sample import simulated_loans
from engine.credit.segmentation.sql import database, literal
from engine.stats.montecarlo import DEFAULT_SEED
from xladdin.reading.loans.sources import path_literal
from xladdin.saving import replacing


def write_sample(path: Path, accounts: int, months: int, seed: int = DEFAULT_SEED) -> None:
    """Write simulated loans, as Parquet if the name ends in .parquet, or else as CSV, a month at a time."""
    import duckdb

    with replacing(path) as output, database() as (connection, scratch):
        parts = []
        try:
            for index, frame in enumerate(simulated_loans(accounts, months, seed)):
                parts.append(scratch / f"{index}.parquet")
                connection.register("one_month", frame)
                rows = "SELECT * REPLACE (date::DATE AS date) FROM one_month"
                connection.execute(f"COPY ({rows}) TO {literal(str(parts[-1]))} (FORMAT parquet)")
            form = "parquet" if path.suffix.lower() == ".parquet" else "csv, COMPRESSION none"
            rows = f"FROM read_parquet([{', '.join(map(path_literal, parts))}], hive_partitioning = false)"
            connection.execute(f"COPY ({rows}) TO {literal(str(output.resolve()))} (FORMAT {form})")
        except duckdb.IOException as error:
            raise OSError(str(error)) from None
