"""Which columns of a table with a row an animal are its occasions."""

import re
from collections import defaultdict

import numpy as np

from recapture.display.numbers import quoted, some
from recapture.errors import InputError
from recapture.readers.cells import values
from recapture.readers.cells.grid import each
from recapture.readers.cells.records import Records
from recapture.readers.cells.stray_rows import ROW_NAME
from recapture.readers.cells.values import NO, OTHER, YES
from recapture.readers.columns import doubts
from recapture.readers.columns.questions import unrecognised
from recapture.readers.files.live_dead import refuse_named_pairs
from recapture.readers.words.dates import any_date, read_date
from recapture.readers.words.label_order import are_lists
from recapture.readers.words.vocabulary import TIMED, plain

_NOT_OCCASIONS = (
    "freq",
    "count",
    "animals",
    "id",
    "total",
    "trait",
    "site",
    "species",
    "removed",
    "recaptured",
)


def has_occasion_columns(records: Records) -> bool:
    """Whether several columns are numbered alike and hold captures."""
    return bool(_families(marked_columns(records)))


def holds_histories(records: Records) -> bool:
    """Whether most rows have a capture in columns that are named like occasions."""
    marked = marked_columns(records)
    families = list(_families(marked).values())
    for names in families or [marked] * (len(marked) > 1 and are_lists(marked) is False):
        caught = [records.marks(name) == YES for name in names]
        if np.any(caught, axis=0).mean() > 0.5:
            return True
    return False


def has_capture_columns(records: Records) -> bool:
    """Whether several columns hold captures, whatever their names."""
    marked = marked_columns(records, 0.99)
    return sum(YES in records.marks(x) for x in marked) > 1


def occasion_columns(records: Records) -> tuple[list[str], str | None]:
    """The occasions, and a last column of frequencies that is named like them or not at all."""
    if named := records.columns(records.options.occasion_columns):
        return [records.column(name) for name in named], None
    doubts.check_upright(records)
    refuse_named_pairs(list(records.frame))
    marked = marked_columns(records)
    families = _families(marked)
    ask = "Name the occasions with --occasion-columns."
    if len(families) > 1:
        raise InputError(
            f"both {' and '.join(some(x, 2) for x in list(families.values())[:2])} could be "
            f"the occasions. {ask}"
        )
    if not families:  # lists, each with a name of its own
        marked = [name for name in marked if not records.options.is_for_model(name)]
        used = [name for name in marked if YES in records.marks(name)]
        if len(used) < 2:
            raise unrecognised(records)
        used = marked[marked.index(used[0]) : marked.index(used[-1]) + 1]  # and any with no catch
        if not are_lists(used):
            records.warn(
                f"took {some(quoted(used), 16)} as the occasions. If that is wrong, use "
                "--occasion-columns."
            )
            return used, None
        if empty := [x for x in marked if x not in used and NO in records.marks(x)]:
            records.warn(
                f"no one is on {some(quoted(empty))}, so the lists are {some(quoted(used), 16)}. "
                "They are numbered in that order, so in --interactions their names are safer."
            )
        if worded := _in_words_among_digits(records, used):
            records.warn(
                f"{some(quoted(worded))} {'is' if len(worded) == 1 else 'are'} marked in words, "
                "and the other lists in digits. A column that says something else of the "
                "individuals is no list: if so, name the lists with --occasion-columns."
            )
        return used, None

    (stem,) = families
    used = _families([x for x in records.frame if _may_be_an_occasion(records, x)])[stem]
    if not records.headed:  # labels or row numbers may come before the matrix
        used = used[used.index(marked[0]) :]
    strays = [x for x in marked if x not in used and YES in records.marks(x)]
    if numbered := [name for name in strays if re.search(r"\d", name)]:
        raise InputError(
            f"'{numbered[0]}' holds captures, but is not named like '{used[0]}'. {ask}"
        )
    if strays:
        records.warn(
            f"took {some(quoted(strays))} as a covariate, not an occasion. If that is wrong, "
            "use --occasion-columns."
        )
    if records.having("freq", "count", "animals") or not _ends_in_frequencies(records, used):
        return _in_sequence(used), None
    return _in_sequence(used[:-1]), used[-1]


def marked_columns(records: Records, share: float = 0.5) -> list[str]:
    """The columns in which most cells are captures or blanks."""
    return [
        name
        for name, column in records.frame.items()
        if _may_be_an_occasion(records, name)
        and (each(column[:5000], values.marks) != OTHER).mean() > share
    ]


def _may_be_an_occasion(records: Records, name: str) -> bool:
    # Lists lose no one on capture, and one of them is often of deaths.
    role = (
        None if records.options.lists and records.roles[name] == "removed" else records.roles[name]
    )
    if role in _NOT_OCCASIONS or name == ROW_NAME or records.is_stated(name):
        return False
    texts = values.distinct(records.frame[name][:5000]).str.lower()
    if records.roles[name] in TIMED and (values.marks(texts) == OTHER).any():
        return False
    # F could be "false", but beside M it is a sex. Without a header, so are any other words.
    if "m" in texts and texts.isin(["m", "f", "u"]).all():
        return False
    worded = texts.str.contains(r"^[^\W\d_]") & ((values.marks(texts) == OTHER) | (texts == "f"))
    return records.headed or not (len(texts) and worded.all())


def _in_words_among_digits(records: Records, names: list[str]) -> list[str]:
    """Such as a column of yes and no beside several of 1 and 0."""

    def has_digits(name: str) -> bool:
        return bool(each(records.frame[name], lambda texts: texts.str.match(r"\d")).any())

    worded = [name for name in names if not has_digits(name)]
    worded = [name for name in worded if YES in records.marks(name)]
    return worded if len(worded) < len(names) - 1 and any(map(has_digits, names)) else []


def _families(names: list[str]) -> dict[str, list[str]]:
    """Columns named alike but for a number, or all named by dates, under what they share."""
    families = defaultdict(list)
    for name in names:
        dated = not name.isdecimal() and any_date(name)
        if dated or re.search(r"\d", name):
            stem = "date" if dated else re.sub(r"\d+(st|nd|rd|th)?", "", plain(name))
            families[stem].append(name)
    return {stem: family for stem, family in families.items() if len(family) > 1}


def _in_sequence(names: list[str]) -> list[str]:
    """Columns sorted as text come 1, 10, 2. One number in each name gives the true order."""
    found = [re.findall(r"\d+", name) for name in names]
    if all(len(x) == 1 and len(x[0]) < 5 for x in found) and not read_date(names[0]):
        numbers = [int(x[0]) for x in found]
        if not doubts.wraps_month(numbers):
            return [name for _, name in sorted(zip(numbers, names, strict=True))]
    return names


def _ends_in_frequencies(records: Records, used: list[str]) -> bool:
    """Rcapture's form: each history once, then how many animals have it."""
    if records.options.occasions is not None:
        return records.options.occasions == len(used) - 1
    said = records.marks(used[-1])
    each_once = not records.frame[used[:-1]].duplicated().any()
    counts = each(records.frame[used[-1]], lambda t: t.str.fullmatch(r"-?[0-9][0-9.,]*")).all()
    if counts and each_once and (said == OTHER).sum() > 1:
        return True
    if counts and len(used) > 2 and (OTHER in said or ((said == YES).all() and not records.headed)):
        raise InputError(
            "the last column could be frequencies, or an "
            f"occasion{' with a wrong entry' * (OTHER in said)}. "
            f"Add --occasions {len(used) - 1} if it is frequencies, or --occasions "
            f"{len(used)} if not."
        )
    return False
