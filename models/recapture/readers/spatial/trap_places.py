"""The trap of each row of a log: by its name or its coordinates, with or without a trap file."""

from collections.abc import Sequence
from itertools import compress

import numpy as np
import pandas as pd

from recapture.arrays import Bools, Floats, Ints
from recapture.captures.plane import Plane
from recapture.captures.sites import names_of
from recapture.captures.surveys import spacing_of
from recapture.compat import load
from recapture.display.numbers import number, some
from recapture.errors import InputError
from recapture.readers.cells import values
from recapture.readers.cells.records import Records
from recapture.readers.columns.coordinates import (
    coordinate_columns,
    names_a_trap,
    plane_of,
    points_in,
)
from recapture.readers.columns.questions import as_numbers
from recapture.readers.files.opening import source_name
from recapture.readers.options import find_column
from recapture.readers.spatial.sessions import Calendar
from recapture.readers.spatial.traps import Array, TrapFile
from recapture.readers.words.topics import subject
from recapture.readers.words.vocabulary import words_of

#: A capture is at a trap if it is within this share of the traps' spacing.
_NEAR = 0.01


def place_columns(records: Records) -> tuple[str | None, list[str]]:
    """A log's column of traps, and its two of coordinates, as far as it has them."""
    names = records.unused
    stated = [x for x in records.having("trap") if records.is_stated(x)]
    named = next(iter([*stated, *filter(names_a_trap, names)]), None)
    columns = [*records.having("x")[:1], *records.having("y")[:1]]
    return named, columns if len(columns) == 2 else coordinate_columns(names)


def in_files(
    records: Records, files: Sequence[TrapFile], calendar: Calendar, captured: Bools, plane: Plane
) -> tuple[list[Array], Ints]:
    """Each session's traps, and the number of each capture's among them."""
    named, columns = place_columns(records)
    for condition in dict.fromkeys(x for file in files for x in file.keep(records.filters)):
        if records.subject(condition.column) == "place":
            records.warn(
                f"--where {condition} chose the captures, but every trap was kept. If some belong "
                f"elsewhere, density is too low: add the column '{condition.column}' to their file."
            )
    arrays = _arrays(records, files, calendar, plane)
    named = named or find_column(files[0].name_column or "", records.unused)
    if named == "Detector" and _are_coordinates(records, arrays, captured):
        named, columns = None, ["Detector", "covariate1"]
    trap = np.full(len(captured), -1)
    if named:
        records.use("trap", named)
        texts = pd.Index(records.frame[named].astype("str"))
        for place, array in enumerate(arrays):
            trap[calendar.session == place] = array.named(texts[calendar.session == place])
    elif columns:
        points = points_in(records, columns, blanks=True)
        texts = pd.Index([f"{x:.10g}, {y:.10g}" for x, y in points])
        for place, array in enumerate(arrays):
            trap[calendar.session == place] = _at(points[calendar.session == place], array)
    else:
        raise InputError(
            f"it needs a column for the trap, among {some(list(records.frame), 12)}. Name it with "
            "--column trap=NAME."
        )
    if (unknown := captured & (trap < 0)).any():
        row = int(unknown.argmax())
        whose = calendar.names[calendar.session[row]]
        others = len(set(texts[unknown])) - 1
        raise records.error(
            row,
            f"{'the trap' if named else 'a trap at'} '{texts[row]}' is not in the file of traps"
            + (f" for session {whose}" if whose else "")
            + (f", and nor are {others} more." if others else ".")
            + f" That has {some(list(arrays[calendar.session[row]].table.index), 4)}.",
        )
    return arrays, trap


def _arrays(
    records: Records, files: Sequence[TrapFile], calendar: Calendar, plane: Plane
) -> list[Array]:
    table, names, lengths = calendar.table, calendar.names, list(map(len, calendar.labels))
    if len(files) == 1:
        return files[0].arrays(table, names, plane, max(lengths))
    every, kept = _before_filters(records, calendar)
    if len(files) == len(every) != len(names):
        files = list(compress(_in_order(records, files, every), (name in kept for name in every)))
    elif len(files) == len(names):
        files = _in_order(records, files, names)
    else:
        order = f", or one for each session in the order {some(names, 12)}" * (len(names) > 1)
        raise InputError(
            f"it has {len(names)} session(s), but --traps names {len(files)} files. Give one "
            f"file{order}."
        )
    return [
        file.arrays(table.iloc[[i]], [names[i]], plane, lengths[i])[0]
        for i, file in enumerate(files)
    ]


def _before_filters(records: Records, calendar: Calendar) -> tuple[list[str], set[str]]:
    """The names of the whole file's sessions, in order, and those that --where kept."""
    columns = list(calendar.table) or records.used_as("session")
    if not columns or not set(columns) <= set(records.whole):
        return [], set()
    cells = pd.DataFrame({x: values.covariate(records.whole[x], *records.decimal) for x in columns})
    every = names_of(cells.dropna().drop_duplicates().sort_values(columns), columns)
    return every, set(names_of(cells.loc[records.frame.index], columns))


def _in_order(records: Records, files: Sequence[TrapFile], names: list[str]) -> Sequence[TrapFile]:
    """A file for each session: by its name where that tells, and else as they were given."""
    titles = [f" {' '.join(words_of(source_name(file.source)))} " for file in files]
    named = [
        [i for i, x in enumerate(titles) if f" {' '.join(words_of(name))} " in x] for name in names
    ]
    if sorted(named) == [[i] for i in range(len(files))]:
        return [files[i] for (i,) in named]
    if any(map(str.strip, titles)):
        pairs = [
            f"{source_name(x.source)} for {name}" for x, name in zip(files, names, strict=True)
        ]
        records.warn(
            f"took {some(pairs, 8)}. If that is wrong, put its session in each file's name."
        )
    return files


def _are_coordinates(records: Records, arrays: Sequence[Array], captured: Bools) -> bool:
    """Whether a file of secr's has x and y in the place of the trap's name."""
    if "covariate1" not in records.frame:
        return False
    x, y = (as_numbers(records, name) for name in ("Detector", "covariate1"))
    if x is None or y is None:
        return False
    points, texts = np.column_stack([x, y]), pd.Index(records.frame["Detector"].astype("str"))
    by_place = np.any([_at(points, array) >= 0 for array in arrays], axis=0)[captured]
    by_name = np.any([array.named(texts) >= 0 for array in arrays], axis=0)[captured]
    return bool(by_place.mean() >= max(by_name.mean(), 0.5))


def _at(points: Floats, array: Array) -> Ints:
    tree = load("scipy.spatial").KDTree(array.given)
    away, trap = tree.query(np.nan_to_num(points, nan=1e30))
    return np.where(away <= _NEAR * spacing_of(array.given), trap, -1)


def on_rows(
    records: Records, calendar: Calendar, captured: Bools, tag: str
) -> tuple[list[Array], Ints, Plane]:
    """The same from a log alone, in which a trap is known by the rows that have its place."""
    named, columns = place_columns(records)
    if not columns:
        raise InputError(
            "a spatial model needs the places of the traps. Give a file of their names, x and y "
            "with --traps, or put x and y on each row."
        )
    points = points_in(records, columns, blanks=True)
    known = np.isfinite(points).all(axis=1)
    if (nowhere := captured & ~known).any():
        raise records.error(nowhere, f"this capture has no '{columns[0]}' or '{columns[1]}'.")
    plane = plane_of(points[known], columns, records.options.units)
    with records.located(records.frame.index[known]):
        x, y = plane.metres(points[known]).T
    rows = pd.DataFrame({"x": x, "y": y, "session": calendar.session[known]}, np.flatnonzero(known))
    rows["trap"] = [f"{number(a, 2)}/{number(b, 2)}" for a, b in zip(x, y, strict=True)]
    if named:
        records.use("trap", named)
        given = values.known_texts(records.frame[named])
        rows["trap"] = given[known].set_axis(rows.index).fillna(rows["trap"])
    _check_fixed(records, rows)
    described = _of_traps(records, rows, tag)
    arrays, trap = [], np.full(len(captured), -1)
    for place in range(len(calendar.table)):
        own = rows[rows["session"] == place]
        if own.empty:
            raise InputError(f"no row of session {calendar.names[place]} has a place.")
        table = own[["x", "y"]].join(described).groupby(own["trap"]).first().rename_axis(None)
        arrays.append(Array(table, table[["x", "y"]].to_numpy()))
        trap[own.index] = table.index.get_indexer(own["trap"])
    if captured[known].all():
        records.warn(
            "it lists only the traps that caught something. If others were set, density is too "
            "high. Give them all with --traps, or add a row with no animal for each."
        )
    return arrays, trap, plane


def _check_fixed(records: Records, rows: pd.DataFrame) -> None:
    """A name stands for one place."""
    first = rows.groupby(["session", "trap"])[["x", "y"]].transform("first")
    away = np.hypot(*(rows[["x", "y"]] - first).to_numpy().T)
    if (moved := away > _NEAR * spacing_of(first.to_numpy())).any():
        row = rows.index[moved][0]
        raise records.error(
            int(row),
            f"the trap '{rows['trap'][row]}' is {number(away[moved][0])} m from where an earlier "
            "row puts it. Give each place a name of its own.",
        )


def _of_traps(records: Records, rows: pd.DataFrame, tag: str) -> pd.DataFrame:
    """The columns that have one value at each trap, and several for some animal."""
    names, frame = [], records.frame.iloc[rows.index].set_axis(rows.index)
    for name in records.unused:
        if records.roles[name] in ("trap", "time") or subject(name) in ("species", "trait", "note"):
            continue
        column = values.known_codes(frame[name])
        at_each = column.groupby([rows["session"], rows["trap"]]).nunique()
        by_animal = column.groupby([rows["session"], frame[tag]], observed=True).nunique()
        if (at_each == 1).all() and by_animal.max() > 1:
            names.append(name)
    records.use("trap_covariates", *names)
    return records.covariates(names, rows.index).set_axis(rows.index)
