"""Roots, maxima and likelihood intervals of many studies at once."""

import numpy as np
from scipy.optimize import elementwise

from recapture.arrays import Floats, Ints, Reals
from recapture.estimators.intervals import z_value
from recapture.modelling.likelihoods.curves import EDGE, far, reach, rounding
from recapture.modelling.likelihoods.stack import ByRow, Stack

#: How many times r the scan of a curve that may have several turns stops at.
_SCAN = np.array([0.01, 0.1, 0.4, 1.5, 6, 40, 1000])


def falling_root(function: ByRow, least: Floats, high: Reals, rows: Ints | None = None) -> Floats:
    """Where each function crosses from above zero to below, between `least` and `high`.

    It is `least` for a function that starts below zero, and infinite for one that ends above.
    """
    rows = np.arange(len(least)) if rows is None else rows
    start, stop = least + EDGE, np.broadcast_to(high, least.shape)
    roots = np.where(function(start, rows) > 0, np.inf, least)
    places = np.flatnonzero(np.isinf(roots))
    places = places[function(stop[places], rows[places]) <= 0]

    def at(log_excess: Floats, place: Ints) -> Floats:
        sizes = least[place] + np.exp(log_excess)
        # A slope falls as 1/N or faster. Scaled, it is nearer to a line and the root comes sooner.
        return np.asarray(function(sizes, rows[place]) * sizes)

    if len(places):
        bracket = np.log(EDGE), np.log(stop[places] - least[places]) + 1e-9
        tolerances = {"xatol": 1e-14, "xrtol": 1e-15, "fatol": 0, "frtol": 0}
        found = elementwise.find_root(at, bracket, args=(places,), tolerances=tolerances)
        roots[places] = least[places] + np.exp(np.where(found.success, found.x, bracket[0]))
    return roots


def largest_whole(condition: ByRow, least: Floats, captures: Floats) -> Floats:
    """The largest whole N at which a falling `condition` is not below zero. Ties count."""
    root = falling_root(condition, least, reach(captures))
    return np.asarray(np.floor(root * (1 + 3e-14) + 1e-9))


def maxima(stack: Stack) -> tuple[Floats, Floats]:
    """Each curve's continuous maximum, and its height there or at infinity."""
    least, rows = stack.least, np.arange(len(stack.least))
    limit = far(stack.captures)
    if not stack.levels_off:
        peaks = falling_root(stack.slope, least, reach(stack.captures))
        return peaks, stack.log(np.minimum(peaks, limit), rows)

    # Such a curve can peak, dip and then climb to its limit, so scan for the first fall.
    stop, rising = reach(stack.captures), rows
    for step in _SCAN:
        sizes = least[rising] * (1 + step)
        fell = stack.slope(sizes, rising) <= 0
        stop[rising[fell]], rising = sizes[fell], rising[~fell]
    peaks = falling_root(stack.slope, least, stop)
    heights, at_limit = stack.log(np.minimum(peaks, limit), rows), stack.log(limit, rows)
    unbounded = at_limit >= heights - rounding(stack.captures, limit)
    return np.where(unbounded, np.inf, peaks), np.maximum(heights, at_limit)


def best_whole(stack: Stack, peaks: Floats) -> Floats:
    """The better whole number beside each peak. Of two that tie, the larger."""
    rows = np.flatnonzero(np.isfinite(peaks))
    below, best = np.floor(peaks[rows]), peaks.copy()
    rise = stack.log(below + 1, rows) - stack.log(below, rows)
    unclear = np.abs(rise) < rounding(stack.captures[rows], below + 1)
    best[rows] = below + np.where(unclear, peaks[rows] - below > 0.49, rise > 0)
    return best


def standard_errors(stack: Stack, peaks: Floats) -> Floats:
    """From the curvature at each peak: 0 at the animals seen, and infinite at infinity."""
    errors = np.where(np.isinf(peaks), np.inf, 0.0)
    rows = np.flatnonzero(np.isfinite(peaks) & (peaks > stack.least))
    step = 1e-3 * (peaks - stack.least)[rows]
    fall = stack.slope(peaks[rows] - step, rows) - stack.slope(peaks[rows] + step, rows)
    errors[rows] = np.sqrt(2 * step / np.maximum(fall, 1e-300))
    return errors


def likelihood_limits(stack: Stack, level: float) -> tuple[Floats, Floats]:
    """Each curve's likelihood interval."""
    peaks, heights = maxima(stack)
    cut, limit = heights - z_value(level) ** 2 / 2, far(stack.captures)
    top = np.clip(peaks, stack.least + 2 * EDGE, limit)

    def above(sizes: Floats, rows: Ints) -> Floats:
        return np.asarray((stack.log(sizes, rows) - cut[rows]) / sizes)

    lower = falling_root(lambda sizes, rows: -above(sizes, rows), stack.least, top)
    return lower, falling_root(above, top, 2 * limit) + np.where(np.isinf(peaks), np.inf, 0)
