"""The likelihood of a model that exists only as a graph, as a function of N."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from scipy import optimize, special

from recapture.arrays import Bools, Floats, log1mexp
from recapture.catalog.curves import EDGE
from recapture.catalog.profile import Coefficient, Profile, size_term, size_term_slope
from recapture.catalog.strata import GraphProblem
from recapture.compat import quiet
from recapture.inference.compiled import CompiledModel
from recapture.inference.coordinates import Density, curvature
from recapture.inference.maximum import Maximum
from recapture.inference.sample import Sample

#: No unconstrained coordinate goes beyond this: a logit here is a probability of 10^-13.
_WALL = 30.0
#: The profile is followed until it has fallen this far, past the cut of any usual interval.
_DEPTH = 12.0


class GraphLikelihood:
    """The graph that NUTS samples with its priors switched off, and each stratum's N put back.

    Its argument is the coordinates that are not held fixed.
    """

    def __init__(self, problem: GraphProblem, conditional: bool) -> None:
        self.problem, self.conditional, self.seen = problem, conditional, problem.stratum_seen
        with quiet():
            self.compiled = compiled = CompiledModel(problem.declare(for_ml=True), adjustable=True)
        compiled.keep_priors(problem.random_effects[:1] if problem.random_effects else ())
        self.point, self.free = np.zeros(compiled.size), np.ones(compiled.size, dtype=bool)
        #: Added to the log-likelihood. It turns a penalised likelihood into a marginal one.
        self.offset = 0.0
        self._upper = np.full(compiled.size, _WALL)
        for name, limit in problem.ml_limits.items():
            self._upper[compiled.slices[name]] = limit

    def whole(self, x: Floats) -> Floats:
        """All the coordinates."""
        point = self.point.copy()
        point[self.free] = x
        return point

    def log_q(self, x: Floats) -> Floats:
        """Each stratum's log-probability of never being seen."""
        return np.asarray(self.compiled.log_p_unseen(self.whole(x)).clip(-500, -1e-200))

    def unseen(self, log_q: Floats, strata: Bools | slice = slice(None)) -> Floats:
        """The best number of unseen animals in each stratum."""
        seen, odds = self.seen[strata], np.exp(log_q - log1mexp(log_q))
        if self.conditional:
            return np.asarray(seen * odds)

        def implied(unseen: Floats) -> Floats:  # the odds at which this many is best: nearly linear
            return np.asarray(1 / np.expm1(size_term_slope(seen + unseen, seen, False)))

        unseen = np.maximum(seen * odds - 0.5, 0)
        for _ in range(50):
            step = (odds - implied(unseen)) * seen
            unseen, before = np.maximum(unseen + step, 0), unseen
            if (np.abs(unseen - before) < 1e-12 * (seen + unseen)).all():
                break
        return np.asarray(unseen)

    def density(self, strata: Bools | None = None, size: float = math.nan) -> Density:
        """The log-likelihood with every N at its best, or with `strata` holding `size` together."""

        def at(x: Floats) -> tuple[float, Floats]:
            point, log_q = self.whole(x), self.log_q(x)
            if not np.isfinite(log_q).all():
                return -math.inf, np.zeros_like(x)
            unseen, log_seen = self.unseen(log_q), log1mexp(log_q)
            if strata is not None:
                unseen[strata] = self._shared_out(log_q[strata], strata, size)
            value, slope = self.compiled.tilted(
                point, unseen - self.seen * np.exp(log_q - log_seen)
            )
            sizes = size_term(self.seen + unseen, self.seen, self.conditional)
            value += float((sizes + self.seen * log_seen + unseen * log_q).sum()) + self.offset
            beyond = point - point.clip(-_WALL, self._upper)
            return value - 50 * float(beyond @ beyond), (slope - 100 * beyond)[self.free]

        return at

    def is_walled(self, x: Floats) -> bool:
        """Whether the likelihood would be higher beyond the limits of the coordinates."""
        point = self.whole(x)
        return bool(np.abs(point - point.clip(-_WALL, self._upper)).max() > 1e-4)

    def restarts(self, x: Floats) -> Iterator[Floats]:
        """Other starts, from which a search can reach a maximum that it would miss from x."""
        slices, problem = self.compiled.slices, self.problem
        point = self.whole(x)
        for name in problem.ml_limits:  # at a spread of 0 the slope in its logarithm vanishes
            point[slices[name]] = np.where(point[slices[name]] < -1, 0, point[slices[name]])
        if (point != self.whole(x)).any():
            yield point[self.free]
        for value in (-0.5, 0.5, 1.5) if problem.several_maxima else ():
            for name in problem.several_maxima:
                point[slices[name]] = value if name == problem.several_maxima[0] else 1.0
            yield point.clip(-15, 5)[self.free]

    def coefficients(self, x: Floats, covariance: Floats) -> dict[str, Coefficient]:
        """The reported variables, with their variances by the delta method."""
        problem, compiled = self.problem, self.compiled
        steps = 1e-5 * np.eye(len(x))
        values = compiled.expand(np.array([self.whole(x + h) for h in (0 * x, *steps, *-steps)]))
        sample, found = Sample(1, values, compiled.dims, compiled.coords), {}
        for variable in problem.reported:
            link = problem.links.get(variable, "identity")
            scalars = dict(sample.scalars([variable]))
            units = np.broadcast_to(np.ravel(problem.units_of(variable)), len(scalars))
            for (name, column), unit in zip(scalars.items(), units, strict=True):
                if link != "identity":
                    column = column.clip(1e-300, 1 - 1e-15 if link == "logit" else None)
                    column = special.logit(column) if link == "logit" else np.log(column)
                slope = (column[1 : len(x) + 1] - column[len(x) + 1 :]) / 2e-5
                found[name] = Coefficient(
                    float(column[0]), float(slope @ covariance @ slope), link, unit
                )
        return found

    def _shared_out(self, log_q: Floats, strata: Bools, size: float) -> Floats:
        """The best split of so many animals: every q is scaled by one factor."""
        total = max(size - self.seen[strata].sum(), EDGE / 10)
        if len(log_q) == 1:
            return np.array([total])
        relative = log_q - log_q.max()

        def split(log_gap: float) -> Floats:
            return self.unseen(relative - math.exp(log_gap), strata)

        return split(
            optimize.brentq(
                lambda t: math.log((split(t).sum() + 1e-30) / total), -60, 5, xtol=1e-13
            )
        )


def inverse_information(density: Density, x: Floats) -> Floats:
    """The covariance at a maximum. A direction without curvature gets a vast variance."""
    precision, axes = np.linalg.eigh(curvature(density, x))
    return np.asarray((axes / np.maximum(precision, 1e-9)) @ axes.T)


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
        self._parts = parts
        self._likelihood, self._strata, self.conditional = (
            likelihood,
            strata,
            likelihood.conditional,
        )
        self.captures = self.least = int(likelihood.seen[strata].sum())
        self.free, seen = free, likelihood.problem.seen
        self.sample_sizes = seen, seen * likelihood.problem.data.occasions
        #: The likelihood has levelled off by here, if it ever does.
        self.far = 1e3 * (self.least + 100.0) ** 2
        self.peak = self.least + float(likelihood.unseen(likelihood.log_q(best))[strata].sum())
        self._solved = {self.peak: (likelihood.density()(best)[0], best)}
        precision, axes = np.linalg.eigh(curvature(likelihood.density(), best))
        self._scale = axes / np.sqrt(np.maximum(precision, 1))

    def log(self, sizes: Floats) -> Floats:
        return np.array([self._solve(float(size))[0] for size in sizes])

    def coefficients(self, size: float) -> dict[str, Coefficient]:
        x, density = (
            self._solve(size)[1],
            self._likelihood.density(self._strata, min(size, self.far)),
        )
        return self._likelihood.coefficients(x, inverse_information(density, x))

    def best_found(self) -> tuple[float, Floats]:
        """The highest value met so far, and where."""
        return max(self._solved.values(), key=lambda item: item[0])

    def maximum(self, se: float) -> Maximum:
        """The curve followed outwards from its peak."""
        value, start = self._solved[self.peak][0], min(self.peak, self.far)
        unseen = max(start - self.least, 0.05)
        first = min(max(se / unseen, 1e-6), 0.7) if math.isfinite(se) else 0.7
        curve = {start: self._solve(start)[0]}
        if self._likelihood.is_walled(self._solve(start)[1]):
            self.far = start
        for direction in (-1, 1):
            step, size, log_unseen = first, start, math.log(unseen)
            # With several maxima the curve can fall, and rise again.
            onward = direction > 0 and bool(self._likelihood.problem.several_maxima or self._parts)
            while (onward or curve[size] > value - _DEPTH) and (
                size > self.least if direction < 0 else size < self.far
            ):
                log_unseen, before = log_unseen + direction * step, size
                size = (
                    self.least
                    if log_unseen < -4
                    else min(self.least + math.exp(log_unseen), self.far)
                )
                if direction > 0 and self._likelihood.is_walled(self._solve(size)[1]):
                    size = self.far = self._wall_between(before, size)
                curve[size], step = self._solve(size)[0], min(1.5 * step, 1.5)
        sizes = np.array(sorted(curve), dtype=float)
        values, limit = np.array([curve[size] for size in sizes]), curve.get(self.far, -math.inf)
        if limit >= value - 1e-4:
            return Maximum(self, math.inf, math.inf, max(limit, value), limit, sizes, values)
        peak = self.peak if self.peak > self.least + 1e-4 else float(self.least)
        whole = max(math.ceil(peak), math.floor(peak), key=lambda size: self._solve(size)[0])
        return Maximum(self, whole, peak, value, limit, sizes, values)

    def _wall_between(self, low: float, high: float) -> float:
        """Where a coordinate meets its limit. The curve is unknown beyond, and taken as level."""
        for _ in range(5):
            middle = math.sqrt(low * high)
            walled = self._likelihood.is_walled(self._solve(middle)[1])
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
            starts = [nearest, *self._likelihood.restarts(nearest)]
            if self._parts and size > self.peak:  # one group may take all the extra animals
                each = (part._nearest(part.peak + size - self.peak) for part in self._parts)
                starts.append(max(each, key=lambda solved: solved[0])[1])
            density = self._likelihood.density(self._strata, size)
            found = (self._climb(density, start) for start in starts)
            self._solved[size] = max(found, key=lambda solved: solved[0])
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
