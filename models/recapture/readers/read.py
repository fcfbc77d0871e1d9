"""`read`: from whatever the user has to captures."""

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import pandas as pd

from recapture.captures import Captures, Histories, Source
from recapture.captures.description import Description
from recapture.display.blocks import Result
from recapture.errors import InputError, Notice, emit
from recapture.readers import extras, tables
from recapture.readers.datasets import bundled, catalogue
from recapture.readers.delimited import read_delimited
from recapture.readers.grid import Grid
from recapture.readers.header import Header, find_header
from recapture.readers.inp import is_inp, read_inp
from recapture.readers.long import read_long
from recapture.readers.opening import SAVED_FIT, decode, is_garbled, read_bytes, source_name
from recapture.readers.options import ReadOptions
from recapture.readers.order import gap_notices
from recapture.readers.records import Records, some
from recapture.readers.values import is_missing
from recapture.readers.wide import has_occasion_columns, read_histories
from recapture.readers.workbook import is_workbook, read_workbook

_READERS: dict[str, Callable[[Records], Captures]] = {
    "histories": read_histories,
    "table": tables.read_table,
    "removal": tables.read_removal,
    "frequencies": tables.read_frequencies,
    "counts": tables.read_counts,
    "draws": tables.read_draws,
    "long": read_long,
}


def read(source: Any, **options: Any) -> Captures:
    """Captures from a file, "-" for standard input, an open file, a DataFrame, or histories.

    A file may be delimited text, a workbook or a MARK input file. Its header tells the layout.
    Where it cannot, the error names the option that settles it:

    layout
        "histories", "table", "removal", "frequencies", "counts", "draws" or "long".
    occasions
        Their number: for frequencies, for histories that lost their leading zeros, and for
        captures that end before the study did.
    id, occasion, date
        For one row a capture, the columns. `date` is one, or three as "YEAR,MONTH,DAY".
    date_order
        "dmy", "mdy" or "ymd".
    where
        The rows to keep, such as ``{"species": "DM"}`` or ``["year=2019"]``.
    sheet
        A workbook's sheet, by name or by number from 1.
    inp_groups, inp_covariates
        The names of a MARK file's groups and covariates, in order.
    occasion_columns
        The 0/1 columns that are occasions.
    occasion_file
        Covariates of the occasions: a file or a DataFrame with a row for each.
    unsampled
        Occasions not sampled for a group, such as "site=B:3,4".
    missing
        What NA and the like mean among captures: "zero" or "unsampled".
    decimal
        "point" or "comma".
    encoding
        Of text that is not UTF-8, UTF-16, or a Western code page.
    lists
        True for overlapping lists, which have no order, and False for occasions in time.

    >>> read(pd.DataFrame({"Tag": ["a", "b", "a"], "Night": [1, 1, 2]})).strings
    ['10', '11']
    """
    data = _read(source, ReadOptions.of(options))
    emit(data.source.warnings)
    return data


def load_dataset(name: str, **options: Any) -> Captures:
    """A bundled study. `datasets()` lists them. The options are those of `read`.

    >>> load_dataset("deer_mice").seen
    110
    """
    with bundled(name) as (path, source, occasions):
        data = _read(path, ReadOptions.of({"occasions": occasions, **options}))
    kept = [pair for pair in data.source.details if pair[0] == "Kept"]
    details = [pair for pair in source.details if pair[0] != "Known N" or not kept]
    return data.with_source(
        replace(
            data.source,
            name=source.name,
            details=(*details, *kept),
            lists=bool(data.source.lists),
            arguments=(source.name, *ReadOptions.of(options).flags),
        )
    )


def datasets() -> pd.DataFrame:
    """The bundled studies: a row each, with its size, its credit and the true N if known."""
    rows = []
    for name, entry in catalogue().items():
        data = load_dataset(name)
        sizes = {"layout": data.layout, "occasions": data.occasions, "animals": data.seen}
        facts = {"known_N": entry.get("known_N"), "simulated": entry.get("simulated", False)}
        rows.append(
            {"name": name, **sizes, **facts, "title": entry["title"], "credit": entry["credit"]}
        )
    return pd.DataFrame(rows).astype({"known_N": "Int64"})


def as_captures(data: Any, **options: Any) -> Captures:
    """Captures from captures, the name of a bundled data set, or anything that `read` takes."""
    if isinstance(data, Result):  # a fit, say, which stands for its data
        data = getattr(data, "data", data)
    if isinstance(data, Captures):
        chosen = ReadOptions.of(options)
        chosen.refuse(set(options) - {"lists"}, "these data are read already")
        if chosen.lists is None:
            return data
        others = [x for x in data.source.arguments if x not in ("--lists", "--no-lists")]
        arguments = (*others, *chosen.flags)
        return data.with_source(replace(data.source, lists=chosen.lists, arguments=arguments))
    if isinstance(data, str) and data in catalogue() and not os.path.isfile(data):
        return load_dataset(data, **options)
    return _read(data, ReadOptions.of(options))


def describe(data: Any, **options: Any) -> Description:
    """What the data hold, and how they were read. The options are those of `read`."""
    return Description(as_captures(data, **options))


def read_each(source: Any, column: str, **options: Any) -> dict[str, Captures | InputError]:
    """For each value of a column, the captures in its rows or what is wrong with them."""
    if isinstance(source, str) and source in catalogue() and not os.path.isfile(source):
        source = load_dataset(source)
    chosen = ReadOptions.of(options)
    with _blaming(source) as known:
        grid = known["grid"] = _grid(
            source.to_frame() if isinstance(source, Captures) else source, chosen
        )
        records, _ = _records(grid, chosen)
        cells = records.frame[column := records.column(column)]
    found: dict[str, Captures | InputError] = {}
    for value in {text.casefold().removesuffix(".0"): text for text in cells.unique()}.values():
        try:
            if is_missing(pd.Index([value]))[0]:
                raise InputError(
                    f"'{column}' is missing on {records.lines((cells == value).to_numpy())}."
                )
            found[value] = _from_grid(
                source, grid, replace(chosen, where={**chosen.conditions, column: [value]})
            )
        except InputError as error:
            found[value or "(missing)"] = error
    return found


def _read(source: Any, options: ReadOptions) -> Captures:
    if isinstance(source, Captures):
        return source
    if _is_plain_histories(source) and options == ReadOptions():
        return Histories(source)
    with _blaming(source):
        grid = _grid(source, options)
    return _from_grid(source, grid, options)


def _from_grid(source: Any, grid: Grid, options: ReadOptions) -> Captures:
    with _blaming(source) as known:
        known["grid"] = grid
        records, layout = _records(grid, options)
        data = _READERS[layout](records)
        if options.occasions not in (None, data.occasions):
            raise InputError(
                f"it has {data.occasions} occasions, but --occasions says {options.occasions}."
            )
    name = source_name(source)
    lists = data.source.lists if options.lists is None else options.lists
    labels = data.source.occasion_labels
    notices = [*records.warnings, *data.source.warnings, *([] if lists else gap_notices(labels))]
    notices = [Notice(n.code, f"{name}: {n.message}" if name else n.message) for n in notices]
    path = os.fspath(source) if isinstance(source, str | os.PathLike) else "DATA"
    data = data.with_source(
        Source(
            name=name,
            details=tuple(records.details),
            occasion_labels=labels,
            warnings=tuple(notices),
            layout=layout,
            lists=lists,
            arguments=(path, *options.flags),
        )
    )
    if options.unsampled is not None:
        data = extras.with_unsampled(data, options.unsampled)
    if options.occasion_file is not None:
        with _blaming(options.occasion_file) as known:
            known["grid"] = _grid(options.occasion_file, ReadOptions(encoding=options.encoding))
            data = data.with_occasion_covariates(extras.occasion_covariates(known["grid"], options))
    return data


def _is_plain_histories(source: Any) -> bool:
    return not (
        isinstance(source, str | os.PathLike | pd.DataFrame | Mapping) or hasattr(source, "read")
    )


@contextmanager
def _blaming(source: Any) -> Iterator[dict[str, Grid]]:
    """Put the file's name, and the line, before any error."""
    known: dict[str, Grid] = {}
    try:
        yield known
    except InputError as error:
        place = known["grid"].place if known else "line"
        where = [] if isinstance(source, pd.DataFrame) else [source_name(source)]
        where += [] if error.row is None else [f"{place} {error.row + 1}"]
        prefix = ", ".join(filter(None, where)) or "The table"
        cause = (
            error.cause[:1].lower() + error.cause[1:] if error.cause[1:2].islower() else error.cause
        )
        raise InputError(f"{prefix}: {cause}") from None


def _grid(source: Any, options: ReadOptions) -> Grid:
    if not (isinstance(source, str | os.PathLike) or hasattr(source, "read")) or isinstance(
        source, pd.DataFrame
    ):
        options.refuse(("sheet", "encoding", "inp_groups", "inp_covariates"), "this is not a file")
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
        return read_workbook(content, options.sheet)
    options.refuse(["sheet"], "this is text, not a workbook")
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


def _records(grid: Grid, options: ReadOptions) -> tuple[Records, str]:
    if not len(grid.cells):
        raise InputError("it is empty.")
    header = find_header(grid, options)
    if header is None or (
        options.layout not in (None, "histories", "long") and header.layout == "histories"
    ):
        rows = grid.top()
        widths = [sum(map(bool, row)) for row in rows]
        place = widths.index(max(widths))
        if options.layout is None:
            raise InputError(
                "its layout is not recognised from the columns "
                f"{some([x for x in rows[place] if x], 12)}. It needs ch, or a 0/1 "
                "column an occasion, or caught and recaptured, or an id and an occasion (see "
                "--id and --occasion)."
            )
        named = not any(cell[:1].isdecimal() for cell in rows[place])
        header = Header(options.layout, place + named, tuple(rows[place]) if named else ())
    records = Records(grid, header, options)
    layout = options.layout or header.layout
    if (
        options.layout is None
        and layout != "histories"
        and not (options.id or options.occasion or options.date)
    ):
        layout = "histories" if layout != "table" and has_occasion_columns(records) else layout
    if layout == "catch":
        raise InputError(
            "it has a catch but no recaptures. Add --layout removal if the animals were removed, "
            "or --layout counts if they were only counted."
        )
    if layout != "long":
        options.refuse(("id", "date"), f"it is for one row a capture, and the layout is {layout}")
    if layout != "histories":
        options.refuse(["occasion_columns"], f"the layout is {layout}")
    return records, layout
