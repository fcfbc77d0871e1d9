"""The likelihood of a graph, with all but N maximised out."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import optimize

from recapture.arrays import Bools, Floats
from recapture.compat import quiet
from recapture.inference.graph.coordinates import Density, curvature
from recapture.inference.ml.graph_likelihood import GraphLikelihood, inverse_information
from recapture.modelling.likelihoods.maximum import Maximum
from recapture.modelling.likelihoods.profile import Coefficient, Profile
from recapture.modelling.quantities import Cell

#: The profile is followed until it has fallen this far, past the cut of any usual interval.
_DEPTH = 12.0


class GraphProfile(Profile):
    """The profile likelihood of the N of some strata, of which `parts` are the groups.

    Each N starts from the nearest solved, and from wherever another maximum may lie.
    """

    tail = 0

    def __init__(
        self,
        likelihood: GraphLikelihood,
        strata: Bools,
        best: Floats,
        free: int,
        parts: Sequence["GraphProfile"] = (),
    ) -> None:
        self._parts, self.best = parts, best
        self.likelihood, self._strata, self.conditional = (
            likelihood,
            strata,
            likelihood.conditional,
        )
        self.captures = self.least = int(likelihood.seen[strata].sum())
        self.free, self.sample_sizes = free, likelihood.problem.sample_sizes
        #: The likelihood has levelled off by here, if it ever does.
        self.far = 1e3 * (self.least + 100.0) ** 2
        self.peak = self.least + float(likelihood.unseen(likelihood.log_q(best))[strata].sum())
        likelihood.check_clear(likelihood.density(), best)
        self._solved = {self.peak: (likelihood.density()(best)[0], best)}
        precision, axes = np.linalg.eigh(curvature(likelihood.density(), best))
        self._scale = axes / np.sqrt(np.maximum(precision, 1))

    def log(self, sizes: Floats) -> Floats:
        return np.array([self._solve(float(size))[0] for size in sizes])

    def coefficients(self, size: float) -> dict[Cell, Coefficient]:
        x, density = (
            self._solve(size)[1],
            self.likelihood.density(self._strata, min(size, self.far)),
        )
        return self.likelihood.coefficients(x, inverse_information(density, x))

    def best_found(self) -> tuple[float, Floats]:
        """The highest value met so far, and where."""
        return max(self._solved.values(), key=lambda item: item[0])

    def maximum(self, se: float) -> Maximum:
        """The curve followed outwards from its peak."""
        value, start = self._solved[self.peak][0], min(self.peak, self.far)
        unseen = max(start - self.least, 0.05)
        first = min(max(se / unseen, 1e-6), 0.7) if math.isfinite(se) else 0.7
        curve = {start: self._solve(start)[0]}
        if self.likelihood.is_walled(self._solve(start)[1]):
            self.far = start
        for direction in (-1, 1):
            step, size, log_unseen = first, start, math.log(unseen)
            # With several maxima the curve can fall, and rise again.
            onward = direction > 0 and bool(self.likelihood.geometry.several_maxima or self._parts)
            while (onward or curve[size] > value - _DEPTH) and (
                size > self.least if direction < 0 else size < self.far
            ):
                log_unseen, before = log_unseen + direction * step, size
                size = (
                    self.least
                    if log_unseen < -4
                    else min(self.least + math.exp(log_unseen), self.far)
                )
                if direction > 0 and self.likelihood.is_walled(self._solve(size)[1]):
                    size = self.far = self._wall_between(before, size)
                curve[size], step = self._solve(size)[0], min(1.5 * step, 1.5)
        sizes = np.array(sorted(curve), dtype=float)
        values, limit = np.array([curve[size] for size in sizes]), curve.get(self.far, -math.inf)
        if limit >= value - 1e-4 or start == self.far:
            return Maximum(self, math.inf, math.inf, max(limit, value), limit, sizes, values)
        peak = self.peak if self.peak > self.least + 1e-4 else float(self.least)
        whole = max(math.ceil(peak), math.floor(peak), key=lambda size: self._solve(size)[0])
        return Maximum(self, whole, peak, value, limit, sizes, values)

    def _wall_between(self, low: float, high: float) -> float:
        """Where a coordinate meets its limit. The curve is unknown beyond, and taken as level."""
        for _ in range(5):
            middle = math.sqrt(low * high)
            walled = self.likelihood.is_walled(self._solve(middle)[1])
            low, high = (low, middle) if walled else (middle, high)
        return high

    def _nearest(self, size: float) -> tuple[float, Floats]:
        known = np.array(list(self._solved))
        distance = np.abs(np.log((known - self.least + 0.01) / (size - self.least + 0.01)))
        return self._solved[known[distance.argmin()]]

    def _solve(self, size: float) -> tuple[float, Floats]:
        size = min(size, self.far)
        if size not in self._solved:
            nearest = self._nearest(size)[1]
            starts = [nearest, *self.likelihood.restarts(nearest)]
            if self._parts and size > self.peak:  # one group may take all the extra animals
                each = (part._nearest(part.peak + size - self.peak) for part in self._parts)
                starts.append(max(each, key=lambda solved: solved[0])[1])
            density = self.likelihood.density(self._strata, size)
            found = (self._climb(density, start) for start in starts)
            value, x = max(found, key=lambda solved: solved[0])
            if value > self._solved[self.peak][0] - _DEPTH:
                self.likelihood.check_clear(density, x)
            self._solved[size] = value, x
        return self._solved[size]

    def _climb(self, density: Density, start: Floats) -> tuple[float, Floats]:
        def loss(z: Floats) -> tuple[float, Floats]:
            value, slope = density(start + self._scale @ z)
            finite = np.isfinite(value + slope.sum())
            return (-value, -slope @ self._scale) if finite else (1e300, 0 * z)

        with np.errstate(all="ignore"), quiet():
            found = optimize.minimize(
                loss, 0 * start, jac=True, method="BFGS", options={"gtol": 1e-5}
            )
        return -float(found.fun), start + self._scale @ found.x
