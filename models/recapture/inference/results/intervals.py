"""The estimate and the interval of any quantity: from its draws, or from its standard error."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import special

from recapture.arrays import Floats
from recapture.compat import array_stats, quiet
from recapture.estimators.intervals import lognormal_interval, normal_interval, z_value
from recapture.inference.results.distribution import Drawn, smoothed_mode
from recapture.inference.results.estimates import (
    Estimate,
    MLEstimate,
    MLSize,
    PosteriorEstimate,
    PosteriorN,
    Summary,
    as_whole,
)
from recapture.modelling.likelihoods.profile import Coefficient
from recapture.modelling.quantities import Cell, Quantity

#: A logit or log whose standard error is larger than this is on the edge of its range.
_EDGE_SE = 50
#: A count or an amount whose standard error is this many times itself is on an endless ridge.
_ENDLESS = 30


def summary_class(quantity: Quantity, is_bayesian: bool) -> type[Estimate]:
    """That of its estimates."""
    if quantity.kind == "parameter":
        return PosteriorEstimate if is_bayesian else MLEstimate
    return PosteriorN if is_bayesian else MLSize


def from_draws(
    quantity: Quantity,
    cell: Cell,
    draws: Floats,
    level: float,
    interval: str,
    tail: float | None = None,
) -> Estimate:
    """`tail` is the power that a count's posterior falls as, if more than its draws can tell."""
    if quantity.kind == "count":
        if tail is None:
            # One that is often 0 has draws of many times its median, but no long tail.
            tail = judged_tail(draws) if np.median(draws) >= 10 else -math.inf
        return PosteriorN.of(Drawn(int(quantity.floors[cell]), draws, tail), level, interval)
    x = PosteriorEstimate.of(draws, level, interval)
    if quantity.kind == "parameter":
        return x
    mode = smoothed_mode(np.round(1e3 * draws / x.estimate)) * x.estimate / 1e3
    return PosteriorN(x.estimate, x.lower, x.upper, x.mean, x.estimate, mode, x.sd)


def judged_tail(expected: Floats) -> float:
    """The power of a tail that no rule gives, from the Pareto shape of the draws of E[N].

    The mean ceases to exist at shape 1 and the variance at ½. Draws cannot estimate a mean from
    0.7 on, so it counts as infinite from there.
    """
    if expected.max() < 3 * np.median(
        expected
    ):  # a tail that short is no threat, whatever its shape
        return -math.inf
    with quiet():
        shape = float(array_stats().pareto_khat(expected[None], r_eff=1.0, tail="right"))
    return -2 if shape >= 0.7 else -3 if shape >= 0.5 else -math.inf


def with_tails_of(average: Summary, parts: Sequence[Estimate]) -> Summary:
    """Without a mean or a variance where one of its parts has none, whatever its draws say."""
    endless = [k for k in ("mean", "sd") if any(math.isinf(getattr(x, k)) for x in parts)]
    return replace(average, **dict.fromkeys(endless, math.inf))


def from_error(quantity: Quantity, cell: Cell, value: float, se: float, level: float) -> Estimate:
    """A Wald interval on the quantity's scale. `value` and `se` are on the natural one."""
    if quantity.kind == "count":
        return _count(quantity, cell, max(value, 0), se, level)
    if quantity.kind == "amount":
        if not se < _ENDLESS * value:
            return MLSize(value, 0, math.inf, math.inf, value)
        factor = math.exp(z_value(level) * se / value)
        return MLSize(value, value / factor, value * factor, se, value)
    stretch = _stretch(quantity.scale, value)
    if stretch < 1e-6 and quantity.scale == "logit":
        return MLEstimate(value, math.nan, math.nan, math.nan)
    linked = float(on_scale(quantity.scale, np.array(value)))
    return natural(Coefficient(linked, (se / stretch) ** 2, quantity.scale), level)


def _count(quantity: Quantity, cell: Cell, size: float, se: float, level: float) -> MLSize:
    """It is log-normal in the animals missed, as in MARK, unless it is a share of another."""
    least = quantity.floors[cell]
    if size < 0.01:  # such as no arrivals, which is the edge of their range
        return MLSize(as_whole(least), math.nan, math.nan, math.nan, size)
    if not se < _ENDLESS * size:
        return MLSize(math.inf, least, math.inf, math.inf, math.inf)
    lower, upper = map(
        float, lognormal_interval(size, se, 0 if quantity.is_share else least, level)
    )
    estimate = as_whole(max(round(size), least))
    return MLSize(estimate, min(max(lower, least), estimate), max(upper, estimate), se, size)


def on_scale(scale: str, values: Floats) -> Floats:
    """Their logits or logarithms, which are kept finite."""
    if scale == "logit":
        return np.asarray(special.logit(values.clip(1e-300, 1 - 1e-15)))
    return np.log(values.clip(1e-300)) if scale == "log" else values


def natural(coefficient: Coefficient, level: float) -> MLEstimate:
    """A parameter on its own scale, with a Wald interval taken on that of its link."""
    value, se = coefficient.value, math.sqrt(coefficient.variance)
    if not se * coefficient.unit < _EDGE_SE or math.isinf(value):
        value = math.copysign(math.inf, value) if abs(value) * coefficient.unit > 7 else value
        return MLEstimate(_unlink(coefficient, value), math.nan, math.nan, math.nan)
    estimate = _unlink(coefficient, value)
    lower, upper = (_unlink(coefficient, float(x)) for x in normal_interval(value, se, level))
    return MLEstimate(estimate, lower, upper, se * _stretch(coefficient.link, estimate))


def _unlink(coefficient: Coefficient, value: float) -> float:
    with np.errstate(over="ignore"):
        inverse = {"identity": float, "logit": special.expit, "log": np.exp}[coefficient.link]
        return float(inverse(value))


def _stretch(scale: str, value: float) -> float:
    """How fast a value changes with its logit or its logarithm."""
    return {"identity": 1, "logit": value * (1 - value), "log": value}[scale]


def mean_and_error(values: Floats, errors: Floats, shares: Floats) -> tuple[float, float]:
    """The weighted mean, with Buckland's standard error, which counts the disagreement too.

    An estimate on an edge has no error, and adds only its distance from the others.
    """
    mean = float(np.average(values, weights=shares))
    with np.errstate(invalid="ignore"):
        spreads = np.hypot(np.where(np.isnan(errors), 0, errors), values - mean)
    se = float(np.average(spreads, weights=shares))
    return mean, math.nan if np.isnan(errors).all() and se < 1e-9 * abs(mean) else se
