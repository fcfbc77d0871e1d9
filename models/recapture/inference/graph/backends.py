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
from recapture.inference.tape.affine import Operand
from recapture.inference.tape.elementwise import add
from recapture.inference.tape.recorder import Recorder
from recapture.inference.tape.recording import NotRecordableError, Recording
from recapture.inference.tape.running import Runner
from recapture.modelling.geometry import Change
from recapture.modelling.graphs.evaluating import compiled, interpreted

#: A user's tape is confirmed at a random point this far from the start, for each of these.
_SPREADS = np.array([0.001, 0.1, 0.1, 1, 1, 1, 3, 3])


class OnTape:
    """The log-density is the sum of `density`, and the other terms are `more`."""

    def __init__(
        self,
        graphs: Graphs,
        variables: Variables,
        density: Sequence[Tensor],
        more: Sequence[Tensor],
        change: Change | None,
        of_catalogue: bool,
    ) -> None:
        recorder = Recorder(len(variables.start), skips_zeros=of_catalogue)
        free: list[Operand] = [
            recorder.point.take(part) for part in variables.split(recorder.point.places)
        ]
        log_jacobian: Operand = 0.0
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

    def confirm(self, theirs: "ByPyTensor", start: Floats) -> None:
        """Hold a tape of operations that the catalogue may not have against PyTensor's results."""
        rng = np.random.default_rng(0)
        points = start + rng.normal(size=(len(_SPREADS), len(start))) * _SPREADS[:, None]
        pulls = rng.uniform(1, 2, self.terms.size)
        with np.errstate(all="ignore"):
            ours = *self.with_slopes(points, pulls), self.named(points)
            for point, *found in zip(points, *ours, strict=True):
                if not _agree(found, theirs.at(point, pulls)):
                    raise NotRecordableError("the tape and the graph differ")

    @cached_property
    def _runner(self) -> Runner:
        return Runner(self.tape)


class ByPyTensor:
    """The same methods. It takes seconds to compile, and holds Python's lock while it runs.

    For a few points only, it is quicker without `compiles`.
    """

    def __init__(
        self,
        graphs: Graphs,
        variables: Variables,
        density: Sequence[Tensor],
        more: Sequence[Tensor],
        compiles: bool = True,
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
        inputs = [pulls, *graphs.free, *data.values()]
        self._function = (
            compiled(inputs, outputs, example) if compiles else interpreted(inputs, outputs)
        )

    def values(self, points: Floats) -> Floats:
        return self.with_slopes(points, self._no_pulls)[0]

    def with_slopes(self, points: Floats, pulls: Floats) -> tuple[Floats, Floats]:
        terms, slopes, _ = zip(*(self.at(point, pulls) for point in points), strict=True)
        return np.array(terms), np.array(slopes)

    def named(self, points: Floats) -> Floats:
        return np.array([self.at(point, self._no_pulls)[2] for point in points])

    def at(self, point: Floats, pulls: Floats) -> Sequence[Floats]:
        """The terms, the gradient and the named variables at one point."""
        return self._function(pulls, *self._split(np.array(point)), *self._data)


def _agree(ours: Sequence[Floats], theirs: Sequence[Floats]) -> bool:
    """Each has the terms, the gradient and the named variables at one point."""
    (terms, slopes, named), (their_terms, their_slopes, their_named) = ours, theirs
    if named.shape != their_named.shape:
        return False
    if not np.isfinite(their_terms[0]):  # where there is no density, nothing else is used
        return not np.isfinite(terms[0])
    # PyTensor's gradient can be undefined on account of a branch that is not taken.
    known = np.isfinite(their_slopes)
    rounding = 1e-8 * (1 + np.abs(their_slopes[known]).max(initial=0))
    return (
        np.allclose(terms, their_terms, 1e-8)
        and np.allclose(slopes[known], their_slopes[known], 1e-6, rounding)
        and np.allclose(named, their_named, 1e-6, equal_nan=True)
    )
