"""Likelihoods of N alone, computed so that they stay precise when N is large.

A difference of two log-gammas at N = 10^9 has lost nine digits. Here the parts that cancel are
never formed.
"""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from scipy import special

from recapture.arrays import Floats, Ints

#: The first step above the least N. The conditional likelihood is infinitely steep at the edge.
EDGE = 1e-6
OneOrMany = TypeVar("OneOrMany", float, Floats)


def reach(captures: OneOrMany) -> OneOrMany:
    """An N beyond any peak. With one recapture, the furthest case, it is near captures²/2."""
    return 1e3 * (captures + 10.0) ** 2


def far(captures: OneOrMany) -> OneOrMany:
    """An N at which a curve that levels off has done so. It nears its limit as captures²/N."""
    return 1e9 * (captures + 10.0) ** 2


def rounding(captures: Floats | float, size: Floats | float) -> Floats | float:
    """The rounding error of a log-likelihood at this N."""
    log_size: Floats | float = np.log(size)
    return 2e-15 * (captures + 10) * (1 + log_size)


class Curve(ABC):
    """A log-likelihood as a function of a continuous N. Its methods take arrays."""

    #: The smallest N.
    least: int
    #: The likelihood falls as N to this power. At 0 it levels off, and may have no peak.
    tail: float
    #: The number of captures, which sets the size of rounding errors.
    captures: float

    @abstractmethod
    def log(self, sizes: Floats) -> Floats:
        """The log-likelihood."""

    def slope(self, sizes: Floats) -> Floats:
        """Its derivative in N."""
        raise NotImplementedError


@dataclass(frozen=True)
class Ratio:
    """Γ(scale · N + top) / Γ(scale · N + bottom)."""

    top: float
    bottom: float
    scale: int = 1

    @classmethod
    def falling(cls, count: float, less: float = 0, scale: int = 1) -> "Ratio":
        """T! / (T - count)!, where T = scale · N - less."""
        return cls(1 - less, 1 - less - count, scale)

    def inverse(self) -> "Ratio":
        return Ratio(self.bottom, self.top, self.scale)


class GammaCurve(Curve):
    """A product of ratios of gamma functions, times N^`power` · exp(`constant`)."""

    def __init__(
        self, least: int, ratios: Iterable[Ratio], *, power: float = 0, constant: float = 0
    ) -> None:
        terms: dict[tuple[int, float], int] = defaultdict(int)
        for ratio in ratios:
            terms[ratio.scale, ratio.top] += 1
            terms[ratio.scale, ratio.bottom] -= 1
        self._scale, self._shift = np.array(list(terms), dtype=float).T
        self._times = np.array(list(terms.values()), dtype=float)
        self._power = power
        self._constant = constant + self._times @ (self._shift * np.log(self._scale))
        self.least = least
        self.tail = round(float(self._times @ self._shift) + power, 9) + 0.0
        self.captures = float(np.abs(self._times * self._shift).sum() + abs(power))

    def log(self, sizes: Floats) -> Floats:
        rest = log_gamma_rest(sizes[..., None] * self._scale, self._shift) @ self._times
        return np.asarray(self._constant + self.tail * np.log(sizes) + rest)

    def slope(self, sizes: Floats) -> Floats:
        rest = digamma_rest(sizes[..., None] * self._scale, self._shift)
        return np.asarray(rest @ (self._times * self._scale) + self._power / sizes)


def log_falling(size: Floats | float, count: Floats | float) -> Floats:
    """log N!/(N - count)!."""
    rest = log_gamma_rest(size, 1.0) - log_gamma_rest(size, 1.0 - count)
    return np.asarray(count * np.log(size) + rest)


def log_falling_slope(size: Floats | float, count: Floats | float) -> Floats:
    """The derivative of `log_falling` in N."""
    return digamma_rest(size, 1.0) - digamma_rest(size, 1.0 - count)


def log_choose(size: Floats | Ints | float, count: Floats | Ints | float) -> Floats:
    """log C(N, count), where N may be 0."""
    ordered = log_falling(np.maximum(size, 1.0), np.asarray(count, dtype=float))
    return np.asarray(ordered - special.gammaln(count + 1.0))


def log_gamma_rest(x: Floats | float, shift: Floats | float) -> Floats:
    """log Γ(x + shift) - shift · log x, less a part that depends on x alone."""
    y = x + shift
    w = 1 / np.maximum(y, 15.0)
    v = w * w
    stirling = w * (1 / 12 - v * (1 / 360 - v * (1 / 1260 - v * (1 / 1680 - v / 1188))))
    if np.any(y < 15):
        small = np.minimum(y, 15.0)
        exact = special.gammaln(small) - (small - 0.5) * np.log(small) + small - 0.9189385332046727
        stirling = np.where(y < 15, exact, stirling)
    return np.asarray((y - 0.5) * _log_ratio(x, shift) - shift + stirling)


def digamma_rest(x: Floats | float, shift: Floats | float) -> Floats:
    """ψ(x + shift) - log x."""
    y = x + shift
    w = 1 / np.maximum(y, 15.0)
    v = w * w
    series = -w / 2 - v * (1 / 12 - v * (1 / 120 - v * (1 / 252 - v * (1 / 240 - v / 132))))
    if np.any(y < 15):
        series = np.where(y < 15, special.digamma(y) - np.log(y), series)
    return np.asarray(_log_ratio(x, shift) + series)


def _log_ratio(x: Floats | float, shift: Floats | float) -> Floats:
    step = shift / x
    near = np.log1p(np.maximum(step, -0.5))
    return np.asarray(np.where(step > -0.5, near, np.log((x + shift) / x)))
