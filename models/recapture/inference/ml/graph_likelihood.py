"""The likelihood of a model that exists only as a graph."""

import math
from collections.abc import Iterator
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from scipy import optimize, special

from recapture.arrays import Bools, Floats, log1mexp
from recapture.errors import NotApplicableError
from recapture.inference.graph.compiled import CompiledModel
from recapture.inference.graph.coordinates import Density, curvature
from recapture.inference.graph.edges import REMEDY, is_blocked
from recapture.inference.results.intervals import on_scale
from recapture.inference.results.sample import Sample
from recapture.inference.separability import around, slope_of
from recapture.modelling.core import Problem
from recapture.modelling.likelihoods.curves import EDGE
from recapture.modelling.likelihoods.profile import Coefficient, size_term, size_term_slope
from recapture.modelling.quantities import Cell
from recapture.modelling.strata import Strata

#: No unconstrained coordinate goes beyond this: a logit here is a probability of 10^-13.
_WALL = 30.0
#: Beyond this, a coordinate has put its variable on a bound.
_AT_A_BOUND = 10.0


class GraphLikelihood:
    """The graph that NUTS samples with its priors switched off, and each stratum's N put back.

    Its argument is the coordinates that are not held fixed.
    """

    def __init__(self, problem: Problem, conditional: bool) -> None:
        if problem.strata and problem.strata.by_covariates and not conditional:
            raise NotApplicableError(
                "The full likelihood would need the covariates of the animals that were never "
                "seen. Use --likelihood conditional."
            )
        self.problem, self.conditional, self.geometry = problem, conditional, problem.geometry
        self.strata = problem.strata or Strata.single(problem.seen)
        self.seen, compiled = self.strata.seen, self.compiled
        self.point, self.free = np.zeros(compiled.size), np.ones(compiled.size, dtype=bool)
        #: Added to the log-likelihood. It turns a penalised likelihood into a marginal one.
        self.offset = 0.0
        self._lower, self._upper = np.full(compiled.size, -_WALL), np.full(compiled.size, _WALL)
        for name in self.geometry.unlimited:
            self._lower[compiled.slices[name]] = -np.inf
            self._upper[compiled.slices[name]] = np.inf
        for name, limit in self.geometry.limits.items():
            self._upper[compiled.slices[name]] = limit

    @cached_property
    def compiled(self) -> CompiledModel:
        """The graph, with no prior left but that of any random effects."""
        return CompiledModel.for_ml(self.problem)

    def __getstate__(self) -> dict[str, Any]:
        """Machine code cannot be pickled. A copy finds it again when it needs it."""
        return {name: value for name, value in vars(self).items() if name != "compiled"}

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
            if (unseen < 100 * seen).all():  # beyond that, this difference loses its digits
                slope = special.digamma(seen + unseen + 1) - special.digamma(unseen + 1)
            else:
                slope = size_term_slope(seen + unseen, seen, False)
            return np.asarray(1 / np.expm1(slope))

        unseen = np.maximum(seen * odds - 0.5, 0)
        for _ in range(50):
            step = (odds - implied(unseen)) * seen
            unseen, before = np.maximum(unseen + step, 0), unseen
            if (np.abs(unseen - before) < 1e-11 * (seen + unseen)).all():
                break
        return np.asarray(unseen)

    def size_variances(self, unseen: Floats, strata: Bools) -> Floats:
        """That of each of these strata's N given the parameters, where so many are unseen."""
        seen, step = self.seen[strata], 1e-4 * unseen
        before, after = (
            size_term_slope(seen + unseen + h, seen, self.conditional) for h in (-step, step)
        )
        return np.asarray(2 * step / (before - after))

    def density(self, strata: Bools | None = None, size: float = math.nan) -> Density:
        """The log-likelihood with every N at its best, or with `strata` holding `size` together."""
        if self.strata.are_random:  # no N is a parameter, and the graph is the whole likelihood
            return lambda x: self._walled(self.whole(x), *self.compiled(self.whole(x)))
        others = np.ones(len(self.seen), dtype=bool) if strata is None else ~strata

        @lru_cache(maxsize=1)  # with one stratum, a fixed size fixes this term
        def of_sizes(unseen: bytes) -> float:
            sizes = self.seen + np.frombuffer(unseen)
            return float(size_term(sizes, self.seen, self.conditional).sum())

        def at(x: Floats) -> tuple[float, Floats]:
            point, log_q = self.whole(x), self.log_q(x)
            if not np.isfinite(log_q).all():
                return -math.inf, np.zeros_like(x)
            chance, unseen = -np.expm1(log_q), np.empty_like(log_q)
            if others.any():
                unseen[others] = self.unseen(log_q[others], others)
            if strata is not None:
                unseen[strata] = self._shared_out(log_q[strata], strata, size)
            value, slope = self.compiled.tilted(point, unseen - self.seen * np.exp(log_q) / chance)
            value += of_sizes(unseen.tobytes()) + self.offset
            value += float(self.seen @ np.log(chance) + unseen @ log_q)
            return self._walled(point, value, slope)

        return at

    def without_walls(self, density: Density) -> Density:
        """One of the densities above, less what turns it back at the limits of the coordinates."""

        def at(x: Floats) -> tuple[float, Floats]:
            point, (value, slope) = self.whole(x), density(x)
            penalty, push = self._walled(point, 0, np.zeros_like(point))
            return value - penalty, slope - push

        return at

    def within_limits(self, points: Floats) -> Floats:
        """Whole points, each moved back to any limit that it is beyond."""
        return np.asarray(points.clip(self._lower, self._upper))

    def is_walled(self, x: Floats) -> bool:
        """Whether the likelihood would be higher beyond the limits of the coordinates."""
        point = self.whole(x)
        return bool(np.abs(point - self.within_limits(point)).max() > 1e-4)

    def check_clear(self, density: Density, x: Floats) -> None:
        """Refuse a maximum that may only be where the search ran into an edge of a user's model.

        The search cannot slide along an edge, so it would stop too low, and N's limits too soon.
        """
        if self.geometry.reusable or not is_blocked(density, x):
            return
        raise NotApplicableError(
            f"{self.problem.model.name} cannot be fitted by maximum likelihood: at values of N "
            "that matter, the likelihood is still rising where a parameter leaves its range. "
            f"{REMEDY}, or use NUTS."
        )

    def restarts(self, x: Floats) -> Iterator[Floats]:
        """Other starts, from which a search can reach a maximum that it would miss from x."""
        slices, geometry = self.compiled.slices, self.geometry
        point, start = self.whole(x), self.compiled.start
        for name in geometry.limits:  # at a spread of 0 the slope in its logarithm vanishes
            point[slices[name]] = np.where(point[slices[name]] < -1, 0, point[slices[name]])
        if (point != self.whole(x)).any():
            yield point[self.free]
        for value in (-0.5, 0.5, 1.5) if geometry.several_maxima else ():
            for name in geometry.several_maxima:
                step = value if name == geometry.several_maxima[0] else 1.0
                point[slices[name]] = start[slices[name]] + step
            yield point.clip(start - 15, start + 5)[self.free]

    def coefficients(self, x: Floats, covariance: Floats) -> dict[Cell, Coefficient]:
        """The reported variables, with their variances by the delta method."""
        problem, compiled = self.problem, self.compiled
        values = compiled.expand(np.array([self.whole(point) for point in around(x)]))
        sample, found = Sample(1, values, compiled.dims, compiled.coords), {}
        for variable in problem.reported:
            link = self.geometry.links.get(variable, "identity")
            scalars = dict(sample.scalars([variable]))
            units = np.broadcast_to(np.ravel(self.geometry.scales.get(variable, 1.0)), len(scalars))
            for (name, column), unit in zip(scalars.items(), units, strict=True):
                column = on_scale(link, column)
                slope = slope_of(column)
                value, variance = float(column[0]), float(slope @ covariance @ slope)
                if link == "identity" and not self.geometry.reusable:
                    unit = 1 / max(abs(value), 1)  # nothing else says how large a large value is
                if variable in self.geometry.bounded and self._is_at_a_bound(variable, x):
                    variance = math.inf
                found[name] = Coefficient(value, variance, link, unit)
        return {name: x for name, x in found.items() if name not in problem.idle}

    def _walled(self, point: Floats, value: float, slope: Floats) -> tuple[float, Floats]:
        beyond = point - self.within_limits(point)
        return value - 50 * float(beyond @ beyond), (slope - 100 * beyond)[self.free]

    def _is_at_a_bound(self, variable: str, x: Floats) -> bool:
        return bool(np.abs(self.whole(x)[self.compiled.slices[variable]]).max() > _AT_A_BOUND)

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
