"""Groups of animals that seem to have been sampled on occasions of their own."""

import numpy as np
import pandas as pd

from recapture.captures.histories import Histories
from recapture.display.numbers import label, quoted, some
from recapture.display.shell import typed
from recapture.errors import Notice

#: Occasions without a catch are suspect from this many captures that a group should have made on
#: them, or from half as many where that is half of all that it did make.
_MISSING_CAPTURES = 4.0
_MOST_GROUPS = 500


def own_occasions(data: Histories, column: str) -> list[Notice]:
    """The warning for groups that caught nothing on some occasions while others caught plenty."""
    codes, levels = pd.factorize(data.covariates[column], sort=True)
    if data.source.lists or data.is_removal or not 1 < len(levels) <= _MOST_GROUPS:
        return []
    rows = [codes == code for code in range(len(levels))]
    catch = np.array([data.counts[mine] @ data.matrix[mine] for mine in rows])
    empty = (catch == 0) & np.array([data.sampled[mine].any(axis=0) for mine in rows])
    expected = np.outer(catch.sum(axis=1), catch.sum(axis=0)) / catch.sum()
    missing = (expected * empty).sum(axis=1)
    suspect = missing >= np.clip(
        catch.sum(axis=1) / 2, _MISSING_CAPTURES / 2, 2 * _MISSING_CAPTURES
    )
    if missing[suspect].sum() < _MISSING_CAPTURES:
        return []
    names = [label(level) for level in levels[suspect]]
    flags = [
        "--unsampled " + typed(f"{column}={name}:{','.join(map(str, np.flatnonzero(x) + 1))}")
        for name, x in zip(names, empty[suspect], strict=True)
    ]
    other = f"fit each by itself with `batch --by {typed(column)}`"
    if data.source.layout == "long":
        other = f"give each its own N and occasions with --group {typed(column)}"
    message = (
        f"where {column} is {some(quoted(names))}, nothing was caught on some occasions while "
        "others caught plenty. Those count as misses, which is wrong if each was sampled on "
        f"occasions of its own. If so, add {' '.join(flags[:3])}{' and so on' * (len(flags) > 3)}, "
        f"or {other}."
    )
    return [Notice("input", message)]
