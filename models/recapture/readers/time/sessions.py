"""The sessions of a study: as --session states them, or as its occasions suggest."""

import datetime
import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby, pairwise

import numpy as np
import pandas as pd

from recapture.arrays import Floats
from recapture.captures import Captures, Histories
from recapture.captures.m_array import MArray
from recapture.captures.sessions import Sessions
from recapture.display.numbers import label, number, some
from recapture.errors import InputError, Notice
from recapture.readers.options import DAYS_IN, ReadOptions, find_columns, names_in
from recapture.readers.words.dates import day_numbers, month_number
from recapture.readers.words.label_order import months_of, readings_of
from recapture.readers.words.vocabulary import role

#: Dates come in bouts where each gap between bouts is this many times any gap within one.
_BOUT_RATIO = 4
#: The unit of survival is the longest that the usual interval is at least this share of.
_UNIT_SHARE = 0.6
#: Sessions whose numbers skip more than this many usual intervals are not numbered by time.
_LONGEST_GAP = 6


def with_sessions(
    data: Captures, options: ReadOptions, intervals: Sequence[float] = ()
) -> Captures:
    """The captures with their sessions. `intervals` are any that a MARK file gives."""
    asked = options.has_sessions
    if data.source.lists or not isinstance(data, Histories | MArray):
        what = "lists, which have no order" if data.source.lists else data.kind
        options.refuse(ReadOptions.OF_SESSIONS, f"it needs capture histories, and these are {what}")
        return data
    days = _days(data, options)
    sessions: Sessions | None
    if options.session is not None:
        sessions = _stated(data, options, days)
    else:
        sessions = data.source.sessions or _suggested(data, days, intervals)
    if asked or isinstance(data, MArray):
        sessions = replace(_timed(sessions or data.sessions, options), stated=True)
    if sessions is None:
        return data
    if days and _lack_years(data, days):
        sessions = replace(sessions, labels=tuple(x.removeprefix("2000-") for x in sessions.labels))
    notices = list(data.source.warnings)
    if sessions.stated:  # which answers any warning of a study too long to be closed
        notices = [notice for notice in notices if notice.code != "open-population"]
        notices += _long_sessions(sessions, days)
    return data.with_source(replace(data.source, sessions=sessions, warnings=tuple(notices)))


def with_session_covariates(data: Captures, frame: pd.DataFrame) -> Captures:
    """The captures with a row of `frame` for each session, or for each interval from one."""
    sessions = data.sessions
    if len(frame) not in (len(sessions), len(sessions) - 1):
        raise InputError(
            f"it has {len(frame)} rows, but the study has {len(sessions)} sessions. Give a row for "
            "each session, or for each interval between two, or a column that names them."
        )
    return data.with_occasion_covariates(frame.reset_index(drop=True).reindex(sessions.of_occasion))


def _days(data: Captures, options: ReadOptions) -> list[datetime.date] | None:
    """The date of each occasion, where the labels give them beyond doubt."""
    if _numbered_twice(data.source.occasion_labels):  # 2/1 is then no date
        return None
    readings = readings_of(data.source.occasion_labels, options.date_order)
    if len(readings) > 1 and options.has_sessions and options.times is None:
        raise InputError(
            "the dates could be day/month or month/day, and that changes the time between "
            "sessions. Add --date-order dmy or --date-order mdy."
        )
    return readings[0] if len(readings) == 1 else None


def _stated(data: Captures, options: ReadOptions, days: list[datetime.date] | None) -> Sessions:
    text = options.session_text
    frame = data.occasion_covariates if isinstance(data, Histories) else pd.DataFrame()
    if re.fullmatch(r"[0-9]{1,4}(,[0-9]{1,4})*", text):
        lengths = _lengths([int(x) for x in text.split(",")], data.occasions)
        if days:
            return _dated(lengths, days, "as stated")
        return Sessions.counted(lengths, basis="as stated")
    rule, columns = text.lower(), find_columns(text, list(frame))
    is_column = len(columns) == len(names_in(text))
    if is_column and data.source.reading and "sessions" in data.source.reading.used:
        has_dates = "date" in data.source.reading.used
        return _by_columns(frame[columns], days if has_dates else None, options)
    if days and rule in ("year", "month"):
        form = "%Y" if rule == "year" else "%b" if _lack_years(data, days) else "%Y-%m"
        labels, lengths = _runs([day.strftime(form) for day in days])
        return replace(_dated(lengths, days, f"by {rule}"), labels=labels)
    if is_column:
        return _by_columns(frame[columns], days, options)
    if rule.startswith("gap") and days:
        if not re.fullmatch(r"gap:[0-9]{1,5}", rule):
            raise InputError(f"Write a gap in whole days, as in --session gap:10, not '{text}'.")
        return _by_gap(days, int(rule[4:]))
    if rule in ("year", "month") or rule.startswith("gap:"):
        raise InputError(
            f"--session {text} needs dates, and the occasions have none. Name their column with "
            "--date, or count the occasions of each session, as in --session 5,5,5."
        )
    raise InputError(
        f"--session {text} names no column with one value on each occasion. It takes such a "
        "column, year, month, gap:DAYS, or the occasions of each session, such as 5,5,5."
    )


def _lengths(counts: list[int], occasions: int) -> list[int]:
    """One number stands for every session's."""
    if len(counts) == 1 and counts[0] and occasions % counts[0] == 0:
        return counts * (occasions // counts[0])
    if sum(counts) != occasions or 0 in counts:
        raise InputError(
            f"--session {','.join(map(str, counts))} does not share out the {occasions} occasions. "
            "Give the number of occasions in each session."
        )
    return counts


def _runs(names: Sequence[object]) -> tuple[tuple[str, ...], list[int]]:
    """The label and the length of each run of equal names."""
    runs = [(label(name), len(list(run))) for name, run in groupby(names)]
    return tuple(name for name, _ in runs), [length for _, length in runs]


def _by_columns(
    frame: pd.DataFrame, days: list[datetime.date] | None, options: ReadOptions
) -> Sessions:
    basis = f"by '{', '.join(frame)}'"
    if (blank := frame.isna().any(axis=1).to_numpy()).any():
        raise InputError(f"occasion {blank.argmax() + 1} has no session {basis}.")
    labels, lengths = _runs(["/".join(map(label, row)) for row in frame.itertuples(index=False)])
    sessions = Sessions.counted(lengths, labels=labels, basis=basis)
    if days:
        return replace(_dated(lengths, days, basis), labels=labels)
    has_months = any(role(name) == "month" for name in frame)
    months = months_of(labels, has_months)
    if has_months and all(x.isdecimal() and 1 <= int(x) <= 12 for x in labels):
        months = [datetime.date(2000, int(x), 1) for x in labels]
    elif all(month_number(x) for x in labels):
        months = [datetime.date(2000, month_number(x) or 1, 1) for x in labels]
    readings = [months] if months else []
    if not months and len(frame.columns) == 1:
        readings = readings_of(labels, options.date_order)
    if len(readings) == 1:
        dated = _dated([1] * len(labels), readings[0], basis)
        return replace(sessions, times=dated.times, per=dated.per)
    if options.times is not None or not all(re.fullmatch(r"[0-9]+(\.[0-9]+)?", x) for x in labels):
        return sessions
    numbered = replace(sessions, times=tuple(map(float, labels)))  # a number left out is a gap
    if len(labels) > 2 and numbered.intervals.max() > _LONGEST_GAP * numbered.usual_interval:
        raise InputError(
            f"the sessions {basis} are numbered {some(labels, 8)}, which look more like codes "
            "than times. Say when each took place with --times."
        )
    return numbered


def _lack_years(data: Captures, days: list[datetime.date]) -> bool:
    """Dates that were written without a year are read as of the year 2000."""
    return days[0].year == 2000 and "00" not in data.source.occasion_labels[0]


def _by_gap(days: list[datetime.date], gap: int) -> Sessions:
    breaks = np.cumsum([0, *(np.diff(day_numbers(days)) > gap)])
    return _dated(np.bincount(breaks).tolist(), days, f"by gaps of over {gap} day(s)")


def _dated(lengths: Sequence[int], days: list[datetime.date], basis: str) -> Sessions:
    """Each is named by its first date, and took place at the mean of its dates."""
    counted, elapsed = Sessions.counted(lengths), _elapsed(days)
    middles = np.add.reduceat(elapsed, counted.starts) / np.array(lengths)
    usual = float(np.median(np.diff(middles))) if len(middles) > 1 else 1.0
    per = [unit for unit, size in DAYS_IN.items() if _UNIT_SHARE * size <= max(usual, 1)][-1]
    width = 10 if any(x.day > 1 for x in days) else 7 if any(x.month > 1 for x in days) else 4
    return replace(
        counted,
        labels=tuple(days[j].isoformat()[:width] for j in counted.starts),
        times=tuple(((middles - middles[0]) / DAYS_IN[per]).round(9).tolist()),
        per=per,
        basis=basis,
    )


def _elapsed(days: list[datetime.date]) -> Floats:
    """In days. Labels that name only a month or a year are whole months apart."""
    if all(day.day == 1 for day in days):
        return np.array([(12 * day.year + day.month) * DAYS_IN["month"] for day in days])
    return day_numbers(days)


def _suggested(
    data: Captures, days: list[datetime.date] | None, intervals: Sequence[float]
) -> Sessions | None:
    """What the file itself says, which an open model takes unless it is told otherwise."""
    if len(intervals) == data.occasions - 1 and any(intervals):
        times, counts = np.unique(np.cumsum([0, *intervals]), return_counts=True)
        basis, evident = "by the file's time intervals", set(intervals) != {1}
        return Sessions.counted(
            counts.tolist(), times=tuple(times.tolist()), basis=basis, evident=evident
        )
    if days and len(set(days)) == len(days):
        if gap := _gap_between_bouts(days):
            return replace(_by_gap(days, gap), evident=True)
        each = _dated([1] * len(days), days, "one for each occasion")
        return replace(each, evident=each.per in ("month", "year"))
    return _numbered_twice(data.source.occasion_labels)


def _numbered_twice(names: Sequence[str]) -> Sessions | None:
    """The sessions of occasions with names such as p1s1, p1s2 and p2s1."""
    numbers = [[int(x) for x in re.findall(r"[0-9]{1,4}", name)] for name in names]
    if not numbers or any(len(pair) != 2 for pair in numbers):
        return None
    labels, lengths = _runs([first for first, _ in numbers])
    restart = [second for _, second in numbers] == [j + 1 for k in lengths for j in range(k)]
    if not (restart and len(labels) > 1 and list(labels) == sorted(set(labels), key=int)):
        return None
    times, basis = tuple(map(float, labels)), "by the occasions' names"
    return Sessions(tuple(lengths), labels, times, None, basis, evident=True)


def _gap_between_bouts(days: list[datetime.date]) -> int | None:
    """The longest gap within a bout, where the dates come in bouts of which most have several."""
    gaps = np.diff(day_numbers(days))
    for within, between in pairwise(np.unique(gaps)):
        if between >= _BOUT_RATIO * within and 3 * (gaps <= within).sum() >= len(gaps):
            return int(within)
    return None


def _timed(sessions: Sessions, options: ReadOptions) -> Sessions:
    """With --times and --per."""
    if options.times is not None:
        is_array = isinstance(options.times, range) or hasattr(options.times, "tolist")
        given = np.asarray(options.times).tolist() if is_array else options.times
        try:
            times = tuple(float(x) for x in names_in(given))
        except ValueError:
            raise InputError(
                f"--times takes a number for each session, such as 0,1,2,4, not '{options.times}'."
            ) from None
        return replace(sessions, times=times, per=options.per)
    if options.per is None or sessions.per is None:
        return replace(sessions, per=options.per or sessions.per)
    factor = DAYS_IN[sessions.per] / DAYS_IN[options.per]
    return replace(sessions, times=tuple(x * factor for x in sessions.times), per=options.per)


def _long_sessions(sessions: Sessions, days: list[datetime.date] | None) -> list[Notice]:
    """The warning for sessions that last longer than the gap to the next."""
    if not days or len(sessions) < 2:
        return []
    elapsed = _elapsed(days)
    first, last = elapsed[sessions.starts], elapsed[sessions.starts + sessions.lengths - 1]
    gaps = first[1:] - last[:-1]
    long = last - first > np.append(gaps, gaps[-1])
    if not long.any():
        return []
    message = (
        f"session(s) {some(np.array(sessions.labels)[long])} last up to "
        f"{number((last - first)[long].max())} days, which is longer than the gap to the next. "
        "Open models take the population to be closed within each. Use shorter sessions, or pool "
        "each into one occasion with --period."
    )
    return [Notice("input", message)]
