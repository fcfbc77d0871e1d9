"""Any quantity averaged over models: by its draws, its standard errors or its tail areas."""

import math
from collections.abc import Sequence
from itertools import compress
from typing import cast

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
    blank,
)
from recapture.inference.results.fit import Fit
from recapture.inference.results.intervals import (
    from_draws,
    from_error,
    mean_and_error,
    summary_class,
    with_tails_of,
)
from recapture.inference.results.maximised import MLFit
from recapture.inference.results.tail_areas import Roots, averaged_count, signed_roots
from recapture.modelling.likelihoods.curves import far
from recapture.modelling.likelihoods.maximum import at
from recapture.modelling.quantities import TOTAL, Cell, Quantity

_DRAWS = 4000
#: By ml a lighter model is left out, where an estimate without a limit would swamp all the others.
_LEAST_WEIGHT = 0.005
#: An average needs an estimate from models with this much of the weight.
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
        if posteriors := [fit for fit in fits if isinstance(fit, BayesianFit)]:
            found |= _of_posteriors(quantity, posteriors, shares, level, interval)
        else:
            is_heavy = shares >= _LEAST_WEIGHT
            maxima = [fit for fit in compress(fits, is_heavy) if isinstance(fit, MLFit)]
            of_maxima = _by_tail_areas if quantity.is_skewed else _by_errors
            shares = shares[is_heavy] / shares[is_heavy].sum()
            found |= {x: of_maxima(quantity, x, maxima, shares, level) for x in quantity.cells}
    # Groups in which nothing was caught have a blank under every model.
    names = {cell.quantity for cell in found}
    return ByCell({k: found.get(k, x) for k, x in best.answers.items() if k.quantity in names})


def _of_posteriors(
    quantity: Quantity, fits: Sequence[BayesianFit], shares: Floats, level: float, interval: str
) -> dict[Cell, Estimate]:
    if quantity.name == "N" and quantity.is_skewed:  # each fit has its whole posterior
        mixture = Average([fit.posterior for fit in fits], shares.tolist())
        return {TOTAL: PosteriorN.of(mixture, level, interval)}
    draws, found = [dict(fit.sample.scalars([quantity.name])) for fit in fits], {}
    for cell in quantity.cells:
        own, usable = [fit.answers[cell] for fit in fits], _usable(cell, fits, shares)
        if usable.sum() < _QUORUM:
            found[cell] = blank(type(own[0]))
            continue
        mixed = mixed_draws([x[cell] for x in draws], usable, _DRAWS)
        average = from_draws(quantity, cell, mixed, level, interval, tail=-math.inf)
        found[cell] = with_tails_of(average, list(compress(own, usable * _DRAWS >= 1)))
    return found


def _by_errors(
    quantity: Quantity, cell: Cell, fits: Sequence[MLFit], shares: Floats, level: float
) -> Estimate:
    usable = _usable(cell, fits, shares)
    if usable.sum() < _QUORUM:
        return blank(summary_class(quantity, is_bayesian=False))
    own = [cast(MLEstimate, fit.answers[cell]) for fit in compress(fits, usable)]
    values = np.array([x.continuous if isinstance(x, MLSize) else x.estimate for x in own])
    mean, se = mean_and_error(values, np.array([x.se for x in own]), usable[usable > 0])
    is_on_edge = math.isnan(se) and math.isfinite(mean)
    return from_error(quantity, cell, mean, 0 if is_on_edge else se, level)


def _by_tail_areas(
    quantity: Quantity, cell: Cell, fits: Sequence[MLFit], shares: Floats, level: float
) -> Estimate:
    own, least = [cast(MLSize, fit.answers[cell]) for fit in fits], quantity.floors[cell]
    if cell == TOTAL:  # each fit has its whole likelihood
        least = fits[0].profile.least

        def roots(size: float) -> Floats:
            falls = [-2 * at(fit.profile, size) - fit.criteria["neg2loglik"] for fit in fits]
            return signed_roots(size, np.array([x.continuous for x in own]), np.array(falls))

    elif len(fits) == 1:
        return own[0]
    else:
        pairs = zip(fits, own, strict=True)
        tables = [fit.roots.get(cell) or Roots.of_limits(x, level) for fit, x in pairs]

        def roots(size: float) -> Floats:
            return np.array([table.at(size, least) for table in tables])

    return averaged_count(own, shares, roots, (least, far(fits[0].profile.captures)), level)


def _usable(cell: Cell, fits: Sequence[Fit], shares: Floats) -> Floats:
    """The shares of the fits that have an estimate of it.

    Where there is no one total, a cell is infinite only for want of data there, which is to have no
    estimate. An infinite total is what its model says of the whole study, and counts.
    """
    estimates = np.array([fit.answers[cell].estimate for fit in fits], dtype=float)
    has_total = fits[0].problem.quantities.has_total
    return np.asarray(shares * (~np.isnan(estimates) if has_total else np.isfinite(estimates)))


def mixed_draws(draws: Sequence[Floats], shares: Floats, count: int) -> Floats:
    """About `count` draws, with each model's share taken evenly from along its chains."""
    counts = np.round(count * shares / shares.sum()).astype(int)
    pairs = zip(draws, counts, strict=True)
    return np.concatenate([own[np.linspace(0, len(own) - 1, n).astype(int)] for own, n in pairs])
