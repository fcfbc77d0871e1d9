"""The number of animals never seen, N - r, given the probability of never being seen.

Each object holds one distribution for every draw of that probability.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
from scipy import special

from recapture.arrays import Floats, log1mexp
from recapture.priors.incomplete_beta import log_betainc


class Unseen(Protocol):
    """Every method returns a value for each draw."""

    def moments(self) -> tuple[Floats, Floats]:
        """The mean and the variance."""

    def cdf(self, count: float) -> Floats:
        """The probability of `count` or fewer."""

    def pmf(self, count: float) -> Floats:
        """The probability of exactly `count`."""

    def draw(self, rng: np.random.Generator) -> Floats:
        """Whole numbers, as floats because a heavy tail can pass 2^63."""


@dataclass(frozen=True)
class PoissonUnseen:
    """Poisson with these means."""

    mean: Floats

    def moments(self) -> tuple[Floats, Floats]:
        return self.mean, self.mean

    def cdf(self, count: float) -> Floats:
        return np.asarray(special.gammaincc(count + 1, self.mean))

    def pmf(self, count: float) -> Floats:
        log_pmf = special.xlogy(count, self.mean) - self.mean - special.gammaln(count + 1)
        return np.asarray(np.exp(log_pmf))

    def draw(self, rng: np.random.Generator) -> Floats:
        # Beyond 10^15 NumPy refuses, and the Poisson noise is below one part in 10^7.
        huge = self.mean > 1e15
        return np.where(huge, self.mean.round(), rng.poisson(np.where(huge, 0, self.mean)))


@dataclass(frozen=True)
class NegBinUnseen:
    """Failures before `size` successes, each trial failing with probability exp(`log_q`)."""

    size: float | Floats
    log_q: Floats

    @cached_property
    def odds(self) -> Floats:
        """q / (1 - q)."""
        return np.asarray(np.exp(np.minimum(self.log_q - log1mexp(self.log_q), 300)))

    def moments(self) -> tuple[Floats, Floats]:
        return self.size * self.odds, self.size * self.odds * (1 + self.odds)

    def cdf(self, count: float) -> Floats:
        return np.asarray(special.betainc(self.size, count + 1, -np.expm1(self.log_q)))

    def log_pmf(self, count: float) -> Floats:
        """log `pmf`."""
        ways = -special.betaln(self.size, count + 1) - np.log(self.size + count)
        return np.asarray(ways + self.size * log1mexp(self.log_q) + count * self.log_q)

    def pmf(self, count: float) -> Floats:
        return np.exp(self.log_pmf(count))

    def draw(self, rng: np.random.Generator) -> Floats:
        return PoissonUnseen(np.asarray(rng.gamma(self.size, self.odds))).draw(rng)


@dataclass(frozen=True)
class CappedUnseen:
    """`NegBinUnseen`, given that it is at most `most`."""

    size: float
    log_q: Floats
    most: float

    @cached_property
    def _log_mass(self) -> Floats:
        return log_betainc(self.size, self.most + 1, self.log_q)

    def moments(self) -> tuple[Floats, Floats]:
        odds = NegBinUnseen(self.size, self.log_q).odds

        def falling(order: int) -> Floats:
            if self.most < order:
                return np.zeros_like(odds)
            log_mass = log_betainc(self.size + order, self.most + 1 - order, self.log_q)
            scale = np.exp(log_mass - self._log_mass + order * np.log(odds + 1e-300))
            return np.asarray(special.poch(self.size, order) * scale)

        mean = falling(1)
        return mean, np.maximum(falling(2) + mean - mean**2, 0)

    def cdf(self, count: float | Floats) -> Floats:
        below = log_betainc(self.size, np.minimum(count, self.most) + 1, self.log_q)
        return np.exp(below - self._log_mass)

    def pmf(self, count: float) -> Floats:
        if count > self.most:
            return np.zeros_like(self.log_q)
        return np.exp(NegBinUnseen(self.size, self.log_q).log_pmf(count) - self._log_mass)

    def draw(self, rng: np.random.Generator) -> Floats:
        counts = NegBinUnseen(self.size, self.log_q).draw(rng)
        over = counts > self.most
        # A draw under the cap has the right distribution already. Invert the cdf for the rest.
        rest = CappedUnseen(self.size, self.log_q[over], self.most)
        target = rng.random(over.sum())
        low, high = np.full(len(target), -1.0), np.full(len(target), float(self.most))
        while (high - low > 1).any():
            middle = np.ceil((low + high) / 2)
            enough = rest.cdf(middle) >= target
            low, high = np.where(enough, low, middle), np.where(enough, middle, high)
        counts[over] = high
        return counts
