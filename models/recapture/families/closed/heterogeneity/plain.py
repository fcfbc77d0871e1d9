"""`Mh` in plain PyMC, with a normal effect. It is for reading: `model.py` is what is fitted."""

import numpy as np
import pymc as pm

from recapture.arrays import Bools


def heterogeneity(caught: Bools) -> pm.Model:
    """`caught` has a row for each animal, and a column for each occasion."""
    times, occasions = caught.sum(axis=1, keepdims=True), caught.shape[1]
    z = np.linspace(-8, 8, 321)  # a standard normal, as a grid of values with weights
    weights = np.exp(-(z**2) / 2) / np.exp(-(z**2) / 2).sum()
    with pm.Model() as model:
        mean_logit_p = pm.Logistic("mean_logit_p", 0, 1)
        sigma = pm.HalfNormal("sigma", 1.5)

        # Each history given the animal's own effect, and then its mean over the effects.
        p = pm.math.sigmoid(mean_logit_p + sigma * z)
        chance = pm.math.dot(p**times * (1 - p) ** (occasions - times), weights)
        never_seen = pm.math.dot((1 - p) ** occasions, weights)

        # Summing N out under the prior 1/N leaves each history given that it was seen.
        pm.Potential("histories", pm.math.log(chance / (1 - never_seen)).sum())
    return model
