"""Signs that a file means something other than what its header says."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from recapture.arrays import Bools, Floats, Ints
from recapture.display.numbers import quoted, some
from recapture.display.shell import typed
from recapture.errors import InputError
from recapture.readers.cells import values
from recapture.readers.cells.grid import each
from recapture.readers.cells.records import Records
from recapture.readers.words.dates import day_numbers, read_date
from recapture.readers.words.topics import subject
from recapture.readers.words.vocabulary import plain, role


def wraps_month(numbers: Sequence[int] | Floats) -> bool:
    """Whether numbers such as 29, 30, 1, 2 are days of the month, and in order as they stand."""
    falls = np.flatnonzero(np.diff(numbers) < 0)
    return bool(len(falls) == 1 and 20 <= numbers[falls[0]] <= 31 and numbers[-1] < numbers[0])


def check_frequencies(records: Records, name: str, counts: Floats, captures: Ints | Floats) -> None:
    """Refuse a column that may number the animals or their captures, unless it is called freq."""
    if not records.headed or plain(name) == "freq" or records.is_stated(name):
        return
    if not np.nanmax(counts, initial=0) > 1:
        return
    steps = np.diff(counts)
    rising = len(counts) > 2 and ((steps == 1) if len(counts) == 3 else (steps > 0)).all()
    if len(counts) > 1 and np.array_equal(counts, captures):
        likeness = "the captures of each animal"
    elif rising and (records.roles[name] != "freq" or (len(counts) > 3 and (steps == 1).all())):
        likeness = "a row number"
    elif ids := records.having("id"):
        likeness = f"a trait of the animal in '{ids[0]}'"
    elif records.roles[name] != "freq" and len(counts) > 9 and len(set(counts)) == len(counts):
        if counts.max() - counts.min() > 3 * len(counts):
            return
        likeness = "each animal's own number"
    else:
        return
    raise InputError(
        f"'{name}' looks like {likeness}, not the number of animals with each history. If it is "
        f"that number, add --column {typed(f'freq={name}')}. If not, add --ignore {typed(name)}."
    )


def check_upright(records: Records) -> None:
    """Refuse a matrix whose first column names occasions."""
    name = records.frame.columns[0]
    timed = records.roles[name] in ("occasion", "visit", "pass", "date", "day")
    if (
        timed
        and len(records.frame.columns) > 2
        and not records.having("id")
        and records.frame[name].is_unique
    ):
        raise InputError(
            f"its first column is '{name}', so its rows seem to be occasions and its columns "
            "animals. Turn it so that each row is an animal. If each already is, name the "
            "occasions with --occasion-columns. If a column counts the catch, add --column "
            "caught=NAME."
        )


def warn_of_odd_ids(records: Records, name: str, ids: pd.Index) -> None:
    """A few ids of words among numbered ones may be notes."""
    worded = ids[~ids.str.contains("[0-9]") & ~ids.str.fullmatch("(?i)x+|new|[?]+")]
    odd = list(worded) if 3 * len(worded) <= len(ids) else []
    odd += [x for x in worded[:1000] if role(x) == "effort" and x not in odd]
    if odd:
        records.warn(
            f"took {some(quoted(odd))} in '{name}' as an animal, though it is unlike the other "
            "ids. Remove any row that is not one."
        )


def check_whole_grid(records: Records, caught: Bools, animal: Ints) -> None:
    """A row for every animal on every occasion is a table of yes and no, not one of captures."""
    if min(caught.shape) < 2 or not caught.all() or len(animal) != caught.size:
        return
    for name in records.unused:
        missed = np.bincount(animal, each(records.frame[name], values.detection_marks) == values.NO)
        if not records.is_stated(name) and ((missed > 0) & (missed < caught.shape[1])).any():
            raise InputError(
                f"every animal has a row for every occasion, and '{name}' is sometimes 0 or no. If "
                f"it says which rows are captures, add --column {typed(f'detected={name}')}. If "
                f"not, add --ignore {typed(name)}."
            )


def check_empty_occasions(records: Records, name: str, used: int, total: int) -> None:
    """Days of the month pass for numbered occasions, most of them without a capture."""
    if records.options.occasions is not None or used == total:
        return
    message = f"'{name}' makes {total} occasions, and {total - used} of them have no capture."
    if records.roles[name] == "day" and 2 * used < total <= 31:
        raise InputError(
            f"{message} If it is the day of the month, add a month column or whole dates. If "
            f"every day was sampled, add --occasions {total}."
        )
    if records.roles[name] == "day" or 2 * used < total:
        records.warn(f"{message} Check that it numbers the occasions, one after another.")


def warn_of_split_dates(records: Records, numbered: str, dated: list[str]) -> None:
    """A column such as 'period' or 'sample' may or may not be the occasion."""
    if re.search("night|noite|noche|nuit", plain(numbered)):  # a night has two dates
        return
    numbers, dates = records.frame[numbered].nunique(), len(records.frame[dated].drop_duplicates())
    if numbers == dates or records.frame[dated[0]].cat.categories.str.contains(":").any():
        return
    place = _place_with_own_dates(records, numbered, dated)
    if place is None:
        records.warn(
            f"took the {numbers} values of '{numbered}' as the occasions, and not the {dates} "
            f"dates. For those, {records.options.advice('date', ','.join(dated), ['occasion'])}."
        )
    elif not records.is_grouping(place):
        groups = ",".join(filter(None, [records.options.grouping, place]))
        records.warn(
            f"each '{place}' had its '{numbered}' on dates of its own, and they were pooled into "
            f"one population. For the N of each, {records.options.advice('group', groups)}."
        )


def _place_with_own_dates(records: Records, numbered: str, dated: list[str]) -> str | None:
    """A column of places, within each of which every occasion has a single date."""
    for name in records.frame:
        if subject(name) == "place":
            visits = records.frame[[name, numbered, *dated]].drop_duplicates()
            if not visits.duplicated([name, numbered]).any():
                return str(name)
    return None


def warn_of_spread_nights(records: Records, name: str, dated: str, pairs: pd.DataFrame) -> None:
    """`pairs` has each occasion `j` with the codes of its dates. One night has at most two."""
    if not re.search("night|noite|noche|nuit|day", plain(name)) or len(pairs) > 5000:
        return
    texts = records.frame[dated].cat.categories[pairs["date"].to_numpy()]
    spans = []
    for order in ("dmy", "mdy"):
        days = pd.Series(day_numbers(read_date(text, order) for text in texts))
        by_night = days.groupby(pairs["j"].to_numpy())
        spans.append((by_night.max() - by_night.min()).max())
    if min(spans) > 1:
        records.warn(
            f"one '{name}' has dates that lie {min(spans):.0f} days apart, and was taken as one "
            f"occasion. To go by the dates, {records.options.advice('date', dated, ['occasion'])}."
        )


def warn_of_midnight(records: Records, name: str, hours: Floats) -> None:
    """One night's captures fall on two dates."""
    hour = pd.Series(hours)
    if hour.between(0.01, 5).any() and (hour >= 18).any() and not hour.between(11, 15).any():
        records.warn(
            f"the times with '{name}' run through midnight, and each calendar date was taken as an "
            "occasion. If a night is one, add --period night, or --day-starts 12:00."
        )
