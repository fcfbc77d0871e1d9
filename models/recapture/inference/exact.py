"""The posterior of N by summation, for models whose other parameters integrate out."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from recapture.catalog.base import Problem
from recapture.errors import whole
from recapture.inference.bayes import BayesianFit, summarise
from recapture.inference.distribution import SizeDistribution
from recapture.inference.sample import Sample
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


def exact_problem(problem: Problem) -> Problem:
    """The problem with the prior on p that the exact method uses where none was chosen."""
    if problem.model.p_prior is None and (prior := problem.exact_p_prior) is not None:
        return replace(problem.model, p_prior=prior).bind(problem.data)
    return problem


def fit_exact(
    problem: Problem,
    level: float,
    interval: str,
    seed: int | None,
    draws: int | None = None,
    chains: int | None = None,
) -> BayesianFit:
    """N exactly, and independent draws of everything for the other parameters and for LOO."""
    problem = exact_problem(problem)
    seed = 0 if seed is None else whole(seed, "The seed")  # so that an exact fit always repeats
    chains = 4 if chains is None else whole(chains, "The number of chains", 1)
    draws = 1000 if draws is None else whole(draws, "The number of draws", 50)
    summed, rng = problem.exact_sum(), np.random.default_rng(seed)
    sizes = summed.draw(chains * draws, rng)
    values = {**problem.draw_given(sizes, rng), "N": sizes}
    dims = {
        name: () if x.ndim == 1 else ("term",) if name == "log_terms" else ("occasion",)
        for name, x in values.items()
    }
    sample = Sample(chains, values, dims, problem.coords)
    posterior = ExactPosterior(problem.seen, summed)
    return summarise(problem, "exact", posterior, sample, level, interval, seed)
