"""Reading a file group by group, where each group's rows are a table of their own."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from recapture.arrays import Floats, Ints
from recapture.captures import Captures, Counts, Draws, Frequencies, OccasionTable
from recapture.captures.grouped import Grouped
from recapture.captures.sites import Sites
from recapture.captures.table import PartOfTable
from recapture.display.numbers import quoted, some
from recapture.errors import InputError, NothingCaughtError, Notice
from recapture.readers.cells import values
from recapture.readers.cells.records import Records
from recapture.readers.columns.fates import names_deaths
from recapture.readers.columns.group_columns import group_columns, places_of, where_and_when
from recapture.readers.layouts.passes import pass_columns, read_passes_by_group
from recapture.readers.layouts.table_rows import COUNTED, TIMES

Reader = Callable[[Records], Captures]
#: What one group has of each kind, by occasion.
Columns: TypeAlias = Mapping[str, Sequence[object] | Ints]
_ROW = " row"
#: The readers of these layouts see to the groups themselves.
_BY_ANIMAL = ("histories", "long", "catches")
#: A column with one of these roles is part of a group's table, even if it has one value there.
_IN_THE_TABLE = (*COUNTED, "effort", "times", "draws", "distinct", "total", "pass", "occasion")


def read_in_groups(records: Records, layout: str, reader: Reader) -> Captures:
    """What the layout's reader makes of the file, or with --group of each group's rows."""
    if layout not in ("long", "catches"):
        records.options.refuse(["own_occasions"], "it is for one row a capture")
    if records.options.grouping is None or layout in (*_BY_ANIMAL, "register"):
        return reader(records)
    columns = group_columns(records, needed=True)
    counted = pass_columns(records) if layout == "passes" else records.having(*COUNTED)
    _add_empty_groups(records, columns, counted, by_row=layout != "passes")
    place, keys = places_of(records, columns)
    records.use("group", *columns)
    if layout == "passes":
        return read_passes_by_group(records, place, keys)

    constant = [name for name in records.unused if _describes_groups(records, name, place)]
    records.use("site_covariates", *constant)
    table = keys.join(records.covariates(constant).groupby(place).first())
    own = records.frame.drop(columns=[*columns, *constant], errors="ignore")
    sites = Sites(tuple(keys), table, np.ones((len(table), 1), dtype=bool))
    # A column's decimal mark is settled once, for all the groups.
    parts, numbers, own[_ROW] = [], cache(records.numbers), range(len(own))
    doubted: dict[Notice, list[str]] = {}
    for name, (_, rows) in zip(sites.names, own.groupby(place), strict=True):
        part = _Part(records, rows, numbers)
        try:
            parts.append(_read_part(records, part, reader))
        except InputError as error:
            if error.row is not None and error.row + 1 not in rows.index:
                raise
            cause = error.cause[:1].lower() + error.cause[1:]
            raise InputError(f"where {sites.column} is {name}, {cause}", row=error.row) from None
        for notice in part.warnings:
            doubted.setdefault(notice, []).append(name)
    records.details[:] = dict.fromkeys(records.details)
    for notice, names in list(doubted.items())[:10]:
        where = f"where {sites.column} is {some(quoted(names))}, "
        records.warnings.append(replace(notice, message=where + notice.message))
    return _stacked(sites, parts)


def _add_empty_groups(
    records: Records, columns: list[str], counted: list[str], by_row: bool
) -> None:
    """A visit that has rows only for other kinds of animal caught none of this kind."""
    visit = [name for name in where_and_when(records, columns) if name in records.frame]
    kinds = [name for name in columns if name not in where_and_when(records, columns)]
    if not visit or (not kinds and len(records.trapped) == len(records.frame)):
        return
    visit += [x for x in records.having(*TIMES) if by_row and x not in visit]
    frame, every = records.frame.astype("str"), records.trapped.astype("str")
    wanted = every.drop_duplicates(visit).reset_index(names="_line")
    if kinds:
        wanted = wanted.drop(columns=kinds).merge(frame[kinds].drop_duplicates(), how="cross")
    known = pd.MultiIndex.from_frame(frame[visit + kinds])
    extra = wanted[~pd.MultiIndex.from_frame(wanted[visit + kinds]).isin(known)].set_index("_line")
    if not len(extra):
        return
    for name in counted:
        extra[name] = extra[name].where(values.is_missing(pd.Index(extra[name])), "0")
    for name in {x.column for x in records.filters} & set(frame) - set(visit + kinds):
        extra[name] = frame[name].iloc[0]
    records.details.append(("Added", f"no catch on {len(extra)} row(s) that only others have"))
    records.frame = records.trapped = pd.concat([frame, extra[list(frame)]]).astype("category")


def _describes_groups(records: Records, name: str, place: Ints) -> bool:
    named = [*records.columns(records.options.occasion), *records.columns(records.options.date)]
    if records.roles[name] in _IN_THE_TABLE or name in named or names_deaths(records, name):
        return False
    return bool(values.known_codes(records.frame[name]).groupby(place).nunique().max() <= 1)


class _Part(Records):
    """One group's rows. It shares the details of the reading, and the columns read as numbers."""

    def __init__(
        self, records: Records, rows: pd.DataFrame, numbers: Callable[..., Floats]
    ) -> None:
        vars(self).update(vars(records))
        self._numbers, self.warnings = numbers, []
        #: For each line, its place among all the groups' rows.
        self._rows = pd.Series(rows.pop(_ROW))
        self.frame = self.trapped = rows.apply(lambda x: x.cat.remove_unused_categories())
        self.roles = {name: records.roles[name] for name in rows}
        self.used, self.totals, self.table = {}, records.totals[:0], PartOfTable

    def numbers(self, name: str, *, counts: bool = True) -> Floats:
        return np.asarray(self._numbers(name, counts=counts)[self._rows[self.frame.index]])


def _read_part(records: Records, part: _Part, reader: Reader) -> Captures | int:
    """One group's captures, or the number of its occasions where they hold nothing."""
    try:
        return reader(part)
    except NothingCaughtError:
        return records.options.occasions or len(part.frame)
    finally:
        for role, names in part.used.items():
            records.used[role] = list(dict.fromkeys([*records.used_as(role), *names]))


def _stacked(sites: Sites, parts: list[Captures | int]) -> Grouped:
    """The groups side by side, each from its own first occasion on."""
    read = [part for part in parts if not isinstance(part, int)]
    if not read:
        raise NothingCaughtError("No animal was caught, so the data say nothing about N.")
    lengths = [x if isinstance(x, int) else x.occasions for x in parts]
    lengths = [1] * len(parts) if isinstance(read[0], Draws) else lengths
    sampled = np.arange(max(lengths)) < np.array(lengths)[:, None]

    def stack(columns: list[Columns], blank: float) -> dict[str, NDArray[np.object_]]:
        arrays: dict[str, NDArray[np.object_]] = {}
        for group, own in enumerate(columns):
            for name, column in own.items():
                if name not in arrays:
                    arrays[name] = np.full(sampled.shape, blank, dtype=object)
                arrays[name][group, : len(column)] = column
        return arrays

    sites = Sites(sites.columns, sites.table, sampled)
    described: list[Columns] = [
        x.occasion_covariates.to_dict("list") if isinstance(x, OccasionTable) else {} for x in parts
    ]
    for name, stacked in stack(described, np.nan).items():
        sites = sites.with_series(name, stacked)
    return Grouped(sites, stack([_counts_of(part) for part in parts], 0))


def _counts_of(part: Captures | int) -> Columns:
    if isinstance(part, OccasionTable):
        return {name: getattr(part, name) for name in ("caught", "recaptured", "removed")}
    if isinstance(part, Draws):
        return {"draws": [part.draws], "distinct": [part.distinct]}
    if isinstance(part, Frequencies):
        return {"animals": part.animals}
    return {"count": part.to_frame()["count"].tolist()} if isinstance(part, Counts) else {}
