"""Density and N, averaged over spatial models."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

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
        if draws:
            pairs = zip(draws, np.round(_DRAWS * shares).astype(int), strict=True)
            mixed = [x[name][np.linspace(0, len(x[name]) - 1, n).astype(int)] for x, n in pairs]
            found[name] = from_draws(best.problem, name, np.concatenate(mixed), level, interval)
        else:  # with Buckland's standard error, which counts the disagreement too
            own = [
                vars(x.estimates[name])
                for x, w in zip(fits, shares, strict=True)
                if w >= _LEAST_WEIGHT
            ]
            values, errors = (np.array([x[key] for x in own]) for key in ("continuous", "se"))
            shares = shares[shares >= _LEAST_WEIGHT]
            mean = float(np.average(values, weights=shares))
            with np.errstate(invalid="ignore"):
                se = float(np.average(np.hypot(errors, values - mean), weights=shares))
            found[name] = from_error(best.problem, name, mean, se, level)
    return ReadOnly(found)
