"""From a path or a stream to bytes, and from bytes to text."""

import codecs
import os
import re
import sys
from contextlib import suppress
from pathlib import Path
from typing import TypeGuard

import pandas as pd

from recapture.errors import InputError
from recapture.files import File, PathLike

MOST_BYTES = 200 * 10**6
SAVED_FIT = b"\x89HDF"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ("cp1252", "mac-roman", "cp850")
_USUAL_LETTERS = "áàâãçéèêëíîïñóôõöúùûüºª°"


def is_file(source: object) -> TypeGuard[File]:
    """Whether it is a path or a stream. A DataFrame can have a column called "read"."""
    is_stream = hasattr(source, "read") and not isinstance(source, pd.DataFrame)
    return is_stream or isinstance(source, str | os.PathLike)


def source_name(source: object) -> str:
    """What messages call a path or a stream."""
    if isinstance(source, str | os.PathLike):
        return "standard input" if source == "-" else Path(source).name or str(source)
    name = getattr(source, "name", "") if hasattr(source, "read") else ""
    return Path(name).name if isinstance(name, str) else ""


def read_bytes(source: File) -> bytes:
    """The content of a path, of standard input ("-") or of an open file, within the limit."""
    try:
        if not isinstance(source, str | os.PathLike):
            content = source.read(MOST_BYTES + 1)
        elif source == "-":
            content = sys.stdin.buffer.read(MOST_BYTES + 1)
        else:
            path = Path(source).expanduser()
            check_bytes(path.stat().st_size)
            with path.open("rb") as file:
                content = file.read(MOST_BYTES + 1)
    except FileNotFoundError:
        raise InputError(
            "there is no such file, and no bundled data set of that name. "
            "`recapture datasets` lists those."
        ) from None
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(
            f"it cannot be read: {getattr(error, 'strerror', None) or error}."
        ) from None
    check_bytes(len(content))
    return content.encode(errors="replace") if isinstance(content, str) else bytes(content)


def is_saved_fit(path: PathLike) -> bool:
    """Whether a file starts as every saved fit does."""
    if not os.path.isfile(path):  # a pipe must not lose its first bytes
        return False
    with suppress(OSError), open(path, "rb") as file:
        return file.read(4) == SAVED_FIT
    return False


def check_bytes(size: int, state: str = "") -> None:
    """Refuse a file beyond the limit."""
    if size > MOST_BYTES:
        raise InputError(
            f"it is larger than the limit of {MOST_BYTES // 10**6} MB{state}. "
            "Keep only the columns and rows of one study."
        )


def decode(content: bytes, encoding: str | None) -> tuple[str, str]:
    """The text with plain line ends, and the name of its encoding."""
    try:
        guess = _detect(content) if encoding is None else encoding
        text = content.decode(
            guess, "recapture-stray" if guess == "utf-8" and not encoding else "strict"
        )
    except LookupError:
        raise InputError(f"there is no encoding '{encoding}'.") from None
    except UnicodeError:
        raise InputError(
            f"it is not valid {guess} text. Name its encoding with --encoding."
        ) from None
    if "\0" in text:
        raise InputError("it is not text or a workbook. Save it as CSV or xlsx.")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.lstrip("\ufeff").rstrip("\x1a"), guess.removesuffix("-sig")


def is_garbled(text: str, encoding: str) -> bool:
    """Whether a guessed code page gave letters that no Western language would."""
    if encoding not in _CODE_PAGES:
        return False
    sample = text[:200_000]
    odd = [
        x for x in sample if not x.isascii() and x.lower() not in _USUAL_LETTERS + "äßåøæ–—’“”µ€"
    ]
    return len(odd) > 2 or bool(re.search(r"[^\x00-\x7f]{4}", sample))


def _as_code_page(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("latin-1"), error.end


codecs.register_error("recapture-stray", _as_code_page)


def _detect(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:1000]
    for encoding, high in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high.count(0) > 0.6 * len(high):
            return encoding
    try:
        content.decode()
    except UnicodeError:
        mended = content.decode(errors="replace")
        strays = mended.count("\ufffd")
        if sum(map(mended.count, _USUAL_LETTERS)) >= strays:  # UTF-8, with a few bytes pasted in
            return "utf-8"
        # Every code page keeps different bytes different, so a wrong guess can misspell a name,
        # but never merge two animals.
        accented = content.translate(None, bytes(range(128)))[:10_000]

        def plausible(page: str) -> float:
            try:
                content.decode(page)
            except UnicodeError:
                return -1
            letters = accented.decode(page)
            return sum(2 * (x in _USUAL_LETTERS) or x.lower() in _USUAL_LETTERS for x in letters)

        return max(_CODE_PAGES, key=plausible)
    return "utf-8"
