"""A graph's profile likelihood as a saved fit holds it: the points at which it was followed."""

from functools import cached_property

import numpy as np
from scipy import interpolate

from recapture.arrays import Floats
from recapture.inference.ml.graph import solve_graph
from recapture.modelling.core import Problem
from recapture.modelling.likelihoods.profile import Coefficient, Profile
from recapture.modelling.quantities import Cell


class TabulatedProfile(Profile):
    """Interpolates the signed root of the fall from the peak, which is nearly straight."""

    tail = 0

    def __init__(
        self,
        problem: Problem,
        likelihood: str,
        free: int,
        sizes: Floats,
        values: Floats,
        peak: float,
    ) -> None:
        self._problem, self.conditional, self.free = problem, likelihood == "conditional", free
        self.captures = self.least = problem.seen
        self.sample_sizes = problem.sample_sizes
        if len(sizes) == 1:  # every animal was certainly seen
            sizes, values = np.append(sizes, sizes + 1), np.append(values, values - 50)
        self._top, self._ends = values.max(), (sizes[0], sizes[-1])
        roots = np.sign(sizes - peak) * np.sqrt(self._top - values)
        places, first = np.unique(np.log1p(sizes - self.least), return_index=True)
        self._roots = interpolate.PchipInterpolator(places, roots[first])

    def log(self, sizes: Floats) -> Floats:
        return np.asarray(
            self._top - self._roots(np.log1p(sizes.clip(*self._ends) - self.least)) ** 2
        )

    def coefficients(self, size: float) -> dict[Cell, Coefficient]:
        return self._live.coefficients(size)

    @cached_property
    def _live(self) -> Profile:
        return solve_graph(self._problem, self.conditional).profile
