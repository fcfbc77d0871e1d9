"""An average of counts, with limits from the models' averaged tail areas (Fletcher and Turek 2012).

Unlike a standard error, tail areas keep a skew, and an infinite upper limit. A model's area to the
left of a size is that of a standard normal at the size's root: how many standard errors it lies
from the estimate, as the likelihood measures them.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import optimize, special

from recapture.arrays import Floats
from recapture.estimators.intervals import z_value
from recapture.inference.results.estimates import MLSize, as_whole
from recapture.inference.results.intervals import mean_and_error
from recapture.modelling.likelihoods.maximum import Maximum

#: With this share of the best one's weight, a model is not clearly behind it.
_CONTENDS = math.exp(-3)
#: The roots at which draws are tabulated.
_ROOTS = np.linspace(-3.5, 3.5, 29)


@dataclass(frozen=True, eq=False)
class Roots:
    """One count's roots at some ascending sizes. They are nearly straight in its logarithm."""

    sizes: Floats
    roots: Floats

    @classmethod
    def of_maximum(cls, peak: Maximum, interval: tuple[float, float], level: float) -> Self:
        """At the sizes where its likelihood was followed, and at the ends of its interval."""
        limits = [x for x in interval if peak.curve.least < x < math.inf]
        sizes, first = np.unique(np.append(peak.sizes, limits), return_index=True)
        values = np.append(peak.values, [peak.value - z_value(level) ** 2 / 2] * len(limits))[first]
        return cls(sizes, signed_roots(sizes, peak.continuous, 2 * (peak.value - values)))

    @classmethod
    def of_draws(cls, draws: Floats, endless: float) -> Self:
        """A draw beyond `endless` stands for infinity."""
        sizes = np.quantile(draws, special.ndtr(_ROOTS))
        return cls(sizes[sizes <= endless], _ROOTS[sizes <= endless])

    @classmethod
    def of_limits(cls, size: MLSize, level: float) -> Self:
        """For a saved fit that kept no more. A side with no limit has its area at infinity."""
        lower, middle, upper = size.lower, size.continuous, size.upper
        sizes = np.array([2 * lower - middle, lower, middle, upper, 3 * upper - 2 * middle])
        roots = np.linspace(-2, 2, 5) * float(z_value(level))
        return cls(sizes[np.isfinite(sizes)], roots[np.isfinite(sizes)])

    def at(self, size: float, least: float) -> float:
        """`least` is the animals seen."""
        if not len(self.sizes):
            return -math.inf
        above = np.log1p(np.maximum(self.sizes - least, 0))
        return float(np.interp(math.log1p(size - least), above, self.roots))


def signed_roots(sizes: Floats | float, peaks: Floats | float, deviances: Floats) -> Floats:
    """From twice the fall of the log-likelihood between each peak and each size."""
    return np.asarray(np.where(np.greater_equal(sizes, peaks), 1, -1) * np.sqrt(deviances.clip(0)))


def averaged_count(
    own: Sequence[MLSize],
    shares: Floats,
    roots: Callable[[float], Floats],
    bounds: tuple[float, float],
    level: float,
) -> MLSize:
    """`roots` gives each model's at a size. One that is infinite, and clearly behind, widens the
    limits alone. `bounds` are as for `limits_at`.
    """
    sizes, errors = np.array([(x.continuous, x.se) for x in own], dtype=float).T
    kept = np.isfinite(sizes) | (shares >= _CONTENDS * shares.max())
    mean = float(np.average(sizes[kept], weights=shares[kept]))
    se = mean_and_error(sizes, errors, shares)[1] if np.isfinite(sizes).all() else math.inf
    limits = limits_at(lambda size: float(shares @ special.ndtr(roots(size))), *bounds, level)
    return MLSize(as_whole(round(mean)) if math.isfinite(mean) else mean, *limits, se, mean)


def limits_at(
    below: Callable[[float], float], least: float, most: float, level: float
) -> tuple[float, float]:
    """`below` gives the averaged area to the left of a size. Beyond `most` is infinity."""

    def excess(log_size: float, probability: float) -> float:
        return below(max(math.exp(log_size), least)) - probability

    def limit(probability: float) -> float:
        low, high = math.log(max(least, 1e-9)), math.log(most)
        if excess(low, probability) >= 0:
            return least
        if excess(high, probability) < 0:
            return math.inf
        return math.exp(optimize.brentq(excess, low, high, (probability,), xtol=1e-10))

    return limit((1 - level) / 2), limit((1 + level) / 2)
