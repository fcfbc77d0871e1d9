"""`Spatial` in plain PyMC, for cameras and the like. It is for reading: `model.py` is fitted."""

import numpy as np
import pymc as pm

from recapture.arrays import Floats, Ints


def spatial(times: Ints, occasions: int, distance: Floats, spacing: float) -> pm.Model:
    """`times` has, by animal and trap, the number of occasions with a detection.

    `distance` is by trap and point of the mask, and `spacing` is that of the traps.
    """
    with pm.Model() as model:
        g0 = pm.Uniform("g0", 0, 1)
        sigma = pm.LogNormal("sigma", np.log(spacing), 1.5)

        # The chance that a trap detects an animal whose centre is at a point, on one occasion.
        log_g = pm.math.log(g0) - distance**2 / (2 * sigma**2)
        log_miss = pm.math.log1mexp(log_g)

        # Each history given its centre, and then its mean over the points of the mask.
        given_centre = pm.math.dot(times, log_g) + pm.math.dot(occasions - times, log_miss)
        chance = pm.math.exp(given_centre).mean(axis=1)
        never_seen = pm.math.exp(occasions * log_miss.sum(axis=0)).mean()

        # Summing N out under the prior 1/N leaves each history given that it was seen.
        pm.Potential("histories", pm.math.log(chance / (1 - never_seen)).sum())
    return model
