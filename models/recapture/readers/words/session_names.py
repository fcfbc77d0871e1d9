"""What the name of a session says of when it took place."""

import datetime
import re
from collections.abc import Sequence

from recapture.readers.words.dates import month_number
from recapture.readers.words.vocabulary import words_of

_YEAR = r"(?<![0-9])(?:19|20)[0-9]{2}(?![0-9])"
_SEASONS = (
    "winter inverno invierno hiver",
    "spring primavera printemps",
    "summer verao verano ete",
    "autumn fall outono otono automne",
)


def months_of(labels: Sequence[str], numbers_are_months: bool) -> list[datetime.date] | None:
    """The first day of each label's month or year, where every label has a different one.

    Labels are such as 201910, "Nov-19", "March 2020" or "2018-19".
    """
    days = [day for label in labels if (day := _month_of(label, numbers_are_months))]
    return days if len(set(days)) == len(labels) else None


def by_year(labels: Sequence[str]) -> list[str] | None:
    """Labels that each hold a year: by that, then by any season, then by their other numbers."""
    if not all(re.search(_YEAR, label) for label in labels):
        return None

    def place(label: str) -> tuple[int, list[int], list[int]]:
        words = set(words_of(label))
        season = [n for n, names in enumerate(_SEASONS) if words & set(names.split())]
        others = re.findall("[0-9]{1,9}", re.sub(_YEAR, "", label, count=1))
        return int(re.findall(_YEAR, label)[0]), season, [int(x) for x in others]

    return sorted(labels, key=place)


def _month_of(label: str, numbers_are_months: bool) -> datetime.date | None:
    if found := re.fullmatch(r"((?:19|20)[0-9]{2})(0[1-9]|1[0-2])", label):
        return datetime.date(int(found[1]), int(found[2]), 1)
    found = None if numbers_are_months else re.fullmatch(rf"({_YEAR})[-/–]([0-9]{{2,4}})", label)
    if found and int(found[2]) % 100 == (int(found[1]) + 1) % 100:
        return datetime.date(int(found[1]), 1, 1)
    words = words_of(label)
    years = [int(x) for x in words if re.fullmatch(_YEAR, x)]
    months = [month for word in words if (month := month_number(word))]
    short = [int(x) for x in words if x.isdecimal() and len(x) <= 2]
    if numbers_are_months and not months:
        months = [x for x in short if 1 <= x <= 12]
    elif re.fullmatch(r"[^\W\d_]+[-/' ][0-9]{2}", label):
        years = [short[0] + (1900 if short[0] > 69 else 2000)]
    if len(words) != 2 or len(years) != 1 or len(months) != 1:
        return None
    return datetime.date(years[0], months[0], 1)
