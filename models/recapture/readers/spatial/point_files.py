"""The rows of a file of traps or of a mask's points: under a header, or as secr lays them out."""

import re
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from recapture.arrays import Bools
from recapture.captures.sites import names_of
from recapture.display.numbers import some
from recapture.errors import InputError
from recapture.readers.cells.grid import Grid
from recapture.readers.cells.header import Header
from recapture.readers.cells.records import Records
from recapture.readers.columns.coordinates import coordinate_columns
from recapture.readers.options import ReadOptions, find_column
from recapture.readers.spatial.trap_columns import with_slash_apart
from recapture.readers.words.vocabulary import TIMED, role

_NUMBER = re.compile(r"[-+]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][-+]?[0-9]+)?")


def lists_points(grid: Grid) -> bool:
    """Whether a workbook's sheet has places, and no captures."""
    for row in grid.top(20):
        if coordinate_columns(row):
            return not {"id", "ch"} & set(map(role, row)) or not set(TIMED) & set(map(role, row))
    return False


def point_records(
    grid: Grid,
    options: ReadOptions,
    by_position: Callable[[list[list[str]], list[str]], list[str]],
    has_usage: bool = False,
) -> tuple[Records, list[str]]:
    """The rows, and their two columns of coordinates.

    Where no header names every column, `by_position` does, from the first rows and any names that
    a comment gives. Traps may have usage, and then covariates behind a slash.
    """
    rows, start, names = grid.top(), None, list[str]()
    stated = options.stated_as("x") + options.stated_as("y")
    for place, row in enumerate(rows):
        cells = [row[0].lstrip("#\u00a0 "), *row[1:]]
        if not names and (coordinate_columns(cells) or _has_all(cells, stated)):
            names, is_comment = cells, row[0].startswith("#")
            start = None if is_comment else place + 1
        elif not row[0].startswith("#") and sum(map(is_number, row)) >= 2:
            break
    else:
        found = some([cell for cell in rows[0] if cell], 12) if rows else "none"
        raise InputError(f"it has no rows of coordinates. Its columns are {found}.")
    if has_usage:
        grid, headings = with_slash_apart(grid, start or place, names if start else [])
        rows, names = grid.top(place + 60), headings if start else names
    if start is None:
        if not names and place and not rows[place - 1][0].startswith("#"):
            raise InputError(
                f"it needs the columns x and y, or longitude and latitude, and has "
                f"{some([cell for cell in rows[place - 1] if cell], 12)}. Name them with --column "
                "x=NAME and --column y=NAME."
            )
        start, names = place, by_position(rows[place:], [name for name in names if name])
    own = ReadOptions(decimal=options.decimal, date_order=options.date_order)
    records = Records(grid, Header("points", start, tuple(names)), own)
    if _has_all(list(records.frame), stated):
        return records, [records.column(name) for name in stated]
    if not (columns := coordinate_columns(list(records.frame))):
        raise InputError("it needs a column for x and one for y.")
    return records, columns


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def _has_all(names: list[str], stated: list[str]) -> bool:
    return len(stated) == 2 and all(find_column(text, names) for text in stated)


def session_keys(records: Records, session_columns: Sequence[str]) -> list[str]:
    """The columns by which a second file says whose session each of its rows is."""
    found = [find_column(name, list(records.frame)) for name in session_columns]
    keys = [name for name in found if name] or records.having("session")[:1]
    records.use("session", *keys)
    return keys


def rows_of_session(records: Records, keys: Sequence[str], session: pd.Series, label: str) -> Bools:
    """`session` is that session's row of the session columns."""
    if not keys or not label:
        if keys and len(records.frame[list(keys)].drop_duplicates()) > 1:
            raise InputError(
                f"it has several values of '{keys[0]}', but the captures have one session. Keep "
                "only the rows of that one, or say with --session which column has the sessions."
            )
        return np.ones(len(records.frame), dtype=bool)
    own = [find_column(key, list(session.index)) for key in keys]
    if all(own):
        label = names_of(pd.DataFrame([session]), [name for name in own if name])[0]
    labels = pd.Index(names_of(records.frame, keys)).str.casefold().str.removesuffix(".0")
    if not (rows := np.asarray(labels == label.casefold())).any():
        raise InputError(f"no row has '{label}' in '{','.join(keys)}', though the captures do.")
    return rows
