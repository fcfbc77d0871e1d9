"""The sessions of a spatial log, each a closed population with occasions of its own."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from recapture.arrays import Bools, Ints
from recapture.captures import Histories, Source
from recapture.captures.sites import names_of
from recapture.errors import InputError
from recapture.readers.cells.records import Records
from recapture.readers.columns.group_columns import group_columns, places_of
from recapture.readers.columns.identity import lacks_id
from recapture.readers.layouts.logs import sampled_occasions
from recapture.readers.options import SessionRule, find_columns
from recapture.readers.time.log_sessions import session_columns
from recapture.readers.time.occasions import Occasions
from recapture.readers.time.sessions import with_sessions
from recapture.readers.words.vocabulary import TIMED, role


@dataclass(frozen=True)
class Calendar:
    """The session and the occasion of each row of a log, counted from 0."""

    session: Ints
    occasion: Ints
    #: The rows that secr's negative occasions remove, and those that the filters chose.
    removal: Bools
    chosen: Bools
    #: A row a session, with the columns that tell them apart.
    table: pd.DataFrame
    #: For each session, the labels of its occasions, and whether those only count them.
    labels: list[list[str]]
    is_numbered: bool
    #: Whether the occasions run on through the sessions, as dates do.
    runs_on: bool

    @property
    def names(self) -> list[str]:
        """Those of the sessions. The only session of a study has none."""
        return names_of(self.table, list(self.table)) if len(self.table) > 1 else [""]


def calendar_of(records: Records, vital: Bools) -> Calendar:
    """As `sampled_occasions`, this leaves every row that shows an occasion in `records.frame`."""
    given, columns = records.options, _session_columns(records)
    by_rule = given.session is not None and not find_columns(given.session_text, records.filterable)
    grouping = ",".join([*columns, *filter(None, [given.grouping])])
    records.options = replace(
        given,
        session=None,
        own_occasions=None,
        for_model={**(given.for_model or {}), "group": grouping},
    )
    records.use("session", *columns)
    for name in records.having("session") if columns else ():
        records.roles[name] = "sessions"  # and so never the occasion
    occasions, chosen = _occasions(records, vital)
    if by_rule:
        session, table = _by_rule(records, occasions, given.session)
    elif columns:
        session, table = places_of(records, columns)
    else:
        session, table = np.zeros(len(chosen), np.int64), pd.DataFrame(index=[0])
    records.use("session", *(x for x in records.having("session") if x in records.unused))

    is_numbered = all(label.isdecimal() for label in occasions.labels)
    runs_on = not is_numbered
    own = [np.unique(occasions.of_row[session == place]) for place in range(len(table))]
    if len(own) == 1 or (given.occasions and not (by_rule or given.own_occasions)):
        own = [np.arange(len(occasions.labels))] * len(own)
    elif is_numbered:
        runs_on = by_rule or _runs_on(records, occasions, session, table, given.own_occasions)
        own = [np.arange(x[0] if runs_on else 0, x[-1] + 1) for x in own]
    occasion = np.zeros(len(session), np.int64)
    for place, known in enumerate(own):
        occasion[session == place] = np.searchsorted(known, occasions.of_row[session == place])
    labels = [[occasions.labels[j] for j in known] for known in own]
    return Calendar(
        session, occasion, occasions.removal, chosen, table, labels, is_numbered, runs_on
    )


def _runs_on(
    records: Records, occasions: Occasions, session: Ints, table: pd.DataFrame, stated: bool | None
) -> bool:
    """Whether numbered occasions run on from one session to the next, and do not start afresh."""
    if stated is not None:
        return stated
    spans = pd.Series(occasions.of_row).groupby(session).agg(["min", "max"]).sort_values("min")
    if not (spans["max"].to_numpy()[:-1] < spans["min"].to_numpy()[1:]).all():
        return False
    # A row without an animal shows only how long its session lasted.
    catching = np.unique(session[~lacks_id(records.frame[records.used["id"][0]])])
    late = spans[1:][spans.index[1:].isin(catching)]
    if late.empty:
        return False
    name = names_of(table, list(table))[late.index[0]]
    doubt = f"session {name} has no capture before occasion {occasions.labels[late['min'].iloc[0]]}"
    from_one, running = (
        "If each session counts its occasions from 1, add --no-own-occasions.",
        "If the numbers run on through the sessions, add --own-occasions.",
    )
    if tuple(map(role, records.whole))[:3] != ("session", "id", "occasion"):
        records.warn(f"{doubt}, which was taken as its first. {from_one}")
        return True
    if len(late) > 1:
        raise InputError(f"{doubt}, and no two sessions share a number. {running} {from_one}")
    records.warn(f"{doubt}, but was taken to count from 1, as in secr. {running}")
    return False


def _session_columns(records: Records) -> list[str]:
    """Those of --session, or secr's own, and any of --group that are places or times."""
    text = records.options.session_text
    columns = session_columns(records) or find_columns(text, records.filterable)
    finer = records.has_time("occasion", "visit", "pass", "date", "day")
    if records.options.session is None and finer:
        columns = [x for x in records.having("session") if records.frame[x].nunique() > 1][:1]
    groups = group_columns(records)
    columns += [x for x in groups if records.subject(x) in ("place", "time")]
    return list(dict.fromkeys(columns))


def _occasions(records: Records, vital: Bools) -> tuple[Occasions, Bools]:
    """Cameras and counts may have a single occasion, and then no column for it."""
    options = records.options
    if records.has_time(*TIMED):
        stated = options.occasions
        numbers = [x for x in records.having("occasion") if records.frame[x].isin(["1"]).all()]
        if not numbers or stated not in (None, 1):
            return sampled_occasions(records, vital)
        records.use("occasion", *numbers)
    elif options.detector != "count":
        return sampled_occasions(records, vital)  # which asks for the column
    chosen, records.frame = records.trapped.index.isin(records.frame.index), records.trapped
    return Occasions(np.zeros(len(chosen), np.int64), ["1"], np.zeros(len(chosen), bool)), chosen


def _by_rule(
    records: Records, occasions: Occasions, rule: SessionRule
) -> tuple[Ints, pd.DataFrame]:
    """Such as by month, by gaps or by counts of occasions."""
    blank = Histories(np.ones((1, len(occasions.labels)), dtype=bool))
    blank = blank.with_source(Source(occasion_labels=occasions.shown))
    sessions = with_sessions(blank, replace(records.options, session=rule)).sessions
    used, session = np.unique(sessions.of_occasion[occasions.of_row], return_inverse=True)
    return session, pd.DataFrame({"session": [sessions.labels[place] for place in used]})
