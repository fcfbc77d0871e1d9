"""What a sheet holds besides its values: errors, formulas without a result, merges, hidden rows.

The library that reads the values turns the first two into empty cells, and omits the last.
Rows and columns count from 0.
"""

import io
import posixpath
import re
import struct
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import IO
from xml.etree.ElementTree import Element, fromstring, iterparse

from recapture.readers.cells.grid import check_shape

UNCALCULATED = "a formula that was never calculated"
_XLS_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}
#: The library holds a whole rectangle, at about a hundred bytes a cell.
_MOST_CELLS = 30_000_000
#: No more flawed cells or hidden rows than this are listed.
_MOST_LISTED = 100_000


@dataclass
class Sheet:
    #: By row and column, what stands where a value should.
    flaws: dict[tuple[int, int], str] = field(default_factory=dict)
    #: The first row and column of each merged range, and its last.
    merged: list[tuple[int, int, int, int]] = field(default_factory=list)
    hidden: list[int] = field(default_factory=list)


def inspect_zipped(archive: zipfile.ZipFile) -> dict[str, Sheet] | None:
    """Each sheet of an xlsx or ods file, by name. One too large to hold is refused."""
    if "content.xml" in archive.namelist():
        with archive.open("content.xml") as file:
            return _ods(file)
    if "xl/workbook.xml" not in archive.namelist():
        return None
    links = fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    paths = {link.get("Id"): posixpath.join("/xl", link.get("Target", ""))[1:] for link in links}
    workbook = archive.read("xl/workbook.xml")
    # Some libraries store 0 as every formula's result, and ask for all to be calculated on opening.
    stale = bool(re.search(rb'fullCalcOnLoad="(1|true)"', workbook))
    return {
        str(sheet.get("name")): _xlsx(archive.read(paths[_attributes(sheet)["id"]]), stale)
        for sheet in fromstring(workbook).iter()
        if _tag(sheet) == "sheet"
    }


def cell_name(row: int, column: int) -> str:
    """Such as C7."""
    letters = ""
    while column >= 0:
        letters, column = chr(65 + column % 26) + letters, column // 26 - 1
    return f"{letters}{row + 1}"


def _tag(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def _attributes(element: Element) -> dict[str, str]:
    return {key.rpartition("}")[2]: value for key, value in element.attrib.items()}


def _place(name: str) -> tuple[int, int]:
    letters = name.rstrip("0123456789")
    column = sum((ord(x) - 64) * 26**i for i, x in enumerate(reversed(letters)))
    return int(name[len(letters) :]) - 1, column - 1


def _xlsx(xml: bytes, stale: bool) -> Sheet:
    sheet = Sheet()
    # Only cells with content count: people format whole rows and columns.
    filled = re.findall(rb'<(?:\w+:)?c r="([A-Z]+\d+)"[^>/]*>', xml[-100_000:]) or [b"A1"]
    wide = set(re.findall(rb'c r="([A-Z]{2,3})\d+"[^>/]*>', xml))
    width = max((_place(x.decode() + "1")[1] for x in wide), default=25) + 1
    last = xml.rfind(b"<c r=", 0, xml.rfind(b"</c>"))
    found = re.match(rb'<c r="([A-Z]+\d+)"', xml[last : last + 40])
    height = _place((found[1] if found else filled[-1]).decode())[0] + 1
    check_shape(height, width if wide else 1, most_cells=_MOST_CELLS)
    for first, end in re.findall(rb'mergeCell ref="([A-Z]+\d+):([A-Z]+\d+)"', xml):
        sheet.merged.append((*_place(first.decode()), *_place(end.decode())))
    if not re.search(rb"""<(\w+:)?f[ >/]|t=["']e["']|hidden=["'][1t]""", xml):
        return sheet
    row, zeros, results = -1, [], False
    for _, element in iterparse(io.BytesIO(xml)):
        if _tag(element) != "row":
            continue
        row, column = int(element.get("r", row + 2)) - 1, -1
        if element.get("hidden") in ("1", "true"):
            sheet.hidden.append(row)
        for cell in element:
            column = _place(name)[1] if (name := cell.get("r")) else column + 1
            parts = {_tag(part): part.text for part in cell}
            if cell.get("t") == "e":
                sheet.flaws[row, column] = f"the error {parts.get('v') or ''}".strip()
            elif "f" in parts and not parts.get("v") and "is" not in parts:
                if cell.get("t") != "str" or "v" not in parts:  # else its result is empty text
                    sheet.flaws[row, column] = UNCALCULATED
            elif "f" in parts:
                zeros.append((row, column))
                results |= parts.get("v") != "0"
        element.clear()
    if stale and not results:
        sheet.flaws |= dict.fromkeys(zeros, UNCALCULATED)
    return sheet


def _ods(file: IO[bytes]) -> dict[str, Sheet]:
    sheets, sheet, row = {}, Sheet(), 0
    height = width = 0
    for _, element in iterparse(file):
        if _tag(element) == "table":
            sheets[_attributes(element).get("name", "")] = sheet
            sheet, row, height, width = Sheet(), 0, 0, 0
        elif _tag(element) == "table-row":
            said = _attributes(element)
            rows = range(row, row + int(said.get("number-rows-repeated", 1)))
            if filled := _ods_row(element, rows[:_MOST_LISTED], sheet):
                height, width = rows.stop, max(width, filled)
                check_shape(height, width, most_cells=_MOST_CELLS)
                if said.get("visibility") in ("collapse", "filter"):
                    sheet.hidden += rows[:_MOST_LISTED]
            row = rows.stop
            element.clear()
    return sheets


def _ods_row(element: Element, rows: range, sheet: Sheet) -> int:
    """Note what a row holds, and return its width up to its last content."""
    column = width = 0
    for cell in element:
        said, text = _attributes(cell), "".join(cell.itertext())
        columns = range(column, column + int(said.get("number-columns-repeated", 1)))
        down, across = (int(said.get(f"number-{x}-spanned", 1)) for x in ("rows", "columns"))
        if down * across > 1:
            sheet.merged.append((rows[0], column, rows[0] + down - 1, column + across - 1))
        kinds = [value for key, value in cell.attrib.items() if key.endswith("}value-type")]
        flaw = None
        if "error" in kinds or ("formula" in said and re.match(r"#[A-Z/0]+[!?]?$|Err:\d+", text)):
            flaw = f"the error {text}".strip()
        elif "formula" in said and not kinds and not len(cell):
            flaw = UNCALCULATED
        if flaw or kinds or text:
            width = columns.stop
            check_shape(rows.stop, width, most_cells=_MOST_CELLS)
        if flaw:
            sheet.flaws |= {(i, j): flaw for i in rows[:1000] for j in columns[:100]}
        column = columns.stop
    return width


def inspect_xls(content: bytes) -> list[Sheet]:
    """Each sheet of an xls file, in order."""
    import olefile

    with olefile.OleFileIO(io.BytesIO(content)) as file:
        stream = file.openstream("Workbook" if file.exists("Workbook") else "Book").read()
    starts = [
        struct.unpack_from("<I", data)[0] for kind, data in _records(stream, 0) if kind == 0x85
    ]
    return [_xls(stream, start) for start in starts]


def _records(stream: bytes, position: int) -> Iterator[tuple[int, bytes]]:
    """The kind and content of each record, from a start marker to the end marker that matches."""
    depth = 0
    while position + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, position)
        depth += {0x809: 1, 0x0A: -1}.get(kind, 0)  # a chart nests inside its sheet
        if depth <= 0:
            return
        if depth == 1:
            yield kind, stream[position + 4 : position + 4 + size]
        position += 4 + size


def _xls(stream: bytes, start: int) -> Sheet:
    """The records are those of Microsoft's [MS-XLS]."""
    sheet, blanks, results = Sheet(), [], False
    for kind, data in _records(stream, start):
        if kind == 0x208 and data[12] & 0x20:  # Row, with fDyZero
            sheet.hidden.append(struct.unpack_from("<H", data)[0])
        elif kind == 0xE5:  # MergeCells
            ranges = struct.iter_unpack("<4H", data[2:])
            sheet.merged += [(top, left, bottom, right) for top, bottom, left, right in ranges]
        elif kind == 0x205 and data[7]:  # BoolErr, with fError
            sheet.flaws[_xls_place(data)] = f"the error {_XLS_ERRORS.get(data[6], '#N/A')}"
        elif kind == 0x06:  # Formula, whose result is text, an error or empty if it ends in FFFF
            result = data[6] if data[12:14] == b"\xff\xff" else None
            if result == 2:
                sheet.flaws[_xls_place(data)] = f"the error {_XLS_ERRORS.get(data[8], '#N/A')}"
            elif result == 3:
                blanks.append(_xls_place(data))
            else:
                results = True
    if not results:  # the format cannot say "no result", so libraries write empty text for all
        sheet.flaws |= dict.fromkeys(blanks, UNCALCULATED)
    return sheet


def _xls_place(data: bytes) -> tuple[int, int]:
    row, column = struct.unpack_from("<HH", data)
    return row, column
