"""The columns of a trap file after its x and y: usage, and behind a slash, covariates.

secr and oSCR both use the slash. It may stand alone, or touch the value on either side.
"""

import re

from recapture.errors import InputError
from recapture.readers.cells.grid import Grid
from recapture.readers.columns.coordinates import is_coordinate
from recapture.readers.words.vocabulary import role

SLASH = "/"
_USAGE = r"[0-9][0-9. ]*"


def with_slash_apart(grid: Grid, start: int, names: list[str]) -> tuple[Grid, list[str]]:
    """The grid with its slash in a column of its own, and any header's `names` to match.

    `start` is the position of the first trap.
    """
    rows = grid.top(len(grid.cells))
    traps = {place: row for place, row in enumerate(rows) if place >= start and _is_a_trap(row)}
    slashes = {place: _slash_in(row, names) for place, row in traps.items()}
    if not slashes or all(column is None for column in slashes.values()):
        return grid, names
    split = {}
    for place, column in slashes.items():
        line = int(grid.cells.index[place])
        if column is None:
            raise InputError("other traps have a / before their covariates.", row=line - 1)
        row = traps[place]
        left, _, right = (text.strip() for text in row[column].partition(SLASH))
        own = right.split() if not names else [right] * bool(right)
        split[place] = [*row[:column], *[left] * bool(left)], [*own, *row[column + 1 :]]
    first = next(iter(split))
    for place, (before, _) in split.items():
        if len(before) != len(split[first][0]):
            raise InputError(
                f"this trap has {len(before)} values before its /, and the first has "
                f"{len(split[first][0])}.",
                row=int(grid.cells.index[place]) - 1,
            )
        rows[place] = [*before, SLASH, *split[place][1]]
    if names:
        column = slashes[first] or 0
        names = [
            *names[:column],
            *_named(names[column], traps[first][column]),
            *names[column + 1 :],
        ]
    facts = {"place": grid.place, "decimal": grid.decimal, "fixed": grid.fixed, "exact": grid.exact}
    apart = Grid.of_rows(zip(grid.cells.index, rows, strict=True), **facts)
    apart.details, apart.doubts = grid.details, grid.doubts
    return apart, names


def _is_a_trap(row: list[str]) -> bool:
    """Not a comment, a note, or a row of units or of totals."""
    numbers = sum(bool(re.match(r"[-+]?\.?[0-9]", cell)) for cell in row)
    return numbers > 1 and not row[0].startswith("#") and role(row[0]) != "total"


def _slash_in(row: list[str], names: list[str]) -> int | None:
    """Under a header, a cell such as 10/11 may be a date, unless its heading says otherwise."""
    for column, cell in enumerate(row[2:], start=2):
        heading = names[column] if column < len(names) else "usage"
        may_join = SLASH in heading or heading.casefold() == "usage"
        if cell.startswith(SLASH) or (may_join and re.fullmatch(rf"-?{_USAGE}/[^/]*", cell)):
            return column
    return None


def _named(heading: str, cell: str) -> list[str]:
    """The names of the columns that a cell with a slash becomes."""
    before, _, after = (text.strip() for text in cell.partition(SLASH))
    usage, _, covariate = (text.strip() for text in heading.rpartition(SLASH))
    if before and SLASH not in heading:
        usage, covariate = heading, ""
    return [*[usage or "usage"] * bool(before), SLASH, *[covariate or _unnamed(0)] * bool(after)]


def secr_names(rows: list[list[str]], commented: list[str]) -> list[str]:
    """A trap's name, x and y; then its usage; and after a slash, its covariates."""
    rows = [row for row in rows if not row[0].startswith("#")]
    width = max(max(i for i, cell in enumerate(row) if cell) for row in rows) + 1
    if len(commented) == width and SLASH not in rows[0]:
        return commented
    if width == 2:
        return ["x", "y"]
    has_names = len(commented) > 2 and is_coordinate(commented[1])
    first = commented[:3] if has_names else ["Detector", "x", "y"]
    slash = rows[0].index(SLASH) if SLASH in rows[0] else width
    usage = [f"usage{j}" for j in range(1, slash - 2)]
    if slash == width:
        return [*first, *usage]
    count, others = width - slash - 1, " ".join(commented[3:])
    named = others.rpartition(SLASH)[2].split()
    if SLASH not in others:
        named = named[bool(usage) :]
    is_named = len(named) == count and named[0].casefold() not in ("covariate", "covariates")
    return [*first, *usage, SLASH, *(named if is_named else map(_unnamed, range(count)))]


def _unnamed(place: int) -> str:
    return f"trap{place + 1}_covariate"
