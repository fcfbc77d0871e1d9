"""The quantities of a spatial model: N and density, in all and by session and group."""

from collections.abc import Iterator

import numpy as np

from recapture.arrays import Floats, Values
from recapture.families.spatial.habitat import Habitat
from recapture.families.spatial.populations import named
from recapture.modelling.core import Problem
from recapture.modelling.quantities import Quantities, Quantity
from recapture.priors.size import NegBin, NPrior


class Densities(Quantities):
    """N counts the centres in the mask, and so is averaged only over models with one area."""

    has_total = True

    def __init__(self, habitat: Habitat, n_prior: NPrior) -> None:
        self.habitat, self._populations = habitat, habitat.design.populations
        # A negative binomial N is a Poisson with a gamma mean.
        self._gamma = (
            (n_prior.shape, n_prior.shape / n_prior.mean)
            if isinstance(n_prior, NegBin)
            else (0.0, 0.0)
        )
        super().__init__(self._each())

    def draw(self, values: Values, rng: np.random.Generator) -> Values:
        return self._populations.draw(values, self._gamma, rng)

    def expected(self, values: Values, sizes: Floats) -> Values:
        return self._populations.expected(values)

    def variance(self, values: Values, variances: Floats) -> Values:
        return self._populations.variance(values)

    def _each(self) -> Iterator[Quantity]:
        area = round(self.habitat.area, 9)
        for name, division in self._populations.divisions.items():
            seen, dims = (
                self._populations.seen @ division.members,
                {name: division.labels} if name else {},
            )
            floor, must_settle = seen if name else seen[0], name != "group"
            yield Quantity(
                named("N", name), "count", dims, floor=floor, scope=area, must_settle=must_settle
            )
            yield Quantity(named("density", name), "amount", dims)


def habitat_of(problem: Problem) -> Habitat:
    """That of a spatial model."""
    assert isinstance(problem.quantities, Densities)
    return problem.quantities.habitat
