"""Which layout a file has, by its header, its cells and what the user says."""

from collections.abc import Callable

import numpy as np

from recapture.captures import Captures
from recapture.errors import InputError
from recapture.readers.cells import values
from recapture.readers.cells.grid import Grid, each
from recapture.readers.cells.header import Header, find_header, likeliest_header
from recapture.readers.cells.records import Records
from recapture.readers.columns.proposals import proposal
from recapture.readers.columns.questions import unrecognised
from recapture.readers.layouts import catches, summaries, tables
from recapture.readers.layouts.histories import read_histories
from recapture.readers.layouts.long import read_long
from recapture.readers.layouts.occasion_columns import (
    has_capture_columns,
    has_occasion_columns,
    holds_histories,
)
from recapture.readers.layouts.passes import pass_columns, read_passes
from recapture.readers.layouts.registers import read_register
from recapture.readers.options import ReadOptions
from recapture.readers.time.log_sessions import session_columns
from recapture.readers.words.topics import subject
from recapture.readers.words.vocabulary import TIMED, plain

READERS: dict[str, Callable[[Records], Captures]] = {
    "histories": read_histories,
    "table": tables.read_table,
    "removal": tables.read_removal,
    "passes": read_passes,
    "frequencies": summaries.read_frequencies,
    "counts": summaries.read_counts,
    "draws": summaries.read_draws,
    "long": read_long,
    "register": read_register,
    "catches": catches.read_catches,
}


def open_records(grid: Grid, options: ReadOptions) -> tuple[Records, str]:
    """The rows under the header, before any filter, and their layout."""
    if not len(grid.cells):
        raise InputError("it is empty.")
    header = find_header(grid, options)
    if _is_register(grid, header, options):
        options.refuse(
            ["period", "day_starts", "occasion_order", "occasion_columns"], "the layout is register"
        )
        if header is None or header.layout not in ("frequencies", "long"):
            header = likeliest_header(grid, "register")
        return Records(grid, header, options), "register"
    announced = header is not None or options.layout is not None
    if header is None or (
        options.layout not in (None, "histories", "long") and header.layout == "histories"
    ):
        header = likeliest_header(grid, options.layout or "histories")
    records = Records(grid, header, options)
    by_fish = options.layout in (None, "removal") and _is_a_fish_a_row(records)
    if not (announced or by_fish):
        raise unrecognised(records)
    layout = "catches" if by_fish else _layout(records, header)
    if layout in ("histories", "catch") and (proposed := _proposal_for_a_log(records)):
        other = " If each row is a whole history, add --layout histories." * (layout == "histories")
        raise InputError(unrecognised(records, proposed).cause + other)
    if layout == "catch":
        raise InputError(
            "it has a catch but no recaptures. Add --layout removal if the animals were removed, "
            "or --layout counts if they were only counted. If a column has the recaptures, name "
            "it with --column recaptured=NAME."
        )
    if layout not in ("long", "catches"):
        by_row = ("period", "day_starts", "occasion_order", *(["id"] * (layout != "histories")))
        options.refuse(by_row, f"it is for one row a capture, and the layout is {layout}")
    if layout in ("histories", "passes", "frequencies", "draws"):
        options.refuse(
            ["date"], f"it is for rows that are captures or occasions, and the layout is {layout}"
        )
    if layout != "histories":
        options.refuse(["occasion_columns"], f"the layout is {layout}")
    return records, layout


def _proposal_for_a_log(records: Records) -> str:
    """The flags to add, if an id comes again at other times and the user has named no layout.

    Such a sheet often has columns of yes and no, which could pass for histories.
    """
    options = records.options
    if options.layout or options.occasion_columns or options.lists is not None or options.id:
        return ""
    return "" if records.having("ch") or holds_histories(records) else proposal(records)


def _is_register(grid: Grid, header: Header | None, options: ReadOptions) -> bool:
    """As the user says; or where the model or the header does, and no occasions are in sight."""
    if options.layout is not None or options.occasions is not None:
        return options.layout == "register"
    names = [cell for row in grid.top(1) for cell in row]
    roles = set(options.roles_of(names))
    if "ch" not in roles and "appearances" in map(plain, names):
        return True
    if (options.for_model or {}).get("layout") == "register":
        return bool(roles & {"times", "id"} and "ch" not in roles) and not (
            header
            and header.layout == "histories"
            and sum(any(map(str.isdecimal, x)) for x in names) > 1
        )
    return bool(options.lists) and header is not None and header.layout == "frequencies"


def _layout(records: Records, header: Header) -> str:
    options, layout = records.options, header.layout
    if options.layout in (None, "removal", "counts") and not options.occasion_columns:
        by_row = layout in ("table", "removal") and options.layout is None
        if not by_row and pass_columns(records):
            return "passes"
    if options.layout is not None:
        return options.layout
    if layout == "passes":  # named like passes, but holding captures
        return "histories"
    if layout == "table" and records.has_time(*TIMED) and _are_flags(records):
        return "long" if options.id or records.having("id") else "catches"
    has_sessions = options.session is not None and bool(session_columns(records))
    if layout == "long" and options.id and not (has_sessions or records.has_time(*TIMED)):
        return "histories" if records.having("ch") or has_capture_columns(records) else layout
    if layout not in ("histories", "table") and not (options.id or records.has_time()):
        return "histories" if has_occasion_columns(records) else layout
    return layout


def _is_a_fish_a_row(records: Records) -> bool:
    """Passes that come again and again, with nothing that counts a catch or names an animal."""
    passes = records.having("pass")
    others = records.having("id", "ch", "caught", "count", "removed", "new", "recaptured")
    if len(passes) != 1 or others or records.options.id or has_capture_columns(records):
        return False
    sites = [x for x in records.frame if subject(x) in ("place", "species", "time")]
    sites += [x for x in records.frame if records.is_grouping(x)]
    return bool(records.frame.duplicated([*passes, *sites]).any())


def _are_flags(records: Records) -> bool:
    """Whether 'recaptured' says yes or no of single animals, and counts no occasion's."""
    names = records.having("recaptured")
    if len(names) != 1:
        return False
    column = records.frame[names[0]]
    said = each(column, values.recapture_marks)
    worded = np.isin(said, (values.YES, values.NO)) & each(
        column, lambda texts: texts.str.isalpha()
    )
    if worded.mean() > 0.5 or (worded.any() and values.OTHER not in said):
        return True
    # 0 and 1 could be counts too, but a table has one row for each occasion.
    ticks = [said, *(records.marks(x) for x in records.having("caught", "new"))]
    times = [
        *records.having(*TIMED),
        *records.columns(records.options.occasion or records.options.date),
    ]
    return bool(records.frame.duplicated(times).any()) and not any(values.OTHER in x for x in ticks)
