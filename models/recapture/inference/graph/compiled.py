"""A PyMC model's graph as one Numba function that serves every data set.

Data enter as arguments of unknown size, so the machine code depends on the model's structure
alone, and PyTensor's cache on disk finds it again in a later process.
"""

import hashlib
from collections.abc import Sequence
from typing import Any

import numpy as np

from recapture.arrays import Floats
from recapture.compat import load, own_settings, stabilised
from recapture.inference.graph.variables import Shape, declared_variables, found_variables
from recapture.modelling.core import Problem
from recapture.modelling.evaluating import Evaluator, compiled

_FUNCTIONS: dict[str, Evaluator] = {}


class CompiledModel:
    """The log-density, its gradient and all named variables, at an unconstrained point.

    An `adjustable` model can drop its priors and weigh log q, so that maximum likelihood runs on
    the very function that NUTS samples.
    """

    def __init__(self, model: Any, *, adjustable: bool = False, reusable: bool = True) -> None:
        variables = declared_variables(model) if reusable else found_variables(model)
        self.dims, self.coords, self.shapes = variables.dims, variables.coords, variables.shapes
        offsets = np.cumsum([0, *variables.sizes])
        self.size = int(offsets[-1])
        #: Where each free variable lies in the point.
        self.slices = {rv.name: slice(*offsets[i : i + 2]) for i, rv in enumerate(model.free_RVs)}
        #: The point at which a search starts.
        self.start = variables.start

        structure, shared = _structure(model)
        self._arguments = [offsets, *(np.array(v.get_value(), order="C") for v in shared)]
        if adjustable:
            self._priors = np.ones(len(model.free_RVs))
            self._tilt = np.zeros(int(np.prod(self.shapes["log_p_unseen"])))
            self._arguments += [self._priors, self._tilt]
        key = f"{adjustable} {structure}"
        if reusable and key in _FUNCTIONS:
            self._function = _FUNCTIONS[key]
            return
        with own_settings():
            inputs, outputs = _graph(model, adjustable, shared, variables.free_shapes)
        self._function = compiled(inputs, outputs, [self.start, *self._arguments])
        if reusable:  # the digest cannot see inside every operation that a user's graph may have
            _FUNCTIONS[key] = self._function

    @classmethod
    def of(cls, problem: Problem, for_ml: bool = False) -> "CompiledModel":
        """The problem's declaration. Where ml climbs the graph, both methods share one function."""
        declare = problem.declare
        if for_ml and problem.geometry.declare_for_ml:
            declare = problem.geometry.declare_for_ml
        with own_settings():
            adjustable, reusable = problem.profile is None, problem.geometry.reusable
            return cls(declare(), adjustable=adjustable, reusable=reusable)

    def keep_priors(self, names: Sequence[str]) -> None:
        """Leave out the prior of every other variable."""
        self._priors[:] = [name in names for name in self.slices]

    def tilted(self, point: Floats, tilt: Floats) -> tuple[float, Floats]:
        """The value, and its gradient plus that of `tilt` · log q."""
        self._tilt[:] = tilt
        return self(point)

    def log_p_unseen(self, point: Floats) -> Floats:
        """log q for each stratum. It is the last variable that a model declares."""
        return np.asarray(self._function(point, *self._arguments)[1][-len(self._tilt) :])

    def __call__(self, point: Floats) -> tuple[float, Floats]:
        """The value and its gradient."""
        result = self._function(point, *self._arguments)[0]
        return result[0], result[1:]

    def expand(self, points: Floats) -> dict[str, Any]:
        """Every named variable at each of these points."""
        sizes = [int(np.prod(shape)) for shape in self.shapes.values()]
        ends = np.cumsum(sizes)
        # Single precision halves the memory of a term for each of many thousands of animals.
        values = {
            name: np.empty((len(points), size), np.float32 if size > 2000 else np.float64)
            for name, size in zip(self.shapes, sizes, strict=True)
        }
        for start in range(0, len(points), 100):
            block = np.ascontiguousarray(points[start : start + 100])
            rows = np.array([self._function(point, *self._arguments)[1] for point in block])
            for target, end, size in zip(values.values(), ends, sizes, strict=True):
                target[start : start + 100] = rows[:, end - size : end]
        return {name: x.reshape(len(points), *self.shapes[name]) for name, x in values.items()}


def _structure(model: Any) -> tuple[str, list[Any]]:
    """A digest of the graph without its data, and those data in a repeatable order."""
    outputs = [*model.free_RVs, *model.deterministics, *model.potentials]
    numbers: dict[Any, int] = {}
    lines = [str([(v.name, type(model.rvs_to_transforms.get(v))) for v in outputs])]
    shared = []

    def visit(variable: Any) -> int:
        if variable not in numbers:
            if node := variable.owner:
                what = (node.op, variable.index, [visit(item) for item in node.inputs])
            elif hasattr(variable, "get_value"):
                what = ("shared", variable.name, [])
                if hasattr(variable.type, "dtype"):  # not a random generator
                    shared.append(variable)
            else:
                what = ("constant", np.asarray(getattr(variable, "data", None)).tolist(), [])
            numbers[variable] = len(numbers)
            lines.append(f"{variable.type} {what}")
        return numbers[variable]

    lines.append(str([visit(variable) for variable in outputs]))
    return hashlib.sha256("\n".join(lines).encode()).hexdigest(), shared


def _graph(
    model: Any, adjustable: bool, shared: list[Any], shapes: Sequence[Shape] | None
) -> tuple[list[Any], list[Any]]:
    pytensor, pt = load("pytensor"), load("pytensor.tensor")
    point, offsets = pt.dvector("point"), pt.lvector("offsets")
    data = [variable.type(variable.name) for variable in shared]
    replacements = dict(zip(shared, data, strict=True))
    for i, value in enumerate(model.value_vars):
        part = point[offsets[i] : offsets[i + 1]] if value.ndim else point[offsets[i]]
        if shapes is not None:
            part = part.reshape(shapes[i]) if value.ndim else part
        elif value.ndim == 2:
            rows = model.dim_lengths[model.named_vars_to_dims[model.free_RVs[i].name][0]]
            part = part.reshape((replacements[rows], -1))
        replacements[value] = part

    named = model.replace_rvs_by_values([*model.free_RVs, *model.deterministics])
    if adjustable:
        priors, tilt = pt.dvector("priors"), pt.dvector("tilt")
        data += [priors, tilt]
        parts = [part.sum() for part in model.logp(model.free_RVs + model.potentials, sum=False)]
        scalar = sum(
            part * priors[i] if i < len(model.free_RVs) else part for i, part in enumerate(parts)
        )
        scalar, sloped = stabilised([scalar, scalar + (tilt * named[-1]).sum()])
    else:
        scalar = sloped = stabilised([model.logp()])[0]
    slopes = pytensor.grad(sloped, model.value_vars, disconnected_inputs="ignore")
    outputs = [pt.concatenate([x.ravel() for x in part]) for part in ([scalar, *slopes], named)]
    replace = load("pytensor.graph.replace").graph_replace
    return [point, offsets, *data], replace(outputs, replacements, strict=False)
