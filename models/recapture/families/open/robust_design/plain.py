"""`RobustDesign` in plain PyMC, with constant rates. It is for reading: `model.py` is fitted."""

import numpy as np
import pymc as pm

from recapture.arrays import Bools


def robust_design(caught: Bools) -> pm.Model:
    """`caught` has an axis each for the animals, the sessions, and a session's occasions."""
    animals, sessions, occasions = caught.shape
    times = caught.sum(axis=2)
    first = (times > 0).argmax(axis=1)
    with pm.Model() as model:
        survival = pm.Uniform("survival", 0, 1)
        p = pm.Uniform("p", 0, 1)
        leave = pm.Uniform("leave", 0, 1)
        stay_away = pm.Uniform("stay_away", 0, 1)  # with random emigration, the same as `leave`

        # The chance of an animal's history so far, and that it is now there, away, or gone.
        there, away, gone = np.zeros((3, animals))
        for session in range(sessions):
            gone = gone + (there + away) * (1 - survival)
            there, away = (
                survival * (there * (1 - leave) + away * (1 - stay_away)),
                survival * (there * leave + away * stay_away),
            )
            # An animal is followed from its first session, given that it was caught in it.
            there = there + (first == session) / (1 - (1 - p) ** occasions)
            count = times[:, session]
            there = there * p**count * (1 - p) ** (occasions - count)
            away, gone = away * (count == 0), gone * (count == 0)

        pm.Potential("histories", pm.math.log(there + away + gone).sum())
    return model
