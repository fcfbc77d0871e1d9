"""A file of traps: their names, their places, their effort and their covariates."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from recapture.arrays import Bools, Floats, Ints
from recapture.captures.plane import Plane
from recapture.captures.sites import names_of
from recapture.display.numbers import some
from recapture.errors import InputError
from recapture.files import TableSource
from recapture.readers.cells import values
from recapture.readers.cells.filters import Condition
from recapture.readers.cells.stray_rows import ROW_NAME
from recapture.readers.columns.coordinates import is_coordinate, names_a_trap, plane_of, points_in
from recapture.readers.files.sources import blaming, grid_of
from recapture.readers.options import ReadOptions, as_list, find_column, names_in
from recapture.readers.spatial.point_files import (
    lists_points,
    point_records,
    rows_of_session,
    session_keys,
)
from recapture.readers.spatial.trap_columns import secr_names
from recapture.readers.spatial.trap_effort import Effort, effort_in
from recapture.readers.words.vocabulary import plain


@dataclass(frozen=True)
class Array:
    """The traps of one session. `table` is as in a `Survey`, and `given` has x and y as written."""

    table: pd.DataFrame
    given: Floats
    effort: Effort | None = None

    def named(self, texts: pd.Index) -> Ints:
        """The trap that each text names, or -1. Case and leading zeros count only if they must."""
        found = self.table.index.get_indexer(texts)
        loose = _loosely(self.table.index)
        if loose.is_unique:
            found = np.where(found < 0, loose.get_indexer(_loosely(texts)), found)
        return np.asarray(found)


def _loosely(names: pd.Index) -> pd.Index:
    return names.str.casefold().str.replace(r"^0+(?=[0-9])|\.0$", "", regex=True)


class TrapFile:
    """One such file, which may hold the traps of several sessions."""

    def __init__(self, source: TableSource, options: ReadOptions) -> None:
        self.source = source
        own = ReadOptions(encoding=options.encoding, trap_sheet=options.trap_sheet)
        with blaming(source):
            grid = grid_of(source, own, lists_points, "trap_sheet")
        with blaming(source, grid):
            self.records, self.columns = point_records(grid, options, secr_names, has_usage=True)
            self.points = points_in(self.records, self.columns)
        self._options = options

    def keep(self, filters: Sequence[Condition]) -> list[Condition]:
        """Choose the traps as --where chose the captures. Returns the filters that cannot apply."""
        records, others = self.records, []
        with blaming(self.source):
            for condition in filters:
                if (name := find_column(condition.column, list(records.frame))) is None:
                    others.append(condition)
                    continue
                rows = condition.holds(
                    records.frame[name], records.decimal, self._options.date_order
                )
                if not rows.any():
                    raise InputError(f"no trap is left where {condition}.")
                records.keep(rows, condition, of_animals=False)
                self.points = self.points[rows]
        return others

    def arrays(
        self, sessions: pd.DataFrame, labels: Sequence[str], plane: Plane, occasions: int
    ) -> list[Array]:
        """One for each session, the longest of which has at least so many `occasions`.

        `sessions` has the columns that tell them apart.
        """
        records = self.records
        with blaming(self.source, records.grid):
            self.keys = session_keys(records, list(sessions))
            names = self._names()
            effort = effort_in(records, self._options, occasions)
            with records.located():
                x, y = plane.metres(self.points).T
            others = [k for k in records.unused if not is_coordinate(k)]
            records.use("covariates", *others)
            covariates = records.covariates(others)
            table = pd.DataFrame({"x": x, "y": y}).join(covariates).set_axis(names)
            arrays, left = [], np.ones(len(x), dtype=bool)
            for place, label in enumerate(labels):
                rows = rows_of_session(records, self.keys, sessions.iloc[place], label)
                arrays.append(self._array(table, effort, rows))
                left &= ~rows
            if left.any():
                empty = some(list(dict.fromkeys(names_of(records.frame[left], self.keys))))
                records.warn(
                    f"the captures have no row for session {empty}, which was left out. If it was "
                    "trapped and caught nothing, that makes the mean density too high: add a row "
                    "for it with no animal, and --abundance 1."
                )
        return arrays

    @property
    def name_column(self) -> str | None:
        return next(iter(self.records.used_as("trap")), None)

    def _names(self) -> pd.Index:
        """Without a column for them, the traps are numbered from 1."""
        records = self.records
        columns = [ROW_NAME] * (ROW_NAME in records.frame) + records.unused
        before = list(records.frame)[: list(records.frame).index(self.columns[0])]
        stated = self._options.stated_as("trap")
        candidates = [
            *filter(None, (find_column(text, columns) for text in stated)),
            *filter(names_a_trap, columns),
            *(x for x in columns if plain(x) in ("id", "name", "label", "code")),
            *(x for x in reversed(before) if x in columns),
        ]
        if not candidates:
            return pd.Index([str(n + 1) for n in range(len(records.frame))], dtype="str")
        records.use("trap", candidates[0])
        column = records.frame[candidates[0]]
        if (blank := values.missing_rows(column) & ~column.isin(["NA", "ND"])).any():
            raise records.error(blank.to_numpy(), f"this trap has no '{candidates[0]}'.")
        return pd.Index(column.astype("str").tolist(), dtype="str")

    def _array(self, table: pd.DataFrame, effort: Effort | None, rows: Bools) -> Array:
        """A camera may have a row for each stretch of days that it spent in one place."""
        if effort and effort.days:
            same = table[["x", "y"]].reset_index(names="name")[rows]
            days = pd.DataFrame(effort.values[rows]).groupby(
                same.groupby(list(same), sort=False).ngroup().to_numpy()
            )
            effort, rows = replace(effort, values=days.max().to_numpy()), rows.copy()
            rows[same.index[same.duplicated()]] = False
        elif effort:
            effort = replace(effort, values=effort.values[rows])
        self._check_distinct(table.index, rows)
        return Array(table[rows], self.points[rows], effort)

    def _check_distinct(self, names: pd.Index, rows: Bools) -> None:
        again = np.flatnonzero(rows)[names[rows].duplicated()]
        if len(again):
            first = self.records.frame.index[rows & (names == names[again[0]])][0]
            raise self.records.error(
                int(again[0]),
                f"the trap '{names[again[0]]}' is on {self.records.place} {first} too. Give each "
                "trap a name of its own. If they belong to different sessions, add a column for "
                "those.",
            )


def trap_files(options: ReadOptions) -> list[TrapFile]:
    """Those of --traps: one, or one for each session."""
    given = options.traps
    if isinstance(given, str) and not os.path.exists(given):
        given = names_in(given)
    return [TrapFile(source, options) for source in as_list(given)]


def plane_of_files(files: Sequence[TrapFile], options: ReadOptions) -> Plane:
    with blaming(files[0].source):
        return plane_of(np.vstack([x.points for x in files]), files[0].columns, options.units)
