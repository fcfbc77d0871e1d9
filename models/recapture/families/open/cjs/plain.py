"""`CJS` in plain PyMC, with constant rates. It is for reading: `model.py` is what is fitted."""

import numpy as np
import pymc as pm

from recapture.arrays import Bools


def cjs(caught: Bools) -> pm.Model:
    """`caught` has a row for each animal, and a column for each session."""
    first = caught.argmax(axis=1)
    with pm.Model() as model:
        survival = pm.Uniform("survival", 0, 1)
        p = pm.Uniform("p", 0, 1)

        # The chance of an animal's history so far, and that it is now alive, or now gone.
        alive, gone = np.zeros(len(caught)), np.zeros(len(caught))
        for session, seen in enumerate(caught.T):
            alive, gone = alive * survival, gone + alive * (1 - survival)
            alive, gone = alive * pm.math.where(seen, p, 1 - p), gone * ~seen
            alive = alive + (first == session)  # it is followed from its first capture

        pm.Potential("histories", pm.math.log(alive + gone).sum())
    return model
