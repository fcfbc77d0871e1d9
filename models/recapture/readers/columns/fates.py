"""Which animals were not released."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from recapture.arrays import Bools, Ints
from recapture.display.numbers import quoted, some
from recapture.display.shell import typed
from recapture.errors import InputError
from recapture.readers.cells import values
from recapture.readers.cells.filters import Condition
from recapture.readers.cells.grid import each
from recapture.readers.cells.records import Records
from recapture.readers.columns import recoveries
from recapture.readers.columns.questions import as_numbers, question
from recapture.readers.words.vocabulary import plain, words_of

_DEATH = (
    "dead|died|death|deceased|killed|mortality|euthani[sz]ed|sacrificed|removed|collected|kept|"
    "doa|drowned|voucher|harvested|predated|mort[oae]?s?|morreu|muert[oa]s?|muri[oó]|"
    "sacrificad[oa]|d[eé]c[eé]d[eé]e?"
)
#: A cell that says so and no more, such as "found dead" or "died in trap".
_SAYS_DEAD = (
    rf"(?i)(found |trap[ _-]?|handling )?({_DEATH})([ _-](in|on|at|during|na|en)\b.{{0,20}})?\W*"
)
_MENTIONS_DEATH = r"(?i)\b(?:dead|died|killed|euthani[sz]ed|morreu|muri[oó])\b"
_DENIES_DEATH = r"(?i)\b(?:not|nearly|almost|half|released)\b"
_DEATH_WORDS = {
    "dead",
    "died",
    "death",
    "deaths",
    "mortality",
    "mort",
    "morts",
    "killed",
    "morto",
    "muerto",
}
_MEANINGS = {"removed": "died on capture or was kept", "released": "was let go"}
_ALIVE_WORDS = {"alive", "survived", "released", "vivo", "vivant"}


def losses(records: Records) -> Bools:
    """The rows of animals that were not released. A column that only may say so is asked about."""
    lost = np.zeros(len(records.frame), dtype=bool)
    for name in records.used_as("recovered"):  # what is left of its deaths was in the hand
        lost |= _says_dead(records.frame[name], name) | _mentions_death(records.frame[name])
    for name in records.unused:
        known = records.roles[name]
        _refuse_recoveries(records, name)
        if records.is_stated(name):
            if known in ("removed", "released"):
                records.use(known, name)
                lost |= _stated(records, name, known)
        elif records.options.lists:
            continue
        elif known == "removed" and (said := _yes_or_no(records.frame[name])) is not None:
            if (said == values.YES).any():
                records.use("removed", name)
                records.warn(
                    f"took '{name}' to mean that the animal was not released, on "
                    f"{records.lines(said == values.YES)}. If it was, add --ignore {typed(name)}. "
                    f"If it is one of several lists, add --lists.{_if_found_dead(records, name)}"
                )
                lost |= said == values.YES
        elif known != "id" and not records.options.is_for_model(name):
            _ask(records, name)
    return lost


def leave_out_recoveries(records: Records, where: Sequence[Condition]) -> None:
    """Take out the rows of a log that --column recovered=NAME marks. They show no occasion."""
    filtered = [condition.column for condition in where]
    for name in [x for x in records.frame if records.is_stated(x, "recovered")]:
        column = records.frame[name]
        records.use("recovered", name)
        if name in filtered:  # and --where says which rows they are
            continue
        rows = recoveries.found_dead(column, is_fate=True)
        if not (rows.any() and records.is_stated(name, "removed")):
            rows = rows | _is_dead(column) & ~recoveries.died_in_hand(column)
        if not (rows := rows if rows.any() else _is_dead(column)).any():
            raise InputError(
                f"no cell of '{name}' says yes, dead or found dead. Say which rows to leave out "
                f"with --where {typed(f'{name}!=VALUE')} too."
            )
        records.frame = records.trapped = records.frame[~rows]
        records.details.append(("Left out", f"{rows.sum()} dead recoveries, by '{name}'"))


def check_deaths(records: Records, animal: Ints, occasion: Ints) -> None:
    """Ask where the place of some rows among an animal's own suggests dead recoveries."""
    fates = records.used_as("removed", "released")
    for name in () if records.options.live else fates:
        column = records.frame[name]
        # Some studies do take back only marked animals, as for their loggers.
        is_taken = each(column, lambda t: t.str.contains("(?i)removed|collected|kept|sacrif"))
        if plain(name) not in ("removed", "released") or _yes_or_no(column) is None:
            recoveries.ask_of_late_deaths(records, name, _is_dead(column) & ~is_taken, animal)
    recoveries.ask_of_last_words(records, animal, occasion)


def _refuse_recoveries(records: Records, name: str) -> None:
    is_fate = records.is_stated(name, "removed") or records.is_stated(name, "released")
    is_explained = records.roles[name] == "id" or records.is_stated(name, "covariate")
    if records.options.live or records.options.lists or (is_explained and not is_fate):
        return
    if (found := recoveries.found_dead(records.frame[name], is_fate)).any():
        raise recoveries.refusal(records, name, found)


def _if_found_dead(records: Records, name: str) -> str:
    """The other thing that a death in a log may be."""
    if not recoveries.is_a_log(records) or records.options.live:
        return ""
    return (
        " If those animals were found dead between sessions, and not caught, add --column "
        f"{typed(f'recovered={name}')}."
    )


def names_deaths(records: Records, name: str) -> bool:
    """Whether a column's name says that it is about animals that died."""
    return records.roles[name] == "removed" or bool({plain(name), *words_of(name)} & _DEATH_WORDS)


def _yes_or_no(column: pd.Series) -> values.Marks | None:
    said = each(column, values.marks)
    return None if (said == values.OTHER).any() else said


def _says_dead(column: pd.Series, name: str) -> Bools:
    """A lone D counts only under a heading such as "fate"."""
    coded = bool(recoveries.FATE_WORDS & set(words_of(name)))
    return each(column, lambda t: t.str.fullmatch(_SAYS_DEAD) | (coded & t.isin(["D", "d"])))


def _mentions_death(column: pd.Series) -> Bools:
    return each(column, lambda t: t.str.contains(_MENTIONS_DEATH) & ~t.str.contains(_DENIES_DEATH))


def _is_dead(column: pd.Series) -> Bools:
    """By its words, or in a column of two codes by yes. Under a heading like "alive", by no."""
    dead = _says_dead(column, "fate") | _mentions_death(column)
    said = each(column, values.marks)
    if column[np.isin(said, (values.YES, values.NO))].str.lower().str[0].nunique() > 2:
        return np.asarray(dead)
    of_life = _ALIVE_WORDS & set(words_of(str(column.name)))
    return np.asarray(dead | (said == (values.NO if of_life else values.YES)))


def _stated(records: Records, name: str, role: str) -> Bools:
    column = records.frame[name]
    said = each(column, values.marks)
    dead = (
        _says_dead(column, "fate") | _mentions_death(column) | recoveries.found_dead(column, True)
    )
    if (counted := each(column, lambda t: t.str.fullmatch("[2-9]|[1-9][0-9]+"))).any():
        raise records.error(
            counted,
            f"'{name}' must say yes or no of a whole row. Give the animals that were not "
            "released a row of their own.",
        )
    lost = dead | (said == (values.YES if role == "removed" else values.NO))
    if not lost.any() and (said == values.OTHER).any() and not _is_dead(records.whole[name]).any():
        raise InputError(
            f"no cell of '{name}' says that an animal was not released. Write "
            f"{'yes' if role == 'removed' else 'no'} or dead there for those that were not."
        )
    if (worded := said == values.OTHER).any():
        gone, let_go = (some(quoted(column[worded & rows].unique()), 8) for rows in (lost, ~lost))
        message = f"in '{name}', took {gone} as not released, and {let_go} as released."
        if column[worded & ~lost].nunique() > 1:
            records.warn(f"{message} Write dead for any other that was not.")
        else:
            records.details.append(("Fates", message))
    return np.asarray(lost)


def _ask(records: Records, name: str) -> None:
    column, words = records.frame[name], {plain(name), *words_of(name)}
    role, suspect = "removed", _says_dead(column, name) | recoveries.found_dead(column)
    if names_deaths(records, name):
        numbers = as_numbers(records, name)
        suspect = suspect | (each(column, values.marks) == values.YES)
        suspect = suspect | (numbers is not None and np.nan_to_num(numbers) > 0)
    elif (words & _ALIVE_WORDS or records.roles[name] == "released") and not suspect.any():
        role, suspect = "released", each(column, values.marks) == values.NO
    if suspect.any():
        meanings = {role: f"whether the animal {_MEANINGS[role]}"}
        may_be_found = not (recoveries.died_in_hand(column)[suspect].all() or records.options.live)
        if may_be_found and plain(name) != "released" and recoveries.is_a_log(records):
            meanings["recovered"] = "a finding between sessions, and no capture"
        doubt = (
            f"'{name}' says '{column[suspect].iloc[0]}', and an animal that was not released "
            "cannot be caught again."
        )
        raise question(name, doubt, meanings, int(column.index[suspect][0]) - 1)
    if (noted := _mentions_death(column)).any():
        records.warn(
            f"'{name}' mentions a death on {records.lines(noted)}, but every animal was taken as "
            f"released. If those were not, add --column {typed(f'removed={name}')}."
            f"{_if_found_dead(records, name)}"
        )
