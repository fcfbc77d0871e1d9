"""Counts of animals that carry no marks."""

import numpy as np
import pandas as pd

from recapture.arrays import Ints
from recapture.captures.base import Captures, Numbers, as_counts, check_size


class Counts(Captures):
    """Counts of animals that cannot be told apart.

    Parameters
    ----------
    counts
        One for each occasion.

    Examples
    --------
    >>> import recapture as rc
    >>> rc.Counts([39, 40, 45]).seen
    45
    """

    kind = "counts without marks"
    layout = "counts"
    counts: Ints

    def __init__(self, counts: Numbers) -> None:
        counts = as_counts(counts, "count")
        check_size(len(counts), int(counts.max(initial=0)))
        self._set(counts=counts, occasions=len(counts))

    @property
    def seen(self) -> int:
        return int(self.counts.max())

    def to_frame(self) -> pd.DataFrame:
        return pd.DataFrame({"occasion": np.arange(1, self.occasions + 1), "count": self.counts})

    @property
    def extent(self) -> str:
        return f"{self.occasions} counts, the largest {self.seen}"
