"""The estimator for animals drawn one at a time."""

import numpy as np

from recapture.arrays import Floats, Ints
from recapture.captures import Captures, Draws
from recapture.captures.tallies import Tallies
from recapture.errors import NotApplicableError
from recapture.estimators.base import Estimator, with_profile
from recapture.estimators.roots import largest_whole
from recapture.modelling.likelihoods.stack import sequential_stack


def _check(data: Captures) -> None:
    if not isinstance(data, Draws):
        raise NotApplicableError(f"it is for single draws, and these data are {data.kind}.")


def _point(s: Tallies) -> Floats:
    def rising(sizes: Floats, rows: Ints) -> Floats:
        return np.asarray(
            s.draws[rows] * np.log1p(-1 / sizes) - np.log1p(-s.distinct[rows] / sizes)
        )

    return np.where(s.draws > s.distinct, largest_whole(rising, s.distinct, s.draws), np.inf)


SEQUENTIAL = Estimator(
    name="sequential",
    check=_check,
    point=_point,
    error=lambda s, N: np.sqrt(N / (np.expm1(s.draws / N) - s.draws / N)),
    intervals=with_profile(sequential_stack),
    default="profile",
    schemes=("sequential", "outcomes"),
)
