"""`M0` with covariates in plain PyMC. It is for reading: `model.py` is what is fitted."""

import pymc as pm

from recapture.arrays import Bools, Floats


def covariates(caught: Bools, x: Floats) -> pm.Model:
    """Both have a row for each animal. The columns are occasions, and standardised covariates."""
    times, occasions = caught.sum(axis=1), caught.shape[1]
    with pm.Model() as model:
        mean_logit_p = pm.Logistic("mean_logit_p", 0, 1)
        slopes = pm.Normal("slopes", 0, 1, shape=x.shape[1])

        p = pm.math.sigmoid(mean_logit_p + pm.math.dot(x, slopes))  # for each animal
        chance = p**times * (1 - p) ** (occasions - times)
        never_seen = (1 - p) ** occasions

        # Summing N out under the prior 1/N leaves each history given that it was seen.
        pm.Potential("histories", pm.math.log(chance / (1 - never_seen)).sum())
    return model
