"""Text with commas, semicolons, tabs, bars or spaces between its cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain

import numpy as np
import pyarrow as pa
import pyarrow.csv

from recapture.errors import InputError
from recapture.readers.cells.grid import Grid, check_shape
from recapture.readers.files.secr_text import without_comments
from recapture.readers.words.vocabulary import layout_of

_SEPARATORS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", " ": "spaces"}
_DECIMALS = {",": "point", ";": "comma"}
#: From this size on, a regular file goes to Arrow's parser, which is ten times as fast.
_LARGE = 500_000


def read_delimited(text: str) -> Grid:
    """The cells of the text, with the separator found from its first lines."""
    stated = re.match(r'"?sep=(.)"?[,;\t]*\n', text)  # Excel's own way to say
    text = text[stated.end() - 1 :] if stated else text
    check_shape(text.count("\n") // 2, 1)  # quickly, allowing for an empty line after each
    text, headers, comments = without_comments(text) or (text, [], 0)
    separator = stated[1] if stated and stated[1] in _SEPARATORS else _separator(text[:200_000])
    details = [("Separator", _SEPARATORS[separator])] if separator else []
    details += [("Comments", f"{comments} line(s) behind #")] * bool(comments)
    facts = {"decimal": _DECIMALS.get(separator), "details": details}
    is_large = len(text) > _LARGE and not headers
    if is_large and (table := _regular(text, separator or "\x1f")) is not None:
        return Grid.of_columns(table.columns, np.arange(1, len(table) + 1), **facts)
    return Grid.of_rows(chain(headers, _rows(text, separator or "\x1f")), **facts)


def _separator(sample: str) -> str:
    """The one under which a known header appears, or else under which most lines agree."""
    lines = [line for line in sample.split("\n")[:300] if line.strip()]
    scores: dict[str, tuple[bool, float]] = {}
    for separator in _SEPARATORS:
        try:
            rows = [row for _, row in _rows("\n".join(lines), separator, strict=False)]
        except InputError:
            continue
        headers = [len(row) for row in rows[:60] if len(row) > 1 and layout_of(row)]
        agreeing = Counter(len(row) for row in rows if len(row) > 1).most_common(1)
        count = agreeing[0][1] if agreeing else 0
        if (
            headers
            or 2 * sum(len(row) > 1 for row in rows) > len(lines)
            or (count > 2 and separator != " ")
        ):
            # Spaces turn up inside cells, so they must do much better than any other separator.
            weight = 0.4 if separator == " " else 1
            scores[separator] = (bool(headers) and (separator != " " or not scores), weight * count)
    return max(scores, key=scores.__getitem__, default="")


def _rows(text: str, separator: str, strict: bool = True) -> Iterator[tuple[int, list[str]]]:
    lines: Iterator[str] = io.StringIO(text, newline="\n")
    if separator == " ":
        lines = (_spaced(line) for line in lines)
    # A comment's quotation marks need not pair up.
    lines = (line.replace('"', "") if line.startswith("# ") else line for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=separator == " ")
    line = 1
    try:
        for row in reader:
            if strict and reader.line_num > line:
                _check_quoting(row, separator, line)
            if row:
                yield line, [_unquoted(cell) for cell in row] if ' "' in "".join(row) else row
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(
            "a quotation mark is never closed, or a cell is huge.", row=line - 1
        ) from None


def _check_quoting(row: list[str], separator: str, line: int) -> None:
    """A cell may hold a line break, but one that has swallowed whole rows has lost their data."""
    for cell in row:
        inner = cell.split("\n")[1:]
        if cell.endswith("\n") or any(
            text.count(separator) >= max(len(row) - 1, 1) for text in inner
        ):
            raise InputError(
                "a quotation mark opens here and takes the next lines into one cell. Remove it.",
                row=line - 1,
            )


def _unquoted(cell: str) -> str:
    """A quoted cell that a space after the separator hid from the parser."""
    match = re.fullmatch(r' +"(.*)" *', cell)
    return match[1].replace('""', '"') if match else cell


def _spaced(line: str) -> str:
    line = line.replace("\t", " ").strip()
    if line.startswith("#"):
        return re.sub(r"^#+ *", "#\u00a0", line) + "\n"
    return re.sub(r" +#( .*)?$", "", line) + "\n"


def _regular(text: str, separator: str) -> pa.Table | None:
    """The table, if every line is one row of the same width."""
    first = text[: text.find("\n")]
    if separator == " " or not first or len(first) > 100_000 or f'{separator} "' in text:
        return None
    width = len(next(csv.reader([first], delimiter=separator)))
    check_shape(0, width)
    names = [str(place) for place in range(width)]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(text.encode()),
            pyarrow.csv.ReadOptions(column_names=names),
            pyarrow.csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except pa.ArrowInvalid:
        return None
    return table if len(table) == text.count("\n") + (not text.endswith("\n")) else None
