"""Maximum likelihood for groups that share nothing: each by itself, and then their total."""

import math
from collections.abc import Mapping

import numpy as np
from scipy import interpolate

from recapture.arrays import Floats, Ints
from recapture.inference.ml.graph_profile import GraphProfile
from recapture.inference.ml.solution import Peak, Solution
from recapture.inference.ml.tabulated import TabulatedProfile
from recapture.inference.results.group_names import in_group
from recapture.modelling.core import Problem
from recapture.modelling.grouped_models import as_part
from recapture.modelling.likelihoods.maximum import Maximum

_POINTS = 1500
#: The total's profile is kept until it has fallen this far.
_DEPTH = 30.0


def together(problem: Problem, likelihood: str, parts: Mapping[str, Solution]) -> Solution:
    """The solution of the whole, from that of each group."""
    assert problem.groups is not None
    peaks = {name: part.total for name, part in parts.items()}
    maxima = [peak.maximum for peak in peaks.values()]
    value, size = sum(x.value for x in maxima), sum(x.continuous for x in maxima)
    sizes, falls = _total_profile(maxima)
    free = sum(part.profile.free for part in parts.values())
    profile = TabulatedProfile(
        problem, likelihood, free, sizes, value - falls, min(size, sizes[-1])
    )
    limit = value - min(x.value - x.limit for x in maxima)
    whole = sum(x.integer for x in maxima) if math.isinf(size) else round(size)
    total = Maximum(profile, whole, size, value, limit, sizes, value - falls)
    # A group whose N is at the animals seen has no variance of its own.
    variances = [
        0 if x.maximum.continuous == x.maximum.curve.least else x.variance for x in peaks.values()
    ]

    sites = problem.groups.sites
    occasions = {
        name: np.flatnonzero(x) for name, x in zip(sites.names, sites.sampled, strict=True)
    }
    coefficients = {
        in_group(name, group, occasions[group]): coefficient
        for group, part in parts.items()
        for name, coefficient in part.coefficients.items()
    }
    names = list(dict.fromkeys(cell.quantity for cell in coefficients))
    ordered = sorted(coefficients.items(), key=lambda x: names.index(x[0].quantity))
    values = {"N": np.zeros(1)} if problem.fitted_apart else _stacked(problem, parts, occasions)
    for number, part in enumerate(
        parts.values() if problem.fitted_apart and problem.replicator else ()
    ):
        values |= as_part(part.variables, number)
    return Solution(profile, Peak(total, sum(variances) or math.nan), dict(ordered), peaks, values)


def _stacked(
    problem: Problem, parts: Mapping[str, Solution], occasions: Mapping[str, Ints]
) -> dict[str, Floats]:
    """The variables that a replicate needs, as the declaration of the whole has them."""
    rows: dict[str, list[Floats]] = {}
    for group, part in parts.items():
        for name, (value,) in part.variables.items():
            if name == "p" and np.ndim(value):  # any value serves where nothing was sampled
                value, given = np.full(problem.data.occasions, 0.5), value
                value[occasions[group]] = given
            if name in ("p", "behaviour", "sigma", "share", "gap"):
                rows.setdefault(name, []).append(value.clip(-50, 50))
    return {name: np.array([each]) for name, each in rows.items()}


def _total_profile(maxima: list[Maximum]) -> tuple[Floats, Floats]:
    """Some totals, and how far the likelihood falls when the groups share each out at their best.

    At the best, every group's curve has the same slope. All but one are then on the part of their
    curve that bends down. So each group in turn goes through all its sizes, and the others follow.
    """
    curves = [_Curve(maximum) for maximum in maxima]
    steep = np.geomspace(1e-14, 1e3, 3000)
    slopes = np.concatenate([-steep[::-1], [0], steep])
    all_sizes, all_falls = np.sum([curve.where(slopes) for curve in curves], axis=0)
    least, peak = sum(x.curve.least for x in maxima), sum(curve.peak for curve in curves)
    far = peak + max(curve.sizes[-1] - curve.peak for curve in curves)
    near = peak + np.outer([-1, 1], np.geomspace(1e-3, max(peak - least, 1), 100)).ravel()
    totals = np.concatenate([least + np.geomspace(1e-3, far - least, 300), near, [least, peak]])
    totals = np.unique(totals.clip(least, far).round(6))

    falls = np.interp(totals, all_sizes, all_falls, right=np.inf)
    for curve in curves:
        beyond = curve.sizes >= curve.peak
        own_sizes, own_falls = curve.where(slopes)
        sizes = curve.sizes[beyond] + np.interp(curve.slopes[beyond], slopes, all_sizes - own_sizes)
        fall = curve.falls[beyond] + np.interp(curve.slopes[beyond], slopes, all_falls - own_falls)
        # The path can double back. No larger total falls less than a point on its lower edge.
        order = np.argsort(sizes)
        sizes, fall = sizes[order], fall[order]
        edge = fall <= np.minimum.accumulate(fall[::-1])[::-1]
        mine = np.interp(totals, sizes[edge], fall[edge], left=np.inf, right=np.inf)
        falls = np.minimum(falls, mine)
    falls[np.abs(totals - peak).argmin()] = 0
    kept = np.isfinite(falls) & (np.convolve(falls < _DEPTH, np.ones(3), "same") > 0)
    return totals[kept], falls[kept].clip(0)


class _Curve:
    """How far one group's profile has fallen at each of many sizes, and how steeply."""

    def __init__(self, maximum: Maximum) -> None:
        least, known = maximum.curve.least, maximum.sizes
        self.peak = min(maximum.continuous, known[-1])
        # Evenly in the logarithm of the unseen, from as far down to as far up as it matters.
        inside = np.flatnonzero(maximum.values > maximum.value - _DEPTH)
        ends = known[[max(inside[0] - 1, 0), min(inside[-1] + 1, len(known) - 1)]]
        low, high = np.log1p(ends - least)
        grid = least + np.expm1(np.linspace(low, high, _POINTS))
        self.sizes = np.union1d(grid[np.abs(grid - self.peak) > 1e-6], [self.peak])
        self.falls = (maximum.value - _log_at(maximum, self.sizes)).clip(0)
        self.slopes = np.gradient(self.falls, self.sizes)
        place = int(np.searchsorted(self.sizes, self.peak))
        if place:
            self.slopes[place] = 0
        # The part that bends down, on which each slope is met once.
        steepest = place + int(self.slopes[place:].argmax())
        self._bent = np.arange(steepest + 1)

    def where(self, slopes: Floats) -> tuple[Floats, Floats]:
        """The size at which the fall has each slope, and the fall there."""
        own = np.maximum.accumulate(self.slopes[self._bent])
        sizes = np.interp(slopes, own, self.sizes[self._bent])
        return sizes, np.interp(sizes, self.sizes, self.falls)


def _log_at(maximum: Maximum, sizes: Floats) -> Floats:
    """A profile that takes a search for each size is interpolated between those that it has."""
    if not isinstance(maximum.curve, GraphProfile):
        return maximum.curve.log(sizes)
    least, peak = maximum.curve.least, min(maximum.continuous, maximum.sizes[-1])
    roots = np.sign(maximum.sizes - peak) * np.sqrt((maximum.value - maximum.values).clip(0))
    smooth = interpolate.PchipInterpolator(np.log1p(maximum.sizes - least), roots)
    return np.asarray(maximum.value - smooth(np.log1p(sizes - least)) ** 2)
