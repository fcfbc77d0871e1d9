"""Writing a file whole or not at all."""

import os
import re
import secrets
import shutil
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from recapture.errors import InputError

PathLike = str | os.PathLike[str]
#: A path, or a file that is open.
File: TypeAlias = PathLike | IO[str] | IO[bytes]
#: A value for each row.
Column: TypeAlias = Sequence[object] | NDArray[np.generic] | pd.Series
#: A DataFrame, or its columns by name.
TableLike: TypeAlias = pd.DataFrame | Mapping[str, Column]
#: Where a table can come from.
TableSource: TypeAlias = File | TableLike
#: What a spreadsheet would run as a formula, even behind apostrophes that guard it already.
FORMULA = r"""['" ]*[=+\-@\t\r]"""
#: Where a cell can start. A spreadsheet that expects semicolons or tabs splits a cell at them.
CELL_START = r"^|[;\t\r\n]"
_UNFINISHED: set[Path] = set()


def check_writable(path: PathLike, *inputs: PathLike) -> Path:
    """Refuse, before any work is done, a path that cannot be written or that holds the data."""
    target = Path(os.path.realpath(os.path.expanduser(path)))
    for source in inputs:
        if os.path.isfile(source) and target.exists() and target.samefile(source):
            raise InputError(f"{path} is the data being read. Choose another name.")
    try:
        if target.exists() and not target.is_file():
            raise InputError(f"{path} is a folder or a device. Give the name of a file.")
        if target.exists() and not os.access(target, os.W_OK):
            raise InputError(f"{path} is read-only. Choose another name.")
        if target.exists():
            _check_unlocked(path, target)
        trial = _beside(target)
        trial.touch(exist_ok=False)
        trial.unlink()
    except OSError as error:
        raise _cannot_write(path, error) from None
    return target


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """A temporary path that takes the place of `path` only if the block finishes."""
    target = check_writable(path)
    temporary = _beside(target)
    _UNFINISHED.add(temporary)
    try:
        yield temporary
        with temporary.open("r+b") as written:
            os.fsync(written.fileno())
        if target.exists():
            shutil.copymode(target, temporary)
        temporary.replace(target)
    except OSError as error:
        raise _cannot_write(path, error) from None
    finally:
        temporary.unlink(missing_ok=True)
        _UNFINISHED.discard(temporary)


def discard_unfinished() -> None:
    """Remove what is half written, before a process ends without unwinding."""
    for path in list(_UNFINISHED):
        path.unlink(missing_ok=True)


def write_whole(path: PathLike, content: str | bytes) -> None:
    """Write text as UTF-8, or bytes."""
    with replacing(path) as temporary:
        temporary.write_bytes(
            content.encode(errors="replace") if isinstance(content, str) else content
        )


def write_csv(path: PathLike, text: str) -> None:
    """Excel reads a CSV as UTF-8 only after a byte-order mark. ASCII needs none."""
    write_whole(path, text if text.isascii() else f"\ufeff{text}")


def csv_text(frame: pd.DataFrame) -> str:
    """A table as CSV, with an apostrophe before any text that a spreadsheet would run."""

    risky = re.compile(f"({CELL_START})(?={FORMULA})")

    def guarded(texts: pd.Series) -> pd.Series:
        texts = texts.astype("str")
        return texts.map(lambda text: risky.sub(r"\1'", text), na_action="ignore")

    safe = pd.DataFrame(
        {
            place: column if pd.api.types.is_numeric_dtype(column) else guarded(column)
            for place, (_, column) in enumerate(frame.items())
        }
    )
    header = guarded(pd.Series(frame.columns)).tolist()
    return str(safe.to_csv(index=False, header=header, lineterminator="\n"))


def _check_unlocked(path: PathLike, target: Path) -> None:
    """On Windows, a file that a spreadsheet has open can be neither written nor replaced."""
    try:
        with open(target, "r+b"):
            pass
    except PermissionError:
        raise InputError(
            f"{path} is locked, most likely because another program has it open. Close it there, "
            "or choose another name."
        ) from None


def _beside(target: Path) -> Path:
    return target.with_name(f".{target.stem[:100]}.{secrets.token_hex(4)}{target.suffix}")


def _cannot_write(path: PathLike, error: OSError) -> InputError:
    reason = os.strerror(error.errno) if error.errno else str(error)
    return InputError(f"{path} cannot be written: {reason}. Any earlier file there is untouched.")
