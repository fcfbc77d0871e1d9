"""A rectangle of text cells, whatever file it came from.

Each column stores its distinct texts once, so work on a million rows is work on those.
"""

import datetime
import numbers
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from itertools import islice, zip_longest
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from recapture.arrays import Bools, Ints
from recapture.errors import InputError
from recapture.files import CELL_START, FORMULA, Column

MOST_ROWS = 2_000_000
MOST_COLUMNS = 4000
MOST_CELLS = 200_000_000
#: Headers and titles may come on top of the rows of data.
_SPARE_ROWS = 100
_SPACES = " \t\n\r\v\f\u00a0\u202f\u200b\ufeff"


@dataclass(frozen=True)
class Flaw:
    """A cell of a workbook that has no value of its own. `message` says why, and what to do."""

    line: int
    cell: str
    message: str
    merged: bool = False


@dataclass
class Grid:
    """`cells` has numbered categorical columns, and the file's line numbers as its index."""

    cells: pd.DataFrame
    #: What the file calls one of its rows.
    place: str = "line"
    #: The decimal mark that the kind of file implies, "point" or "comma", and whether it must.
    decimal: str | None = None
    fixed: bool = False
    #: Whether long whole numbers cannot have passed through a spreadsheet.
    exact: bool = False
    #: Whether the first row is known to be the header.
    headed: bool = False
    #: For each column, the texts that occur both with and without spaces around them.
    respaced: dict[int, list[str]] = field(default_factory=dict)
    #: For each column, the cells that cannot be taken as they stand.
    flaws: dict[int, list[Flaw]] = field(default_factory=dict)
    details: list[tuple[str, str]] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    #: The time from each occasion to the next, where a MARK file gives it.
    intervals: tuple[float, ...] = ()
    #: Whether the file itself says that each column of a history is an occasion of live captures.
    is_live: bool = False

    @classmethod
    def of_columns(
        cls,
        columns: Sequence[pa.Array | pa.ChunkedArray],
        lines: Sequence[int] | Ints,
        **facts: Any,
    ) -> "Grid":
        """From Arrow arrays of text. Rows without any text are dropped."""
        check_shape(len(lines), len(columns))
        with ThreadPoolExecutor() as pool:  # Arrow releases Python's lock
            encoded = list(pool.map(_encoded, columns))
        frame = pd.DataFrame(
            {place: cells for place, (cells, _, _) in enumerate(encoded)},
            index=np.asarray(lines, dtype=np.int64),
        )
        filled = np.any([np.zeros(len(lines), dtype=bool), *(x for _, x, _ in encoded)], axis=0)
        respaced = {place: texts for place, (_, _, texts) in enumerate(encoded)}
        return cls(frame if filled.all() else frame[filled], respaced=respaced, **facts)

    @classmethod
    def of_rows(cls, rows: Iterable[tuple[int, Sequence[str]]], **facts: Any) -> "Grid":
        """From line numbers with their cells. Short rows are filled with empty ones."""
        lines: list[int] = []
        chunks: list[list[pa.Array]] = []
        rows = iter(rows)
        while chunk := list(islice(rows, 20_000)):
            lines += [line for line, _ in chunk]
            check_shape(len(lines), max([*(len(row) for _, row in chunk), *map(len, chunks)]))
            columns = zip_longest(*(row or [""] for _, row in chunk), fillvalue="")
            chunks.append([pa.array(column, pa.string()) for column in columns])
        joined = [
            pa.concat_arrays([c[i] if i < len(c) else pa.repeat("", len(c[0])) for c in chunks])
            for i in range(max(map(len, chunks), default=0))
        ]
        return cls.of_columns(joined, lines, **facts)

    @classmethod
    def of_frame(cls, frame: pd.DataFrame) -> "Grid":
        """From a DataFrame, whose rows are then counted from 1."""
        if any(name is not None and name not in frame for name in frame.index.names):
            frame = frame.reset_index()
        elif frame.index.inferred_type == "string":  # it may name the rows of a sideways table
            frame = frame.reset_index(names="", allow_duplicates=True)
        headed = not isinstance(frame.columns, pd.RangeIndex)
        columns = []
        for name, column in frame.items():
            try:
                codes, values = pd.factorize(column)
            except TypeError:
                raise InputError(f"the column '{name}' holds lists, not single values.") from None
            texts = pa.array([*map(as_text, values), "", as_text(name)], pa.string())
            codes = np.where(codes < 0, len(values), codes)
            columns.append(texts.take(np.append(np.full(int(headed), len(values) + 1), codes)))
        lines = np.arange(1 - headed, len(frame) + 1)
        return cls.of_columns(
            columns, lines, place="row", decimal="point", exact=True, headed=headed
        )

    def top(self, count: int = 60) -> list[list[str]]:
        """The first rows."""
        head = self.cells.head(count)
        columns = [c.cat.categories.take(c.cat.codes).tolist() for _, c in head.items()]
        return [list(row) for row in zip(*columns, strict=True)]


def check_shape(
    rows: int, columns: int, spare: int = _SPARE_ROWS, most_cells: int = MOST_CELLS
) -> None:
    """Refuse a table beyond the limits."""
    if rows > MOST_ROWS + spare:
        raise InputError(f"it has more than the limit of {MOST_ROWS:,} rows.")
    if columns > MOST_COLUMNS or rows * columns > most_cells:
        raise InputError(
            f"it has {rows:,} rows by {columns:,} columns, beyond the limit of {MOST_COLUMNS:,} "
            f"columns or {most_cells:,} cells. Look for a stray cell far from the table."
        )


def as_text(value: object) -> str:
    """A typed cell as it would be written."""
    if isinstance(value, str):
        return value.encode(errors="replace").decode()
    if isinstance(value, bool | np.bool_):
        return "TRUE" if value else "FALSE"
    if isinstance(value, numbers.Real) and not isinstance(value, numbers.Integral):
        number = float(value)  # beyond 15 digits a float has lost some, and the exponent shows it
        text = f"{number:.14E}" if abs(number) >= 1e15 else repr(number).removesuffix(".0")
        return text + "0" * (text[-4:-3] == ".")  # 1.234 could be taken for a thousand and more
    if isinstance(value, datetime.date):
        return value.isoformat().removesuffix("T00:00:00")
    return str(value)


def each(column: pd.Series, function: Callable[[pd.Index], Column]) -> NDArray[Any]:
    """A function of a column's distinct texts, spread over its rows."""
    found = np.asarray(function(column.cat.categories))
    if found.dtype == bool and not found.any():  # the usual answer of a check, and far quicker
        return np.zeros(len(column), dtype=bool)
    return np.asarray(found[column.cat.codes.to_numpy()])


def in_use(column: pd.Series) -> pd.Series:
    """The column without the texts that none of its rows has, such as its header."""
    codes = column.cat.codes.to_numpy()
    used = np.bincount(codes, minlength=len(column.cat.categories)) > 0
    if used.all():
        return column
    kept = _categorical((np.cumsum(used) - 1)[codes], column.cat.categories[used])
    return pd.Series(kept, index=column.index, name=column.name)


def _encoded(column: pa.Array | pa.ChunkedArray) -> tuple[pd.Categorical, Bools, list[str]]:
    """A column trimmed of spaces, where it is not empty, and the texts that trimming merged."""
    column = column.combine_chunks() if isinstance(column, pa.ChunkedArray) else column
    raw, respaced = column.dictionary_encode(), []
    codes, texts = raw.indices.to_numpy(), pc.utf8_trim(raw.dictionary, _SPACES)
    if pc.any(pc.match_substring(texts, "'")).as_py():  # the guard against formulas
        texts = pc.replace_substring_regex(texts, f"({CELL_START})'({FORMULA})", r"\1\2")
    if not texts.equals(raw.dictionary):
        merged = texts.dictionary_encode()
        again, texts = merged.indices.to_numpy(), merged.dictionary
        codes, respaced = again[codes], texts.filter(pa.array(np.bincount(again) > 1)).to_pylist()
    filled = pc.not_equal(texts, "").to_numpy(zero_copy_only=False)[codes]
    return _categorical(codes, pd.Index(pd.array(texts, dtype="str"))), filled, respaced


def _categorical(codes: Ints, texts: pd.Index) -> pd.Categorical:
    return pd.Categorical.from_codes(codes, texts, validate=False)
