"""A likelihood with each group's effect integrated out, by quadrature around its best value."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from recapture.arrays import Bools, Floats
from recapture.inference.ml.graph import best_of_starts
from recapture.inference.ml.graph_likelihood import GraphLikelihood
from recapture.inference.ml.group_curvature import STANDARD, Arrow, best_effects, effect_curves

#: The spread between groups' logits is sought up to here. At the least it is as good as none.
LARGEST_SPREAD, LEAST_SPREAD = 4.0, 1e-6


@dataclass(frozen=True)
class Summit:
    """The maximum at one spread. `x` has the effects too, each at its best."""

    spread: float
    value: float
    x: Floats
    arrow: Arrow


class Marginal:
    """For a model without such effects, it is the likelihood itself."""

    def __init__(self, likelihood: GraphLikelihood) -> None:
        self.likelihood, self._density = likelihood, likelihood.density()
        self._random, slices = likelihood.geometry.random_effects, likelihood.compiled.slices
        effects = np.zeros(likelihood.compiled.size, dtype=bool)
        if self._random:
            effects[slices[self._random[0]]] = True
        likelihood.free = ~effects
        start = likelihood.whole(best_of_starts(likelihood))  # with every effect at 0
        likelihood.free |= effects
        #: Which of the free coordinates are effects.
        self.local: Bools = effects[likelihood.free]
        self._start, self._found = start[likelihood.free], dict[float, Summit]()

    def best(self) -> Summit:
        """The maximum over the spread too."""
        if not self._random:
            return self.at_spread(0)
        least = self.at_spread(LEAST_SPREAD)
        self.at_spread(0.4)  # a start for the search, which begins far from none
        found = optimize.minimize_scalar(
            lambda root: -self.at_spread(root**2).value,
            bounds=(LEAST_SPREAD**0.5, LARGEST_SPREAD**0.5),
            options={"xatol": 3e-4},
        )
        inner = self.at_spread(float(found.x) ** 2)
        return inner if inner.value > least.value + 1e-5 else least

    def at_spread(self, spread: float) -> Summit:
        if spread not in self._found:
            nearest = min(self._found, key=lambda known: abs(known - spread), default=None)
            start = self._start if nearest is None else self._found[nearest].x
            self._found[spread] = self._climb(spread, start)
        return self._found[spread]

    def value(self, spread: float, start: Floats) -> tuple[float, Floats]:
        """At the shared parameters of `start`, and the point with the effects at their best."""
        self.hold(spread)
        x = best_effects(self._density, start, self.local)
        value = self._density(x)[0] + self._room(x)
        return (value if math.isfinite(value) else -math.inf), x

    def hold(self, spread: float) -> None:
        """Fix the spread in the likelihood."""
        if self._random:
            likelihood = self.likelihood
            likelihood.point[likelihood.compiled.slices[self._random[1]]] = math.log(spread)

    def effects_at(self, summit: Summit, shares: Floats) -> Floats:
        """Each effect's distance from its best value, at these quantiles. A column is an effect."""
        if not self.local.any():
            return shares
        self.hold(summit.spread)
        scales, curves = effect_curves(self._density, summit.x, self.local)
        chances = special.softmax(curves, axis=1)
        below = np.cumsum(chances, axis=1) - chances / 2
        each = [np.interp(own, cdf, STANDARD) for own, cdf in zip(shares.T, below, strict=True)]
        return np.asarray(np.column_stack(each) * scales)

    def _room(self, x: Floats) -> float:
        """The log of the volume that the effects have around their best values."""
        if not self.local.any():
            return 0.0
        scales, curves = effect_curves(self._density, x, self.local)
        areas = np.exp(curves.clip(None, 50)).sum(axis=1) * (STANDARD[1] - STANDARD[0])
        return float(np.log(scales * areas).sum())

    def _climb(self, spread: float, start: Floats) -> Summit:
        """Newton's method on the shared parameters, which halves any step that does not gain."""
        (value, x), local = self.value(spread, start), self.local
        arrow = Arrow.at(self._density, x, local)
        for _ in range(50 if local.any() else 0):
            nudges = [arrow.direction(1e-2 * unit, local) for unit in np.eye((~local).sum())]
            widening = [(self._room(x + h) - self._room(x - h)) / 2e-2 for h in nudges]
            slope = self._density(x)[1][~local] + widening
            step = arrow.covariance(least=1e-3) @ slope
            if step @ slope < 1e-7:
                break
            whole = arrow.direction(step / max(np.abs(step).max(), 1), local)
            trials = (self.value(spread, x + whole / 2**halvings) for halvings in range(6))
            better = next((trial for trial in trials if trial[0] > value), None)
            if better is None:
                break
            value, x = better
            arrow = Arrow.at(self._density, x, local)
        return Summit(spread, value, x, arrow)
