"""A graph's profile likelihood as a saved fit holds it: the points at which it was followed."""

from functools import cached_property

import numpy as np
from scipy import interpolate

from recapture.arrays import Floats
from recapture.inference.ml.graph import solve_graph
from recapture.modelling.core import Problem
from recapture.modelling.profile import Coefficient, Profile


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
        self.sample_sizes = problem.seen, problem.seen * problem.data.occasions
        self._top, self._ends = values.max(), (sizes[0], sizes[-1])
        roots = np.sign(sizes - peak) * np.sqrt(self._top - values)
        self._roots = interpolate.PchipInterpolator(np.log1p(sizes - self.least), roots)

    def log(self, sizes: Floats) -> Floats:
        return np.asarray(
            self._top - self._roots(np.log1p(sizes.clip(*self._ends) - self.least)) ** 2
        )

    def coefficients(self, size: float) -> dict[str, Coefficient]:
        return self._live.coefficients(size)

    @cached_property
    def _live(self) -> Profile:
        return solve_graph(self._problem, self.conditional).profile
