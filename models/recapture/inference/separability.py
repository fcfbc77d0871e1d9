"""What the data cannot separate, such as an open study's last survival from its last p.

Take the slope of every observed history's log-probability in every parameter, at an arbitrary
point. Along a direction in which all of them vanish, the likelihood is flat. The rank of the slopes
is the number of parameters that can be estimated, and a quantity can be only if it does not change
along any flat direction (Catchpole and Morgan 1997).
"""

from dataclasses import dataclass

import numpy as np

from recapture.arrays import Floats, log1mexp
from recapture.inference.graph.compiled import CompiledModel
from recapture.inference.results.sample import Sample
from recapture.modelling.core import Problem
from recapture.modelling.quantities import Cell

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
    confounded: tuple[Cell, ...]


def around(point: Floats) -> Floats:
    """The point, then a small step up each coordinate, then one down."""
    steps = STEP * np.eye(len(point))
    return np.vstack([point, point + steps, point - steps])


def slope_of(values: Floats) -> Floats:
    """From the values at the points of `around`, which lie along the first axis."""
    up, down = np.split(values[1:], 2)
    return np.asarray((up - down) / (2 * STEP))


def confounded_in(problem: Problem) -> tuple[Cell, ...]:
    """Nothing for a model with one total, whose own likelihood shows how well it is known."""
    if problem.quantities.has_total:
        return ()
    return separable(problem, CompiledModel.for_ml(problem)).confounded


def separable(problem: Problem, compiled: CompiledModel) -> Separable:
    """For a model on its data."""
    point = np.random.default_rng(0).normal(0, 0.3, compiled.size)
    for name, value in problem.geometry.typical.items():
        point[compiled.slices[name]] += value
    values = compiled.expand(around(point), precise=True)
    sizes, axes = np.linalg.svd(_history_slopes(problem, values["log_terms"]))[1:]
    rank = int((sizes > _FLAT * sizes[0]).sum())

    log_q = values["log_p_unseen"].reshape(2 * len(point) + 1, -1)
    seen = problem.strata.seen if problem.strata else problem.seen
    expected = problem.quantities.expected(values, seen / np.exp(log1mexp(log_q)))
    sample = Sample(1, values, compiled.dims, compiled.coords)
    sample = sample.adding_quantities(problem.quantities, expected)
    confounded, unknown = [], set(problem.quantities.unknown)
    for cell, column in sample.scalars(problem.estimated):
        slope = slope_of(column)
        moves = np.linalg.norm(axes[rank:] @ slope) > _MOVES * np.linalg.norm(slope)
        if moves and cell not in unknown:
            confounded.append(cell)
    return Separable(rank, compiled.size, tuple(confounded))


def _history_slopes(problem: Problem, log_terms: Floats) -> Floats:
    """A small matrix with the same flat directions as the one with a row for each history."""
    units, slopes = problem.scored(), slope_of(log_terms)
    histories, reduced = np.unique(units.index), np.zeros((0, len(slopes)))
    for start in range(0, len(histories), _HISTORIES_AT_ONCE):
        rows = units.log_likelihood(slopes, histories[start : start + _HISTORIES_AT_ONCE]).T
        reduced = np.linalg.qr(np.vstack([reduced, rows]), mode="r")
    return reduced
