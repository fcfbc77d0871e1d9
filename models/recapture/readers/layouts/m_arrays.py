"""An m-array: as a table with a row a session, or with a row for each of its cells."""

import re

import numpy as np
import pandas as pd

from recapture.arrays import Floats
from recapture.captures import Source
from recapture.captures.m_array import MArray
from recapture.errors import InputError
from recapture.readers.cells.grid import Grid
from recapture.readers.cells.records import Records
from recapture.readers.options import ReadOptions
from recapture.readers.words.vocabulary import plain

#: The header is among so many rows, with any title above it.
_TITLES = 12
#: What the columns of a row for each cell are called.
_RELEASE = {"lastcaught", "lastseen", "release", "releasedin", "from"}
_RECAPTURE = {"recaught", "nextcaught", "nextseen", "recapture", "recapturedin", "to"}
_OF_OTHER_LAYOUTS = ["id", "date", "occasion", "period", "where", "column", "ignore", "group"]
_OF_OTHER_LAYOUTS += ["occasion_columns", "occasion_file", "unsampled", "site_file", "session"]


def is_m_array(grid: Grid, options: ReadOptions) -> bool:
    """As the user says, or by a header such as last_caught,recaught,count or released,next_2."""
    if options.layout is not None:
        return options.layout == "m-array"
    return any(_is_its_header({plain(cell) for cell in row} - {""}) for row in grid.top(_TITLES))


def _is_its_header(names: set[str]) -> bool:
    by_cell = len(names) == 3 and bool(names & _RELEASE and names & _RECAPTURE)
    return (by_cell and bool(names & {"count", "freq", "n"})) or {"released", "next2"} <= names


def read_totals(records: Records) -> pd.DataFrame:
    """Each session's catch and its releases, and its recaptures where they are stated."""
    caught = records.only("caught")
    if caught is None:
        raise InputError(
            "it needs a column 'caught', with each session's whole catch. If not all of those "
            "were released, add a column 'released'."
        )
    columns = {"caught": caught, "released": records.only("released") or caught}
    if marked := records.only("recaptured", "marked"):
        columns["marked"] = marked
    for role, name in columns.items():
        records.use(role, *[name] * (role == "caught" or name != caught))
    totals = pd.DataFrame({role: records.numbers(name) for role, name in columns.items()})
    if np.isnan(totals["released"].iloc[-1]):  # the last release matters to no estimate
        totals.loc[totals.index[-1], "released"] = totals["caught"].iloc[-1]
    named = records.only("session", "occasion", "year", "visit")
    records.use("session", named)
    labels = records.frame[named].astype(str) if named else range(1, len(totals) + 1)
    return totals.set_axis([str(x) for x in labels])


def read_m_array(records: Records, options: ReadOptions, totals: pd.DataFrame | None) -> MArray:
    """`totals` come from a second file, where this one has a row for each cell."""
    options.refuse(_OF_OTHER_LAYOUTS, "the layout is m-array")
    names = {plain(name): name for name in records.frame}
    if _RELEASE & set(names) and _RECAPTURE & set(names):
        if totals is None:
            raise InputError(
                "these are the cells of an m-array, without the catch of each session. Give that "
                "with --session-file, in a file with the columns caught and released."
            )
        release, recapture = (names[min(x & set(names))] for x in (_RELEASE, _RECAPTURE))
        matrix = _by_cell(records, release, recapture, list(totals.index))
    else:
        totals = read_totals(records) if totals is None else totals
        matrix = _by_row(records, len(totals))
    data = MArray(totals["caught"], totals["released"], matrix)
    if "marked" in totals and (wrong := totals["marked"].fillna(0) != data.marked).any():
        raise InputError(
            f"the recaptures in session {wrong.idxmax()} add up to {data.marked[wrong][0]}, but "
            f"{totals['marked'][wrong].iloc[0]:.0f} marked animals are said to have been caught."
        )
    labels = tuple(totals.index)
    counted = labels == tuple(str(j + 1) for j in range(len(labels)))
    source = Source(
        occasion_labels=() if counted else labels,
        warnings=tuple(records.warnings),
        layout="m-array",
        reading=records.reading(len(records.frame)),
    )
    return data.with_source(source)


def _by_cell(records: Records, release: str, recapture: str, labels: list[str]) -> Floats:
    records.use("session", release, recapture)
    if len(records.unused) != 1:
        raise InputError(f"beside '{release}' and '{recapture}' it needs one column, of counts.")
    records.use("freq", count := records.unused[0])
    places = [
        pd.Index(labels).get_indexer(records.frame[x].astype(str)) for x in (release, recapture)
    ]
    if (unknown := np.minimum(*places) < 0).any():
        raise records.error(unknown, "this row names a session that --session-file lacks.")
    if (twice := pd.MultiIndex.from_arrays(places).duplicated()).any():
        raise records.error(twice, "this cell of the m-array is given twice.")
    matrix = np.zeros((len(labels), len(labels)))
    matrix[places[0], places[1]] = records.numbers(count)
    return matrix


def _by_row(records: Records, sessions: int) -> Floats:
    """A column for each session of recapture, numbered. That of the first may be left out."""
    names = [name for name in records.unused if re.search("[0-9]", name)]
    if all(re.fullmatch("next[0-9]+", plain(name)) for name in names):
        names.sort(key=lambda name: int(plain(name).removeprefix("next")))
    lacks_last = len(names) == sessions and records.numbers(names[0])[0] > 0
    if len(records.frame) != sessions or len(names) not in (sessions - 1, sessions) or lacks_last:
        raise InputError(
            f"an m-array of {sessions} sessions needs a row for each, the last included, and "
            f"{sessions - 1} numbered columns of recaptures, such as next_2. It has "
            f"{len(records.frame)} rows and {len(names)} such columns."
        )
    records.use("recaptured", *names)
    cells = np.nan_to_num(np.column_stack([records.numbers(name) for name in names]))
    return np.pad(cells, ((0, 0), (sessions - len(names), 0)))
