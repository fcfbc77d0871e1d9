"""When each trap was set, in the several ways that a file of traps can say so."""

import datetime
import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from recapture.arrays import Bools, Floats, Ints
from recapture.display.numbers import quoted, some
from recapture.display.shell import typed
from recapture.errors import InputError
from recapture.readers.cells import values
from recapture.readers.cells.records import Records
from recapture.readers.columns.questions import as_numbers
from recapture.readers.options import ReadOptions
from recapture.readers.spatial.trap_columns import SLASH
from recapture.readers.spatial.trap_usage import is_in_blocks, joined_usage, usage_in
from recapture.readers.words.dates import parse_dates
from recapture.readers.words.label_order import numbered_families, place_in_series, readings_of
from recapture.readers.words.vocabulary import plain, role, words_of

_EFFORT = {"effort", "usage", "use", "active", "operation", "trapnights", "trapdays", "esforco"}
_EFFORT |= {"esfuerzo", "nights", "days"}
_FIRST_DAY = {"start", "setup", "set", "deployed", "deployment", "installed", "from", "begin"}
_LAST_DAY = {"end", "retrieval", "retrieved", "stop", "removed", "to", "finish"}
_MAY_BE_EFFORT = _EFFORT | {
    "duration",
    "hours",
    "operational",
    "working",
    "dias",
    "noites",
    "jours",
}
_OCCASION_LETTERS = ("", "k", "o", "s", "so", "t", "v", "x")
_MOST_DAYS = 5000


@dataclass(frozen=True)
class Effort:
    """`values` has a row a trap, and a column an occasion, or one column for a total."""

    values: Floats
    is_total: bool = False
    #: The date of each column, where the file gives them.
    days: tuple[datetime.date, ...] = ()


def effort_in(records: Records, options: ReadOptions, occasions: int) -> Effort | None:
    """From a column an occasion, one column that lists them, a total, or first and last dates.

    The captures show at least so many `occasions`.
    """
    names = records.unused
    stated = records.columns(options.stated_as("effort"))
    if len(stated) == 2 and stated == _dated(records, stated):
        return _between_dates(records, stated, names)
    slash = next((x for x in names if (records.frame[x] == SLASH).all()), None)
    if slash is not None:  # all that stands before it is usage, and nothing after it is
        records.use("separator", slash)
        after_y = list(records.frame)[list(records.frame).index(records.used["coordinates"][1]) :]
        names = [x for x in names[: names.index(slash)] if x in after_y]
        stated = stated or [x for x in names if records.frame[x].str.fullmatch("[0-9., ]*").all()]
    columns = stated or _by_occasion(records, names)
    columns = columns or [name for name in names if _names_effort(name)][:1]
    if columns:
        records.use("effort", *columns)
        if len(columns) > 1:
            return _in_columns(records, columns)
        usage = usage_in(records, columns[0], occasions, options.usage)
        if usage is None:
            return Effort(_amounts(records, columns[0])[:, None], is_total=True)
        return Effort(usage)
    dated = [name for name in _dated(records, names) if "problem" not in words_of(name)]
    ends = [[x for x in dated if words & set(words_of(x))] for words in (_FIRST_DAY, _LAST_DAY)]
    if all(ends):
        return _between_dates(records, [ends[0][0], ends[1][0]], names)
    _warn_of_unused(records, dated, [x for x in names if not options.is_for_model(x)], occasions)
    return None


def _warn_of_unused(records: Records, dated: list[str], names: list[str], occasions: int) -> None:
    if len(dated) > 1:
        flag = typed(f"effort={dated[0]},{dated[1]}")
        records.warn(
            f"every trap was taken as set throughout. If '{dated[0]}' and '{dated[1]}' are each "
            f"one's first and last day, add --column {flag}."
        )
    ticked = [x for x in names if records.frame[x].isin(["0", "1", ""]).all()]
    if len(ticked) >= occasions > 1 and not numbered_families(ticked):
        _warn_of_series(records, ticked)
    for name in names:
        if _MAY_BE_EFFORT & set(words_of(name)) and as_numbers(records, name) is not None:
            records.warn(
                f"'{name}' was taken as a covariate. If it says how long each trap was set, add "
                f"--column {typed(f'effort={name}')}."
            )


def _warn_of_series(records: Records, names: list[str]) -> None:
    records.warn(
        f"took {some(quoted(names), 3)} as covariates of the traps. If they say when each was "
        f"set, add --column {typed('effort=' + ','.join(names))}."
    )


def _dated(records: Records, names: list[str]) -> list[str]:
    """Those that hold dates."""
    return [x for x in names if records.frame[x].astype("str").str.match(r"\d+\W\w+\W\d").any()]


def _names_effort(name: str) -> bool:
    return role(name) == "effort" or re.sub(r"\d", "", plain(name)) in _EFFORT


def _by_occasion(records: Records, names: list[str]) -> list[str]:
    dated = [x for x in names if re.match(r"X?[0-9]{1,4}\W\w+\W[0-9]", x)]
    if readings_of(list(map(_as_typed, dated)), records.options.date_order):
        return dated
    for family in numbered_families(names):
        if any(as_numbers(records, x) is None and records.frame[x].ne("").any() for x in family):
            if _names_effort(family[0]):
                return family  # whose faulty cell is then named
            continue
        stem = "".join(x for x in words_of(family[0]) if not x.isdecimal())
        is_timed = role(stem) in ("occasion", "visit", "day") or stem in _OCCASION_LETTERS
        if _names_effort(family[0]) or is_timed:
            return sorted(family, key=lambda name: place_in_series(name) or 0)
        _warn_of_series(records, family)
    return []


def _amounts(records: Records, name: str) -> Floats:
    """An empty cell is a trap that was not set."""
    amounts = np.nan_to_num(records.numbers(name, counts=False))
    if (amounts < 0).any():
        raise records.error(amounts < 0, f"the effort in '{name}' is negative.")
    return amounts


def _in_columns(records: Records, columns: list[str]) -> Effort:
    if is_in_blocks(records.frame[columns]):
        return Effort(joined_usage(records.frame[columns]))
    amounts = np.column_stack([_amounts(records, name) for name in columns])
    readings = readings_of(list(map(_as_typed, columns)), records.options.date_order)
    if len(readings) > 1:
        raise InputError("its columns could be day/month or month/day. Add --date-order.")
    return Effort(amounts, days=tuple(readings[0]) if readings else ())


def _as_typed(name: str) -> str:
    """A heading without the X that R puts before a date."""
    return re.sub(r"^X(?=[0-9]{1,4}\W\w+\W[0-9])", "", name)


def _between_dates(records: Records, columns: list[str], names: list[str]) -> Effort:
    """A trap is set from its first day to its last, apart from any of camtrapR's problems."""
    first, last = _spans(records, columns, np.ones(len(records.frame), dtype=bool))
    days = np.arange(first.min(), last.max() + 1)
    if len(days) > _MOST_DAYS:
        raise InputError(f"its dates span {len(days):,} days. Check them for a slip.")
    is_set = (first <= days) & (days <= last)
    problems = [name for name in _dated(records, names) if "problem" in words_of(name)]
    for pair in zip(problems[::2], problems[1::2], strict=False):
        rows = ~values.missing_rows(records.frame[pair[0]])
        start, end = _spans(records, list(pair), rows)
        is_set[rows] &= (days < start) | (end < days)
    if unused := _dated(records, records.unused):
        records.warn(f"the dates in {some(quoted(unused))} were not used for the effort.")
    return Effort(is_set.astype(float), days=tuple(map(datetime.date.fromordinal, days.tolist())))


def _spans(records: Records, columns: list[str], rows: Bools) -> Ints:
    """For these rows, a column of the first days and one of the last, as numbers."""
    records.use("effort", *columns)
    texts = pd.concat([records.frame[name][rows].astype("str") for name in columns])
    with records.located(texts.index):
        dates, certain = parse_dates(texts.tolist(), records.options.date_order)
    if not certain:
        raise InputError(f"'{columns[0]}' could be day/month or month/day. Add --date-order.")
    spans = np.array([day.toordinal() for day in dates]).reshape(2, -1, 1)
    if (wrong := spans[1] < spans[0]).any():
        row = int(np.flatnonzero(rows)[wrong.argmax()])
        raise records.error(row, f"'{columns[1]}' comes before '{columns[0]}'.")
    return spans
