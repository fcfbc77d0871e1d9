"""The exact distribution of N."""

from functools import cached_property
from typing import Any

import numpy as np

from recapture.inference.results.distribution import SizeDistribution
from recapture.priors.summation import BlockSum


class ExactPosterior(SizeDistribution):
    """The integrated likelihood times the prior, normalised over every N."""

    def __init__(self, least: int, summed: BlockSum) -> None:
        self.least, self._summed = least, summed

    def cdf(self, size: float) -> float:
        return self._summed.cdf(size)

    def pmf(self, size: Any) -> Any:
        """The probability of one N, or of each in an array."""
        sizes = np.asarray(size, dtype=float)
        heights = np.exp(self._summed.log_pmf(sizes.ravel())).reshape(sizes.shape)
        return heights if sizes.ndim else float(heights)

    def moments(self) -> tuple[float, float]:
        return self._summed.moments()

    def bracket(self, probability: float) -> tuple[float, float]:
        nodes = self._summed.nodes.ravel()
        place = int(np.searchsorted(np.cumsum(self._summed.masses), probability))
        return np.floor(nodes[max(place - 1, 0)]), np.ceil(nodes[min(place + 1, len(nodes) - 1)])

    @cached_property
    def mode(self) -> float:
        nodes = self._summed.nodes.ravel()
        best = nodes[self._summed.log_heights.argmax()]
        nodes = np.unique(nodes)
        place = int(np.searchsorted(nodes, best))
        return self._peak(np.unique(nodes[max(place - 1, 0) : place + 2].round()))
