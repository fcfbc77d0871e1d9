"""Excel and OpenDocument workbooks."""

import io
import zipfile
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

from recapture.display.numbers import listing, some
from recapture.errors import InputError
from recapture.readers.cells.grid import Flaw, Grid, as_text, check_shape
from recapture.readers.files.opening import check_bytes
from recapture.readers.files.sheet_flaws import (
    UNCALCULATED,
    Sheet,
    cell_name,
    inspect_xls,
    inspect_zipped,
)

if TYPE_CHECKING:
    from python_calamine import CalamineSheet

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(content: bytes) -> bool:
    """Judged by the content, since a file's ending is often wrong."""
    return content.startswith((_ZIP, _OLD_EXCEL))


def read_workbook(
    content: bytes, sheet: str | int | None, suits: Callable[[Grid], object], sheet_flag: str
) -> Grid:
    """The named sheet, or the only one that `suits`. An error offers `sheet_flag` to name it."""
    from python_calamine import CalamineWorkbook

    try:
        sheets = _inspect_zipped(content) if content.startswith(_ZIP) else None
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        if content.startswith(_OLD_EXCEL):
            sheets = dict(zip(book.sheet_names, inspect_xls(content), strict=False))
        names = book.sheet_names if sheet is None else [_named(book.sheet_names, sheet)]
        grids = {
            name: _grid(book.get_sheet_by_name(name), (sheets or {}).get(name)) for name in names
        }
    except (InputError, KeyboardInterrupt, MemoryError):
        raise
    except BaseException as error:  # the parser reports some damage as a panic, not an Exception
        raise InputError(
            f"it is damaged, has a password, or is not a workbook ({error})."
        ) from None

    filled = [name for name, grid in grids.items() if len(grid.cells)] or names[:1]
    usable = [name for name in filled if suits(grids[name])] if len(filled) > 1 else filled
    if len(usable) != 1:
        raise InputError(
            f"it has the sheets {listing(filled or ['none'])}. Choose one with {sheet_flag}."
        )
    others = [name for name in book.sheet_names if name != usable[0]]
    grids[usable[0]].details += [
        ("Sheet", usable[0] + (f" (not {listing(others, 'or')})" if others else ""))
    ]
    return grids[usable[0]]


def _named(names: list[str], sheet: str | int) -> str:
    wanted = str(sheet).strip()
    matches = [name for name in names if name == sheet] or [
        n for n in names if n.strip().lower() == wanted.lower()
    ]
    if matches:
        return matches[0]
    if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
        return names[int(wanted) - 1]
    raise InputError(f"it has no sheet '{sheet}'. Its sheets are {listing(names)}.")


def _grid(values: "CalamineSheet", sheet: Sheet | None) -> Grid:
    """The sheet's cells as text, with what stands where a value should."""
    doubts = []
    if sheet is None:
        sheet = Sheet(merged=[(*a, *b) for a, b in values.merged_cell_ranges or ()])
        doubts.append("errors and hidden rows go unseen in this kind of workbook. Save it as xlsx.")
    top, left = values.start or (0, 0)
    check_shape(values.height, values.width)
    rows = {i: [as_text(cell) for cell in row] for i, row in enumerate(values.to_python(), top)}
    flaws: dict[int, list[Flaw]] = defaultdict(list)
    if (leftmost := min((j for _, j in sheet.flaws), default=left)) < left:
        rows, left = {i: [""] * (left - leftmost) + row for i, row in rows.items()}, leftmost
    for (i, j), what in sorted(sheet.flaws.items()):
        row = rows.setdefault(i, [])
        row += [""] * (j - left + 1 - len(row))
        row[j - left] = "#N/A"  # which keeps its row, and reads as missing
        remedy = (
            "Open the workbook in a spreadsheet and save it."
            if what == UNCALCULATED
            else "Mend it."
        )
        flaws[j - left].append(
            Flaw(i + 1, cell_name(i, j), f"cell {cell_name(i, j)} holds {what}. {remedy}")
        )
    for area in sheet.merged:
        for column, flaw in _unmerge(rows, top, left, *area):
            flaws[column].append(flaw)
    if hidden := [i + 1 for i in sheet.hidden if any(rows.get(i, ()))]:
        doubts.append(
            f"row(s) {some(hidden)} are hidden in the workbook, and were read like the others. "
            "To leave them out, delete them or use --where."
        )
    texts = ((i + 1, rows[i]) for i in sorted(rows))
    return Grid.of_rows(texts, place="row", decimal="point", flaws=dict(flaws), doubts=doubts)


def _unmerge(
    rows: dict[int, list[str]], top: int, left: int, first: int, start: int, last: int, end: int
) -> Iterator[tuple[int, Flaw]]:
    """Fill a date or a site downwards. Yield each covered cell, in case it should hold a count."""
    column, head = start - left, rows.get(first, [])
    if not 0 <= column < len(head) or not head[column]:
        return
    area = f"{cell_name(first, start)}:{cell_name(last, end)}"
    message = (
        f"the cells {area} are merged, so their one value cannot be shared out. Unmerge them, and "
        "fill in each."
    )
    for i in range(first, min(last, top + len(rows)) + 1):
        row = rows.get(i, [])
        if i > first > top and any(row) and column < len(row):
            row[column] = head[column]
        for j in range(column + (i == first), min(end - left + 1, len(row))):
            yield j, Flaw(i + 1, area, message, merged=True)


def _inspect_zipped(content: bytes) -> dict[str, Sheet] | None:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        check_bytes(sum(member.file_size for member in archive.infolist()), " once unpacked")
        return inspect_zipped(archive)
