"""Any quantity averaged over models: by its draws, its standard errors or its tail areas."""

import math
from collections.abc import Sequence
from itertools import compress

import numpy as np

from recapture.arrays import Floats
from recapture.inference.results.bayesian import BayesianFit
from recapture.inference.results.distribution import Average
from recapture.inference.results.estimates import (
    ByCell,
    Estimate,
    MLEstimate,
    MLSize,
    PosteriorN,
    as_whole,
    blank,
)
from recapture.inference.results.fit import Fit
from recapture.inference.results.intervals import from_draws, from_error, with_tails_of
from recapture.inference.results.maximised import MLFit
from recapture.inference.results.tail_areas import from_limits, from_profiles
from recapture.modelling.quantities import TOTAL, Cell, Quantity

_DRAWS = 4000
#: By ml a lighter model is left out, where an estimate without a limit would swamp all the others.
_LEAST_WEIGHT = 0.005
#: An average needs a finite estimate from models with this much of the weight.
_QUORUM = 0.5


def averaged(fits: Sequence[Fit], weights: Sequence[float], level: float, interval: str) -> ByCell:
    """The answers that all these fits have. The best comes first, and sets the scope of each."""
    best, found = fits[0], dict[Cell, Estimate]()
    for quantity in best.problem.quantities.answers:
        each = [fit.problem.quantities.by_name.get(quantity.name) for fit in fits]
        if any(x is None or x.dims != quantity.dims for x in each):
            continue
        is_alike = [x is not None and x.scope == quantity.scope for x in each]
        shares = np.maximum(weights, 1e-12) * is_alike
        shares /= shares.sum()
        if quantity.name == "N" and quantity.is_skewed:
            found[TOTAL] = _of_totals(fits, np.array(weights), level, interval)
        elif quantity.is_skewed and len(fits) == 1 and best.level == level:
            found |= {cell: best.answers[cell] for cell in quantity.cells}
        else:
            found |= _of_cells(quantity, fits, shares, level, interval, found.get(TOTAL))
    # Groups in which nothing was caught have a blank under every model.
    names = {cell.quantity for cell in found}
    return ByCell({k: found.get(k, x) for k, x in best.answers.items() if k.quantity in names})


def _of_totals(fits: Sequence[Fit], weights: Floats, level: float, interval: str) -> Estimate:
    """Each fit has the whole posterior of N, or its whole likelihood."""
    if posteriors := [fit.posterior for fit in fits if isinstance(fit, BayesianFit)]:
        return PosteriorN.of(Average(posteriors, weights.tolist()), level, interval)
    is_heavy = weights >= _LEAST_WEIGHT
    maxima = [fit for fit in compress(fits, is_heavy) if isinstance(fit, MLFit)]
    return from_profiles(maxima, weights[is_heavy] / weights[is_heavy].sum(), level)


def _of_cells(
    quantity: Quantity,
    fits: Sequence[Fit],
    shares: Floats,
    level: float,
    interval: str,
    total: Estimate | None,
) -> dict[Cell, Estimate]:
    draws = [dict(x.sample.scalars([quantity.name])) for x in fits if isinstance(x, BayesianFit)]
    if not draws:
        shares = np.where(shares >= _LEAST_WEIGHT, shares, 0)
    found: dict[Cell, Estimate] = {}
    for cell in quantity.cells:
        own = [fit.answers[cell] for fit in fits]
        estimates = np.array([x.estimate for x in own], dtype=float)
        finite = shares * np.isfinite(estimates)
        if finite.sum() < _QUORUM:
            is_endless = shares @ np.isinf(estimates) >= shares @ np.isnan(estimates)
            heaviest = own[int(np.argmax(shares * np.isinf(estimates)))]
            found[cell] = heaviest if is_endless else blank(type(own[0]))
        elif draws:
            mixed = mixed_draws([x[cell] for x in draws], finite, _DRAWS)
            average = from_draws(quantity, cell, mixed, level, interval, tail=-math.inf)
            found[cell] = with_tails_of(average, list(compress(own, finite * _DRAWS >= 1)))
        elif quantity.is_skewed:
            (mean, se), least = _mean_of(own, finite), quantity.floors[cell]
            lower, upper = from_limits(own, shares / shares.sum(), least, level)
            upper, whole = min(upper, total.upper if total else math.inf), as_whole(round(mean))
            se = math.inf if shares @ np.isinf(estimates) else se
            found[cell] = MLSize(whole, min(lower, whole), max(upper, whole), se, mean)
        else:
            found[cell] = from_error(quantity, cell, *_mean_of(own, finite), level)
    return found


def _mean_of(maxima: Sequence[Estimate], shares: Floats) -> tuple[float, float]:
    """An estimate on an edge has no error, and adds only its distance from the others."""
    own = list(compress(maxima, shares > 0))
    values = np.array([x.continuous if isinstance(x, MLSize) else x.estimate for x in own])
    errors = np.array([x.se if isinstance(x, MLEstimate) else 0 for x in own])
    return mean_and_error(values, np.where(np.isnan(errors), 0, errors), shares[shares > 0])


def mixed_draws(draws: Sequence[Floats], shares: Floats, count: int) -> Floats:
    """About `count` draws, with each model's share taken evenly from along its chains."""
    counts = np.round(count * shares / shares.sum()).astype(int)
    pairs = zip(draws, counts, strict=True)
    return np.concatenate([own[np.linspace(0, len(own) - 1, n).astype(int)] for own, n in pairs])


def mean_and_error(values: Floats, errors: Floats, shares: Floats) -> tuple[float, float]:
    """The weighted mean, with Buckland's standard error, which counts the disagreement too."""
    mean = float(np.average(values, weights=shares))
    with np.errstate(invalid="ignore"):
        return mean, float(np.average(np.hypot(errors, values - mean), weights=shares))
