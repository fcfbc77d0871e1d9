"""A user's model may have no density beyond an edge that its priors know nothing of."""

from collections.abc import Callable

import numpy as np

from recapture.arrays import Floats
from recapture.errors import InputError
from recapture.inference.graph.coordinates import Density

#: What to do about such an edge.
REMEDY = "Put the bound in the parameter's prior, as in pm.Uniform('p', 0, 0.1)"
_SPREADS, _TRIES = (0.01, 0.1, 0.5, 1, 2, 4, 8), 40
#: A search that stopped at a slope below this has found its maximum.
_LEVEL = 1e-3


def point_with_density(terms: Callable[[Floats], Floats], start: Floats) -> Floats:
    """`start` if the density is positive there, and otherwise a random point where it is.

    `terms` takes a row for each point, and gives the log-density in its first column.
    """
    rng = np.random.default_rng(0)
    for spread in (0, *_SPREADS):
        points = start + rng.normal(0, spread, (_TRIES if spread else 1, len(start)))
        with np.errstate(all="ignore"):
            values = terms(points)[:, 0]
        if (usable := np.isfinite(values)).any():
            return np.asarray(points[usable][values[usable].argmax()])
    raise InputError(
        "The model has no density at the centre of its priors, nor at any point tried around it. "
        "A distribution may have a parameter out of its range, such as a probability above 1, or "
        f"an assertion may fail. {REMEDY}, or give the variable an initval where all is defined."
    )


def is_blocked(density: Density, point: Floats) -> bool:
    """Whether, straight uphill from the point, the density ends before it begins to fall."""
    with np.errstate(all="ignore"):
        value, slope = density(point)
        if not np.isfinite(value):
            return True
        if not (steepness := np.linalg.norm(slope)) > _LEVEL:
            return False
        for distance in 2.0 ** np.arange(-30, 5):
            value, there = density(point + distance * slope / steepness)
            if not np.isfinite(value):
                return True
            if there @ slope <= 0:
                break
    return False
