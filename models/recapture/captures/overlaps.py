"""How lists overlap, as tables and as a plot."""

import numpy as np
import pandas as pd

from recapture.captures.histories import Histories, distinct_rows
from recapture.display.blocks import Block, Table
from recapture.display.charts import Chart

_MOST_DRAWN = 31


def list_names(data: Histories) -> list[str]:
    """Their columns' names, or else their numbers."""
    return list(data.source.occasion_labels or map(str, range(1, data.occasions + 1)))


def overlap_blocks(data: Histories) -> list[Block]:
    """A row a list: its size, those on no other, and those that it shares with each other list."""
    both = (data.matrix.T * data.counts) @ data.matrix
    alone = (data.counts * (data.matrix.sum(axis=1) == 1)) @ data.matrix
    rows = [
        [
            str(j + 1),
            name,
            str(both[j, j]),
            str(alone[j]),
            *("" if k == j else str(x) for k, x in enumerate(both[j])),
        ]
        for j, name in enumerate(list_names(data))
    ]
    shared = [f"also on {j + 1}" for j in range(data.occasions)]
    return [Table(["list", "name", "individuals", "on no other", *shared], rows)]


def overlaps_chart(data: Histories) -> Chart:
    """An UpSet plot of the commonest combinations of lists."""
    first, which = distinct_rows(data.matrix)
    counts = np.bincount(which, data.counts).astype(np.int64)
    order = np.argsort(-counts, kind="stable")[:_MOST_DRAWN]
    strings = ["".join("01"[x] for x in row.tolist()) for row in data.matrix[first[order]]]
    frame = pd.DataFrame({"lists": strings, "individuals": counts[order]})
    options = {
        "names": list_names(data),
        "sizes": (data.counts @ data.matrix).tolist(),
        "others": int(counts.sum() - counts[order].sum()),
    }
    return Chart(frame, "upset", options, (2, 1), 3.2 + 0.25 * data.occasions)
