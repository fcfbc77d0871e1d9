"""A single register: a row for each individual, for each number of appearances, or for each one."""

import numpy as np

from recapture.captures import Captures
from recapture.captures.register import Register
from recapture.errors import InputError
from recapture.readers.cells.records import Records
from recapture.readers.columns import identity
from recapture.readers.columns.questions import (
    are_counts,
    as_numbers,
    question,
    stand_once,
    unexplained,
)
from recapture.readers.layouts.table_rows import count_column
from recapture.readers.words.vocabulary import TIMED


def read_register(records: Records) -> Captures:
    """Any other column is a covariate of the individuals."""
    records.options.refuse(["occasions"], "a register has no limit to how often one can appear")
    for name in records.columns(records.options.id):
        records.roles[records.column(name)] = "id"
    ids = records.having("id")
    records.use("id", *ids)
    times = records.only("times", "caught", "count", *(["freq"] if ids else []))
    if times is None and not ids:
        raise InputError(
            "a register needs a column of how often each individual appeared, or an id on each "
            "appearance. Name one with --column times=NAME or --id NAME."
        )
    if times is None:
        return _tallied(records, ids)
    records.use("times", times)
    sharing = [x for x in records.having("animals", "freq", "count") if x != times]
    if sharing:
        records.use("freq", sharing[0])
        left_open = (records.numbers(times) == 0) & np.isnan(records.numbers(sharing[0]))
        records.frame = records.frame[~left_open]  # the row for those never seen
    elif ids and (twice := records.frame.duplicated(ids).to_numpy()).any():
        raise records.error(twice, f"this '{ids[0]}' has a row already. Add up its appearances.")
    elif not ids:
        _ask_of_counts(records, times)
    appearances = count_column(records, times)
    counts = count_column(records, sharing[0]) if sharing else None
    records.use("covariates", *(others := records.unused))
    with records.located():
        return Register(appearances, counts, covariates=records.covariates(others))


def _tallied(records: Records, ids: list[str]) -> Register:
    """From a row for each appearance. An individual's covariates are those of its first."""
    if (blank := identity.lacks_id(records.frame[ids[0]])).any():
        raise records.error(blank, f"this appearance has no '{ids[0]}', so it cannot be counted.")
    individual = identity.animals(records, ids)
    others = [x for x in records.unused if records.roles[x] not in (*TIMED, "time", "trap")]
    records.use("covariates", *others)
    first = np.unique(individual, return_index=True)[1]
    return Register(np.bincount(individual), covariates=records.covariates(others, first))


def _ask_of_counts(records: Records, times: str) -> None:
    """Where each number stands once, or once in each group, a row is probably many individuals."""
    for name in unexplained(records):
        numbers = as_numbers(records, name)
        is_count = numbers is not None and are_counts(numbers) and np.nanmax(numbers) > 1
        if is_count and stand_once(records, [times], name):
            doubt = f"'{times}' does not repeat within any group, and '{name}' holds whole numbers."
            raise question(name, doubt, {"freq": "the number of individuals with each"})
