"""The N of each group, as a table and as a plot."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from recapture.captures import Captures
from recapture.captures.parts import seen_in
from recapture.captures.sites import Sites, names_of
from recapture.display.blocks import Block, Table
from recapture.display.charts import Chart
from recapture.display.numbers import number, percent, span
from recapture.readers.words.topics import subject

#: A longer table is cut short on the screen. More series than this would make a plot unreadable.
_MOST_PRINTED, _MOST_LINES = 120, 8


def groups_frame(
    data: Captures, sites: Sites, groups: Mapping[str, Any], total: Any
) -> pd.DataFrame:
    """A row for each group under its own columns, and a last one for their total."""
    error = "sd" if hasattr(total, "sd") else "se"
    fields = {"N": "estimate", "lower": "lower", "upper": "upper", error: error}
    sizes = [*(groups.get(name) for name in sites.names), total]
    numbers = {k: [getattr(N, x, math.nan) for N in sizes] for k, x in fields.items()}
    frame = pd.DataFrame({"seen": [*seen_in(data, sites), data.seen], **numbers})
    for place, column in enumerate(sites.columns):
        labels = [*names_of(sites.table, [column]), "" if place else "total"]
        frame.insert(place, f"{column}_" if column in frame else column, labels)
    return frame


def groups_blocks(frame: pd.DataFrame, level: float, digits: int | None = None) -> list[Block]:
    """That table, ready to print."""
    *columns, _, _, _, _, error = frame.columns
    rows = [
        [*labels, str(seen), number(N, digits), span(lower, upper, digits), number(spread, digits)]
        for *labels, seen, N, lower, upper, spread in frame.itertuples(index=False)
    ]
    header = [*columns, "seen", "N", f"{percent(level)} interval", error]
    if np.isinf(frame[error].dropna()).all():  # a long tail leaves every group without one
        header, rows = header[:-1], [row[:-1] for row in rows]
    if len(rows) <= _MOST_PRINTED:
        return [Table(header, rows)]
    note = f"These are 20 of the {len(rows) - 1} groups. --output FILE writes them all."
    return [Table(header, [*rows[:20], rows[-1]]), note]


def groups_chart(sites: Sites, groups: Mapping[str, Any]) -> Chart:
    """Each group's N. Through the years it is a line, or one for each of a few sites."""
    sizes = [groups.get(name) for name in sites.names]
    parts = ("estimate", "lower", "upper")
    frame = pd.DataFrame({x: [getattr(N, x, np.nan) for N in sizes] for x in parts}, dtype=float)
    series, x, label = ["N"] * len(sites), list(sites.names), sites.column
    table = sites.table
    times = [x for x in sites.columns if subject(x) == "time" and table[x].dtype.kind in "if"]
    others = [name for name in sites.columns if name not in times[:1]]
    lines = names_of(table, others) if others else series
    is_line = bool(times) and len(set(lines)) <= _MOST_LINES
    if is_line:
        series, x, label = lines, table[times[0]].tolist(), times[0]
    frame = pd.DataFrame({"series": series, "x": x}).join(frame.replace(np.inf, np.nan))
    options = {"xlabel": label, "ylabel": "Population size, N", "joined": is_line}
    return Chart(frame.sort_values("x", kind="stable") if is_line else frame, "series", options)
