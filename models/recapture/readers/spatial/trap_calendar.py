"""The effort of the traps, lined up with the occasions of the captures."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from recapture.arrays import Bools, Floats, Ints
from recapture.errors import InputError
from recapture.readers.cells.records import Records
from recapture.readers.spatial.sessions import Calendar
from recapture.readers.spatial.traps import Array
from recapture.readers.words.label_order import readings_of
from recapture.readers.words.topics import subject


def with_trap_effort(
    records: Records, calendar: Calendar, arrays: Sequence[Array]
) -> tuple[Calendar, list[Floats]]:
    """Each session's effort by occasion and trap. It may show occasions that the log does not."""
    efforts, occasion, labels = [], calendar.occasion.copy(), list(calendar.labels)
    starts = np.cumsum([0, *map(len, labels)])
    timing = records.used_as("occasion", "date")
    cuts_occasions = any(x.column in timing for x in records.filters)
    cuts_time = cuts_occasions or any(subject(x.column) == "time" for x in records.filters)
    # One series of effort is shared out among sessions whose occasions run on.
    is_split = len(arrays) > 1 and calendar.runs_on
    last_number = max(int(own[-1]) for own in labels) if calendar.is_numbered else 0
    for place, array in enumerate(arrays):
        count, given, rows = len(labels[place]), array.effort, calendar.session == place
        if given is None or given.is_total:
            total = count * np.ones((len(array.table), 1)) if given is None else given.values
            efforts.append(np.tile(total.T / count, (count, 1)))
            continue
        effort = given.values.T
        if given.days and not calendar.is_numbered:
            places = _among_days(records, labels[place], given.days, occasion, rows)
            # A session, or a time that --where chose, takes only its own stretch of the days.
            is_shared = sum(x.table.equals(array.table) for x in arrays) > 1
            first, last = (
                (places[0], places[-1] + 1) if is_shared or cuts_time else (0, len(effort))
            )
            occasion[rows], effort = places[occasion[rows]] - first, effort[first:last]
            labels[place] = [day.isoformat() for day in given.days[first:last]]
        elif cuts_occasions and calendar.is_numbered and int(labels[place][-1]) <= len(effort):
            effort = effort[[int(label) - 1 for label in labels[place]]]
        elif not timing:  # counts over the whole study
            effort = effort.sum(axis=0, keepdims=True)
        elif is_split and calendar.is_numbered and len(effort) >= last_number > 0:
            effort = effort[[int(label) - 1 for label in labels[place]]]
        elif is_split and len(effort) == starts[-1]:
            effort = effort[starts[place] : starts[place + 1]]
        elif len(effort) < count or (len(effort) > count and not calendar.is_numbered):
            whose = f" in session {calendar.names[place]}" if len(arrays) > 1 else ""
            raise InputError(
                f"it has {count} occasions{whose}, but the traps have effort for {len(effort)}. "
                "For an occasion with no capture, add a row with no animal."
            )
        efforts.append(effort)
    return replace(calendar, occasion=occasion, labels=labels), efforts


def _among_days(
    records: Records, labels: list[str], days: Sequence[object], occasion: Ints, rows: Bools
) -> Ints:
    """The place of each of the log's dates among those of the traps' effort."""
    readings = readings_of([*labels, labels[-1]], records.options.date_order)
    if not readings or records.options.period not in (None, "day", "night"):
        raise InputError(
            "the traps' effort is by date, so each day must be an occasion. Leave out --period and "
            "--occasion, and if need be name the column of dates with --date."
        )
    places = max(
        (pd.Index(days).get_indexer(x[:-1]) for x in readings), key=lambda x: (x >= 0).sum()
    )
    if (outside := rows & np.isin(occasion, np.flatnonzero(places < 0))).any():
        raise records.error(
            outside, f"no trap was set on this date, by their effort from {days[0]} to {days[-1]}."
        )
    return np.asarray(places)


def check_set(
    records: Records,
    rows: pd.DataFrame,
    session: Ints,
    arrays: Sequence[Array],
    efforts: Sequence[Floats],
) -> None:
    for place, effort in enumerate(efforts):
        own = rows[session == place]
        if (idle := effort[own["occasion"], own["trap"]] == 0).any():
            row = int(own.index[idle][0])
            raise records.error(
                row,
                f"the trap '{arrays[place].table.index[rows['trap'][row]]}' caught this animal, "
                f"but its effort on occasion {rows['occasion'][row] + 1} is 0.",
            )
