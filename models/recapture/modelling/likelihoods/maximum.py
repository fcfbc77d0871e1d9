"""The maximum of a likelihood of N, and the sizes that are nearly as likely."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from recapture.arrays import Floats
from recapture.modelling.likelihoods.curves import EDGE, Curve, far, reach, rounding


@dataclass(frozen=True)
class Maximum:
    """Where a curve peaks. Both sizes are infinite when it rises for ever, or is level."""

    curve: Curve
    integer: float
    continuous: float
    value: float
    #: The log-likelihood as N grows without bound.
    limit: float
    #: The sizes at which the curve was scanned, the peak among them, and its values there.
    sizes: Floats
    values: Floats

    @property
    def is_level(self) -> bool:
        """Whether every N fits equally well."""
        return bool(np.ptp(self.values) < 1e-6)

    def interval(self, level: float) -> tuple[float, float]:
        """The range of N that a likelihood-ratio test at this level does not reject."""
        cut = self.value - special.ndtri((1 + level) / 2) ** 2 / 2
        sizes, inside = self.sizes, np.flatnonzero(self.values >= cut)

        def crossing(low: float, high: float) -> float:
            return _root(lambda size: at(self.curve, size) - cut, low, high)

        first, last = inside[0], inside[-1]
        lower = crossing(sizes[first - 1], sizes[first]) if first else float(self.curve.least)
        if self.limit >= cut:
            return lower, math.inf
        if last + 1 < len(sizes):
            return lower, crossing(sizes[last], sizes[last + 1])
        low = sizes[last]
        while at(self.curve, 1e3 * low) >= cut:
            low *= 1e3
            if low > 1e290:
                return lower, math.inf
        return lower, crossing(low, 1e3 * low)


def at(curve: Curve, size: float) -> float:
    """The log-likelihood of one N."""
    return float(curve.log(np.array([float(size)]))[0])


def maximise(curve: Curve) -> Maximum:
    """Scan the curve for peaks, and compare the best with both of its ends."""
    furthest = reach(curve.captures) / min(abs(curve.tail) or 1, 1)
    steps = np.exp(np.arange(math.log(0.05), math.log(furthest), 0.7))
    sizes = curve.least + np.concatenate([[0, EDGE], steps])
    limit = -math.inf
    if curve.tail == 0:
        sizes = np.append(sizes, max(far(curve.captures), 2 * sizes[-1]))

    def slope(size: float) -> float:
        return float(curve.slope(np.array([size]))[0])

    slopes = curve.slope(sizes)
    turns = np.flatnonzero((slopes[:-1] > 0) & (slopes[1:] <= 0))
    peaks = np.array([curve.least, *(_root(slope, sizes[i], sizes[i + 1]) for i in turns)], float)
    peaks[peaks <= curve.least + EDGE] = curve.least
    sizes = np.union1d(sizes, peaks)
    values = curve.log(sizes)
    heights = values[np.searchsorted(sizes, peaks)]
    peak, value = float(peaks[heights.argmax()]), float(heights.max())
    if curve.tail == 0:
        limit = float(values[-1])
        if limit >= value - rounding(curve.captures, sizes[-1]):
            return Maximum(curve, math.inf, math.inf, max(limit, value), limit, sizes, values)
    return Maximum(curve, _best_integer(curve, peak), peak, value, limit, sizes, values)


def _best_integer(curve: Curve, peak: float) -> float:
    """The better of the whole numbers on either side of the peak. Of two that tie, the larger."""
    below = math.floor(peak)
    if below == peak:
        return below
    if below - curve.least < 30:
        rise, noise = at(curve, below + 1) - at(curve, below), rounding(curve.captures, below + 1)
    else:  # the two values would agree in every digit, so integrate the slope between them
        nodes, weights = np.polynomial.legendre.leggauss(5)
        rise = float(curve.slope(below + (nodes + 1) / 2) @ weights) / 2
        noise = 1e-14 * curve.captures / peak
    return below + bool(rise >= -noise)


def _root(function: Callable[[float], float], low: float, high: float) -> float:
    at_low, at_high = function(low), function(high)
    if at_low * at_high > 0:  # rounding error moved a root that lies on an end
        return float(low if abs(at_low) < abs(at_high) else high)
    return float(optimize.brentq(function, low, high, xtol=1e-10, rtol=1e-14, maxiter=500))
