"""Two ways to run a model's graphs: on a tape, or compiled by PyTensor where no tape can hold them.

Both compute `terms`, a vector whose first element is the log-density, and `named`, all the model's
variables in one vector. In every method a row is a point.
"""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from recapture.arrays import Floats, Tensor
from recapture.compat import load, own_settings
from recapture.inference.graph.densities import Graphs
from recapture.inference.graph.variables import Variables
from recapture.inference.tape.elementwise import add
from recapture.inference.tape.recorder import Recorder
from recapture.inference.tape.recording import NotRecordableError, Recording
from recapture.inference.tape.running import Runner
from recapture.modelling.evaluating import compiled, interpreted
from recapture.modelling.geometry import Change


class OnTape:
    """The log-density is the sum of `density`, and the other terms are `more`."""

    def __init__(
        self,
        graphs: Graphs,
        variables: Variables,
        density: Sequence[Tensor],
        more: Sequence[Tensor],
        change: Change | None,
    ) -> None:
        recorder = Recorder(len(variables.start))
        free = [recorder.point.take(part) for part in variables.split(recorder.point.places)]
        log_jacobian = 0.0
        with own_settings(mode="FAST_COMPILE"):
            if change is not None:
                coordinates = dict(zip(graphs.priors, graphs.free, strict=True))
                changed, log_stretch = change(coordinates)
                recording = Recording(recorder, dict(zip(graphs.free, free, strict=True)))
                free = [recording(variable) for variable in (coordinates | changed).values()]
                log_jacobian = recording(log_stretch)
            given = dict(zip(graphs.free, free, strict=True))
            recording = Recording(recorder, given | graphs.data)
            total = add(recorder, log_jacobian, *map(recording, density))
            self.terms = recorder.result([total, *map(recording, more)])
            self._named = recorder.result([recording(x) for x in graphs.named.values()])
        self.tape = recorder.tape()

    def values(self, points: Floats) -> Floats:
        return self._runner.values(self.terms, points)

    def with_slopes(self, points: Floats, pulls: Floats) -> tuple[Floats, Floats]:
        """The terms, and the gradient of their sum weighted by `pulls`."""
        return self._runner.with_slopes(self.terms, points, pulls)

    def named(self, points: Floats) -> Floats:
        """Several threads may call this at once."""
        return Runner(self.tape).values(self._named, points)

    def confirm(self, graphs: Graphs, variables: Variables, density: Sequence[Tensor]) -> None:
        """Hold a tape of operations that the catalogue may not have against PyTensor's result."""
        point = variables.start + np.random.default_rng(0).normal(0, 0.1, len(variables.start))
        evaluate = interpreted(graphs.free, [sum(density), *graphs.named.values()])
        with np.errstate(all="ignore"):
            theirs = np.concatenate([np.ravel(x) for x in evaluate(*variables.split(point))])
        ours = np.append(self.values(point[None])[0, 0], self.named(point[None]))
        if ours.shape != theirs.shape or not np.allclose(ours, theirs, 1e-6, equal_nan=True):
            raise NotRecordableError("the tape and the graph differ")

    @cached_property
    def _runner(self) -> Runner:
        return Runner(self.tape)


class ByPyTensor:
    """The same methods. It takes seconds to compile, and holds Python's lock while it runs."""

    def __init__(
        self,
        graphs: Graphs,
        variables: Variables,
        density: Sequence[Tensor],
        more: Sequence[Tensor],
    ) -> None:
        pt, replace = load("pytensor.tensor"), load("pytensor.graph.replace").graph_replace
        with own_settings():
            pulls, total = pt.dvector("pulls"), pt.add(pt.zeros(()), *density)
            terms = pt.concatenate([x.ravel() for x in (total, *more)])
            slopes = pt.grad((pulls * terms).sum(), graphs.free, disconnected_inputs="ignore")
            joined = (
                pt.concatenate([x.ravel() for x in xs]) for xs in (slopes, graphs.named.values())
            )
            # As arguments, the data stay out of the machine code.
            data = {variable: variable.type(variable.name) for variable in graphs.data}
            outputs = replace([terms, *joined], data, strict=False)
        self._split, self._data = variables.split, list(graphs.data.values())
        log_q = math.prod(variables.shapes["log_p_unseen"]) if more else 0
        self._no_pulls = np.zeros(1 + log_q)
        example = [self._no_pulls, *self._split(variables.start), *self._data]
        self._function = compiled([pulls, *graphs.free, *data.values()], outputs, example)

    def values(self, points: Floats) -> Floats:
        return self.with_slopes(points, self._no_pulls)[0]

    def with_slopes(self, points: Floats, pulls: Floats) -> tuple[Floats, Floats]:
        terms, slopes, _ = zip(*(self._at(point, pulls) for point in points), strict=True)
        return np.array(terms), np.array(slopes)

    def named(self, points: Floats) -> Floats:
        return np.array([self._at(point, self._no_pulls)[2] for point in points])

    def _at(self, point: Floats, pulls: Floats) -> Sequence[Floats]:
        return self._function(pulls, *self._split(np.array(point)), *self._data)
