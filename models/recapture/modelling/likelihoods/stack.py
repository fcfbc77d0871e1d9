"""The likelihoods of N of many studies at once."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from recapture.arrays import Floats, Ints
from recapture.captures.tallies import Tallies
from recapture.modelling.likelihoods.curves import log_falling, log_falling_slope

NO_STACK = "it cannot be fitted to arrays of replicates, so has no bootstrap."
#: Takes one N for each of the studies in some rows.
ByRow = Callable[[Floats, Ints], Floats]


@dataclass(frozen=True)
class Stack:
    """A `Curve` for each study."""

    least: Floats
    captures: Floats
    log: ByRow
    slope: ByRow
    #: Whether a curve may level off however many recaptures there are.
    levels_off: bool = False
    #: Free parameters, and the sample size of AICc for each animal seen.
    free: int = 1
    occasions: int = 1


def hypergeometric_stack(studies: Tallies) -> Stack:
    """The likelihood of the recaptures given the catches, but for a constant."""

    def combined(part: Callable[[Floats, Floats], Floats]) -> ByRow:
        def at(sizes: Floats, rows: Ints) -> Floats:
            available = np.maximum(sizes[:, None] - studies.lost[rows], 1e-9)
            catches = part(available, studies.caught[rows]).sum(axis=1)
            return np.asarray(part(sizes, studies.seen[rows]) - catches)

        return at

    captures, occasions = studies.caught.sum(axis=1), studies.caught.shape[1]
    return Stack(
        studies.seen,
        captures,
        combined(log_falling),
        combined(log_falling_slope),
        occasions=occasions,
    )


def sequential_stack(studies: Tallies) -> Stack:
    """N!/(N-r)! / N^n."""
    r, n = studies.distinct, studies.draws
    return Stack(
        r,
        n,
        lambda sizes, rows: log_falling(sizes, r[rows]) - n[rows] * np.log(sizes),
        lambda sizes, rows: log_falling_slope(sizes, r[rows]) - n[rows] / sizes,
    )


def catch_shares(study: Tallies, size: float) -> tuple[Floats, Floats]:
    """Each occasion's catch as a share of the animals there, for the unmarked and the marked."""
    p = study.caught[0] / np.maximum(size - study.lost[0], 1)
    return p, p
