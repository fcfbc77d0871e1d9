"""Distributions of N, and their summaries."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np
from scipy import optimize

from recapture.arrays import Floats
from recapture.priors.unseen import Unseen


class SizeDistribution(ABC):
    """A distribution on the whole numbers from `least` up. Sizes are floats: a tail is long."""

    least: int

    @abstractmethod
    def cdf(self, size: float) -> float:
        """The probability that N is at most `size`."""

    @abstractmethod
    def pmf(self, size: float) -> float:
        """The probability that N is `size`."""

    @abstractmethod
    def moments(self) -> tuple[float, float]:
        """The mean and the variance. Infinite where they do not exist."""

    def bracket(self, probability: float) -> tuple[float, float]:
        """A guess of two sizes on either side of a quantile."""
        return self.least, 2 * self.least

    def quantile(self, probability: float) -> float:
        """The smallest N with at least this probability at or below it."""
        low, high = self.bracket(probability)
        return first_reaching(self.cdf, probability - 1e-12, low, high, self.least)

    @cached_property
    def mode(self) -> float:
        """The most probable N. Of two that tie, the larger."""
        sizes = np.unique([self.quantile(p) for p in (1e-4, 0.01, 0.1, 0.3, 0.5, 0.8, 0.999)])
        return self._peak(sizes)

    def equal_tailed(self, level: float) -> tuple[float, float]:
        """The interval that leaves the same probability on each side."""
        return self.quantile((1 - level) / 2), self.quantile((1 + level) / 2)

    def highest_density(self, level: float) -> tuple[float, float]:
        """The shortest interval with at least this probability. Of several, the most probable."""

        def upper(lower: float) -> float:
            return self.quantile(min(self.cdf(lower - 1) + level, 1 - 1e-11))

        def excess(lower: float) -> float:
            return self.pmf(lower) - self.pmf(upper(lower))

        last = self.quantile(1 - level)
        if excess(self.least) > 0:
            guess = float(self.least)
        elif excess(last) <= 0:
            guess = last
        else:
            guess = first_reaching(excess, 1e-300, self.least, last, self.least)
        lowers = {min(max(guess + step, self.least), last) for step in range(-3, 4)}
        intervals = [(lower, upper(lower)) for lower in lowers]
        return min(intervals, key=lambda i: (i[1] - i[0], self.cdf(i[0] - 1) - self.cdf(i[1])))

    def _peak(self, sizes: Floats) -> float:
        """The maximum of the pmf near the most probable of these ascending sizes."""
        best = int(np.argmax([self.pmf(size) for size in sizes]))
        low = sizes[best - 1] if best else self.least
        high = sizes[min(best + 1, len(sizes) - 1)]
        centre = sizes[best]
        if high - low > 6:
            centre = optimize.minimize_scalar(
                lambda size: -self.pmf(round(size)),
                bounds=(low, high),
                method="bounded",
                options={"xatol": 1},
            ).x
        near = [max(round(centre) + step, self.least) for step in range(6, -7, -1)]
        heights = np.array([self.pmf(size) for size in near])
        return float(near[int(np.argmax(heights >= heights.max() * (1 - 1e-12)))])


class Mixture(SizeDistribution):
    """The average over posterior draws of N's exact distribution given each.

    This has less Monte Carlo error than one N for each draw. `tail` is the power of N that the
    true posterior falls as, which no finite mixture can show.
    """

    def __init__(self, seen: int, unseen: Unseen, draws: Floats, tail: float) -> None:
        self.least, self._unseen, self._draws, self._tail = seen, unseen, np.sort(draws), tail

    def cdf(self, size: float) -> float:
        if size < self.least:
            return 0.0
        return float(self._unseen.cdf(math.floor(size) - float(self.least)).mean())

    def pmf(self, size: float) -> float:
        return float(self._unseen.pmf(float(size) - self.least).mean()) if size >= self.least else 0

    def moments(self) -> tuple[float, float]:
        means, variances = self._unseen.moments()
        return existing(self.least + means.mean(), variances.mean() + means.var(), self._tail)

    def bracket(self, probability: float) -> tuple[float, float]:
        around = np.clip([probability - 0.01, probability + 0.01], 0, 1)
        low, high = np.quantile(self._draws, around, method="nearest")
        return low - 1, high

    @cached_property
    def mode(self) -> float:
        # Where the draws of q are further apart than N varies given each, the mixture is a comb.
        _, variances = self._unseen.moments()
        low, high = np.quantile(self._draws, [0.25, 0.75])
        if np.sqrt(np.median(variances)) < (high - low) / 10:
            return smoothed_mode(self._draws)
        return self._peak(
            np.unique(np.quantile(self._draws, np.linspace(0, 1, 15), method="nearest"))
        )


class Drawn(SizeDistribution):
    """Draws of N, where its distribution given the parameters has no closed form."""

    def __init__(self, least: int, draws: Floats, tail: float) -> None:
        self.least, self._draws, self._tail = least, np.sort(draws, axis=None), tail

    def cdf(self, size: float) -> float:
        return int(np.searchsorted(self._draws, size, side="right")) / len(self._draws)

    def pmf(self, size: float) -> float:
        return self.cdf(size) - self.cdf(size - 1)

    def moments(self) -> tuple[float, float]:
        return existing(self._draws.mean(), self._draws.var(), self._tail)

    def quantile(self, probability: float) -> float:
        return float(np.quantile(self._draws, probability, method="inverted_cdf"))

    def bracket(self, probability: float) -> tuple[float, float]:
        return self.quantile(probability) - 1, self.quantile(probability)

    def highest_density(self, level: float) -> tuple[float, float]:
        return shortest(self._draws, level)

    @cached_property
    def mode(self) -> float:
        return smoothed_mode(self._draws)


class Average(SizeDistribution):
    """Several models' posteriors, weighted."""

    def __init__(self, parts: Sequence[SizeDistribution], weights: Sequence[float]) -> None:
        self._parts = [(w, part) for w, part in zip(weights, parts, strict=True) if w > 0]
        self.least = min(part.least for part in parts)

    def cdf(self, size: float) -> float:
        return sum(w * part.cdf(size) for w, part in self._parts if w > 1e-14)

    def pmf(self, size: float) -> float:
        return sum(w * part.pmf(size) for w, part in self._parts if w > 1e-14)

    def moments(self) -> tuple[float, float]:
        each = [(w, *part.moments()) for w, part in self._parts]
        mean = sum(w * m for w, m, _ in each)
        if math.isinf(mean):
            return mean, mean
        return mean, sum(w * (v + (m - mean) ** 2) for w, m, v in each)

    def bracket(self, probability: float) -> tuple[float, float]:
        return max(self._parts, key=lambda item: item[0])[1].bracket(probability)

    @cached_property
    def mode(self) -> float:
        return self._peak(np.unique([part.mode for _, part in self._parts]))


def existing(mean: float, variance: float, tail: float) -> tuple[float, float]:
    """These moments, or infinity for each that a posterior falling as N^`tail` does not have."""
    return float(mean) if tail < -2 else math.inf, float(variance) if tail < -3 else math.inf


def shortest(ordered: Floats, level: float) -> tuple[float, float]:
    """The shortest interval that holds this share of sorted draws."""
    inside = min(math.ceil(level * len(ordered)), len(ordered))
    start = int(np.argmin(ordered[inside - 1 :] - ordered[: len(ordered) - inside + 1]))
    return float(ordered[start]), float(ordered[start + inside - 1])


def smoothed_mode(draws: Floats) -> float:
    """The peak of a kernel estimate of the density of whole-numbered draws."""
    low, high = np.quantile(draws, [0.1, 0.5])
    width = max((high - low) / 4, 0.25)
    sizes = np.unique(np.quantile(draws, np.linspace(0, 0.98, 200), method="nearest"))
    values, counts = np.unique(draws, return_counts=True)
    heights = [np.exp(-0.5 * ((values - size) / width) ** 2) @ counts for size in sizes]
    return float(sizes[np.argmax(heights)])


def first_reaching(
    rising: Callable[[float], float], target: float, low: float, high: float, least: float
) -> float:
    """The smallest whole number from `least` up at which a rising function reaches `target`.

    `low` and `high` are a guess. Steps alternate between interpolation and halving.
    """
    low, high = max(low, least - 1), max(high, low + 1, low * (1 + 1e-9), least)
    at_low = rising(low) if low >= least else -math.inf
    at_high = math.nan
    while at_low >= target:
        low, high, at_high = max(low - 2 * (high - low), least - 1), low, at_low
        at_low = rising(low) if low >= least else -math.inf
    at_high = rising(high) if math.isnan(at_high) else at_high
    while at_high < target:
        if high > 1e300:
            return math.inf
        low, high, at_low = high, high + 4 * (high - low), at_high
        at_high = rising(high)
    step = 0
    while high - low > max(1, high * 1e-15):
        step += 1
        interpolate = step % 4 and math.isfinite(at_low)
        share = (target - at_low) / (at_high - at_low) if interpolate else 0.5
        middle = min(max(float(round(low + share * (high - low))), low + 1), high - 1)
        value = rising(middle)
        if value >= target:
            high, at_high = middle, value
        else:
            low, at_low = middle, value
    return float(high)
