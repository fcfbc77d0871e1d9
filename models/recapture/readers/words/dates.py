"""Dates in any common spelling."""

import datetime
import re
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from recapture.arrays import Floats
from recapture.errors import InputError
from recapture.readers.words.vocabulary import plain

_MONTH_NAMES = (
    "january janeiro enero janvier",
    "february fevereiro febrero fevrier",
    "march marco marzo mars",
    "april abril avril",
    "may maio mayo mai",
    "june junho junio juin",
    "july julho julio juillet",
    "august agosto aout",
    "september setembro septiembre septembre",
    "october outubro octubre octobre",
    "november novembro noviembre novembre",
    "december dezembro diciembre decembre",
)
#: A time of day after a date, whose last digit is its first group.
CLOCK = r"([0-9])(?:T|,? +(?:at +)?)[0-9]{1,2}[:h][0-9]{2}.*$"
#: For dates without a year: a leap year, so that 29 February exists.
_ANY_YEAR = 2000
_EXCEL_EPOCH = datetime.date(1899, 12, 30)


class NotADateError(InputError):
    """`row` is the position of the text among those given."""


def month_number(word: str) -> int | None:
    """From a month's name, or its first three letters or more."""
    word = plain(word)
    found = [
        n
        for n, names in enumerate(_MONTH_NAMES, 1)
        if any(x.startswith(word) for x in names.split())
    ]
    return found[0] if len(word) >= 3 and len(found) == 1 else None


def parse_dates(texts: Sequence[str], order: str | None) -> tuple[list[datetime.date], bool]:
    """The date of each text, and whether they are certain.

    They are not when day and month could be swapped, or the year is missing. That is allowed
    only if it leaves their order alone.
    """
    readings = {
        each: [read_date(text, each) for text in texts]
        for each in ([order] if order else ["dmy", "mdy"])
    }
    whole = [[d for d in dates if d] for dates in readings.values() if None not in dates]
    if not whole:
        best = min(readings.values(), key=lambda dates: dates.count(None))
        row = best.index(None)
        hint = (
            " Check it, or give the order of its parts with --date-order."
            if re.match(r"\d+\W\d+", texts[row])
            else ""
        )
        raise NotADateError(f"'{texts[row]}' is not a date like the others.{hint}", row=row)
    if _ranks(whole[0]) != _ranks(whole[-1]):
        row = next(i for i, pair in enumerate(zip(*whole, strict=True)) if pair[0] != pair[1])
        raise InputError(
            f"'{texts[row]}' could be day/month or month/day, and that changes the order of the "
            "occasions. Add --date-order dmy or --date-order mdy.",
            row=row,
        )
    dates = whole[0]
    if all(re.fullmatch(r"[^\W\d_]+[-/'][0-9]{2}", text) for text in texts):
        as_years = [datetime.date(2000 + date.day, date.month, 1) for date in dates]
        if _ranks(as_years) != _ranks(dates) and (max(as_years) - min(as_years)).days < 2000:
            raise InputError(
                f"'{texts[0]}' could be a month and a day, or a month and a year, and that changes "
                "the order of the occasions. Write the dates in full.",
                row=0,
            )
    yearless = [
        date.year == _ANY_YEAR and not re.search(r"00", text)
        for date, text in zip(dates, texts, strict=True)
    ]
    if any(yearless) and (max(dates) - min(dates)).days > 300:
        row = yearless.index(True)
        raise InputError(
            f"'{texts[row]}' has no year, so the order of the dates is unclear. Add it.", row=row
        )
    return dates, whole[0] == whole[-1] and not any(yearless)


def read_date(text: str, order: str = "dmy") -> datetime.date | None:
    """One date, ignoring any weekday and time. `order` settles what the spelling does not."""
    if len(text) > 60:
        return None
    if re.fullmatch(r"[2-6][0-9]{4}([.,][0-9]+)?", text):  # a spreadsheet's count of days
        return _EXCEL_EPOCH + datetime.timedelta(int(text[:5]))
    text = re.sub(CLOCK, r"\1", text)
    if match := re.fullmatch(r"([12][0-9]{3})([0-9]{2})([0-9]{2})", text):
        text = "-".join(match.groups())
    digits = re.findall(r"[0-9]+", text)
    months = [n for word in re.findall(r"[^\W\d_]+", text) if (n := month_number(word))]
    year_first = bool(digits) and (len(digits[0]) == 4 or order == "ymd")
    if months and len(digits) in (1, 2):
        parts = dict(zip("yd" if year_first and len(digits) == 2 else "dy", digits, strict=False))
        parts["m"] = str(months[-1])  # "mar" before it is Tuesday, in Spanish and French
    elif len(digits) == 3 or (len(digits) == 2 and "/" in text):
        parts = dict(zip("ymd" if year_first else order, digits, strict=False))
    else:
        return None
    year = int(parts.get("y", _ANY_YEAR))
    year += 0 if year > 99 else 1900 if year > 60 else 2000
    try:
        return datetime.date(year, int(parts["m"]), int(parts["d"])) if year > 1700 else None
    except (ValueError, KeyError, OverflowError):
        return None


def any_date(text: str, order: str | None = None) -> datetime.date | None:
    """The same, with the month first if that alone makes it a date."""
    return read_date(text, order or "dmy") or read_date(text, "mdy")


def day_numbers(dates: Iterable[datetime.date | None]) -> Floats:
    """Each date as a count of days. NaN where there is none."""
    return np.array([date.toordinal() if date else np.nan for date in dates], dtype=float)


def years_of(column: pd.Series, order: str | None) -> pd.Series:
    """The year of each date in a categorical column of text, in the same form."""
    place, days = pd.factorize(column.cat.categories.str.replace(CLOCK, r"\1", regex=True))
    dates = [any_date(text, order) for text in days]
    codes, years = pd.factorize(pd.Index([str(x.year) if x else "" for x in dates], dtype="str"))
    found = pd.Categorical.from_codes(codes[place][column.cat.codes], years)
    return pd.Series(found, index=column.index, name="year")


def _ranks(dates: list[datetime.date]) -> list[int]:
    order = {date: rank for rank, date in enumerate(sorted(set(dates)))}
    return [order[date] for date in dates]
