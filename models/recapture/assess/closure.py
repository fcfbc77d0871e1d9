"""The test of closure of Otis et al. (1978)."""

import numpy as np
from scipy import special

from recapture.arrays import Bools, Floats, Ints
from recapture.captures import Captures, Histories
from recapture.catalog.base import Problem, Values
from recapture.catalog.cohorts import draw_histories, given_seen
from recapture.errors import NotApplicableError


def closure_test(data: Captures) -> tuple[float, float]:
    """The z statistic and its one-sided p-value.

    An animal that arrives late or leaves early has its first and last captures close together.
    For those caught f times, the mean span is held against that of f occasions taken at random.
    """
    if not isinstance(data, Histories) or data.lost.any() or not data.sampled.all():
        raise NotApplicableError("it needs whole capture histories, with no losses and no gaps.")
    z = _statistic(data.matrix, data.counts)
    if np.isnan(z):
        raise NotApplicableError(
            "it needs animals caught at least twice, but not on every occasion."
        )
    return z, float(special.ndtr(z))


def closure_replicates(problem: Problem, values: Values, rng: np.random.Generator) -> Floats:
    """The statistic in a closed study simulated from each draw.

    The test takes every occasion to be alike for an animal. These show what it gives when not.
    """
    statistics = []
    for study, sizes, p, c in problem.cohorts(values, rng):
        for mine in (study == number for number in range(study.max() + 1)):
            statistics.append(
                _statistic(*draw_histories(sizes[mine], given_seen(p[mine]), c[mine], rng)[:2])
            )
    return np.nan_to_num(statistics)


def _statistic(caught: Bools, counts: Ints) -> float:
    k, times = caught.shape[1], caught.sum(axis=1)
    span = k - 1 - caught[:, ::-1].argmax(axis=1) - caught.argmax(axis=1)
    animals = np.bincount(times, counts, k + 1)
    f = np.flatnonzero(animals[2:k]) + 2
    spans = np.bincount(times, counts * span, k + 1)[f] / animals[f]
    expected = (f - 1) * (k + 1) / (f + 1)
    variance = 2 * (k - f) * (f - 1) * (k + 1) / ((f + 2) * (f + 1) ** 2 * animals[f])
    return float((spans - expected).sum() / np.sqrt(variance.sum())) if len(f) else np.nan
