"""Limits for an average of counts, from the models' averaged tail areas (Fletcher and Turek 2012).

Unlike a standard error, tail areas keep a skew, and an infinite upper limit.
"""

import math
from collections.abc import Callable, Sequence
from itertools import compress

import numpy as np
from scipy import optimize, special

from recapture.arrays import Floats
from recapture.estimators.intervals import z_value
from recapture.inference.results.estimates import Estimate, MLSize, as_whole
from recapture.inference.results.maximised import MLFit
from recapture.modelling.likelihoods.curves import far
from recapture.modelling.likelihoods.maximum import at

#: With this share of the best one's weight, a model is not clearly behind it.
_CONTENDS = math.exp(-3)


def from_profiles(fits: Sequence[MLFit], shares: Floats, level: float) -> MLSize:
    """N from its likelihoods. One that is infinite, and clearly behind, widens the limits alone."""
    least, sizes = fits[0].profile.least, np.array([fit.N.continuous for fit in fits])
    kept = np.isfinite(sizes) | (shares >= _CONTENDS * shares.max())
    mean, se = float(np.average(sizes[kept], weights=shares[kept])), math.inf
    if np.isfinite(sizes).all():  # Buckland's standard error, which counts the disagreement too
        se = float(shares @ np.hypot(np.nan_to_num([fit.N.se for fit in fits]), sizes - mean))

    def below(size: float) -> float:
        falls = [max(-2 * at(fit.profile, size) - fit.criteria["neg2loglik"], 0) for fit in fits]
        return float(shares @ special.ndtr(np.where(size >= sizes, 1, -1) * np.sqrt(falls)))

    estimate = as_whole(round(mean)) if math.isfinite(mean) else mean
    return MLSize(
        estimate, *limits_at(below, least, far(fits[0].profile.captures), level), se, mean
    )


def from_limits(
    sizes: Sequence[Estimate], shares: Floats, least: float, level: float
) -> tuple[float, float]:
    """Where each model gives only its estimate and its limits, as for the N of a group.

    Each side of each is taken as normal in the logarithm of the animals above `least`, plus one.
    A side with no limit has all its area at infinity.
    """
    rows = [
        (getattr(x, "continuous", x.estimate), x.lower, x.upper) for x in compress(sizes, shares)
    ]
    middle, lower, upper = np.log1p(np.maximum(np.array(rows, dtype=float) - least, 0)).T
    is_endless = np.isinf(middle)
    middle = np.where(is_endless, np.log1p(far(max(least, 1))), middle)
    down, up = (np.maximum(x, 1e-9) / z_value(level) for x in (middle - lower, upper - middle))

    def below(size: float) -> float:
        gap = math.log1p(size - least) - middle
        return float(shares[shares > 0] @ special.ndtr(gap / np.where(gap < 0, down, up)))

    return limits_at(below, least, 1e15, level)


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
