"""What labels say: of lists or of times, in what order, and how far apart."""

import datetime
import re
import statistics
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

from recapture.errors import Notice
from recapture.readers.words.dates import month_number, read_date
from recapture.readers.words.vocabulary import ordinal, plain, role, words_of

_TIME_WORDS = (
    "monday tuesday wednesday thursday friday saturday sunday mon tue tues wed thu thur thurs fri "
    "sat sun lunes martes miercoles jueves viernes sabado domingo terca lundi mardi mercredi jeudi "
    "vendredi samedi dimanche morning afternoon evening dawn dusk am pm manha tarde manana matin "
    "soir spring summer autumn fall winter primavera verao verano outono otono inverno invierno "
    "printemps ete automne hiver early mid late before after initial final last "
    "mark marking marked recap recapture resight resighting"
)
_STAGES = {
    **dict.fromkeys(("mark", "marking", "capture", "before", "initial"), 1),
    **dict.fromkeys(("recap", "recapture", "resight", "resighting", "after", "final"), 2),
}
_LIST_WORDS = "list source register registry lista fonte fuente registro liste registre"
_TIME_ROLES = ("occasion", "visit", "session", "pass", "date", "day", "month", "year")
#: A population is unlikely to stay closed for this long, or across a gap of this many days.
_LONG_STUDY, _LONG_GAP = 270, 90
#: A shorter gap is still a break if it is four weeks or more, and this many times the usual one.
_BREAK, _TIMES_USUAL = 28, 4
_YEAR = r"(?<![0-9])(?:19|20)[0-9]{2}(?![0-9])"
_SEASONS = (
    "winter inverno invierno hiver",
    "spring primavera printemps",
    "summer verao verano ete",
    "autumn fall outono otono automne",
)


def are_lists(names: Sequence[str]) -> bool | None:
    """True for lists, False for occasions in time, and None where the names could be either."""
    if all(set(words_of(name)) & set(_LIST_WORDS.split()) for name in names):
        return True
    if 2 * sum(map(_names_a_time, names)) > len(names):
        return False
    numbered_alike = len({re.sub(r"\d+", "", plain(name)) for name in names}) == 1
    return None if numbered_alike else True


def _names_a_time(name: str) -> bool:
    if _day(name, "dmy") or _day(name, "mdy") or ordinal(name) or re.fullmatch(r"[tT]\W?\d+", name):
        return True
    return any(
        word in _TIME_WORDS.split() or role(word) in _TIME_ROLES or month_number(word)
        for word in words_of(name)
    )


def place_in_series(name: str) -> int | None:
    """The 2 of "pass 2", "2nd run" or "second"."""
    numbers = re.findall(r"[0-9]{1,4}", name)
    return int(numbers[0]) if len(numbers) == 1 else ordinal(name)


def numbered_families(names: Sequence[str]) -> list[list[str]]:
    """The sets of names that differ only in their place in a series."""
    families = defaultdict(list)
    for name in names:
        if place_in_series(name) is not None:
            words = [x for x in words_of(name) if not x[:1].isdecimal()]
            numbered = len(words) < len(words_of(name))
            families[" ".join(x for x in words if numbered or not ordinal(x))].append(name)
    return [family for family in families.values() if len(family) > 1]


def natural_order(labels: list[str]) -> tuple[list[str], bool]:
    """Words or codes in the order that they suggest, or else as given, and whether it is sure."""
    places = [ordinal(label) or _STAGES.get(plain(label)) for label in labels]
    if None not in places and len(set(places)) == len(labels):
        return [label for _, label in sorted(zip(places, labels, strict=True))], True
    if not all(re.search("[0-9]", label) for label in labels):
        return labels, False

    def numbers(label: str) -> list[int]:
        return [int(x) for x in re.findall("[0-9]{1,9}", label)]

    # Codes such as 1A and 1P, or "2 am", sort by their letters too.
    coded = [re.fullmatch(r"([a-z]*?)[0-9]+([a-z]?|am|pm)", plain(label)) for label in labels]
    if all(coded) and len({match[1] for match in coded if match}) == 1:
        return sorted(labels, key=lambda label: (numbers(label), plain(label))), True
    stems = {re.match(r"[^0-9]*", label.casefold())[0] for label in labels}  # type: ignore[index]
    return (sorted(labels, key=numbers) if len(stems) == 1 else labels), False


def readings_of(labels: Sequence[str], order: str | None) -> list[list[datetime.date]]:
    """Each way in which the labels are dates that follow one another."""
    readings = []
    for each in (order,) if order else ("dmy", "mdy"):
        days = [day for label in labels if (day := _day(label, each))]
        if len(days) == len(labels) > 1 and days == sorted(days) and days not in readings:
            readings.append(days)
    return readings


def gap_notices(labels: Sequence[str]) -> list[Notice]:
    """The warning for occasions whose dates lie too far apart for a population to stay closed."""
    readings = readings_of(labels, None)
    if not readings:
        return []
    # Where day and month could be swapped, the shorter study gets the benefit of the doubt.
    days = min(readings, key=lambda days: days[-1] - days[0])
    gaps = [(later - earlier).days for earlier, later in pairwise(days)]
    longest = max(gaps)
    place = gaps.index(longest)
    usual = statistics.median(gaps[:place] + gaps[place + 1 :] or gaps)
    if longest >= max(_BREAK, _TIMES_USUAL * usual) or _LONG_GAP < longest < 365:
        found = f"there is a gap of {longest} days between {labels[place]} and {labels[place + 1]}"
    elif (days[-1] - days[0]).days > _LONG_STUDY:
        found = f"the occasions run from {labels[0]} to {labels[-1]}"
    else:
        return []
    message = (
        f"{found}, which is long for a population to stay closed. Check the dates and their "
        "--date-order. Unless the animals live long and stay put, take one season at a time, or "
        "use an open model."
    )
    return [Notice("open-population", message)]


def _day(label: str, order: str) -> datetime.date | None:
    """A label's date. A year such as "y1981", or a month such as "2024-05", is its first day."""
    if match := re.fullmatch(r"[^\W\d]{0,5} ?((?:19|20)\d\d)(?:-(0[1-9]|1[0-2]))?", label):
        return datetime.date(int(match[1]), int(match[2] or 1), 1)
    first = re.split(r", (?=\d+\W\d)| and ", label)[0]  # an occasion may have several dates
    return read_date(first, order)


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
