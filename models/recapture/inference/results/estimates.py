"""An estimate with its interval."""

import math
from dataclasses import dataclass

import numpy as np

from recapture.arrays import Floats
from recapture.inference.results.distribution import SizeDistribution, shortest

CREDIBLE_INTERVALS = ("equal-tailed", "hdi")


@dataclass(frozen=True)
class Estimate:
    """A point estimate and the limits of its interval."""

    estimate: float
    lower: float
    upper: float


@dataclass(frozen=True)
class PosteriorEstimate(Estimate):
    """A parameter's posterior. `estimate` is the median."""

    mean: float
    sd: float

    @classmethod
    def of(cls, draws: Floats, level: float, interval: str) -> "PosteriorEstimate":
        ordered = np.sort(draws.astype(float))
        if interval == "hdi":
            lower, upper = shortest(ordered, level)
        else:
            lower, upper = np.quantile(ordered, [(1 - level) / 2, (1 + level) / 2])
        summary = np.median(ordered), lower, upper, ordered.mean(), ordered.std(ddof=1)
        return cls(*map(float, summary))


@dataclass(frozen=True)
class PosteriorN(Estimate):
    """The posterior of N. `estimate` is the median, which exists even where the mean does not."""

    mean: float
    median: float
    mode: float
    sd: float

    @classmethod
    def of(cls, posterior: SizeDistribution, level: float, interval: str) -> "PosteriorN":
        limits = posterior.highest_density if interval == "hdi" else posterior.equal_tailed
        lower, upper = map(as_whole, limits(level))
        median = as_whole(posterior.quantile(0.5))
        mean, variance = posterior.moments()
        return cls(
            median, lower, upper, mean, median, as_whole(posterior.mode), math.sqrt(variance)
        )


def as_whole(size: float) -> float:
    """A whole number as an int, where a float holds it exactly."""
    return int(size) if size < 2**53 else float(size)
