"""Coordinates for a mixture of two classes.

The data fix how catchable the animals seen are. The mean over all animals follows from that only
by way of the classes' shares and gap, along a sharply curved ridge. So NUTS moves the former: the
mean logit with each class weighted by its odds of capture. The map shifts one coordinate by a
function of two others, so its Jacobian is 1.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import expit

from recapture.arrays import Floats
from recapture.inference.graph.coordinates import Density

#: A log gap far beyond any prior, at which the shift stops growing so that it stays finite.
_LARGEST = 20.0


@dataclass(frozen=True)
class Sheared:
    """`mean`, `share` and `gap` are the places of those three coordinates in a point."""

    density: Density
    mean: int
    share: int
    gap: int

    def __call__(self, z: Floats) -> tuple[float, Floats]:
        gap, easy, seen = self._classes(z)
        point = z.copy()
        point[self.mean] -= gap * (seen - easy)
        value, slope = self.density(point)
        pull = slope[self.mean] * gap
        slope[self.share] += 2 * pull * (seen * (1 - seen) - easy * (1 - easy))
        slope[self.gap] -= pull * (seen - easy + gap * seen * (1 - seen))
        return value, slope

    def points(self, z: Floats) -> Floats:
        """The model's own coordinates of each row of `z`."""
        gap, easy, seen = self._classes(z.T)
        points = z.copy()
        points[:, self.mean] -= gap * (seen - easy)
        return points

    def _classes(self, z: Floats) -> tuple[Any, Any, Any]:
        """The gap, and the easier class's share of all the animals and of those seen."""
        gap = np.exp(np.minimum(z[self.gap], _LARGEST))
        logit_easy = -2 * z[self.share]  # PyMC's coordinate is half the log odds of the first class
        return gap, expit(logit_easy), expit(logit_easy + gap)
