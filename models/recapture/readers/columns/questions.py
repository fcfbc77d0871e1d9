"""Columns that nothing explains, and that could change N. The user is asked, never guessed for."""

from collections.abc import Sequence

import numpy as np

from recapture.arrays import Bools, Floats, Ints
from recapture.display.numbers import quoted, some
from recapture.display.shell import typed
from recapture.errors import InputError
from recapture.readers.cells import values
from recapture.readers.cells.grid import each, in_use
from recapture.readers.cells.header import likeliest_header
from recapture.readers.cells.records import Records
from recapture.readers.columns.proposals import proposal
from recapture.readers.words.label_order import numbered_families
from recapture.readers.words.vocabulary import TIMED

#: Roles that say where, when or what, and never how many.
_LABELS = ("id", "trait", "species", "occasion", "visit", "session", "date", "day", "month", "year")
_NEEDS = (
    "It needs ch, or a 0/1 column an occasion, or caught and recaptured, or an id and an occasion "
    "(see --id and --occasion). Say what a column is with --column ROLE=NAME."
)
_LATIN_NAME = r"[A-Z][a-z]{2,} [a-z]{3,}(us|a|um|is|i|ae|es|er|ans|ens|or)"


def question(name: str, doubt: str, meanings: dict[str, str], row: int | None = None) -> InputError:
    """The error that asks what a column is. `meanings` are the roles that it may have, in words."""
    offers = [
        f"if it is {what}, add --column {typed(f'{role}={name}')}"
        for role, what in meanings.items()
    ]
    text = "; ".join(offers)
    return InputError(
        f"{doubt} I{text[1:]}. If not, add --ignore {typed(name)}, or keep it with --column "
        f"{typed(f'covariate={name}')}.",
        row=row,
    )


def unexplained(records: Records) -> list[str]:
    """The unused columns that neither their name, the user nor the model accounts for."""
    filtered = [condition.column for condition in records.filters]
    return [
        name
        for name in records.unused
        if records.roles[name] not in _LABELS
        and records.subject(name) is None
        and not (records.is_stated(name) or records.options.is_for_model(name))
        and (name not in filtered or records.frame[name].nunique() > 1)
    ]


def as_numbers(records: Records, name: str, whole: bool = False) -> Floats | None:
    """A column that holds numbers and nothing else, with NaN where it is blank.

    Codes such as 007 are no numbers. With `whole`, the rows that --where left out count too.
    """
    column, implied = records.cells(name, whole), records.decimal[0] or "point"
    texts = in_use(column).cat.categories
    if not texts[:50].str.match(r"[-+.,]?[0-9]").any() or texts.str.match("0[0-9]").any():
        return None
    found = values.numbers(column, implied, records.decimal[1] or implied)
    return found if (np.isfinite(found) | values.missing_rows(column)).all() else None


def are_counts(numbers: Floats) -> bool:
    """Whether numbers could be of animals."""
    known = numbers[np.isfinite(numbers)]
    return bool((known == known.round()).all() and (known >= 0).all() and known.any())


def marks_idle(numbers: Floats, caught: Floats | Bools) -> bool:
    """Whether numbers are zero on some occasions, all of them without a catch, as effort is."""
    return bool((numbers == 0).any() and (numbers[caught > 0] > 0).all())


def ask_of_counts_beside_histories(
    records: Records, history: list[str], captures: Ints | Floats
) -> None:
    """Where no history repeats, a column of whole numbers probably counts the animals with each."""
    frame, counting = records.frame, []
    if len(frame) < 2:
        return
    for name in unexplained(records):
        numbers = None if records.roles[name] in ("trap", "time") else as_numbers(records, name)
        # A negative frequency is MARK's way to say that the animals were not released.
        if numbers is not None and are_counts(sizes := np.abs(numbers)) and np.nanmax(sizes) > 1:
            steps = np.diff(sizes)
            numbers_the_rows = len(frame) > 3 and (steps == 1).all()
            if not (numbers_the_rows or np.array_equal(sizes, captures)):
                counting.append(name)
    for name in counting:
        if stand_once(records, history, name):
            asked = question(
                name,
                f"no history is repeated, and '{name}' holds whole numbers.",
                {"freq": "the number of animals with each history"},
            )
            several = typed(f"freq={','.join(counting)}")
            more = f" For a count of each of several groups, add --column {several}."
            raise InputError(asked.cause + more * (len(counting) > 1))


def stand_once(records: Records, history: list[str], name: str) -> bool:
    """Whether each history stands once, or once in each group, as single animals seldom would."""
    frame, rows = records.frame, len(records.frame)
    pattern = frame.groupby(history, observed=True).ngroup()
    if records.used.get("id"):  # a row is then an animal, unless the rows run through the histories
        occasions = len(history) if len(history) > 1 else len(frame[history[0]].iloc[0])
        return bool(pattern.is_unique and rows >= max(6, 2 ** min(occasions, 60) / 2))
    if pattern.is_unique:
        return True
    groups = [x for x in records.unused if x != name and 1 < frame[x].nunique() <= rows / 2]
    if frame[[*history, *groups]].duplicated().any():
        return False
    columns = [pattern, *(frame[x] for x in groups)]
    alike = np.prod([(column.value_counts(normalize=True) ** 2).sum() for column in columns])
    return bool(alike * rows * (rows - 1) / 2 >= 1)  # the repeats that chance would have made


def ask_of_numbers_in_a_table(records: Records, known: Sequence[Floats], removal: bool) -> None:
    """A further column of numbers may be the effort, or the animals that were not released.

    `known` are the catch, and then whatever else follows from the columns in use.
    """
    caught, rows = known[0], len(records.frame)
    for name in unexplained(records):
        numbers = as_numbers(records, name)
        if numbers is None or not np.nan_to_num(numbers).any():
            continue
        filled = np.nan_to_num(numbers)
        if any(np.array_equal(filled, x) for x in (*known, np.arange(1, rows + 1))):
            continue
        meanings = {}
        varies = len(set(filled)) > 1
        if not removal and are_counts(numbers) and (varies or (filled <= caught).all()):
            meanings["released"] = "the animals released with a mark"
            meanings["removed"] = "those that died or were kept"
        # Effort changes N in a removal study. Elsewhere it does so only where it is zero.
        if varies and (filled >= 0).all() and (removal or meanings or marks_idle(numbers, caught)):
            meanings["effort"] = "the effort"
        if meanings:
            doubt = f"'{name}' holds numbers that could change N, and is not a known column."
            raise question(name, doubt, meanings)


def warn_of_species(records: Records) -> None:
    """Several species in one study, whether the header says so or the cells do."""
    for name in records.frame:
        texts = in_use(records.frame[name]).cat.categories
        named = records.subject(name) == "species" and name not in records.used_as("occasions")
        if not named and not (len(texts) < 200 and texts.str.fullmatch(_LATIN_NAME).mean() > 0.6):
            continue
        species = texts[~values.is_missing(texts)]
        if species.str.casefold().nunique() > 1 and not records.is_grouping(name):
            records.warn(
                f"'{name}' has {len(species)} values ({some(quoted(species), 3)}), which were "
                f"pooled. Choose one with --where {typed(f'{name}={species[0]}')}."
            )
            return


def several_studies(records: Records, what: str) -> InputError:
    """The error for a file with a study in each row, naming the columns that tell them apart."""
    frame = records.frame
    labels: list[str] = []
    for name in records.unused:
        if frame[name].nunique() > 1 and (not labels or frame[labels].duplicated().any()):
            labels.append(name)
    if not labels or frame[labels].duplicated().any():
        remedy = "Add a column that names each, and give it to --group or to --where."
    else:
        example = " ".join(f"--where {typed(f'{x}={frame[x].iloc[0]}')}" for x in labels)
        by = typed(",".join(labels))
        remedy = f"Fit them together with --group {by}, or choose one, as with {example}."
    return InputError(f"it holds {len(frame)} {what}, a row each. {remedy}")


def unrecognised(records: Records, proposed: str = "") -> InputError:
    """The error for columns that make no layout, with any `proposed` remedy or the nearest."""
    frame, ids = records.frame, records.having("id")
    numbers = [int(name) for name in records.whole if name.isdecimal()]
    if not records.headed or (
        2 * len(numbers) > len(records.whole.columns) and (np.diff(numbers) != 1).any()
    ):
        # What stands in the header's place is a row of data.
        names = [x for x in likeliest_header(records.grid, "").names if x]
        found = f"the columns {some(names, 12)}" if names else "its cells, and it has no header"
        return InputError(f"its layout is not recognised from {found}. {_NEEDS}")
    if proposed := proposed or proposal(records):
        return InputError(f"its header does not say what its columns are. {proposed}")
    timed = records.having(*TIMED)
    how_often = [
        x for x in records.having("caught", "times", "count") if as_numbers(records, x) is not None
    ]
    series = [
        x
        for x in numbered_families(list(frame))
        if all(as_numbers(records, y) is not None for y in x)
    ]
    if timed and not ids:
        remedy = (
            f"'{timed[0]}' can be the occasion. If each row is a capture, name the animal's column "
            "with --id. If it is an occasion, name its counts with --column caught=NAME and "
            f"--column recaptured=NAME.{flag_hint(records)}"
        )
    elif ids and how_often and frame[ids[0]].is_unique:
        remedy = (
            "It seems to have a row for each individual, with how often it was seen in "
            f"'{how_often[0]}'. If that was out of a fixed number of occasions, add --layout "
            "frequencies and --occasions. If there was no limit, as in a register, add --layout "
            "register."
        )
    elif series:
        remedy = (
            f"If each row is a site, and {some(quoted(series[0]), 3)} are the catches of its "
            "passes, add --layout removal. If they are repeated counts, add --layout counts."
        )
    else:
        remedy = _NEEDS
    return InputError(
        f"its layout is not recognised from the columns {some(list(records.whole), 12)}. {remedy}"
    )


def flag_hint(records: Records) -> str:
    """How to read a row for each animal, where the column of yes and no has some other name."""
    for name, column in records.frame.items():
        said = each(column, values.recapture_marks)
        if values.YES in said and values.NO in said and values.OTHER not in said:
            flag = typed(f"recaptured={name}")
            return (
                f" If it is one animal, and '{name}' says if it bore a mark, add --column {flag}."
            )
    return ""
