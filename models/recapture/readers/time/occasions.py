"""The occasion of each row of a log: from numbers, dates, words or codes."""

import datetime
import re
import unicodedata
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from recapture.arrays import Bools, Floats, Ints
from recapture.captures.base import check_size
from recapture.display.numbers import quoted, some
from recapture.display.shell import typed
from recapture.errors import InputError
from recapture.readers.cells import values
from recapture.readers.cells.filters import Condition
from recapture.readers.cells.grid import each, in_use
from recapture.readers.cells.records import Records
from recapture.readers.columns import doubts
from recapture.readers.columns.proposals import proposal
from recapture.readers.columns.questions import unexplained
from recapture.readers.options import names_in
from recapture.readers.time import periods
from recapture.readers.words.dates import (
    any_date,
    day_numbers,
    month_number,
    parse_dates,
    read_date,
)
from recapture.readers.words.label_order import are_lists, natural_order
from recapture.readers.words.topics import subject

_NUMBER = r"-?[0-9]{1,4}([.,]0+)?"


@dataclass(frozen=True)
class Occasions:
    """`of_row` counts from 0. `removal` marks the rows that secr's negative occasions remove."""

    of_row: Ints
    labels: list[str]
    removal: Bools
    lists: bool = False

    def only(self, rows: Bools) -> "Occasions":
        """The same occasions, for some of the rows."""
        return replace(self, of_row=self.of_row[rows], removal=self.removal[rows])

    def without(self, dropped: Bools) -> "Occasions":
        """Without some occasions, which no row may be on."""
        labels = [label for label, gone in zip(self.labels, dropped, strict=True) if not gone]
        return replace(self, of_row=(np.cumsum(~dropped) - 1)[self.of_row], labels=labels)

    @property
    def shown(self) -> tuple[str, ...]:
        """The labels, unless they only count from 1."""
        counted = self.labels == [str(j + 1) for j in range(len(self.labels))]
        return () if counted else tuple(self.labels)


def time_columns(records: Records) -> tuple[str | None, list[str]]:
    """The column that names the occasions, if any, and those that date them."""
    options, remedy = records.options, "Name the right one with --occasion or --date."
    dated = [records.column(name) for name in records.columns(options.date)]
    if len(dated) not in (0, 1, 3):
        raise InputError("--date takes one column, or three as YEAR,MONTH,DAY.")
    pooled = options.period is not None or options.day_starts is not None
    if options.occasion and not pooled:
        finest = records.column(records.columns(options.occasion)[-1])
        return finest, dated or records.having("date")[:1]
    if dated or options.occasion:
        return None, dated or [records.column(str(options.occasion))]
    parts = [records.only(part, remedy=remedy) for part in ("year", "month", "day")]
    named = None if pooled else records.only("occasion", "pass", "visit", remedy=remedy)
    if not named:
        records.only("date", remedy=remedy)  # refuses two
    dated = records.having("date")[:1] or (records.date_parts if parts[1] and parts[2] else [])
    if named and records.roles[named] == "visit" and dated:
        # One trapping period of several nights, or a number for each specimen.
        distinct = records.frame[named].nunique()
        dates = len(records.frame[dated].drop_duplicates())
        if distinct in (1, len(records.frame)) and dates != distinct:
            named = None
        else:
            doubts.warn_of_split_dates(records, named, dated)
    if pooled and not dated:
        raise InputError("--period and --day-starts need dates. Name their column with --date.")
    if not named and not dated:
        named = parts[2] or records.only("list", remedy=remedy) or _session_as_occasion(records)
    return named, dated


def _session_as_occasion(records: Records) -> str:
    """A session is the occasion only where no other column could be."""
    session = records.only("session", remedy="Name the right one with --occasion.")
    likely = [
        name
        for name in unexplained(records)
        if in_use(records.frame[name]).cat.categories.str.fullmatch("[0-9]{1,3}").all()
        and 1 < records.frame[name].nunique() < len(records.frame)
    ]
    if session and not likely:
        return session
    if not session and (proposed := proposal(records)):
        raise InputError(f"it needs a column for the occasion or the date. {proposed}")
    example = likely[0] if likely else "NAME"
    also = (
        f" If each '{session}' is one occasion, add --occasion {typed(session)}." if session else ""
    )
    raise InputError(
        f"it needs a column for the occasion or the date, among {some(list(records.frame), 12)}. "
        f"Name it, as with --occasion {typed(example)} or --date NAME.{also}"
    )


def read_occasions(records: Records, named: str | None, dated: list[str]) -> Occasions:
    """Of the rows in `records.frame`, by the columns that `time_columns` gave."""
    parts = records.columns(records.options.occasion) if named else []
    records.use("occasion", *parts, named)
    records.use("date", *dated)
    if len(parts) > 1:
        return _combined(records, parts)
    if named is None:
        records.options.refuse(["occasion_order"], "dates have an order of their own")
        return _dated(records, dated)
    column = in_use(records.frame[named])
    texts = column.cat.categories
    stems = set(texts.str.replace(r"[0-9]+$", "", regex=True))
    if records.options.occasion_order is not None:
        return _worded(records, named, dated)
    numbers = each(column, lambda t: t.str.fullmatch(_NUMBER))
    if numbers.all():
        return _numbered(records, named, texts, dated)
    if len(stems) == 1 and texts.str.fullmatch(r"[^0-9]+[0-9]{1,4}").all():  # "night 3"
        stem = stems.pop()
        if not month_number(stem) and not are_lists(texts.tolist()):
            return _numbered(records, named, texts.str.removeprefix(stem), dated)
    if numbers.mean() > 0.5:
        wrong = column[~numbers].iloc[0]
        raise records.error(~numbers, f"'{wrong}' in '{named}' is not the number of an occasion.")
    some_texts = texts[:200]
    if 2 * sum(bool(any_date(x)) for x in some_texts) > len(some_texts):
        return _dated(records, [named])
    return _worded(records, named, dated)


def _combined(records: Records, names: list[str]) -> Occasions:
    """An occasion for each combination that has a row, such as each night of each trip."""
    ranks, labels = [], []
    for name in names:
        column = records.cells(name)
        if (blank := values.missing_rows(column)).any():
            raise records.error(blank, f"this row has no '{name}', which is part of its occasion.")
        labels.append(natural_order(column.unique().tolist())[0])
        ranks.append(column.cat.set_categories(labels[-1]).cat.codes.to_numpy())
    found, of_row = np.unique(np.column_stack(ranks), axis=0, return_inverse=True)
    joined = ["/".join(x[i] for x, i in zip(labels, row, strict=True)) for row in found]
    return Occasions(of_row.ravel(), joined, np.zeros(len(of_row), dtype=bool))


def _numbered(records: Records, name: str, texts: pd.Index, dated: list[str]) -> Occasions:
    """`texts` are the numbers that the column's distinct cells stand for."""
    signed = each(
        in_use(records.frame[name]),
        lambda _: [int(x.replace(",", ".").split(".")[0]) for x in texts],
    )
    number, stated = np.abs(signed), records.options.occasions
    low, high = int(number.min()), int(number.max())
    # Numbers that start far from 1 are years, days of the year, or part of a longer series.
    start = min(low, 1) if low <= high - low + 1 or (stated or 0) >= high else low
    end = high if stated is None else start + stated - 1
    if start == end > 1:
        raise InputError(
            f"every capture is on occasion {end}. If sampling began on occasion 1, give the "
            f"number of occasions, as with --occasions {end}."
        )
    check_size(end - start + 1, 1)
    if high > end:
        raise records.error(
            number > end,
            f"this capture is on occasion {number[number > end][0]}, beyond --occasions {stated}.",
        )
    labels = [str(j) for j in range(start, end + 1)]
    by_time = [x for x in records.filters if x.column == name or subject(x.column) == "time"]
    left_out = _left_out(records, name, np.arange(start, end + 1), by_time)
    doubts.check_empty_occasions(records, name, len(pd.unique(number)), int((~left_out).sum()))
    if start > 1 and not by_time and records.roles[name] != "year":
        records.warn(
            f"the occasions were taken to run from {start} to {end}. If they start at 1, give "
            "their number with --occasions."
        )
    if len(records.whole) > len(records.frame) and stated is None and not by_time:
        elsewhere = np.nanmax(_numbers_in(records.whole[name]), initial=0)
        if elsewhere > high:
            records.warn(
                f"the rows chosen end on occasion {high}, and others on {elsewhere:.0f}. If "
                "trapping went on, add --occasions."
            )
    if len(dated) == 1:
        dates = records.frame[dated[0]].cat
        pairs = pd.DataFrame({"j": number - start, "date": dates.codes.to_numpy()})
        for j, codes in pairs.drop_duplicates().groupby("j")["date"]:
            labels[j] = some(dates.categories[codes.to_numpy()], 3)
        doubts.warn_of_spread_nights(records, name, dated[0], pairs.drop_duplicates())
    return Occasions(number - start, labels, signed < 0).without(left_out)


def _numbers_in(column: pd.Series) -> Floats:
    return each(column, lambda t: t.str.extract(r"([0-9]+)")[0].astype(float))


def _left_out(records: Records, name: str, numbers: Ints, timed: list[Condition]) -> Bools:
    """The numbered occasions that a filter on time has taken out, which are then no misses."""
    out = np.zeros(len(numbers), dtype=bool)
    for condition in timed:
        number, column = _numbers_in(records.whole[name]), records.cells(condition.column, True)
        holds = condition.holds(column, records.decimal, records.options.date_order)
        kept, rejected = number[holds], number[~holds & np.isfinite(number)]
        if len(np.intersect1d(kept, rejected)):
            continue  # the numbers restart, as they may each year
        out |= np.isin(numbers, rejected)
        # So go the empty occasions that come before a rejected one, at the start of the series.
        out |= numbers < rejected[rejected < np.nanmin(kept)].max(initial=-np.inf)
        if condition.column == name and each(column, lambda t: t.str.fullmatch(_NUMBER)).any():
            each_number = pd.Series(numbers.astype(str), dtype="category")
            out |= ~condition.holds(each_number, records.decimal, None)
    return out & ~np.isin(numbers, _numbers_in(records.frame[name])) if timed else out


def _dated(records: Records, names: list[str]) -> Occasions:
    """Each date that has a row is an occasion, or each longer period that has."""
    options = records.options
    index, texts, hours = _distinct_dates(records, names)
    first = np.unique(index, return_index=True)[1]
    with records.located(records.frame.index[first]):
        order = "dmy" if len(names) > 1 else options.date_order
        dates, certain = parse_dates(texts, order)
    start = periods.day_start(options)
    pooled = start > 0 or str(options.period or "day").lower() not in ("day", "night")
    if pooled and order is None and _could_be_swapped(texts):
        raise InputError(
            "its dates could be day/month or month/day, and that changes the periods. Add "
            "--date-order dmy or --date-order mdy."
        )
    if start > 0:
        if any(condition.column in names for condition in records.filters):
            records.warn(
                f"--where goes by the calendar date in '{names[0]}', so it can cut the first or "
                "the last night in two."
            )
        if np.isnan(hours).all():
            raise InputError(
                f"'{names[0]}' has no times of day, so one night cannot be told from the next. "
                "Name their column with --column time=NAME, or leave out --period night and "
                "--day-starts."
            )
        # A spreadsheet drops a time of exactly midnight, but a note of a night has none either.
        if (untimed := np.isnan(hours)).any():
            records.warn(
                f"took {records.lines(untimed)}, with no time of day, as on that date's night."
            )
        index = index + len(dates) * (hours < start)
        dates, texts = dates + [date - datetime.timedelta(1) for date in dates], texts * 2
    elif options.period is None and options.day_starts is None:
        doubts.warn_of_midnight(records, names[0], hours)
    present = np.unique(index)
    found = periods.pool([dates[i] for i in present], options.period)
    as_written = not certain and not pooled
    labels = {
        n: texts[i] if as_written else label for i, (n, label) in zip(present, found, strict=True)
    }
    numbers = np.array(sorted(labels))
    if options.period is not None and (empty := numbers[-1] - numbers[0] + 1 - len(numbers)):
        records.warn(
            f"{empty} period(s) between the first and the last have no row, and were taken as not "
            "sampled. For one that was, add a row with its date and no id."
        )
    if len(records.whole) > len(records.frame):
        records.details.append(("Occasions", "the dates on which the rows chosen have a record"))
    place = np.searchsorted(numbers, [number for number, _ in found])
    of_row = place[np.searchsorted(present, index)]
    return Occasions(of_row, [labels[n] for n in numbers], np.zeros(len(index), dtype=bool))


def _could_be_swapped(texts: list[str]) -> bool:
    one, other = ([read_date(text, order) for text in texts] for order in ("dmy", "mdy"))
    return None not in one + other and one != other


def _distinct_dates(records: Records, names: list[str]) -> tuple[Ints, list[str], Floats]:
    """Each row's place among the distinct dates, those dates as text, and each row's hour."""
    frame = records.frame
    if len(names) == 1:
        column = in_use(frame[names[0]])
        days, hours = periods.split_clock(column.cat.categories)
        place, texts = pd.factorize(days)
        codes = column.cat.codes.to_numpy()
        index, texts, hours = place[codes], texts.tolist(), hours[codes]
    else:
        index = frame.groupby(names, observed=True, sort=False).ngroup().to_numpy()
        rows = frame[names].iloc[np.unique(index, return_index=True)[1]]
        *years, months, days = ([x.removesuffix(".0") for x in rows[name]] for name in names)
        months = [str(month_number(month) or month) for month in months]
        texts = ["/".join(parts) for parts in zip(days, months, *years, strict=True)]
        hours = np.full(len(index), np.nan)
    if np.isnan(hours).all() and (clock := next(iter(records.having("time")), None)):
        hours = each(frame[clock], periods.clock_hours)
        if periods.day_start(records.options) > 0:
            records.use("time", clock)
            if (wrong := np.isnan(hours) & ~values.missing_rows(frame[clock])).any():
                text = frame[clock][wrong].iloc[0]
                raise records.error(wrong, f"'{text}' in '{clock}' is not a time such as 22:10.")
    return index, texts, hours


def _worded(records: Records, name: str, dated: list[str]) -> Occasions:
    """Occasions or lists that are named in words or codes."""
    column, options = in_use(records.frame[name]), records.options
    spelt = column.cat.categories.map(_spelling)
    key = each(column, lambda _: spelt.to_numpy())
    labels = column.groupby(key, sort=False).first().tolist()  # as they first appear
    check_size(max(len(labels), 2), 1)
    lists = options.lists
    if lists is None:
        coded = all(re.search(r"\d", label) for label in labels)
        in_time = coded or subject(name) == "time" or options.occasion_order is not None
        lists = records.roles[name] == "list" or (not in_time and bool(are_lists(labels)))
        if lists:
            records.warn(
                f"took {some(quoted(labels), 16)} in '{name}' as lists, which have no order. "
                "Confirm it with --lists. If they are occasions in time, add --no-lists."
            )
    if options.occasion_order is not None:
        labels = names_in(options.occasion_order)
    elif lists:
        labels = sorted(labels, key=str.casefold)
    else:
        labels = _in_time_order(records, name, labels, key, dated)
    places = {_spelling(label): j for j, label in enumerate(labels)}
    of_row = each(column, lambda _: [places.get(text, -1) for text in spelt])
    if len(places) < len(labels):
        raise InputError("--occasion-order names an occasion twice.")
    if (of_row < 0).any():
        raise records.error(
            of_row < 0, f"'{column[of_row < 0].iloc[0]}' is not in --occasion-order."
        )
    return Occasions(of_row, labels, np.zeros(len(of_row), dtype=bool), lists)


def _spelling(label: str) -> str:
    """The same for labels that differ only in case, in a full stop, or in how they are encoded."""
    return " ".join(unicodedata.normalize("NFKC", label).casefold().split()).rstrip(".")


def _in_time_order(
    records: Records, name: str, labels: list[str], key: np.ndarray, dated: list[str]
) -> list[str]:
    """By their dates, or by what the words say, or else as they first appear, which is reported."""
    if len(dated) == 1 and not values.missing_rows(records.frame[dated[0]]).any():
        index, texts, _ = _distinct_dates(records, dated)
        with records.located(records.frame.index[np.unique(index, return_index=True)[1]]):
            days = day_numbers(parse_dates(texts, records.options.date_order)[0])
        earliest = pd.Series(days[index]).groupby(key).min()
        if earliest.is_unique:
            return sorted(labels, key=lambda label: earliest[_spelling(label)])
    ordered, certain = natural_order(labels)
    if not certain:
        records.warn(
            f"took the occasions in '{name}' to come in the order {some(quoted(ordered), 12)}. If "
            "they did not, give their order with --occasion-order."
        )
    return ordered
