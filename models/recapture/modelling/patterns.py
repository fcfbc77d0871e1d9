"""The distinct histories of a study in which every animal had every chance to be caught."""

import numpy as np

from recapture.arrays import Bools
from recapture.captures import Captures, Histories
from recapture.captures.histories import distinct_rows
from recapture.errors import NotApplicableError
from recapture.modelling.units import Units


class Patterns:
    """Covariates are set aside, so animals with one history are one term."""

    def __init__(self, data: Captures) -> None:
        histories: Histories = data.to_histories()
        if histories.lost.any() or not histories.sampled.all():
            raise NotApplicableError("it cannot take losses on capture or unsampled occasions.")
        first, self._term = distinct_rows(histories.matrix)
        self._histories = histories
        #: A row for each distinct history, the same as text, and the animals that have it.
        self.matrix: Bools = histories.matrix[first]
        self.strings: list[str] = np.array(histories.strings)[first].tolist()
        self.counts = np.bincount(self._term, histories.counts)
        self.seen, self.occasions = histories.seen, histories.occasions

    def units(self) -> Units:
        """The animals."""
        return Units("animal", self._histories.counts, self._term)
