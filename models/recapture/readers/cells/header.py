"""Finding the header among title rows, and the layout that it announces."""

import re
from dataclasses import dataclass

import pandas as pd

from recapture.readers.cells.grid import Grid
from recapture.readers.cells.stray_rows import is_units
from recapture.readers.cells.values import NO, OTHER, YES, marks
from recapture.readers.options import ReadOptions, as_list, find_column, find_columns, names_in
from recapture.readers.words.vocabulary import layout_of, plain, role

SECR_COLUMNS = ("Session", "ID", "Occasion", "Detector")
_OCCASION = re.compile(r"-?\d+(\.0+)?")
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
    for place, row in enumerate(rows[:1] if grid.headed else rows):
        names = [row[0].lstrip("#\u00a0 "), *row[1:]]
        layout = _announced(names, options)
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


def likeliest_header(grid: Grid, layout: str) -> Header:
    """Where nothing announces a layout: the first row of words that is about as wide as any."""
    rows = grid.top()
    widths = [sum(map(bool, row)) for row in rows]
    for place, row in enumerate(rows[:1] if grid.headed else rows):
        if grid.headed or (
            _is_wordy(row) and widths[place] >= max(max(widths) - 1, min(2, max(widths)))
        ):
            return Header(layout, place + 1, tuple(row))
    return Header(layout, widths.index(max(widths)))


def secr_header(rows: list[list[str]], start: int) -> Header:
    """The names that secr gives by position."""
    width = max(i for row in rows[start:] for i, cell in enumerate(row) if cell) + 1
    return Header("long", start, (*SECR_COLUMNS, *(f"covariate{i}" for i in range(1, width - 3))))


def _announced(names: list[str], options: ReadOptions) -> str | None:
    """A row that has all the columns that the user names is the header, whatever else it has."""
    known = dict(zip(names, options.roles_of(names), strict=True))
    for text in names_in(options.session):
        known |= {name: "session" for name in find_columns(text, names) if "id" in known.values()}
    for part in ("occasion", "date"):
        for text in as_list(getattr(options, part)):
            known |= dict.fromkeys(find_columns(str(text), names), part)
    layout = layout_of([x for x in names if known[x] != "ignored"], list(known.values()))
    passes = [x for text in options.stated_as("pass") for x in find_columns(text, names)]
    if len(passes) > 1:
        return "passes"
    if not options.named or not all(_has_all(text, names) for text in options.named):
        return layout
    if options.occasion_columns:
        return "histories"
    if options.id and role(str(options.id)) not in ("caught", "recaptured", "new"):
        return "long"
    return layout or ("long" if options.occasion or options.date else "histories")


def _has_all(text: str, names: list[str]) -> bool:
    """Whether a row has each column that a text names. The year may come from a date instead."""
    wanted = [text] if text in names else [x for x in names_in(text) if plain(x) != "year"]
    return bool(wanted) and all(find_column(name, names) for name in wanted)


def _is_wordy(row: list[str]) -> bool:
    """Whether a row could be a header of names: it has no number, date or capture."""
    cells = pd.Index([cell for cell in row if cell], dtype="str")
    named = (marks(cells) == OTHER) | cells.str.fullmatch("[A-Za-z]")
    return bool(named.all() and not cells.str.match("[-+]?[0-9]").any())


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
    if layout in (None, "histories", "long", "passes"):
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
        if not named and _is_title(rows[place:]):
            continue
        said = marks(pd.Index(filled, dtype="str"))
        secr_shape = not named and len(filled) >= 4 and _OCCASION.fullmatch(row[2])
        if secr_shape and (options.layout == "long" or _is_secr(rows[place:])):
            return secr_header(rows, place)
        definite = int(((said == YES) | (said == NO)).sum())
        enough = definite >= 2 or definite == len(filled) or (definite == 1 and named)
        if _HISTORY.fullmatch(filled[0]) or enough:
            if named and not headed and (earlier := _header_further_up(rows, place)) is not None:
                return Header("histories", earlier + 1, tuple(rows[earlier]))
            if place > 1 and not named and _has_names(rows[place - 2], row):  # units lie between
                return Header("histories", place - 1, tuple(rows[place - 2]))
            return Header("histories", place, tuple(above) if named else ())
    return None


def _is_title(rows: list[list[str]]) -> bool:
    """Whether the first row, such as "Grid,1,Session,1", stands over a header that has data."""
    if sum(map(str.isalpha, rows[0])) == 0:
        return False
    for place in range(1, min(4, len(rows) - 1)):
        cells = [cell for cell in rows[place] if cell]
        named = _is_wordy(cells) and (marks(pd.Index(cells, dtype="str")) == OTHER).sum() > 1
        if (named or _numbers_the_occasions(rows[place:])) and len(cells) >= sum(
            map(bool, rows[place + 1])
        ):
            return True
    return False


def _header_further_up(rows: list[list[str]], place: int) -> int | None:
    """The true header, if the row just above `place` is itself a row of data or of units."""
    above, below = rows[place - 1], rows[place:]
    # A header may have numbers or dates too, but then over columns of captures.
    is_data = is_units([above, below[0]]) or any(
        cell == below[0][column] or (cell[0].isdecimal() and not _marks_only(below, column))
        for column, cell in enumerate(above)
        if cell
    )
    width = max(sum(map(bool, row)) for row in (above, below[0]))
    earlier = (
        i for i in range(place - 1) if _is_wordy(rows[i]) and sum(map(bool, rows[i])) >= width
    )
    return next(earlier, None) if is_data else None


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
