"""Intervals from an estimate and its standard error. Each takes arrays."""

from typing import Any, TypeVar

import numpy as np
from scipy import special

from recapture.arrays import Floats, Reals

Size = TypeVar("Size", float, Floats)


def z_value(level: float) -> float:
    """The normal quantile of a two-sided interval."""
    return float(special.ndtri((1 + level) / 2))


def normal_interval(estimate: Size, se: Size, level: float) -> tuple[Size, Size]:
    """The estimate, give or take so many standard errors."""
    return estimate - z_value(level) * se, estimate + z_value(level) * se


def lognormal_interval(estimate: Size, se: Size, seen: Reals, level: float) -> tuple[Any, Any]:
    """MARK's interval, which takes the number of unseen animals to be log-normal."""
    unseen = np.maximum(estimate - seen, 1e-100)
    factor = np.exp(z_value(level) * np.sqrt(np.log1p((se / unseen) ** 2)))
    lower, upper = normal_interval(estimate, se, level)  # for an estimate that leaves none unseen
    some = estimate > seen
    return np.where(some, seen + unseen / factor, lower), np.where(
        some, seen + unseen * factor, upper
    )


def t_value(level: float, df: Reals) -> Floats:
    """Student's quantile of a two-sided interval. Infinite without a degree of freedom."""
    return np.where(df > 0, special.stdtrit(np.maximum(df, 1), (1 + level) / 2), np.inf)


def reciprocal_interval(estimate: Floats, margin: Floats) -> tuple[Floats, Floats]:
    """Limits of N from 1/N give or take a margin."""
    return 1 / (1 / estimate + margin), 1 / np.maximum(1 / estimate - margin, 0)


def poisson_limits(count: Floats, level: float) -> tuple[Floats, Floats]:
    """Garwood's exact limits of the mean of a Poisson count."""
    lower = np.where(count > 0, special.gammaincinv(np.maximum(count, 1), (1 - level) / 2), 0)
    return lower, special.gammaincinv(count + 1, (1 + level) / 2)
