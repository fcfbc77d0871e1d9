"""From dates and times to the days, weeks or other periods that are occasions."""

import datetime
import re

import numpy as np
import pandas as pd

from recapture.arrays import Floats
from recapture.errors import InputError
from recapture.readers.options import ReadOptions
from recapture.readers.words.dates import CLOCK

_NAMED = ("night", "day", "week", "month", "year")


def split_clock(texts: pd.Index) -> tuple[pd.Index, Floats]:
    """Each timestamp without its time of day, and that in hours. NaN where it has none."""
    dates = texts.str.replace(CLOCK, r"\1", regex=True)
    stamps = np.asarray(texts.str.fullmatch(r"[2-6][0-9]{4}[.,][0-9]+"))  # a spreadsheet's own form
    hours = np.full(len(texts), np.nan)
    if (timed := np.asarray(dates != texts)).any():
        hours[timed] = hours_of(
            texts[timed].str.replace(
                r"^.*?[0-9](?:T|,? +(?:at +)?)([0-9]{1,2}[:h])", r"\1", regex=True
            )
        )
    if stamps.any():
        hours[stamps] = 24 * ("0." + texts[stamps].str[6:]).astype(float)
        dates = dates.where(~stamps, texts.str[:5])
    return dates, hours


def hours_of(texts: pd.Index) -> Floats:
    """Times of day such as 22:10, 10:10 PM or 22h10, in hours. NaN for anything else."""
    codes, distinct = pd.factorize(
        texts.str.replace(r"^([0-9]+:[0-9]{2}):[0-9.]+", r"\1", regex=True)
    )
    parts = distinct.str.extract(r"(?i)^([0-9]{1,2})[:h]([0-9]{2}) *(?:([ap])\.?m)?")
    hour, minute, half = parts[0].astype(float), parts[1].astype(float), parts[2].str.lower()
    hour = hour.where(half.isna(), hour % 12 + 12 * (half == "p"))
    hours = (hour + minute / 60).where((hour <= 24) & (minute < 60))
    return np.asarray(hours.to_numpy(float)[codes])


def clock_hours(texts: pd.Index) -> Floats:
    """The same for a column that holds nothing but times, where 2330, 23.30 or 23 will do."""
    digits = texts.str.fullmatch("[0-9]{1,4}")
    if (digits & (texts.str.len() > 2)).any():  # a spreadsheet turns 0030 into 30
        texts = texts.where(~digits, texts.str.zfill(4))
    texts = texts.str.replace(r"^([0-9]{1,2})\.?([0-9]{2})$", r"\1:\2", regex=True)
    return hours_of(texts.str.replace(r"^([0-9]{1,2})$", r"\1:00", regex=True))


def day_start(options: ReadOptions) -> float:
    """The hour at which one day gives way to the next. A night starts at noon."""
    if options.day_starts is None:
        return 12.0 if str(options.period).lower() == "night" else 0.0
    text = str(options.day_starts).strip()
    hour = hours_of(pd.Index([f"{text}:00" if text.isdecimal() else text], dtype="str"))[0]
    if not 0 <= hour < 24:
        raise InputError(f"Write --day-starts as a time of day, such as 12:00, not '{text}'.")
    return float(hour)


def pool(days: list[datetime.date], period: str | None) -> list[tuple[int, str]]:
    """For each day, the number of its period and that period's label.

    Weeks start on Monday, and runs of days such as "3d" on the first of the days.
    """
    period = "day" if period is None else str(period).strip().lower()
    if period == "year":
        return [(day.year, str(day.year)) for day in days]
    if period == "month":
        return [(12 * day.year + day.month, day.isoformat()[:7]) for day in days]
    if period not in _NAMED and not re.fullmatch(r"[1-9][0-9]{0,3}d", period):
        raise InputError(
            f"There is no period '{period}'. Choose from: {', '.join(_NAMED)}, or a number of "
            "days such as 3d."
        )
    length = {"night": 1, "day": 1, "week": 7}.get(period) or int(period[:-1])
    first = min(days)
    if period == "week":
        first -= datetime.timedelta(first.weekday())
    numbers = [(day - first).days // length for day in days]
    return [(n, (first + datetime.timedelta(n * length)).isoformat()) for n in numbers]
