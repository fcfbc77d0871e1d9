"""A maximum of a likelihood with its curvature, before any interval is chosen."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from recapture.arrays import Values
from recapture.inference.results.intervals import natural
from recapture.modelling.likelihoods.curves import far
from recapture.modelling.likelihoods.maximum import Maximum, maximise
from recapture.modelling.likelihoods.profile import Coefficient, Profile
from recapture.modelling.quantities import Cell


@dataclass(frozen=True)
class Peak:
    """The maximum for one N, and that N's variance: NaN on an edge or at infinity."""

    maximum: Maximum
    variance: float


@dataclass(frozen=True)
class Solution:
    """The coefficients' variances include what they owe to the uncertainty of N."""

    profile: Profile
    total: Peak
    coefficients: Mapping[Cell, Coefficient]
    groups: Mapping[str, Peak] = field(default_factory=dict)
    #: For a graph, all its variables at the maximum.
    values: Values | None = None

    @property
    def variables(self) -> Values:
        """`values`, or else estimates such as p[1] and p[2] as the one draw of a variable p."""
        if self.values is not None:
            return self.values
        found: dict[str, Any] = {}
        for cell, coefficient in self.coefficients.items():
            name, value = cell.quantity, natural(coefficient, 0.95).estimate
            found[name] = [*found.get(name, []), value] if cell.labels else value
        return {name: np.array([x]) for name, x in found.items()}


def solve_profile(profile: Profile) -> Solution:
    """The solution for a model whose other parameters are easily maximised at any N."""
    maximum = maximise(profile)
    size, limit = maximum.continuous, far(profile.captures)
    coefficients = profile.coefficients(min(size, limit))
    if math.isinf(size):
        further = profile.coefficients(1e3 * limit)
        coefficients = {name: _limiting(c, further[name]) for name, c in coefficients.items()}
    if not profile.least < size < math.inf:
        return Solution(profile, Peak(maximum, math.nan), coefficients)

    step = max(1e-3 * (size - profile.least), 4e-16 * size)
    around = np.array([size - step, size + step])
    bend = float(np.diff(profile.slope(around))[0] / np.diff(around)[0])
    if bend >= 0:
        return Solution(profile, Peak(maximum, math.nan), coefficients)
    before, after = (profile.coefficients(x) for x in around)
    for name, given in coefficients.items():
        if math.isfinite(before[name].value + after[name].value):
            drift = (after[name].value - before[name].value) / (2 * step)
            coefficients[name] = replace(given, variance=given.variance - drift**2 / bend)
    return Solution(profile, Peak(maximum, -1 / bend), coefficients)


def _limiting(far_out: Coefficient, further: Coefficient) -> Coefficient:
    """Where a parameter goes as N grows without bound."""
    drift = further.value - far_out.value if math.isfinite(far_out.value) else 0
    value = math.copysign(math.inf, drift) if abs(drift) > 0.1 else far_out.value
    return replace(far_out, value=value, variance=math.inf)
