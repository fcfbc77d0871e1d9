"""The occasions of a log in which a column names each row's session."""

import re
from contextlib import suppress

import numpy as np
import pandas as pd

from recapture.arrays import Ints
from recapture.captures.sites import names_of
from recapture.display.numbers import quoted, some
from recapture.errors import InputError
from recapture.readers.cells import values
from recapture.readers.cells.grid import each
from recapture.readers.cells.records import Records
from recapture.readers.columns.group_columns import typed_cells
from recapture.readers.columns.session_advice import by_year_too, come_again_each_year
from recapture.readers.options import find_columns, names_in
from recapture.readers.time.occasions import Occasions
from recapture.readers.words.dates import month_number, parse_dates
from recapture.readers.words.label_order import by_year, months_of, natural_order, readings_of
from recapture.readers.words.vocabulary import role


def session_columns(records: Records) -> list[str]:
    """Those that --session names. A year or a month comes from the dates, where there are any."""
    text = records.options.session_text
    columns = find_columns(text, list(records.frame))
    has_dates = records.options.date or records.having("date")
    has_dates = has_dates or (records.having("month") and records.having("day"))
    if len(columns) < len(names_in(text)) or (has_dates and text.lower() in ("year", "month")):
        return []
    return columns


def sessions_alone(records: Records, columns: list[str]) -> Occasions:
    """Each session as one occasion, in a log with nothing finer."""
    session, labels = _sessions(records, columns)
    return Occasions(session, labels, np.zeros(len(session), dtype=bool))


def within_sessions(records: Records, columns: list[str], occasions: Occasions) -> Occasions:
    """The occasions, with those that are numbered afresh in each session kept apart."""
    session, labels = _sessions(records, columns)
    if pd.Series(session).groupby(occasions.of_row).nunique().max() == 1:
        return _without_gaps(occasions, session)
    if "occasion" not in records.used and readings_of(occasions.labels, records.options.date_order):
        shared = pd.Series(session).groupby(occasions.of_row).nunique().idxmax()
        raise InputError(
            f"{occasions.labels[shared]} is in more than one '{','.join(columns)}', so those are "
            "not sessions in time. For places or kinds of animal, use --group."
        )
    # A numbered night without a row was still sampled, if a later one of its session has one.
    lengths = pd.Series(occasions.of_row).groupby(session).max().to_numpy() + 1
    of_row = (np.cumsum(lengths) - lengths)[session] + occasions.of_row
    shown = [f"{name}/{j + 1}" for name, k in zip(labels, lengths, strict=True) for j in range(k)]
    return Occasions(of_row, _dates(records, of_row, len(shown)) or shown, occasions.removal)


def session_values(records: Records, occasions: Occasions) -> pd.DataFrame:
    """The session columns, with a row an occasion."""
    cells = typed_cells(records, records.used_as("sessions"))
    known = cells.groupby(occasions.of_row).first().reindex(range(len(occasions.labels)))
    return known.bfill().ffill()


def _sessions(records: Records, columns: list[str]) -> tuple[Ints, list[str]]:
    """The number of each row's session, and their labels, in the order of time."""
    for name in columns:
        if (blank := values.missing_rows(records.frame[name])).any():
            raise records.error(blank, f"this row has no '{name}', and so is in no session.")
        numbers = each(records.frame[name], lambda texts: texts.str.fullmatch(r"[0-9]+(\.0)?"))
        if role(name) == "month" and 0.5 < numbers.mean() < 1:
            odd = records.frame[name][~numbers].iloc[0]
            raise records.error(~numbers, f"'{odd}' in '{name}' is no month like the others.")
    if come_again_each_year(records, columns):
        raise InputError(
            f"each '{','.join(columns)}' comes again year after year, and so is no one session. To "
            f"keep the years apart, {by_year_too(records, columns)}."
        )
    cells = records.frame[columns].apply(lambda column: column.str.removesuffix(".0"))
    names = np.array(names_of(cells, columns), dtype=object)
    labels = _by_dates(records, names) or _in_order(records, columns, names)
    return pd.Index(labels).get_indexer(names), labels


def _by_dates(records: Records, names: pd.Series) -> list[str] | None:
    """By the first date of each, where a column of dates stands beside the occasions."""
    if len(dated := records.used_as("date")) != 1:
        return None
    first = records.frame[dated[0]].astype(str).groupby(names, sort=False).first()
    with suppress(InputError):
        days = parse_dates(first.tolist(), records.options.date_order)[0]
        return [name for _, name in sorted(zip(days, first.index, strict=True))]
    return None


def _in_order(records: Records, columns: list[str], names: pd.Series) -> list[str]:
    """By what the labels say. Where that is in doubt, the user is told what was taken."""
    labels, column = list(pd.unique(names)), ",".join(columns)
    has_months = any(role(name) == "month" for name in columns)
    if days := months_of(labels, has_months):
        return [label for _, label in sorted(zip(days, labels, strict=True))]
    ordered, certain = natural_order(labels)
    if all(months := [month_number(label) for label in labels]):
        ordered, has_months = [x for _, x in sorted(zip(months, labels, strict=True))], True
    elif not certain and (yearly := by_year(labels)):
        ordered, certain = yearly, not any(re.search(r"[^\W\d_]", x) for x in labels)
    in_runs = (names[1:] != names[:-1]).sum() == len(labels) - 1
    as_written = not in_runs or ordered in (labels, labels[::-1])
    if has_months and not (as_written and len(columns) == 1 and _within_a_year(ordered)):
        raise InputError(
            f"the months in '{column}' may run into another year, which changes their order. Add "
            "a column for the year, and use --session year,month."
        )
    if not (has_months or (certain and as_written)):
        records.warn(
            f"took the sessions in '{column}' to come in the order {some(quoted(ordered), 12)}. If "
            "they did not, number them."
        )
    return ordered


def _within_a_year(months: list[str]) -> bool:
    """Whether no gap between these months is longer than the one round the year's end."""
    numbers = [month_number(x) or (int(x) if x.isdecimal() else 0) for x in months]
    return bool(max(np.diff(numbers), default=0) <= 12 - numbers[-1] + numbers[0])


def _without_gaps(occasions: Occasions, session: Ints) -> Occasions:
    """Numbers that run on through the study may skip between sessions, when nothing was sampled."""
    of_occasion = pd.Series(session).groupby(occasions.of_row).first()
    of_occasion = of_occasion.reindex(range(len(occasions.labels)))
    between = (of_occasion.ffill() - of_occasion.bfill()).abs() > 0
    return occasions.without(between.to_numpy())


def _dates(records: Records, of_row: Ints, count: int) -> list[str]:
    """The first date of each occasion, where every one has a date."""
    if len(dated := records.used_as("date")) != 1:
        return []
    first = records.frame[dated[0]].astype(str).groupby(of_row).first()
    in_order = len(first) == count and readings_of(first.tolist(), records.options.date_order)
    return first.tolist() if in_order else []
