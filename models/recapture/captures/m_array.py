"""When the animals released in each session were next caught."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from recapture.arrays import Bools, Floats, Ints
from recapture.captures.base import Captures, Numbers, as_counts, check_size
from recapture.captures.histories import Histories
from recapture.errors import InputError, NotApplicableError


class MArray(Captures):
    """An m-array, which is all that the classical Jolly-Seber estimates need.

    Parameters
    ----------
    caught
        The animals caught in each session, marked or not.
    released
        How many of those were released with a mark.
    recaptured
        A square matrix. Row i and column j count the animals released in session i that were next
        caught in session j.

    Examples
    --------
    >>> import recapture as rc
    >>> rc.MArray([20, 30, 25], [20, 29, 25], [[0, 8, 2], [0, 0, 9], [0, 0, 0]]).seen
    56
    """

    kind = "an m-array"
    layout = "m-array"

    caught: Ints
    released: Ints
    recaptured: Ints

    def __init__(
        self,
        caught: Numbers,
        released: Numbers,
        recaptured: Sequence[Sequence[float]] | Ints | Floats,
    ) -> None:
        caught, released = as_counts(caught, "caught"), as_counts(released, "released")
        count = len(caught)
        if len(released) != count or np.shape(recaptured) != (count, count):
            raise InputError(
                f"With {count} sessions, 'released' needs {count} numbers, and the m-array "
                f"{count} rows and columns."
            )
        matrix = np.array([as_counts(row, "recaptured") for row in recaptured])
        self._set(caught=caught, released=released, recaptured=matrix, occasions=count)
        for wrong, cause in (
            (np.tril(matrix).any(axis=1), "were next caught in it or before it"),
            (released > caught, "are more than were caught in it"),
            (self.seen_again > released, "are fewer than were caught again from it"),
        ):
            if wrong.any():
                raise InputError(f"Animals released in session {wrong.argmax() + 1} {cause}.")
        if (wrong := self.marked > caught).any():
            raise InputError(
                f"Session {wrong.argmax() + 1} has {self.marked[wrong][0]} recaptures, but only "
                f"{caught[wrong][0]} animals were caught in it."
            )
        check_size(count, self.seen)

    @classmethod
    def of(cls, data: Captures) -> "MArray":
        """That of capture histories, with the occasions of each session pooled."""
        if isinstance(data, MArray):
            return data
        if not isinstance(data, Histories):
            raise NotApplicableError(
                f"it needs capture histories or an m-array, and these data are {data.kind}."
            )
        caught = data.sessions.pooled(data.matrix)
        count, last = caught.shape[1], data.sessions.of_occasion[data.last]
        row, release, recapture = successive(caught)
        cells = np.bincount(release * count + recapture, data.counts[row], count * count)
        catch = data.counts @ caught
        kept = np.bincount(last, data.counts * data.lost, count)
        return cls(catch, catch - kept, cells.reshape(count, count))

    @property
    def marked(self) -> Ints:
        """The animals in each session's catch that were marked already (m)."""
        return np.asarray(self.recaptured.sum(axis=0))

    @property
    def seen_again(self) -> Ints:
        """Those released in each session that were caught again later (r)."""
        return np.asarray(self.recaptured.sum(axis=1))

    @property
    def missed(self) -> Ints:
        """Those missed in each session that were caught both before it and after (z)."""
        return np.asarray(np.cumsum(self.seen_again - self.marked) - self.seen_again)

    @property
    def seen(self) -> int:
        return int((self.caught - self.marked).sum())

    @property
    def extent(self) -> str:
        return f"{self.seen} animals seen in {self.occasions} sessions"

    def to_frame(self) -> pd.DataFrame:
        numbers = np.arange(1, self.occasions + 1)
        frame = pd.DataFrame({"session": numbers, "caught": self.caught, "released": self.released})
        later = pd.DataFrame(self.recaptured[:, 1:], columns=[f"next_{j}" for j in numbers[1:]])
        return frame.join(later)

    def by_occasion(self) -> pd.DataFrame:
        frame = pd.DataFrame({"occasion": range(1, self.occasions + 1), "caught": self.caught})
        return frame.assign(recaptured=self.marked, new=self.caught - self.marked)


def successive(caught: Bools) -> tuple[Ints, Ints, Ints]:
    """Each pair of an animal's captures with none between: its row, and the two columns."""
    row, column = np.nonzero(caught)
    same = row[1:] == row[:-1]
    return row[1:][same], column[:-1][same], column[1:][same]
