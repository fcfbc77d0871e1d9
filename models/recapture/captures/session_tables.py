"""The sessions of a study and its m-array, as `describe` shows them."""

from dataclasses import replace

import numpy as np
import pandas as pd

from recapture.arrays import Ints
from recapture.captures.base import Captures
from recapture.captures.histories import Histories
from recapture.captures.m_array import MArray
from recapture.display.blocks import Block, Table

#: A wider m-array is shown by the sessions until the next capture, with the longest waits pooled.
_MOST_COLUMNS = 12


def shows_sessions(data: Captures) -> bool:
    """Whether the user or the file gives sessions, and there are enough for an m-array."""
    sessions = data.sessions
    given = isinstance(data, Histories) and (sessions.stated or sessions.evident)
    return len(sessions) > 1 and (given or isinstance(data, MArray))


def with_sessions_shown(data: Captures) -> Captures:
    """The data, with the sessions that an open model would take."""
    return data.with_source(replace(data.source, sessions=replace(data.sessions, evident=True)))


def session_frame(data: Captures) -> pd.DataFrame:
    """A row a session, with what it caught."""
    sessions, counts = data.sessions, MArray.of(data)
    return pd.DataFrame(
        {
            "session": sessions.labels,
            "occasions": sessions.lengths,
            "interval": [*sessions.intervals, np.nan],
            "caught": counts.caught,
            "marked": counts.marked,
            "new": counts.caught - counts.marked,
            "released": counts.released,
            "seen_again": counts.seen_again,
        }
    )


def session_fields(data: Captures) -> dict[str, object]:
    """The keys that sessions add to a description's JSON."""
    if not shows_sessions(data):
        return {"sessions": None, "per": None, "m_array": None}
    return {
        "sessions": session_frame(data).set_index("session").to_dict("index"),
        "per": data.sessions.per,
        "m_array": MArray.of(data).recaptured,
    }


def session_blocks(data: Captures) -> list[Block]:
    """Both tables, each under a line that says what it is."""
    counts, labels = MArray.of(data), data.sessions.labels
    if len(labels) <= _MOST_COLUMNS:
        title = "The m-array: the session in which the animals released were next caught."
        header = list(labels[1:])
        rows = [
            [str(x) if j > i else "" for j, x in enumerate(row)][1:]
            for i, row in enumerate(counts.recaptured)
        ]
    else:
        title = "The m-array, by how many sessions later the animals released were next caught."
        header = [*map(str, range(1, _MOST_COLUMNS)), f"{_MOST_COLUMNS}+"]
        rows = [_by_wait(row[i + 1 :]) for i, row in enumerate(counts.recaptured)]
    never = counts.released - counts.seen_again
    body = [
        [labels[i], str(counts.released[i]), *rows[i], str(never[i])]
        for i in range(len(labels) - 1)
    ]
    frame = session_frame(data).rename(columns={"marked": "recaptured", "seen_again": "seen again"})
    return [
        data.sessions.line,
        Table.of(frame),
        title,
        Table(["session", "released", *header, "never"], body),
    ]


def _by_wait(later: Ints) -> list[str]:
    cells = [str(x) for x in later[: _MOST_COLUMNS - 1]]
    if len(later) >= _MOST_COLUMNS:
        cells.append(str(later[_MOST_COLUMNS - 1 :].sum()))
    return cells + [""] * (_MOST_COLUMNS - len(cells))
