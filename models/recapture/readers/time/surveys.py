"""The surveys that --occasion-file lists and a log lacks. They took place, and caught nothing."""

import datetime
from contextlib import suppress

import numpy as np
import pandas as pd

from recapture.arrays import Bools
from recapture.display.numbers import some
from recapture.errors import InputError
from recapture.readers.cells import values
from recapture.readers.cells.records import Records
from recapture.readers.options import find_column
from recapture.readers.time.log_sessions import session_columns
from recapture.readers.time.periods import day_start
from recapture.readers.words.dates import month_number, parse_dates
from recapture.readers.words.topics import OF_ANIMALS, subject
from recapture.readers.words.vocabulary import plain

_NUMBERED = ("occasion", "visit", "pass")


def add_empty_surveys(log: Records, listed: Records) -> None:
    """Give the log a row without an animal for each. `listed` must have all that the log has."""
    dated, others = _time_columns(log)
    theirs = [_counterpart(log, listed, name) for name in others]
    own_dates = [listed.column(x) for x in date_columns(listed)] if dated else []
    if None in theirs or not (theirs or own_dates) or (dated and not own_dates and not others):
        return
    try:
        ours = _keys(log, log.whole, dated if own_dates else [], others)
        surveys = _keys(listed, listed.frame, own_dates, list(map(str, theirs)))
    except InputError:  # which the reader of that file will report
        return
    kept = ours[log.trapped.index].dropna()
    by_night = day_start(log.options) > 0  # a night's captures may then bear the next date
    if not by_night and not kept.isin(surveys).all():
        return
    empty = surveys.notna() & (by_night | ~surveys.isin(ours))
    if not (empty := empty.to_numpy() & _in_the_study(log, listed, surveys, kept)).any():
        return
    rows = pd.DataFrame(
        {
            name: listed.frame[x][empty].astype("str")
            for name, x in zip(others, theirs, strict=True)
        },
        index=listed.frame.index[empty],
    )
    if own_dates:
        days = [key[0] for key in surveys[empty]]
        parts = [[x.isoformat()] if len(dated) == 1 else [x.year, x.month, x.day] for x in days]
        rows[dated] = np.array(parts, dtype=str)
    log.add_rows(rows)
    for name in listed.having("effort"):
        empty &= ~listed.frame[name].str.fullmatch("0+([.,]0*)?").to_numpy(bool)
    if empty.any() and not by_night:
        names = ["/".join(map(str, key)) for key in surveys[empty]]
        log.warn(
            f"--occasion-file lists {some(names)}, when nothing was caught. Each counts as a "
            "survey. If one did not take place, take it out, or give it an effort of 0."
        )


def date_columns(records: Records) -> list[str]:
    """One of dates, or three of the year, the month and the day, or none."""
    parts = records.date_parts
    return records.dated or (parts if len(parts) == 3 else [])


def days_in(records: Records, frame: pd.DataFrame, columns: list[str]) -> list[datetime.date]:
    """The date of each row, from its `date_columns`."""
    if len(columns) == 1:
        return parse_dates(frame[columns[0]].astype("str").tolist(), records.options.date_order)[0]
    rows = frame[columns].astype("str").map(lambda x: x.removesuffix(".0")).to_numpy()
    return parse_dates([f"{y}-{month_number(m) or m}-{d}" for y, m, d in rows], "ymd")[0]


def _time_columns(log: Records) -> tuple[list[str], list[str]]:
    """The log's columns of dates, and the others that a row needs to be on an occasion."""
    named = log.columns(log.options.occasion) or log.having(*_NUMBERED)[:1]
    dated = date_columns(log)
    if log.options.date and not log.options.occasion:
        named = []
    sessions = session_columns(log) or [
        x for x in log.having("session") if log.whole[x].nunique() > 1
    ]
    if log.options.is_spatial:
        sessions += [x for x in log.frame if log.is_grouping(x) and subject(x)]
    others = [x for x in dict.fromkeys([*sessions, *named]) if x not in dated and x in log.frame]
    return dated, others


def _counterpart(log: Records, listed: Records, name: str) -> str | None:
    alike = listed.having(*_NUMBERED) if log.roles[name] in _NUMBERED else []
    return find_column(name, list(listed.frame)) or next(iter(alike), None)


def _keys(records: Records, frame: pd.DataFrame, dated: list[str], others: list[str]) -> pd.Series:
    """For each row, what tells its survey from the rest. Missing where a part of that is."""
    columns = [*dated, *others]
    known = ~np.any([values.missing_rows(frame[name]) for name in columns], axis=0)
    distinct = frame.loc[known, columns].drop_duplicates()
    place = frame[known].groupby(columns, observed=True, sort=False).ngroup()
    parts = [[plain(x.removesuffix(".0")).lstrip("0") for x in distinct[name]] for name in others]
    keys = zip(*([days_in(records, distinct, dated)] if dated else []), *parts, strict=True)
    return place.map(dict(enumerate(keys))).reindex(frame.index)


def _in_the_study(log: Records, listed: Records, surveys: pd.Series, kept: pd.Series) -> Bools:
    """The surveys that --where leaves. One that it cannot judge must lie among the log's own."""
    chosen = np.ones(len(surveys), dtype=bool)
    for condition in log.filters if len(log.trapped) < len(log.whole) else ():
        if name := find_column(condition.column, listed.filterable):
            chosen &= condition.holds(listed.cells(name), listed.decimal, log.options.date_order)
        elif subject(condition.column) not in OF_ANIMALS:
            among = np.flatnonzero(surveys.isin(kept))
            with suppress(IndexError):
                chosen[: among[0]] = chosen[among[-1] :] = False
    return chosen
