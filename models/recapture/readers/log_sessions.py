"""The occasions of a log in which a column names each row's session."""

import numpy as np
import pandas as pd

from recapture.arrays import Ints
from recapture.errors import InputError
from recapture.readers import values
from recapture.readers.grid import each
from recapture.readers.groups import typed_cells
from recapture.readers.occasions import Occasions
from recapture.readers.options import find_columns, names_in
from recapture.readers.order import natural_order, readings_of
from recapture.readers.records import Records


def session_columns(records: Records) -> list[str]:
    """Those that --session names. A year or a month comes from the dates, where there are any."""
    text = ",".join(names_in(records.options.session))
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
    cells = typed_cells(records, records.used.get("sessions", []))
    known = cells.groupby(occasions.of_row).first().reindex(range(len(occasions.labels)))
    return known.bfill().ffill()


def _sessions(records: Records, columns: list[str]) -> tuple[Ints, list[str]]:
    """The number of each row's session, and their labels, in the order of time."""
    ranks, names = [], []
    for name in columns:
        column = records.frame[name]
        if (blank := each(column, values.is_missing)).any():
            raise records.error(blank, f"this row has no '{name}', and so is in no session.")
        names.append(_in_order(records, name, column.unique().tolist()))
        ranks.append(column.cat.set_categories(names[-1]).cat.codes.to_numpy())
    found, session = np.unique(np.column_stack(ranks), axis=0, return_inverse=True)
    labels = ["/".join(x[i] for x, i in zip(names, row, strict=True)) for row in found]
    return session.ravel(), labels


def _in_order(records: Records, name: str, labels: list[str]) -> list[str]:
    ordered, certain = natural_order(labels)
    if not certain and "date" not in records.used:
        records.warn(
            f"took the sessions in '{name}' to come in the order {', '.join(ordered[:12])}. If "
            "they did not, number them."
        )
    return ordered


def _without_gaps(occasions: Occasions, session: Ints) -> Occasions:
    """Numbers that run on through the study may skip between sessions, when nothing was sampled."""
    of_occasion = pd.Series(session).groupby(occasions.of_row).first()
    of_occasion = of_occasion.reindex(range(len(occasions.labels)))
    between = (of_occasion.ffill() - of_occasion.bfill()).abs() > 0
    return occasions.without(between.to_numpy())


def _dates(records: Records, of_row: Ints, count: int) -> list[str]:
    """The first date of each occasion, where every one has a date."""
    if len(dated := records.used.get("date", [])) != 1:
        return []
    first = records.frame[dated[0]].astype(str).groupby(of_row).first()
    in_order = len(first) == count and readings_of(first.tolist(), records.options.date_order)
    return first.tolist() if in_order else []
