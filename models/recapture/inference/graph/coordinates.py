"""Coordinates in which the posterior is close to a standard normal.

The posterior of a million animals is a thin ridge far from the origin. Centring on its mode and
scaling by its curvature makes it as easy to sample as that of a hundred.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import optimize

from recapture.arrays import Floats

#: A log-density with its gradient.
Density = Callable[[Floats], tuple[float, Floats]]
#: With more coordinates, a full matrix would cost more than the gradient that it serves.
_MOST_ROTATED = 200


def curvature(density: Density, point: Floats) -> Floats:
    """Minus the Hessian, by differences of the gradient: central, unless the density ends there."""

    def fall(step: Floats) -> Floats:
        (low, before), (high, after) = density(point - step), density(point + step)
        if np.isfinite(low) == np.isfinite(high):
            return before - after
        here = density(point)[1]
        return 2 * (before - here if np.isfinite(low) else here - after)

    hessian = np.array([fall(step) for step in 1e-5 * np.eye(len(point))]) / 2e-5
    return np.asarray(np.nan_to_num((hessian + hessian.T) / 2, posinf=0, neginf=0))


def find_mode(density: Density, start: Floats, tolerance: float = 1e-4) -> Floats:
    """A local maximum, by Newton's method in a trust region."""

    def loss(point: Floats) -> tuple[float, Floats]:
        value, slope = density(point)
        if np.isfinite(value) and np.isfinite(slope).all():
            return -value, -slope
        return np.inf, np.zeros_like(point)

    with np.errstate(all="ignore"):
        found = optimize.minimize(
            loss,
            start,
            jac=True,
            hess=lambda point: curvature(density, point),
            method="trust-exact",
            options={"gtol": tolerance, "maxiter": 300, "max_trust_radius": 10 + len(start) ** 0.5},
        )
    return np.asarray(found.x)


@dataclass(frozen=True)
class Whitened:
    """A density seen through the linear map point = centre + scale · z.

    A `scale` with one axis is the diagonal of that matrix.
    """

    density: Density
    centre: Floats
    scale: Floats

    @classmethod
    def at_mode(cls, density: Density, start: Floats) -> "Whitened":
        if len(start) > _MOST_ROTATED:  # the sampler's own tuning must then find the scales
            return cls(density, start, np.ones(len(start)))
        mode = find_mode(density, start)
        precision, axes = np.linalg.eigh(curvature(density, mode))
        return cls(density, mode, axes / np.sqrt(np.maximum(np.abs(precision), 1e-2)))

    def __call__(self, z: Floats) -> tuple[float, Floats]:
        value, slope = self.density(self.points(z))
        return value, slope * self.scale if self.scale.ndim == 1 else slope @ self.scale

    def is_normal(self) -> bool:
        """Whether, far out in the tails, the slope is within a fifth of a standard normal's."""
        tried = np.random.default_rng(0).normal(0, 2, (10, len(self.centre)))
        return all(np.linalg.norm(self(z)[1] + z) < 0.2 * np.linalg.norm(z) for z in tried)

    def points(self, z: Floats) -> Floats:
        """The model's own coordinates of each row of `z`."""
        return self.centre + (z * self.scale if self.scale.ndim == 1 else z @ self.scale.T)
