"""A PyMC model as a fast function of one unconstrained point."""

import math
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from recapture.arrays import Floats
from recapture.compat import load, own_settings
from recapture.cores import side_by_side
from recapture.inference.graph.densities import graphs_of
from recapture.inference.graph.edges import point_with_density
from recapture.inference.graph.variables import declared_variables, found_variables
from recapture.inference.tape.recording import NotRecordableError
from recapture.inference.tape.steps import Result, Tape
from recapture.modelling.core import Problem
from recapture.modelling.geometry import Change

if TYPE_CHECKING:
    import pymc as pm

#: How many numbers `expand` computes in one go.
_BLOCK = 2_000_000


class CompiledModel:
    """The log-density, its gradient and all named variables.

    For maximum likelihood, `priors` names the only variables whose priors count, and log q can be
    read and weighed. For NUTS, the point may be in other coordinates, by a `change`.
    """

    def __init__(
        self,
        model: "pm.Model",
        *,
        reusable: bool = True,
        priors: Sequence[str] | None = None,
        change: Change | None = None,
    ) -> None:
        variables = declared_variables(model) if reusable else found_variables(model)
        self.dims, self.coords, self.shapes = variables.dims, variables.coords, variables.shapes
        #: Where each free variable lies in the point, and the point at which a search starts.
        self.slices, self.start = variables.slices, variables.start
        self.size = len(self.start)

        graphs = graphs_of(model, reusable)
        kept = graphs.priors if priors is None else priors
        density = [*(graphs.priors[name] for name in kept), *graphs.potentials]
        density += [bound for name, bound in graphs.bounds.items() if name not in kept]
        more = [] if priors is None else [graphs.named["log_p_unseen"]]
        self._density_alone = np.append(1.0, np.zeros(self.shapes["log_p_unseen"] if more else 0))
        backends = load("recapture.inference.graph.backends")  # which imports Numba
        #: The tape, and where it leaves the log-density. None where PyTensor compiled the graph.
        self.recorded: tuple[Tape, Result] | None
        try:
            self._backend = backends.OnTape(graphs, variables, density, more, change, reusable)
            if not reusable:
                theirs = backends.ByPyTensor(graphs, variables, density, more, compiles=False)
                self.start = point_with_density(theirs.values, self.start)
                self._backend.confirm(theirs, self.start)
            self.recorded = self._backend.tape, self._backend.terms
        except NotRecordableError:
            self._backend = backends.ByPyTensor(graphs, variables, density, more)
            self.recorded = None
            self.start = point_with_density(self._backend.values, self.start)

    @classmethod
    def for_nuts(cls, problem: Problem) -> "CompiledModel":
        geometry = problem.geometry
        with own_settings():
            return cls(problem.declare(), reusable=geometry.reusable, change=geometry.change)

    @classmethod
    def for_ml(cls, problem: Problem) -> "CompiledModel":
        """With no prior left but that of any random effects."""
        geometry = problem.geometry
        declare, random = geometry.declare_for_ml or problem.declare, geometry.random_effects
        with own_settings():
            return cls(declare(), reusable=geometry.reusable, priors=random[:1] if random else ())

    def __call__(self, point: Floats) -> tuple[float, Floats]:
        """The value and its gradient."""
        terms, slopes = self._backend.with_slopes(point[None], self._density_alone)
        return terms[0, 0], slopes[0]

    def tilted(self, point: Floats, tilt: Floats) -> tuple[float, Floats]:
        """The value, and its gradient plus that of `tilt` · log q."""
        terms, slopes = self._backend.with_slopes(point[None], np.concatenate([[1.0], tilt]))
        return terms[0, 0], slopes[0]

    def log_p_unseen(self, point: Floats) -> Floats:
        """log q for each stratum."""
        return np.asarray(self._backend.values(point[None])[0, 1:])

    def expand(
        self, points: Floats, without: Sequence[str] = (), precise: bool = False
    ) -> dict[str, Any]:
        """Every named variable at each of these points. Differences need them `precise`."""
        sizes = [math.prod(shape) for shape in self.shapes.values()]
        ends, at_once = np.cumsum(sizes), min(1 + _BLOCK // sum(sizes), 1000)
        # Single precision halves the memory of a term for each of many thousands of animals.
        values = {
            name: np.empty(
                (len(points), size), np.float32 if size > 2000 and not precise else np.float64
            )
            for name, size in zip(self.shapes, sizes, strict=True)
            if name not in without
        }

        def fill(start: int) -> None:
            rows = self._backend.named(points[start : start + at_once])
            for name, end, size in zip(self.shapes, ends, sizes, strict=True):
                if name in values:
                    values[name][start : start + at_once] = rows[:, end - size : end]

        blocks = [partial(fill, start) for start in range(0, len(points), at_once)]
        side_by_side(blocks, one_by_one=self.recorded is None)
        return {name: x.reshape(len(points), *self.shapes[name]) for name, x in values.items()}
