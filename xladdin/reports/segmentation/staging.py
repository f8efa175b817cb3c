"""Writes a set of files so that either all of them change or none does."""

import os
import shutil
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from engine.errors import InputError
from xladdin.saving import check_output, make_folder


@contextmanager
def staging(folder: Path, inputs: Sequence[Path]) -> Iterator[Path]:
    """Yield an empty scratch folder. If the block completes, all its files move to `folder`, or none does."""
    scratch = folder / f".riskbook-{uuid.uuid4().hex[:12]}"
    new, old, target = scratch / "new", scratch / "old", folder
    moved: list[tuple[Path, Path]] = []
    make_folder(folder)
    try:
        for part in (new, old):
            part.mkdir(parents=True)
        yield new
        for written in sorted(new.iterdir()):
            target = folder / written.name
            check_output(target, inputs)
            with written.open("rb+") as file:
                os.fsync(file.fileno())
            for source, place in ((target, old / written.name), (written, target)):
                if source.exists():
                    source.replace(place)
                    moved.append((source, place))
        moved.clear()
    except OSError as error:
        cause = error.strerror or str(error)
        raise InputError(
            f"Cannot write {target} ({cause}). Nothing was changed.",
            f"No se puede escribir {target} ({cause}). No se cambió nada.",
        ) from None
    finally:
        for source, place in reversed(moved):  # a failure here keeps the scratch folder, with the old files
            place.replace(source)
        shutil.rmtree(scratch, ignore_errors=True)
