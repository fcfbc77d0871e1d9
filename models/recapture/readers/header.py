"""Finding the header among title rows, and the layout that it announces."""

import re
from dataclasses import dataclass

import pandas as pd

from recapture.readers.grid import Grid
from recapture.readers.options import ReadOptions, names_in
from recapture.readers.values import NO, OTHER, YES, marks
from recapture.readers.vocabulary import layout_of, plain, role

SECR_COLUMNS = ("Session", "ID", "Occasion", "Detector")
_HISTORY = re.compile(r"'?[01.]{2,}")


@dataclass(frozen=True)
class Header:
    """`start` is the position of the first row of data. Without names, there was no header."""

    layout: str
    start: int
    names: tuple[str, ...] = ()
    #: Whether the names run down the first column, from `start` on.
    sideways: bool = False


def find_header(grid: Grid, options: ReadOptions | None = None) -> Header | None:
    """The first row that announces a layout, or else the shape of a file without a header."""
    options = options or ReadOptions()
    rows = grid.top(2 if grid.headed else 60)
    named = {
        plain(name)
        for x in (options.id, options.occasion, options.date, options.occasion_columns)
        for name in names_in(x)
    }
    for place, row in enumerate(rows[:1] if grid.headed else rows):
        names = [row[0].lstrip("#\u00a0 "), *row[1:]]
        layout = layout_of(names)
        if named and named <= set(map(plain, names)):
            animal = options.id and role(options.id) not in ("caught", "recaptured", "new")
            layout = (
                "histories" if options.occasion_columns else "long" if animal else layout or "long"
            )
        filled = sum(map(bool, names))
        # A title can happen to use the words, but it is narrower than the table or has no data
        # under it.
        below = [sum(map(bool, later)) for later in rows[place + 1 : place + 4]]
        if (
            layout
            and (grid.headed or filled > 1 or max(below, default=1) == 1)
            and _alone(names, row[0])
        ):
            return Header(layout, place + 1, tuple(names))
    return _sideways(grid.top() if grid.headed else rows) or _unannounced(
        rows, grid.headed, options
    )


def _alone(names: list[str], first: str) -> bool:
    """False for a comment that merely mentions the columns."""
    return not first.startswith("#") or role(names[0]) is not None


def _sideways(rows: list[list[str]]) -> Header | None:
    wide = [
        place
        for place, row in enumerate(rows)
        if sum(map(bool, row)) > 2 or (len(rows[0]) == 2 and all(row))
    ]
    layout = layout_of([rows[place][0] for place in wide]) if wide and len(rows) < 60 else None
    if layout in (None, "histories", "long"):
        return None
    start = next(
        place
        for place in wide
        if any(re.search(r"\d", cell) for cell in rows[place][1:]) or place == wide[-1]
    )
    return Header(str(layout), start, sideways=True)


def _unannounced(rows: list[list[str]], headed: bool, options: ReadOptions) -> Header | None:
    """Histories as text or as a matrix, with or without names, or secr's columns."""
    for place, row in enumerate(rows):
        if (
            row[0].startswith("#")
            or (headed and place == 0)
            or _numbers_the_occasions(rows[place:])
        ):
            continue
        above, filled = rows[place - 1] if place else [], [cell for cell in row if cell]
        named = headed or _has_names(above, row)
        said = marks(pd.Index(filled, dtype="str"))
        secr_shape = not named and len(filled) >= 4 and re.fullmatch(r"-?\d+", row[2])
        if secr_shape and (options.layout == "long" or _is_secr(rows[place:])):
            extra = [f"covariate{i}" for i in range(1, len(row) - 3)]
            return Header("long", place, (*SECR_COLUMNS, *extra))
        definite = int(((said == YES) | (said == NO)).sum())
        enough = definite >= 2 or definite == len(filled) or (definite == 1 and named)
        if _HISTORY.fullmatch(filled[0]) or enough:
            if place > 1 and not named and _has_names(rows[place - 2], row):  # units lie between
                return Header("histories", place - 1, tuple(rows[place - 2]))
            return Header("histories", place, tuple(above) if named else ())
    return None


def _numbers_the_occasions(rows: list[list[str]]) -> bool:
    """Whether the first row is a header such as 1, 2, 3, which could pass for data."""
    places = [i for i, cell in enumerate(rows[0]) if cell.isdecimal() and len(cell) < 5]
    values = [int(rows[0][i]) for i in places]
    counts_up = (
        len(values) > 1 and values[-1] > 1 and values == list(range(values[0], values[-1] + 1))
    )
    return counts_up and len(rows) > 1 and _marks_only(rows[1:], places[-1])


def _is_secr(rows: list[list[str]]) -> bool:
    """A session's name repeats down the first column, and the third numbers occasions from 1."""
    rows = [row for row in rows if not row[0].startswith("#")]
    repeats = 2 * len({row[0] for row in rows}) <= len(rows) + 1
    ids, occasions, traps = ({row[place] for row in rows} for place in (1, 2, 3))
    captures = {"0", "1", ""}
    return repeats and not (
        ids <= captures or occasions & {"0", ""} or (occasions | traps) <= captures
    )


def _has_names(above: list[str], row: list[str]) -> bool:
    """Whether the row above is a header, and not a title or a comment."""
    used = sum(map(bool, above))
    return (
        used >= max(sum(map(bool, row)) - 1, min(2, len(row)))
        and used >= len(row) / 2
        and not above[0].startswith("#\u00a0")
    )


def _marks_only(rows: list[list[str]], column: int) -> bool:
    """Whether a column holds nothing but captures, apart from any total at its foot."""
    cells = [row[column] for row in rows[:-1] or rows]
    return bool((marks(pd.Index(cells, dtype="str")) != OTHER).all())
