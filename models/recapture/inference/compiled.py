"""A PyMC model's graph as one Numba function that serves every data set.

Data enter as arguments of unknown size, so the machine code depends on the model's structure
alone, and PyTensor's cache on disk finds it again in a later process.
"""

import hashlib
import pickle
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from typing import Any

import numpy as np
from filelock import FileLock

from recapture.arrays import Floats
from recapture.compat import load, quiet
from recapture.display.terminal import say

_FUNCTIONS: dict[str, Any] = {}
#: Transforms that leave one coordinate fewer than their variable has elements.
_CONSTRAINED = ("ZeroSumTransform", "SimplexTransform")


class CompiledModel:
    """The log-density, its gradient and all named variables, at an unconstrained point.

    An `adjustable` model can drop its priors and weigh log q, so that maximum likelihood runs on
    the very function that NUTS samples.
    """

    def __init__(self, model: Any, *, adjustable: bool = False) -> None:
        variables = [*model.free_RVs, *model.deterministics]
        self.dims = {v.name: tuple(model.named_vars_to_dims.get(v.name, ())) for v in variables}
        self.coords = {dim: list(model.coords[dim]) for dims in self.dims.values() for dim in dims}
        self.shapes = {
            name: tuple(len(self.coords[dim]) for dim in dims) for name, dims in self.dims.items()
        }
        sizes = []
        for rv in model.free_RVs:
            *rows, length = self.shapes[rv.name] or (1,)
            constrained = type(model.rvs_to_transforms[rv]).__name__ in _CONSTRAINED
            sizes.append(int(np.prod(rows)) * (length - constrained))
        offsets = np.cumsum([0, *sizes])
        self.size = int(offsets[-1])
        #: Where each free variable lies in the point.
        self.slices = {rv.name: slice(*offsets[i : i + 2]) for i, rv in enumerate(model.free_RVs)}

        structure, shared = _structure(model)
        self._arguments = [offsets, *(np.array(v.get_value(), order="C") for v in shared)]
        if adjustable:
            self._priors = np.ones(len(model.free_RVs))
            self._tilt = np.zeros(int(np.prod(self.shapes["log_p_unseen"])))
            self._arguments += [self._priors, self._tilt]
        key = f"{adjustable} {structure}"
        if key not in _FUNCTIONS:
            example = [np.zeros(self.size), *self._arguments]
            _FUNCTIONS[key] = _compile(model, adjustable, shared, example)
        self._function = _FUNCTIONS[key]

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
                what = ("constant", np.asarray(variable.data).tolist(), [])
            numbers[variable] = len(numbers)
            lines.append(f"{variable.type} {what}")
        return numbers[variable]

    lines.append(str([visit(variable) for variable in outputs]))
    return hashlib.sha256("\n".join(lines).encode()).hexdigest(), shared


def _compile(model: Any, adjustable: bool, shared: list[Any], example: list[Any]) -> Any:
    pytensor = load("pytensor")

    def build(use_cache: bool) -> Any:
        # Without a C++ compiler, PyTensor folds constants in Python instead of building modules.
        # With fastmath, fresh code rounds differently from its cached copy, and a seed would too.
        with pytensor.config.change_flags(cxx="", numba__cache=use_cache, numba__fastmath=False):
            inputs, outputs = _graph(model, adjustable, shared)
            mode = pytensor.compile.get_mode("NUMBA").including("local_remove_check_parameter")
            function = pytensor.function(inputs, outputs, mode=mode, on_unused_input="ignore")
            function.vm.jit_fn(*example)
        return function.vm.jit_fn

    with quiet(), _alone(pytensor.config.base_compiledir), _announced():
        try:
            return build(use_cache=True)
        except (OSError, EOFError, pickle.UnpicklingError):  # a full, read-only or damaged cache
            return build(use_cache=False)


def _graph(model: Any, adjustable: bool, shared: list[Any]) -> tuple[list[Any], list[Any]]:
    pytensor, pt = load("pytensor"), load("pytensor.tensor")
    point, offsets = pt.dvector("point"), pt.lvector("offsets")
    data = [variable.type(variable.name) for variable in shared]
    replacements = dict(zip(shared, data, strict=True))
    for i, value in enumerate(model.value_vars):
        part = point[offsets[i] : offsets[i + 1]] if value.ndim else point[offsets[i]]
        if value.ndim == 2:
            rows = model.dim_lengths[model.named_vars_to_dims[model.free_RVs[i].name][0]]
            part = part.reshape((replacements[rows], -1))
        replacements[value] = part

    stabilised = load("pymc.pytensorf").rewrite_pregrad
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
        scalar = sloped = stabilised(model.logp())
    slopes = pytensor.grad(sloped, model.value_vars, disconnected_inputs="ignore")
    outputs = [pt.concatenate([x.ravel() for x in part]) for part in ([scalar, *slopes], named)]
    replace = load("pytensor.graph.replace").graph_replace
    return [point, offsets, *data], replace(outputs, replacements, strict=False)


@contextmanager
def _alone(folder: Any) -> Iterator[None]:
    """Numba's cache has no lock of its own. Waiting also saves compiling the same thing twice."""
    with ExitStack() as stack:
        with suppress(OSError, NotImplementedError):  # a time-out, or a file system without locks
            stack.enter_context(FileLock(folder / "recapture.lock", timeout=300))
        yield


@contextmanager
def _announced() -> Iterator[None]:
    """Say so if Numba really compiles, instead of loading from its cache."""
    event = load("numba.core.event")

    class Listener(event.Listener):  # type: ignore[name-defined, misc]
        def on_start(self, _: Any) -> None:
            _say_compiling()

        def on_end(self, _: Any) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield


@cache
def _say_compiling() -> None:
    say("Compiling for this computer: some seconds for each model, the first time only.")
