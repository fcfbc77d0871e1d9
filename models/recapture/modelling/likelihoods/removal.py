"""The removal likelihood, maximised over the rate of capture.

A pass of relative effort e misses an animal with probability exp(-e · rate).
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from recapture.arrays import Floats, Ints, Tensor, log1mexp
from recapture.captures.tallies import Tallies
from recapture.modelling.likelihoods.profile import Coefficient, Profile, size_term, size_term_slope
from recapture.modelling.likelihoods.stack import Stack
from recapture.modelling.quantities import Cell

#: The declaration's formula, from each pass's log-probability of a miss to the terms and log q.
PassTerms = Callable[[Tensor], tuple[Tensor, Tensor]]


@dataclass(frozen=True)
class Passes:
    """First captures and effort relative to its mean, with a row a study or one for every N."""

    caught: Floats
    effort: Floats

    @classmethod
    def of(cls, studies: Tallies) -> "Passes":
        effort = np.ones_like(studies.new) if studies.effort is None else studies.effort
        return cls(studies.new, effort / effort.mean(axis=1, keepdims=True))

    def exposure(self, sizes: Floats) -> Floats:
        """The total effort that animals escaped."""
        left = sizes[:, None] - np.cumsum(self.caught, axis=1)
        return np.asarray((self.effort * left).sum(axis=1))

    def best_rate(self, sizes: Floats) -> Floats:
        """The rate that fits best at each N."""
        return self.rate_for(np.maximum(self.exposure(sizes), 1e-30))

    def rate_for(self, exposure: Floats) -> Floats:
        """Newton's method, from a start below the root that is the root when efforts are equal."""
        most = self.effort.max(axis=1)
        rate = np.log1p(self.caught.sum(axis=1) * most / exposure) / most
        for _ in range(100):
            pull = (self.caught * self.effort * self._odds_missed(rate)).sum(axis=1)
            step = np.log(pull / exposure) * pull / self.information(rate)
            rate = rate + step
            if (np.abs(step) < 1e-8 * rate).all():
                break
        return np.asarray(rate)

    def information(self, rate: Floats) -> Floats:
        """Minus the second derivative of the log-likelihood in the rate."""
        odds = self._odds_missed(rate)
        return np.asarray((self.caught * self.effort**2 * odds * (1 + odds)).sum(axis=1))

    def log_profile(self, sizes: Floats, conditional: bool) -> Floats:
        """The log-likelihood at the best rate."""
        rate = self.best_rate(sizes)
        catches = (self.caught * log1mexp(-rate[:, None] * self.effort)).sum(axis=1)
        fitted = catches - rate * self.exposure(sizes)
        return np.asarray(size_term(sizes, self.caught.sum(axis=1), conditional) + fitted)

    def slope(self, sizes: Floats, conditional: bool) -> Floats:
        """The derivative of `log_profile` in N."""
        log_q = -self.best_rate(sizes) * self.effort.sum(axis=1)
        return np.asarray(size_term_slope(sizes, self.caught.sum(axis=1), conditional) + log_q)

    def stack(self, conditional: bool) -> Stack:
        """Every study's profile likelihood."""

        def of(rows: Ints) -> Passes:
            return Passes(self.caught[rows], self.effort[rows])

        seen = self.caught.sum(axis=1)
        return Stack(
            seen,
            seen,
            lambda sizes, rows: of(rows).log_profile(sizes, conditional),
            lambda sizes, rows: of(rows).slope(sizes, conditional),
            levels_off=True,
            free=2 - conditional,
            occasions=self.caught.shape[1],
        )

    def _odds_missed(self, rate: Floats) -> Floats:
        return np.asarray(1 / np.expm1(np.minimum(rate[:, None] * self.effort, 600)))


def removal_chances(study: Tallies, size: float) -> tuple[Floats, Floats]:
    """The fitted probabilities of capture on each pass at this N, and of recapture, which are 0."""
    passes = Passes.of(study)
    p = -np.expm1(-passes.effort[0] * passes.best_rate(np.array([size]))[0])
    return p, np.zeros_like(p)


class RemovalProfile(Profile):
    """One study's profile likelihood."""

    tail = 0

    def __init__(self, passes: Passes, mean_effort: float | None, conditional: bool) -> None:
        self._passes, self._mean_effort, self.conditional = passes, mean_effort, conditional
        self.captures = self.least = int(passes.caught.sum())
        self.free = 2 - conditional
        self.sample_sizes = self.least, self.least * passes.caught.size

    def log(self, sizes: Floats) -> Floats:
        return self._passes.log_profile(sizes, self.conditional)

    def slope(self, sizes: Floats) -> Floats:
        return self._passes.slope(sizes, self.conditional)

    def coefficients(self, size: float) -> dict[Cell, Coefficient]:
        rates = self._passes.best_rate(np.array([float(size)]))
        rate, variance = float(rates[0]), float(1 / self._passes.information(rates)[0])
        p = -float(np.expm1(-rate))
        found = {Cell("p"): Coefficient(np.log(p) + rate, variance / p**2, "logit")}
        if self._mean_effort is not None:
            log_catchability = np.log(rate / self._mean_effort)
            found[Cell("catchability")] = Coefficient(log_catchability, variance / rate**2, "log")
        return found
