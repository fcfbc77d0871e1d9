"""Excel and OpenDocument workbooks."""

import io
import re
import zipfile
from typing import Any

from recapture.display.numbers import listing
from recapture.errors import InputError
from recapture.readers.grid import Grid, as_text, check_shape
from recapture.readers.header import find_header
from recapture.readers.opening import check_bytes

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(content: bytes) -> bool:
    """Judged by the content, since a file's ending is often wrong."""
    return content.startswith((_ZIP, _OLD_EXCEL))


def read_workbook(content: bytes, sheet: str | int | None) -> Grid:
    """The named sheet, or the only one that looks like capture data."""
    from python_calamine import CalamineWorkbook

    try:
        if content.startswith(_ZIP):
            _check_unpacked(content)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = book.sheet_names if sheet is None else [_named(book.sheet_names, sheet)]
        grids = {name: _grid(book.get_sheet_by_name(name)) for name in names}
    except (InputError, KeyboardInterrupt, MemoryError):
        raise
    except BaseException as error:  # the parser reports some damage as a panic, not an Exception
        raise InputError(
            f"it is damaged, has a password, or is not a workbook ({error})."
        ) from None

    filled = [name for name, grid in grids.items() if len(grid.cells)] or names[:1]
    usable = [name for name in filled if find_header(grids[name])] if len(filled) > 1 else filled
    if len(usable) != 1:
        raise InputError(
            f"it has the sheets {listing(filled or ['none'])}. Choose one with --sheet."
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


def _grid(sheet: Any) -> Grid:
    top, left = sheet.start or (0, 0)
    check_shape(sheet.height, sheet.width)
    rows = sheet.to_python()
    for (first, column), (last, _) in sheet.merged_cell_ranges or ():
        if top <= first < top + len(rows) and 0 <= column - left < sheet.width:
            for row in rows[first - top + 1 : last - top + 1]:  # a date or a site merged downwards
                if any(cell != "" for cell in row) and first > top:
                    row[column - left] = rows[first - top][column - left]
    texts = (
        (line, [as_text(cell) for cell in row]) for line, row in enumerate(rows, start=top + 1)
    )
    return Grid.of_rows(texts, place="row", decimal="point")


def _check_unpacked(content: bytes) -> None:
    """Refuse what would fill the memory: the parser makes room for a sheet's whole rectangle."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        check_bytes(sum(member.file_size for member in archive.infolist()), " once unpacked")
        for name in archive.namelist():
            if re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
                xml = archive.read(name)
                # Only cells with content count: people format whole rows and columns.
                last = re.match(
                    rb'<c r="[A-Z]+(\d+)"', xml[xml.rfind(b"<c r=", 0, xml.rfind(b"</c>")) :][:40]
                )
                wide = set(re.findall(rb'<c r="([A-Z]{2,3})\d+"[^>/]*>', xml))
                widths = [sum((x - 64) * 26**i for i, x in enumerate(reversed(w))) for w in wide]
                check_shape(int(last[1]) if last else 0, max(widths, default=26))
