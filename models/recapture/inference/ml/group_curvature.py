"""The curvature of a density with an effect for each of many groups.

Given the shared parameters, the groups are independent. So the Hessian is an arrow: a few full rows
and columns, and otherwise a diagonal. One change of every effect at once reveals that diagonal, and
the whole costs as few gradients for a thousand groups as for three.
"""

from dataclasses import dataclass

import numpy as np
from scipy import interpolate

from recapture.arrays import Bools, Floats
from recapture.inference.graph.coordinates import Density

_STEP = 1e-4
#: An effect's standard normal prior alone has the curvature 1. A likelihood can take some away.
_LEAST_CURVATURE = 0.2
_NODES, STANDARD = np.arange(-7.0, 8), np.linspace(-7, 7, 113)
#: From slopes at the nodes to their integral from 0 to each of the standard values.
_SPLINES = interpolate.CubicSpline(_NODES, np.eye(len(_NODES))).antiderivative()
_INTEGRALS = (_SPLINES(STANDARD) - _SPLINES(0)).T


@dataclass(frozen=True)
class Arrow:
    """Minus the Hessian, with the effects following the shared parameters to their best values."""

    #: That of the shared parameters.
    shared: Floats
    #: Each effect's own, and how far it moves for each unit of each shared parameter.
    own: Floats
    follows: Floats

    @classmethod
    def at(cls, density: Density, x: Floats, local: Bools) -> "Arrow":
        """`local` marks the coordinates that are effects."""
        rows = np.array([_bend(density, x, np.arange(len(x)) == j) for j in np.flatnonzero(~local)])
        own, links = own_curvature(density, x, local), rows[:, local].T
        shared = rows[:, ~local] - links.T @ (links / own[:, None])
        return cls(np.nan_to_num((shared + shared.T) / 2), own, -links / own[:, None])

    def direction(self, change: Floats, local: Bools) -> Floats:
        """The change of every coordinate that goes with one of the shared ones."""
        whole = np.empty(len(local))
        whole[~local], whole[local] = change, self.follows @ change
        return whole

    def covariance(self, least: float) -> Floats:
        """Of the shared parameters. No direction is taken to bend by less than `least`."""
        precision, axes = np.linalg.eigh(self.shared)
        return np.asarray((axes / np.maximum(precision, least)) @ axes.T)


def own_curvature(density: Density, x: Floats, local: Bools) -> Floats:
    """Minus the second derivative in each effect."""
    if not local.any():
        return np.zeros(0)
    return np.asarray(np.fmax(_bend(density, x, local)[local], _LEAST_CURVATURE))


def effect_curves(density: Density, x: Floats, local: Bools) -> tuple[Floats, Floats]:
    """Each effect's log-density around its best value, at `STANDARD` multiples of its scale.

    Returns the scales, and the curves with a row an effect. The density is a sum over the groups,
    so only its slopes tell them apart, and each curve is the integral of its own slope.
    """
    scales = np.zeros(len(x))
    scales[local] = 1 / np.sqrt(own_curvature(density, x, local))
    slopes = np.array([(density(x + node * scales)[1] * scales)[local] for node in _NODES])
    return scales[local], np.nan_to_num(slopes).T @ _INTEGRALS


def best_effects(density: Density, start: Floats, local: Bools) -> Floats:
    """The point with each effect at its best, by Newton's method for all of them at once."""
    x = start.copy()
    for _ in range(60 if local.any() else 0):
        slope = density(x)[1][local]
        bend = (slope - density(x + _STEP * local)[1][local]) / _STEP
        step = np.nan_to_num(slope / np.fmax(bend, 0.7)).clip(-1, 1)
        x[local] += step
        if np.abs(step).max() < 1e-5:
            break
    return x


def _bend(density: Density, x: Floats, moved: Bools) -> Floats:
    return np.asarray(density(x - _STEP * moved)[1] - density(x + _STEP * moved)[1]) / (2 * _STEP)
