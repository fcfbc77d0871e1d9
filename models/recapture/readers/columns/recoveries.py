"""Animals that were found dead between sessions. They were not caught alive."""

import re

import numpy as np
import pandas as pd

from recapture.arrays import Bools, Ints
from recapture.display.shell import typed
from recapture.errors import InputError
from recapture.readers.cells import values
from recapture.readers.cells.grid import each
from recapture.readers.cells.records import Records
from recapture.readers.columns.questions import unexplained
from recapture.readers.words.vocabulary import plain, words_of

FATE_WORDS = {"fate", "status", "condition", "disposition", "outcome", "destino", "estado", "etat"}
_RECORD_WORDS = {"circumstance", "circumstances", "cause", "event", "encounter", "record", "type"}
_FOUND = (
    r"(?:found|recovered|reported|picked up)[ _-]?(?:\w+ )?dead|dead[ _-]?recover(?:y|ed)|"
    r"dead on (?:the )?road|road[ _-]?kill(?:ed)?|killed by|hunter[ _-]kill(?:ed)?|"
    r"(?:ring|band)[ _-]recovery|"
    r"(?:encontrad|hallad|achad)[oa] (?:mort|muert)[oa]|(?:re)?trouv[eé]e? morte?"
)
#: These say so only under a heading such as "fate". A site can be hunted, and a patient recovered.
_TERMS = r"shot|hunted|carcass|recovered|recovery|(?:hit|taken) by (?:an? )?\w+"
#: Words for a death or a removal that came with the capture.
_IN_HAND = (
    r"(?i)\b(?:trap|net|pitfall|hand|handling|bag|capture|euthani[sz]ed|sacrific\w+|removed|"
    r"collected|kept|voucher|armadilha|trampa|pi[eè]ge|rede?|filet)s?\b|trap[ _-]?(?:de|mort)"
)
#: Deaths are taken for recoveries where this seldom none would fall on a first capture.
_CHANCE = 0.001
_MOST_CODES = 30


def died_in_hand(column: pd.Series) -> Bools:
    """The cells that put a death at the capture, such as "found dead in trap"."""
    return each(column, lambda t: t.str.contains(_IN_HAND) & ~t.str.contains("(?i)fishing"))


def found_dead(column: pd.Series, is_fate: bool = False) -> Bools:
    """The cells that start by saying so. In a column that `is_fate`, any part of a note may."""
    name = str(column.name)
    is_named = re.fullmatch(f"{_FOUND}|recovered|recovery", plain(name))
    if is_named and (said := each(column, values.marks) == values.YES).any():
        return np.asarray(said)
    pattern = rf"\b(?:{_FOUND})\b" if is_fate else rf"^\W*(?:{_FOUND})\b"
    if is_fate or (FATE_WORDS | _RECORD_WORDS) & set(words_of(name)):
        pattern += rf"|^(?:{_TERMS})\W*$"
    found = each(column, lambda texts: texts.str.contains(f"(?i){pattern}"))
    return np.asarray(found & ~died_in_hand(column) if found.any() else found)


def is_a_log(records: Records) -> bool:
    """Whether each row is one record of a known animal, which can then be left out."""
    return "id" in records.used and not {"ch", "occasions"} & set(records.used)


def refusal(records: Records, name: str, rows: Bools, doubt: str | None = None) -> InputError:
    """The error for dead recoveries in these rows, with the ways to go on."""
    doubt = doubt or (
        f"'{name}' says '{records.frame[name][rows].iloc[0]}', on {rows.sum()} row(s) in all."
    )
    if is_a_log(records):
        remedy = f"To leave those rows out, add --column {typed(f'recovered={name}')}."
    else:
        remedy = (
            "Write 0 in the histories for any such finding. Once each 1 is a live capture, use "
            f"--ignore {typed(name)}."
        )
    in_hand = "--live" if records.is_stated(name) else f"--column {typed(f'removed={name}')} --live"
    is_plain = re.search("(?i)dead|kill|mort|muert", f"{name} {records.frame[name][rows].iloc[0]}")
    other = f" If it says nothing of death, add --column {typed(f'covariate={name}')}."
    other = "" if is_plain or records.is_stated(name) else other
    return records.error(
        rows,
        f"{doubt} These seem to be dead recoveries, which no model here takes: an animal found "
        f"dead between sessions was not caught alive. {remedy} If instead each was caught alive, "
        f"and died in the trap or the hand, add {in_hand}.{other}",
    )


def ask_of_late_deaths(records: Records, name: str, dead: Bools, animal: Ints) -> None:
    """A trap kills new animals as well as marked ones. Only marked ones are reported dead."""
    repeats = pd.Series(animal).duplicated(keep=False).to_numpy()
    first_captures = (animal.max() + 1) / len(animal)
    if repeats[dead].all() and (1 - first_captures) ** dead.sum() < _CHANCE:
        doubt = f"'{name}' has {dead.sum()} deaths, and none is at an animal's first capture."
        raise refusal(records, name, dead, doubt)


def ask_of_last_words(records: Records, animal: Ints, occasion: Ints) -> None:
    """A code that always ends an animal's record, and never starts one, may stand for its death."""
    if records.options.live:
        return
    names = [x for x in unexplained(records) if records.frame[x].nunique() <= _MOST_CODES]
    if not names:
        return
    by_animal = pd.Series(occasion).groupby(animal)
    is_first, is_last = (occasion == by_animal.transform(x).to_numpy() for x in ("min", "max"))
    telling = ~is_first & (occasion < occasion.max())  # a record that could have had a sequel
    for name in names:
        column = records.frame[name]
        for text in column[telling & is_last].unique():
            rows = (column == text).to_numpy()
            ends_all = (is_last & ~is_first)[rows].all() and re.search(r"[^\W\d]", text)
            chance = is_last[telling].mean() ** (rows & telling).sum()
            if ends_all and chance * _MOST_CODES * len(names) < _CHANCE:
                raise records.error(
                    rows,
                    f"no animal is seen again after '{text}' in '{name}', which is on "
                    f"{rows.sum()} rows and never a first capture. If those are dead recoveries, "
                    f"which no model here takes, leave them out with --where "
                    f"{typed(f'{name}!={text}')} --column {typed(f'recovered={name}')}. If they "
                    "were caught alive, add --live.",
                )
