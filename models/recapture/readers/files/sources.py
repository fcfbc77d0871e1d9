"""From a path, an open file or a table to its cells, with the file's name before any error."""

import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace

import pandas as pd

from recapture.errors import InputError, Notice
from recapture.files import TableSource
from recapture.readers.cells.grid import Grid
from recapture.readers.cells.header import find_header
from recapture.readers.files.delimited import read_delimited
from recapture.readers.files.inp import is_inp, read_inp
from recapture.readers.files.opening import (
    SAVED_FIT,
    decode,
    is_file,
    is_garbled,
    read_bytes,
    source_name,
)
from recapture.readers.files.workbook import is_workbook, read_workbook
from recapture.readers.keywords import Readable
from recapture.readers.options import ReadOptions, flag


@contextmanager
def blaming(source: object, grid: Grid | None = None) -> Iterator[None]:
    """Put the file's name, and the line, before any error. Its `grid` may call lines rows."""
    try:
        yield
    except InputError as error:
        place = "line" if grid is None else grid.place
        where = [] if isinstance(source, pd.DataFrame) else [source_name(source)]
        where += [] if error.row is None else [f"{place} {error.row + 1}"]
        prefix = ", ".join(filter(None, where)) or "The table"
        cause = (
            error.cause[:1].lower() + error.cause[1:] if error.cause[1:2].islower() else error.cause
        )
        raise InputError(f"{prefix}: {cause}") from None


@contextmanager
def second_file(
    source: TableSource, options: ReadOptions, suits: Callable[[Grid], object] = find_header
) -> Iterator[Grid]:
    """The cells of a file that goes with the captures. An error inside the block names it."""
    with blaming(source):
        grid = grid_of(source, ReadOptions(encoding=options.encoding), suits)
    with blaming(source, grid):
        yield grid


def as_argument(source: object) -> str:
    """What stands for the captures in a command line."""
    return os.fspath(source) if isinstance(source, str | os.PathLike) else "DATA"


def about_file(name: str, notices: Iterable[Notice]) -> list[Notice]:
    """Warnings with the file's name before each, if it has one."""
    return [replace(x, message=f"{name}: {x.message}") if name else x for x in notices]


def grid_of(
    source: Readable,
    options: ReadOptions,
    suits: Callable[[Grid], object] = find_header,
    sheet_option: str = "sheet",
) -> Grid:
    """The cells. Of a workbook, the sheet that `sheet_option` names, or the one that `suits`."""
    if not is_file(source):
        options.refuse(
            (sheet_option, "encoding", "inp_groups", "inp_covariates"), "this is not a file"
        )
        try:
            return Grid.of_frame(pd.DataFrame(source))
        except InputError:
            raise
        except (TypeError, ValueError) as error:
            raise InputError(f"it is not a table: {error}") from None
    content = read_bytes(source)
    if content.startswith(SAVED_FIT):
        raise InputError(
            "it is a saved fit, not data. Open it with load_fit, and use that fit's data."
        )
    if is_workbook(content):
        options.refuse(("encoding", "inp_groups", "inp_covariates"), "this is a workbook")
        return read_workbook(content, getattr(options, sheet_option), suits, flag(sheet_option))
    options.refuse([sheet_option], "this is text, not a workbook")
    text, encoding = decode(content, options.encoding)
    del content
    if is_inp(text, source_name(source)):
        return read_inp(text, options)
    options.refuse(("inp_groups", "inp_covariates"), "this is not a MARK input file")
    grid = read_delimited(text)
    if options.encoding is None and is_garbled(text, encoding):
        grid.doubts.append(
            f"its text was read as {encoding}, and may be garbled. Name its encoding with "
            "--encoding."
        )
    grid.details += [("Encoding", encoding)] * (encoding != "utf-8")
    return grid
