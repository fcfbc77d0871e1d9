"""An animal's covariates from a log: the first recorded value of each, and word of any change."""

from functools import partial

import numpy as np
import pandas as pd

from recapture.arrays import Ints
from recapture.display.numbers import quoted, some
from recapture.display.shell import typed
from recapture.readers.cells import values
from recapture.readers.cells.grid import in_use
from recapture.readers.cells.records import Records
from recapture.readers.columns.identity import restart_advice
from recapture.readers.columns.recoveries import FATE_WORDS
from recapture.readers.words.topics import subject
from recapture.readers.words.vocabulary import words_of

#: A column that differs for fewer of the recaptured animals is taken to have slips, not changes.
_SLIPS = 0.1


def animal_covariates(
    records: Records,
    names: list[str],
    animal: Ints,
    occasion: Ints,
    tag: str,
    levels: dict[str, list[str]],
) -> pd.DataFrame:
    """Each animal's first recorded value of each column."""
    columns, disagree = [pd.DataFrame(index=range(animal.max() + 1))], {}
    rows, recaptured = len(animal), np.count_nonzero(np.bincount(animal) > 1)
    for name in names:
        column = records.cells(name)
        codes, missing = column.cat.codes.to_numpy(), values.missing_rows(column)
        rank = (missing * (occasion.max() + 1) + occasion) * rows + np.arange(rows)
        earliest = np.full(animal.max() + 1, rank.max())
        np.minimum.at(earliest, animal, rank)
        first = earliest % rows
        if name in levels or name not in records.frame:
            known = levels.get(name) or sorted(in_use(column).cat.categories)
            columns.append(pd.DataFrame({name: column.iloc[first].cat.set_categories(known).array}))
        else:
            columns.append(records.covariates([name], first))
        differs = (codes != codes[first][animal]) & ~missing
        if not differs.any() or records.roles.get(name) == "recaptured":  # which is meant to change
            continue
        count, is_measured = len(np.unique(animal[differs])), subject(name) == "measure"
        if records.is_stated(name, "first"):
            records.used.setdefault("first", []).append(name)
            continue
        if is_measured or count >= _SLIPS * recaptured:
            records.used.setdefault("changing", []).append(name)
        if not is_measured:  # no two weighings agree, so that is no sign of a mistake
            disagree[name] = f"'{name}' for {count} (such as {records.frame[tag][differs].iloc[0]})"
    if firsts := records.used_as("changing", "first"):
        records.details.append(
            ("Measured", f"kept each animal's first value of {some(quoted(firsts))}")
        )
    if disagree:
        _warn_of_changes(records, disagree, tag)
    return pd.concat(columns, axis=1)


def _warn_of_changes(records: Records, disagree: dict[str, str], tag: str) -> None:
    """`disagree` says of each column how many animals have several values in it."""
    message = (
        f"some animals have different values at different captures: {some([*disagree.values()])}. "
        "The first was kept."
    )
    for name in filter(partial(_may_name_sites, records), disagree):
        advice = restart_advice(records, tag, name)
        message += f" If '{name}' names sites whose ids restart, {advice}."
    flag = typed(f"first={','.join(disagree)}")
    records.warn(f"{message} If an animal can indeed change so, confirm it with --column {flag}.")


def _may_name_sites(records: Records, name: str) -> bool:
    texts = in_use(records.cells(name)).cat.categories
    is_other = FATE_WORDS & set(words_of(name)) or (values.marks(texts) != values.OTHER).all()
    about = records.subject(name)
    return about == "place" or (
        about is None and not is_other and 2 * len(texts) < len(records.frame)
    )
