"""Output is written whole or not at all, and never over an input."""

import errno
import os
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from engine.errors import InputError


def check_output(path: Path, inputs: Iterable[Path] = ()) -> None:
    """Refuse, before any work is done, a place where the output cannot or must not go."""
    if path.is_dir():
        raise InputError(f"{path} is a folder; name a file.", f"{path} es una carpeta; indique un archivo.")
    if not path.parent.is_dir():
        raise InputError(f"The folder {path.parent} does not exist.", f"La carpeta {path.parent} no existe.")
    if path.exists() and any(source.exists() and path.samefile(source) for source in inputs):
        raise InputError(
            f"{path} is also an input; choose another name for the output.",
            f"{path} es también un archivo de entrada; elija otro nombre para la salida.",
        )
    if path.is_file():
        try:
            path.open("rb+").close()  # Windows refuses this while Excel has the file open
        except PermissionError as error:
            raise _explain(error, path) from None


def require_xlsx(path: Path) -> None:
    if path.suffix.lower() != ".xlsx":
        raise InputError(f"{path} must end in .xlsx.", f"{path} debe terminar en .xlsx.")


def try_writing(folder: Path) -> None:
    """Raise `OSError` unless a file can be created in the folder."""
    # Not `tempfile`, which on Windows keeps retrying in a folder that denies access.
    trial = folder / f".riskbook-{uuid.uuid4().hex[:12]}"
    trial.touch()
    trial.unlink()


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"Cannot make the folder {folder}: {error.strerror}.",
            f"No se puede crear la carpeta {folder}: {error.strerror}.",
        ) from None


@contextmanager
def replacing(path: Path, inputs: Iterable[Path] = ()) -> Iterator[Path]:
    """Yield a scratch path beside `path`. It takes the place of `path` only if the block completes."""
    check_output(path, inputs)
    scratch = path.with_name(f".riskbook-{uuid.uuid4().hex[:12]}{path.suffix}")
    try:
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        scratch.replace(path)
    except OSError as error:
        raise _explain(error, path) from None
    finally:
        with suppress(OSError):
            scratch.unlink()


def write_whole(content: bytes, path: Path, inputs: Iterable[Path] = ()) -> None:
    with replacing(path, inputs) as scratch:
        scratch.write_bytes(content)


def _explain(error: OSError, path: Path) -> InputError:
    if error.errno == errno.ENOSPC:
        cause = ("the disk is full", "el disco está lleno")
    elif isinstance(error, PermissionError):
        cause = (
            "it is open in another program, or read-only; close it and try again",
            "está abierto en otro programa, o protegido; ciérrelo e intente de nuevo",
        )
    else:
        cause = (error.strerror or str(error),) * 2
    return InputError(
        f"Cannot write {path}: {cause[0]}. Nothing was changed.",
        f"No se puede escribir {path}: {cause[1]}. No se cambió nada.",
    )
