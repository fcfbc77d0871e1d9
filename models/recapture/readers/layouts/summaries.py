"""Layouts that say less than a table does: counts, capture frequencies and single draws."""

import numpy as np

from recapture.captures import Captures, Counts, Draws, Frequencies, Source
from recapture.errors import InputError
from recapture.readers.cells.records import Records
from recapture.readers.layouts.table_rows import check_totals, count_column, in_order, needed_column


def read_counts(records: Records) -> Captures:
    """A count of unmarked animals for each occasion."""
    labels = in_order(records, ("count", "caught", "animals"))
    counts = count_column(records, needed_column(records, "count", "caught", "animals"))
    with records.located():
        return Counts(counts).with_source(Source(occasion_labels=labels))


def read_frequencies(records: Records) -> Captures:
    """How many animals were caught once, twice and so on."""
    if records.options.occasions is None:
        raise InputError(
            "capture frequencies do not say how many occasions there were. Add --occasions. If "
            f"there was no limit, as in a register, {records.options.advice('layout', 'register')}."
        )
    if records.having("id") and not records.having("animals", "freq"):
        return _tallied(records, records.options.occasions)
    times, animals = (
        needed_column(records, "times"),
        needed_column(records, "animals", "freq", "count"),
    )
    unknown = (records.numbers(times) == 0) & np.isnan(records.numbers(animals))
    records.frame = records.frame[~unknown]  # the row for the animals never caught, left open
    check_totals(records, [animals])
    counts, times_caught = count_column(records, animals), count_column(records, times)
    with records.located():
        return Frequencies(counts, records.options.occasions, times_caught=times_caught)


def _tallied(records: Records, occasions: int) -> Frequencies:
    """From a row for each animal, with how often it was caught."""
    records.use("id", *records.having("id"))
    times = count_column(records, needed_column(records, "times", "caught", "count")).astype(
        np.int64
    )
    if (wrong := (times < 1) | (times > occasions)).any():
        raise records.error(
            wrong,
            f"no animal that was seen is caught {times[wrong][0]} times in {occasions} occasions.",
        )
    return Frequencies(np.bincount(times)[1:], occasions)


def read_draws(records: Records) -> Captures:
    """One row of totals, or a running log with a row a draw."""
    draws, distinct = (
        count_column(records, needed_column(records, part)) for part in ("draws", "distinct")
    )
    if (wrong := (np.diff(draws) != 1) | ~np.isin(np.diff(distinct), (0, 1))).any():
        raise records.error(
            int(wrong.argmax()) + 1,
            "this is not the next draw of the same study. Give one row, or choose one with "
            "--where.",
        )
    try:
        return Draws(int(draws[-1]), int(distinct[-1]))
    except InputError as error:
        raise records.error(len(draws) - 1, error.cause) from None
