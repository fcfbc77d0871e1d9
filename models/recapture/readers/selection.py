"""Choosing rows by --where, so that a filter on animals loses neither nights nor recaptures."""

import numpy as np
import pandas as pd

from recapture.arrays import Bools
from recapture.display.numbers import listing
from recapture.errors import InputError
from recapture.readers import values
from recapture.readers.filters import Condition, conditions
from recapture.readers.grid import each, in_use
from recapture.readers.identity import lacks_id
from recapture.readers.records import Records
from recapture.readers.subjects import subject

_OF_THE_ANIMAL = ("species", "measure", "trait")


def select(records: Records, id_parts: list[str]) -> None:
    """Apply the filters. `id_parts` name the animal, where one may have several rows.

    Filters on a place or a time say which study is meant, and so which occasions it had. Those on
    the animals leave the rows that they reject in `records.trapped`.
    """
    given = conditions(records.options, records.filterable)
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
        if ids is not None and about in _OF_THE_ANIMAL:
            column = _by_animal(column, ids, first=about == "measure")
        rows = condition.holds(column, records.decimal, records.options.date_order)
        _warn_of_missing(records, condition, column, rows, ids)
        splits = (
            ids is not None
            and about not in ("place", "time")
            and _splits(records, ids, rows, condition)
        )
        before = len(rows)
        records.keep(
            rows,
            condition,
            of_animals=about not in ("place", "time") and not (splits and about is None),
        )
        records.details.append(("Kept", f"{rows.sum()} of {before} rows, where {condition}"))
        if not rows.any():
            raise InputError(f"no row is left where {listing(map(str, records.filters))}.")


def _subject(records: Records, condition: Condition) -> str | None:
    name, options = condition.column, records.options
    timed = [x for text in (options.occasion, options.date) if text for x in records.columns(text)]
    return "time" if name in timed else subject(name, records.roles.get(name))


def _ids(records: Records, parts: list[str]) -> pd.Series:
    """A number for each row's animal, or NaN for a row that names none."""
    codes = pd.DataFrame({name: records.cells(name).cat.codes for name in parts})
    return codes.groupby(parts).ngroup().where(~lacks_id(records.frame[parts[0]]))


def _by_animal(column: pd.Series, ids: pd.Series, first: bool) -> pd.Series:
    """A blank takes the animal's recorded value. With `first`, every row takes its first one."""
    known = column.cat.codes.where(~each(column, values.is_missing))
    recorded = known.groupby(ids).transform("first")
    codes = (recorded.fillna(known) if first else known.fillna(recorded)).fillna(column.cat.codes)
    filled = pd.Categorical.from_codes(codes.to_numpy(np.int64), column.cat.categories)
    return pd.Series(filled, index=column.index, name=column.name)


def _warn_of_missing(
    records: Records, condition: Condition, column: pd.Series, rows: Bools, ids: pd.Series | None
) -> None:
    unknown, name = each(column, values.is_missing), condition.column
    if ids is not None:  # a row that records an empty night describes no animal
        unknown = unknown & ids.notna().to_numpy()
    if values.is_missing(pd.Index(condition.values, dtype="str")).any():
        return  # the filter is about just those
    if (left := unknown & ~rows).any():
        records.warn(
            f"'{name}' is missing on {records.lines(left)}, so --where left out what may belong."
        )
    if (kept := unknown & rows).any():
        records.warn(
            f"'{name}' is missing on {records.lines(kept)}, so --where kept what may not belong."
        )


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
