"""What the labels of a study's columns say: lists or occasions, and how far apart in time."""

import datetime
import re
import statistics
from collections.abc import Sequence
from itertools import pairwise

from recapture.errors import Notice
from recapture.readers.dates import month_number, read_date
from recapture.readers.vocabulary import plain, role

_ORDINALS = (
    "first 1st one i primeiro primeira primero primera primer premier premiere",
    "second 2nd two ii segundo segunda deuxieme seconde",
    "third 3rd three iii terceiro terceira tercero tercera tercer troisieme",
    "fourth 4th four iv quarto quarta cuarto cuarta quatrieme",
    "fifth 5th five v quinto quinta cinquieme",
    "sixth 6th six vi sexto sexta sixieme",
    "seventh 7th seven vii setimo setima septimo septima septieme",
    "eighth 8th eight viii oitavo oitava octavo octava huitieme",
    "ninth 9th nine ix nono nona noveno novena neuvieme",
    "tenth 10th ten x decimo decima dixieme",
)
_TIME_WORDS = (
    "monday tuesday wednesday thursday friday saturday sunday mon tue tues wed thu thur thurs fri "
    "sat sun lunes martes miercoles jueves viernes sabado domingo terca lundi mardi mercredi jeudi "
    "vendredi samedi dimanche morning afternoon evening dawn dusk am pm manha tarde manana matin "
    "soir spring summer autumn fall winter primavera verao verano outono otono inverno invierno "
    "printemps ete automne hiver early mid late before after initial final last "
    "mark marking marked recap recapture resight resighting"
)
_LIST_WORDS = "list source register registry lista fonte fuente registro liste registre"
_TIME_ROLES = ("occasion", "visit", "session", "pass", "date", "day", "month", "year")
#: A population is unlikely to stay closed for this long, or across a gap of this many days.
_LONG_STUDY, _LONG_GAP = 270, 90
#: A shorter gap is still a break if it is four weeks or more, and this many times the usual one.
_BREAK, _TIMES_USUAL = 28, 4


def words_of(name: str) -> list[str]:
    """The words of a name such as ``FirstNight`` or ``pass_2``, without case or accents."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    return [plain(word) for word in re.findall(r"\d+(?:st|nd|rd|th)\b|[^\W\d_]+|\d+", spaced)]


def ordinal(name: str) -> int | None:
    """The place that a name such as "second pass" or "III" gives itself."""
    words = set(words_of(name))
    places = [n for n, spellings in enumerate(_ORDINALS, start=1) if words & set(spellings.split())]
    return places[0] if len(places) == 1 else None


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


def gap_notices(labels: Sequence[str]) -> list[Notice]:
    """The warning for occasions whose dates lie too far apart for a population to stay closed."""
    readings = []
    for order in ("dmy", "mdy"):
        days = [day for label in labels if (day := _day(label, order))]
        if len(days) == len(labels) > 1 and days == sorted(days):
            readings.append(days)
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
        "--date-order. Unless the animals live long and stay put, take one season at a time."
    )
    return [Notice("open-population", message)]


def _day(label: str, order: str) -> datetime.date | None:
    """A label's date. A year such as "y1981", or a month such as "2024-05", is its first day."""
    if match := re.fullmatch(r"[^\W\d]{0,5} ?((?:19|20)\d\d)(?:-(0[1-9]|1[0-2]))?", label):
        return datetime.date(int(match[1]), int(match[2] or 1), 1)
    first = re.split(r", (?=\d+\W\d)| and ", label)[0]  # an occasion may have several dates
    return read_date(first, order)
