"""Density and N, averaged over spatial models."""

import math
from collections.abc import Mapping, Sequence
from itertools import compress

import numpy as np

from recapture.assess.mixing import mean_and_error, mixed_draws, with_tails_of
from recapture.inference.results.estimates import Estimate
from recapture.inference.spatial.densities import from_draws, from_error, total_draws
from recapture.inference.spatial.fits import SpatialFit
from recapture.portable import ReadOnly

_DRAWS = 8000
#: A lighter model is left out, where an estimate without a limit would swamp all the others.
_LEAST_WEIGHT = 0.005


def averaged_in_space(
    fits: Sequence[SpatialFit], weights: Sequence[float], level: float, interval: str
) -> Mapping[str, Estimate]:
    """By name. N is averaged only over the fits that have the first one's mask."""
    best, found = fits[0], dict[str, Estimate]()
    draws = [total_draws(fit.problem, fit.draws()) for fit in fits if fit.method != "ml"]
    for name in best.estimates:
        if any(name not in fit.estimates for fit in fits):
            continue
        is_alike = [name.startswith("density") or math.isclose(x.area, best.area) for x in fits]
        shares = np.maximum(weights, 1e-12) * is_alike
        shares = shares / shares.sum()
        counts = shares >= _LEAST_WEIGHT
        own = [fit.estimates[name] for fit in compress(fits, counts)]
        if draws:
            mixed = mixed_draws([x[name] for x in draws], shares, _DRAWS)
            found[name] = with_tails_of(from_draws(best.problem, name, mixed, level, interval), own)
        else:
            values, errors = (np.array([getattr(x, k) for x in own]) for k in ("continuous", "se"))
            mean, se = mean_and_error(values, errors, shares[counts])
            found[name] = from_error(best.problem, name, mean, se, level)
    return ReadOnly(found)
