"""What the data of an open study cannot separate, such as the last survival from the last p.

Take the slope of every observed history's log-probability in every parameter, at an arbitrary
point. Along a direction in which all of them vanish, the likelihood is flat. The rank of the slopes
is the number of parameters that can be estimated, and a quantity can be only if it does not change
along any flat direction (Catchpole and Morgan 1997).
"""

from dataclasses import dataclass

import numpy as np

from recapture.arrays import Floats, log1mexp
from recapture.inference.graph.compiled import CompiledModel
from recapture.inference.results.census import beyond_design, course_of, estimated, with_census
from recapture.inference.results.sample import Sample
from recapture.modelling.core import Problem

STEP = 1e-5
#: A direction is flat below this share of the steepest, and a quantity moves along the flat ones
#: above this share of its whole slope. Rounding leaves about 10^-10 of either.
_FLAT, _MOVES = 1e-8, 1e-5
_HISTORIES_AT_ONCE = 5000


@dataclass(frozen=True)
class Separable:
    """`rank` parameters can be estimated, of the `written` ones. No N is counted in either."""

    rank: int
    written: int
    #: The quantities that change along a flat direction, by name.
    confounded: tuple[str, ...]


def around(point: Floats) -> Floats:
    """The point, then a small step up each coordinate, then one down."""
    steps = STEP * np.eye(len(point))
    return np.vstack([point, point + steps, point - steps])


def slope_of(values: Floats) -> Floats:
    """From the values at the points of `around`, which lie along the first axis."""
    up, down = np.split(values[1:], 2)
    return np.asarray((up - down) / (2 * STEP))


def separable(problem: Problem, compiled: CompiledModel) -> Separable:
    """For a model on its data."""
    point = np.random.default_rng(0).normal(0, 0.3, compiled.size)
    point[compiled.slices["survival_mean"]] += 1
    point[compiled.slices["p_mean"]] -= np.log(np.mean(problem.data.sessions.lengths))
    values = compiled.expand(around(point), precise=True)
    sizes, axes = np.linalg.svd(_history_slopes(problem, values["log_terms"]))[1:]
    rank = int((sizes > _FLAT * sizes[0]).sum())

    log_q = values["log_p_unseen"].reshape(2 * len(point) + 1, -1)
    seen = problem.strata.seen if problem.strata else problem.seen
    census = course_of(problem).expected(values, seen / np.exp(log1mexp(log_q)))
    sample = with_census(problem, Sample(1, values, compiled.dims, compiled.coords), census)
    confounded, unknown = [], set(beyond_design(problem))
    for name, column in sample.scalars(estimated(problem, sample)):
        slope = slope_of(column)
        if name not in unknown and np.linalg.norm(axes[rank:] @ slope) > _MOVES * np.linalg.norm(
            slope
        ):
            confounded.append(name)
    return Separable(rank, compiled.size, tuple(confounded))


def _history_slopes(problem: Problem, log_terms: Floats) -> Floats:
    """A small matrix with the same flat directions as the one with a row for each history."""
    units, slopes = problem.scored(), slope_of(log_terms)
    histories, reduced = np.unique(units.index), np.zeros((0, len(slopes)))
    for start in range(0, len(histories), _HISTORIES_AT_ONCE):
        rows = units.log_likelihood(slopes, histories[start : start + _HISTORIES_AT_ONCE]).T
        reduced = np.linalg.qr(np.vstack([reduced, rows]), mode="r")
    return reduced
