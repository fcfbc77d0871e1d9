"""The distinct histories of a study in which every animal had every chance to be caught."""

from functools import cached_property

import numpy as np

from recapture.arrays import Bools, Floats, Ints
from recapture.captures import Captures, Histories
from recapture.captures.histories import distinct_rows
from recapture.errors import NotApplicableError
from recapture.modelling.units import Units


class Patterns:
    """Covariates are set aside, so animals with one history are one term.

    Nothing is sorted until it is asked for, so that a model can first refuse too many occasions.
    """

    def __init__(self, data: Captures) -> None:
        histories: Histories = data.to_histories()
        if histories.lost.any() or not histories.sampled.all():
            raise NotApplicableError("it cannot take losses on capture or unsampled occasions.")
        self._histories, self.seen, self.occasions = histories, histories.seen, histories.occasions

    @cached_property
    def matrix(self) -> Bools:
        """A row for each distinct history."""
        return self._histories.matrix[self._distinct[0]]

    @property
    def strings(self) -> list[str]:
        """The same as text."""
        strings = self._histories.strings
        return [strings[row] for row in self._distinct[0]]

    @property
    def counts(self) -> Floats:
        """The animals that have each."""
        return np.bincount(self._distinct[1], self._histories.counts).astype(float)

    def units(self) -> Units:
        """The animals."""
        return Units("animal", self._histories.counts, self._distinct[1])

    @cached_property
    def _distinct(self) -> tuple[Ints, Ints]:
        return distinct_rows(self._histories.matrix)
