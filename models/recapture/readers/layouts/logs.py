"""What the layouts with a row a capture share: the occasions sampled, and their covariates."""

import re

import numpy as np
import pandas as pd

from recapture.arrays import Bools
from recapture.display.numbers import quoted, some
from recapture.display.shell import typed
from recapture.errors import InputError
from recapture.readers.cells import values
from recapture.readers.cells.records import Records
from recapture.readers.columns.identity import lacks_id
from recapture.readers.columns.questions import as_numbers, marks_idle, question, unexplained
from recapture.readers.columns.session_advice import by_year_too, come_again_each_year
from recapture.readers.time.log_sessions import (
    session_columns,
    session_values,
    sessions_alone,
    within_sessions,
)
from recapture.readers.time.occasions import Occasions, read_occasions, time_columns
from recapture.readers.words.topics import OF_ANIMALS, subject
from recapture.readers.words.vocabulary import plain

#: Columns with these roles are neither covariates nor captures.
ASIDE = ("trap", "time", "x", "y")


def sampled_occasions(records: Records, vital: Bools) -> tuple[Occasions, Bools]:
    """The occasions of the study, and which rows the filters chose.

    `records.frame` becomes every row that shows an occasion, other animals' included. `vital`
    marks those of its present rows that may not lack one.
    """
    chosen, needed = records.frame.index, records.frame.index[vital]
    records.frame = records.trapped
    sessions = session_columns(records)
    records.use("sessions", *sessions)
    named, dated = _finer_than(records, sessions)
    time = named or [*dated, *sessions][0]
    records.check_cells([time], merges_matter=False)
    if (untimed := values.missing_rows(records.frame[time])).any():
        if (lost := untimed & records.frame.index.isin(needed)).any():
            raise records.error(
                lost, f"this capture has no '{time}'. Fill it in: leaving it out would change N."
            )
        if (idle := untimed & records.frame.index.isin(chosen)).any():
            records.warn(f"set aside {records.lines(idle)}, with no animal and no '{time}'.")
        records.frame = records.frame[~untimed]
    if not len(records.frame):
        raise InputError("it has no rows of data.")
    if not (named or dated):
        occasions = sessions_alone(records, sessions)
    else:
        occasions = read_occasions(records, named, dated)
        occasions = within_sessions(records, sessions, occasions) if sessions else occasions
    if named and not occasions.lists:
        _check_restarts(records, named, occasions)
    has_others = records.filters or len(records.trapped) > len(chosen)
    mine = records.frame.index.isin(chosen) if has_others else np.ones(len(records.frame), bool)
    return _without_other_studies(records, occasions, mine)


def _finer_than(records: Records, sessions: list[str]) -> tuple[str | None, list[str]]:
    """`time_columns`, apart from those of the sessions. A log with sessions may have none."""
    if not sessions:
        return time_columns(records)
    is_dated = records.having("month") and records.having("day")
    for name in sessions:
        if not (is_dated and records.roles[name] in ("year", "month")):
            records.roles[name] = "sessions"
    if records.has_time("occasion", "pass", "visit", "date", "day"):
        return time_columns(records)
    return None, []


def _without_other_studies(
    records: Records, occasions: Occasions, mine: Bools
) -> tuple[Occasions, Bools]:
    """A filter on a column of unknown meaning may choose animals, or a study.

    It is taken to choose a study where the rows that it rejects are all from before or after.
    """
    unknown = [x for x in records.filters if records.subject(x.column) is None]
    unknown = [x for x in unknown if records.roles.get(x.column) != "id"]
    rejected = ~mine & (records.frame.index > 0)  # and not added for a survey with no catch
    own, others = np.unique(occasions.of_row[~rejected]), np.unique(occasions.of_row[rejected])
    if not unknown or not len(own) or not len(extra := np.setdiff1d(others, own)):
        return occasions, mine
    place = np.arange(len(occasions.labels))
    outside = (place < own[0]) | (place > own[-1])
    if outside[others].all() and len(own) > 1 and records.options.occasions is None:
        rows = ~outside[occasions.of_row]
        records.frame = records.frame[rows]
        return occasions.only(rows).without(outside), mine[rows]
    name = unknown[0].column
    records.warn(
        f"kept {some(quoted([occasions.labels[j] for j in extra]))} among the occasions, though "
        f"--where left no row there. If '{name}' names a place with occasions of its own, add "
        f"--column {typed(f'site={name}')}."
    )
    return occasions, mine


def occasion_covariates(records: Records, occasions: Occasions, tag: str | None) -> pd.DataFrame:
    """The columns that have one value on each occasion, and so describe it and not the animal."""
    frame, names = records.frame, []
    occasion = pd.Series(occasions.of_row, index=frame.index)
    for name in records.unused:
        known, about = records.roles[name], records.subject(name)
        of_animals = about in OF_ANIMALS and not records.is_stated(name)
        if (
            known in (*ASIDE, "session", "recaptured", "first")
            or of_animals
            or records.is_grouping(name)
        ):
            continue
        codes = frame[name].cat.codes[~values.missing_rows(frame[name])]
        on_each = codes.groupby(occasion).agg(["nunique", "size"])
        constant = len(codes) and on_each["nunique"].max() == 1
        if known == "effort" and records.is_stated(name) and not constant:
            raise InputError(
                f"the effort in '{name}' must be the same for every row of an occasion."
            )
        if not constant or about == "place":
            continue
        plainly = about == "weather" or known == "effort"
        # Otherwise it must change for some animal, and be shared by some that were caught together.
        changes = tag is None or codes.groupby(frame[tag].cat.codes).nunique().max() > 1
        if not plainly and name in unexplained(records):
            _ask_of_effort(records, name, tag)
        if plainly or (codes.nunique() > 1 and changes and on_each["size"].max() > 1):
            names.append(name)
    columns = [pd.DataFrame(index=range(len(occasions.labels)))]
    if "sessions" in records.used:
        columns.append(session_values(records, occasions))
    for name in names:
        rows = np.flatnonzero(~values.missing_rows(frame[name]))
        places, first = np.unique(occasions.of_row[rows], return_index=True)
        column = records.covariates([name], rows[first]).set_axis(places)
        is_effort = records.roles[name] == "effort"
        records.use("effort" if is_effort else "occasion_covariates", name)
        columns.append(column.set_axis(["effort"], axis=1) if is_effort else column)
    return pd.concat(columns, axis=1).sort_index()


def _ask_of_effort(records: Records, name: str, tag: str | None) -> None:
    numbers = as_numbers(records, name)
    if tag and numbers is not None and marks_idle(numbers, ~lacks_id(records.frame[tag])):
        doubt = f"'{name}' is 0 only on occasions with no capture, which may not have been sampled."
        raise question(name, doubt, {"effort": "the effort"})


def _check_restarts(records: Records, named: str, occasions: Occasions) -> None:
    """Nights that are numbered afresh on each trip would be pooled with those of other trips."""
    for name in records.unused:
        if subject(name) != "time" or records.roles[name] in ("year", "session", "date", *ASIDE):
            continue
        if records.roles[name] == "day" and records.having("month"):  # a part of the date
            continue
        column = records.frame[name]
        known = ~values.missing_rows(column)
        values_on = column[known].groupby(occasions.of_row[known]).nunique()
        if (values_on > 1).mean() >= 0.5 and not records.is_grouping(name):
            doubt = f"the occasions in '{named}' come again for each '{name}'"
            may_be_sessions = not re.search("day|night", plain(name))
            if may_be_sessions and all(come_again_each_year(records, [x]) for x in (name, named)):
                raise InputError(
                    f"{doubt}, year after year. To keep them apart, {by_year_too(records, [name])}."
                )
            apart = records.options.advice("occasion", f"{name},{named}")
            doubt += f". To keep them apart, {apart}, or choose one with --where."
            if may_be_sessions:
                sessions = ",".join([*records.used_as("sessions"), name])
                doubt += (
                    f" If animals may have come or gone in between, instead "
                    f"{records.options.advice('session', sessions)}."
                )
            if not records.options.occasion:
                raise InputError(f"{doubt} To pool them, add --occasion {typed(named)}.")
            records.warn(f"{doubt} They were pooled.")
