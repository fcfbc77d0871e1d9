"""Choosing rows by --where, so that a filter on animals loses neither nights nor recaptures."""

import numpy as np
import pandas as pd

from recapture.arrays import Bools
from recapture.display.numbers import listing, quoted, some
from recapture.errors import InputError
from recapture.readers.cells import values
from recapture.readers.cells.filters import Condition, conditions
from recapture.readers.cells.grid import in_use
from recapture.readers.cells.records import Records
from recapture.readers.columns import identity
from recapture.readers.columns.fates import leave_out_recoveries
from recapture.readers.columns.group_columns import group_columns, where_and_when
from recapture.readers.columns.recoveries import found_dead
from recapture.readers.words.topics import OF_ANIMALS


def select(records: Records, layout: str) -> None:
    """Apply the filters.

    Filters on a place, a time or whole groups say which study is meant, and so which occasions it
    had. Those on the animals leave the rows that they reject in `records.trapped`.
    """
    id_parts = identity.id_parts(records) if layout == "long" else []
    given = conditions(records.options, records.filterable)
    if layout == "long":
        leave_out_recoveries(records, given)
    # Ids may restart from one place or time to another, so those filters come first.
    for condition in sorted(given, key=lambda x: _subject(records, x) not in ("place", "time")):
        about, column = _subject(records, condition), records.cells(condition.column)
        records.check_cells([condition.column], merges_matter=False)
        condition, absent = condition.settled(
            in_use(records.cells(condition.column, True)).cat.categories
        )
        if absent:
            records.warn(
                f"no row has {condition.column}={listing(absent, 'or')}, so --where left none out "
                "for that."
            )
        ids = _ids(records, id_parts) if id_parts and condition.column not in id_parts else None
        visits = _visits(records)
        if about not in ("species", "trait") and _describes_visits(column, visits, ids):
            about, column = "place", _filled(column, visits)
        if ids is not None and about in OF_ANIMALS:
            if about == "measure" and records.options.has_sessions:
                records.warn(
                    f"--where {condition} chooses whole animals by their first "
                    f"'{condition.column}', even if that changed in a later session."
                )
            column = _filled(column, ids, first=about == "measure")
        rows = condition.holds(column, records.decimal, records.options.date_order)
        _warn_of_missing(records, condition, column, rows, ids)
        are_dead = not rows.all() and found_dead(column)[~rows].all()
        if layout == "long" and (are_dead or records.is_stated(condition.column, "recovered")):
            about = "time"  # dead recoveries are no captures, and their dates no occasions
        of_animals = about not in ("place", "time")
        if of_animals:
            splits = ids is not None and _splits(records, ids, rows, condition)
            _warn_of_emptied(records, visits, rows, about is None, layout)
            of_animals = not (splits and about is None)
        records.keep(rows, condition, of_animals)
        records.details.append(("Kept", f"{rows.sum()} of {len(rows)} rows, where {condition}"))
        if not rows.any():
            raise InputError(f"no row is left where {listing(map(str, records.filters))}.")


def _subject(records: Records, condition: Condition) -> str | None:
    name, options = condition.column, records.options
    timed = [x for text in (options.occasion, options.date) if text for x in records.columns(text)]
    return "time" if name in timed else records.subject(name)


def _ids(records: Records, parts: list[str]) -> pd.Series:
    """A number for each row's animal, or NaN for a row that names none."""
    codes = pd.DataFrame({name: records.cells(name).cat.codes for name in parts})
    return codes.groupby(parts).ngroup().where(~identity.lacks_id(records.frame[parts[0]]))


def _visits(records: Records) -> pd.Series:
    """The name of each row's place and time, as --group tells them apart. NaN if it has none."""
    visits = pd.Series(np.nan, records.frame.index, dtype="str")
    for place, name in enumerate(where_and_when(records, group_columns(records))):
        texts = values.known_texts(records.cells(name))
        visits = visits + "/" + texts if place else texts
    return visits


def _describes_visits(column: pd.Series, visits: pd.Series, ids: pd.Series | None) -> bool:
    """Whether a column has one value in each, so that a filter on it chooses among them."""
    codes = column.cat.codes if ids is None else column.cat.codes.where(ids.notna())
    return bool(codes.groupby(visits).nunique().max() == 1)


def _warn_of_emptied(
    records: Records, visits: pd.Series, rows: Bools, in_doubt: bool, layout: str
) -> None:
    """Say what becomes of a group of which a filter on the animals leaves no row."""
    emptied = sorted(set(visits[~rows].dropna().unique()) - set(visits[rows].unique()))
    if not emptied:
        return
    found = f"--where left no row of the group(s) {some(quoted(emptied))}"
    if layout == "histories":
        records.warn(f"{found}. To count one as sampled, with no catch, list it in a --site-file.")
    elif in_doubt:
        records.warn(
            f"{found}, which were taken as sampled, with no catch. If one is no part of the study, "
            "leave it out by name with another --where."
        )


def _filled(column: pd.Series, ids: pd.Series, first: bool = False) -> pd.Series:
    """A blank takes the value recorded for its id. With `first`, every row takes the first one."""
    known = values.known_codes(column)
    recorded = known.groupby(ids).transform("first")
    codes = (recorded.fillna(known) if first else known.fillna(recorded)).fillna(column.cat.codes)
    filled = pd.Categorical.from_codes(codes.to_numpy(np.int64), column.cat.categories)
    return pd.Series(filled, index=column.index, name=column.name)


def _warn_of_missing(
    records: Records, condition: Condition, column: pd.Series, rows: Bools, ids: pd.Series | None
) -> None:
    unknown, name = values.missing_rows(column), condition.column
    if ids is not None:  # a row that records an empty night describes no animal
        unknown = unknown & ids.notna().to_numpy()
    if values.is_missing(pd.Index(condition.values, dtype="str")).any():
        return  # the filter is about just those
    for chosen, result in ((~rows, "left out what may belong"), (rows, "kept what may not belong")):
        if (doubted := unknown & chosen).any():
            records.warn(f"'{name}' is missing on {records.lines(doubted)}, so --where {result}.")


def _splits(records: Records, ids: pd.Series, rows: Bools, condition: Condition) -> bool:
    """Whether the filter keeps some captures of an animal and drops others, which is reported."""
    both = np.intersect1d(ids[rows].dropna(), ids[~rows].dropna())
    if len(both):
        records.warn(
            f"--where {condition} kept some captures of {len(both)} animal(s) and left out others, "
            f"as on {records.lines((ids == both[0]).to_numpy())}. Unless those are different "
            "animals or another study, recaptures are lost and N is too high."
        )
    return bool(len(both))
