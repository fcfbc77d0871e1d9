"""Intervals from an estimate and its standard error. Each takes arrays."""

from typing import Any

import numpy as np
from scipy import special


def z_value(level: float) -> float:
    """The normal quantile of a two-sided interval."""
    return float(special.ndtri((1 + level) / 2))


def normal_interval(estimate: Any, se: Any, level: float) -> tuple[Any, Any]:
    """The estimate, give or take so many standard errors."""
    return estimate - z_value(level) * se, estimate + z_value(level) * se


def lognormal_interval(estimate: Any, se: Any, seen: Any, level: float) -> tuple[Any, Any]:
    """MARK's interval, which takes the number of unseen animals to be log-normal."""
    unseen = np.maximum(estimate - seen, 1e-100)
    factor = np.exp(z_value(level) * np.sqrt(np.log1p((se / unseen) ** 2)))
    return seen + unseen / factor, seen + unseen * factor
