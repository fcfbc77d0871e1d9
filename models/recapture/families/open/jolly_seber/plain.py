"""`JollySeber` in plain PyMC, with constant rates. It is for reading: `model.py` is fitted."""

import numpy as np
import pymc as pm

from recapture.arrays import Bools


def jolly_seber(caught: Bools) -> pm.Model:
    """`caught` has a row for each animal, and a column for each session."""
    animals, sessions = caught.shape
    histories = np.vstack([caught, np.zeros(sessions, dtype=bool)])  # the last is never seen
    with pm.Model() as model:
        survival = pm.Uniform("survival", 0, 1)
        p = pm.Uniform("p", 0, 1)
        first = pm.Uniform("first", 0, 1)  # the share that is there from the start
        effect = pm.ZeroSumNormal("effect", sigma=1.5, shape=sessions - 1)
        entry = pm.math.concatenate([[first], (1 - first) * pm.math.softmax(effect)])

        # The chance of a history so far, and that the animal is now alive, or now gone.
        alive, gone = np.zeros(animals + 1), np.zeros(animals + 1)
        for session, seen in enumerate(histories.T):
            could_enter = ~histories[:, :session].any(axis=1)
            alive, gone = alive * survival, gone + alive * (1 - survival)
            alive = alive + entry[session] * could_enter
            alive, gone = alive * pm.math.where(seen, p, 1 - p), gone * ~seen

        # Summing N out under the prior 1/N leaves each history given that it was seen.
        chance = alive + gone
        pm.Potential("histories", pm.math.log(chance[:-1] / (1 - chance[-1])).sum())
    return model
