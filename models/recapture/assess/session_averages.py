"""Each session's estimates, averaged over open models."""

import math
from collections.abc import Mapping, Sequence
from itertools import compress

import numpy as np
from scipy import special

from recapture.assess.mixing import mean_and_error, mixed_draws, with_tails_of
from recapture.estimators.intervals import lognormal_interval
from recapture.inference.nuts.through_time import size_of
from recapture.inference.results.census import SIZES, least_sizes
from recapture.inference.results.estimates import Estimate, PosteriorEstimate, as_whole
from recapture.inference.results.maximised import MLEstimate, MLSize, natural
from recapture.inference.results.open_fits import OpenFit, OpenPosterior
from recapture.modelling.likelihoods.profile import Coefficient
from recapture.portable import ReadOnly

_DRAWS = 4000
#: An average needs an estimate from models with this much of the weight. The rest are left out.
_LEAST_WEIGHT = 0.5
_AVERAGED = (*SIZES, "session_survival")


def averaged_estimates(
    fits: Sequence[OpenFit], weights: Sequence[float], level: float, interval: str
) -> Mapping[str, Estimate]:
    """The sizes and the survival that all these fits have, by name."""
    least, found = least_sizes(fits[0].problem), dict[str, Estimate]()
    draws = [
        dict(fit.sample.scalars([x for x in _AVERAGED if x in fit.sample.values]))
        for fit in fits
        if isinstance(fit, OpenPosterior)
    ]
    for name, first in fits[0].estimates.items():
        stem = name.partition("[")[0]
        if stem not in _AVERAGED or any(name not in fit.estimates for fit in fits):
            continue
        own = [fit.estimates[name] for fit in fits]
        shares = np.array(weights) * np.isfinite([x.estimate for x in own])
        if shares.sum() < _LEAST_WEIGHT:
            found[name] = type(first)(**dict.fromkeys(vars(first), math.nan))
        elif draws:
            mixed = mixed_draws([x[name] for x in draws], shares, _DRAWS)
            average = (
                size_of(mixed, least.get(name, 0), level, interval)
                if stem in SIZES
                else PosteriorEstimate.of(mixed, level, interval)
            )
            found[name] = with_tails_of(average, list(compress(own, shares * _DRAWS >= 1)))
        else:
            found[name] = _of_maxima(own, shares / shares.sum(), least.get(name, 0), level)
    return ReadOnly(found)


def _of_maxima(own: Sequence[Estimate], shares: np.ndarray, least: float, level: float) -> Estimate:
    """The average of maximum-likelihood estimates."""
    values = np.array([getattr(x, "continuous", x.estimate) for x in own])[shares > 0]
    errors = np.nan_to_num([getattr(x, "se", 0) for x in own])[shares > 0]
    mean, se = mean_and_error(values, errors, shares[shares > 0])
    if isinstance(own[0], MLSize):
        lower, upper = map(float, lognormal_interval(mean, se, 0, level))
        estimate = as_whole(max(round(mean), least))
        return MLSize(estimate, min(max(lower, least), estimate), max(upper, estimate), se, mean)
    if not 1e-6 < mean < 1 - 1e-6:
        return MLEstimate(mean, math.nan, math.nan, math.nan)
    return natural(
        Coefficient(special.logit(mean), (se / (mean * (1 - mean))) ** 2, "logit"), level
    )
