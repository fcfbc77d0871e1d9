"""A graph as a function: compiled by Numba, or interpreted where it will be called seldom."""

import io
import pickletools
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from recapture.arrays import Floats, Tensor
from recapture.compat import load, own_settings, quiet, without_overhead
from recapture.modelling.declaring.declaration import PyMCModel
from recapture.modelling.graphs.compiling import announced, cache_lock
from recapture.modelling.graphs.parameter_checks import without_errors

#: Takes an array for each input of a graph, and returns one for each output.
Evaluator: TypeAlias = Callable[..., Sequence[Floats]]


def interpreted(inputs: Sequence[Tensor], outputs: Sequence[Tensor]) -> Evaluator:
    """Ready at once, and slow to run."""
    with own_settings():
        function: Evaluator = load("pytensor").function(
            list(inputs), list(outputs), mode=_mode("FAST_COMPILE"), on_unused_input="ignore"
        )
    return function


def compiled(
    inputs: Sequence[Tensor], outputs: Sequence[Tensor], example: Sequence[Floats]
) -> Evaluator:
    """Machine code, which PyTensor's cache on disk finds again in a later process.

    Numba compiles at the first call, which is made here with the arguments in `example`.
    """
    pytensor = load("pytensor")

    def build(use_cache: bool) -> Evaluator:
        # With fastmath, fresh code rounds differently from its cached copy, and a seed would too.
        with own_settings(numba__cache=use_cache, numba__fastmath=False):
            function = pytensor.function(
                list(inputs), list(outputs), mode=_mode("NUMBA"), on_unused_input="ignore"
            )
            quick: Evaluator = without_overhead(function)
            quick(*example)
        return quick

    folder = Path(pytensor.config.base_compiledir)
    with quiet(), cache_lock(folder):
        with suppress(Exception), announced("this model"):
            return build(use_cache=True)
        # A file that is damaged can raise any error. One of the model's own is raised again below.
        is_damaged = _discard_damaged(folder / "numba")
        with announced("this model", repairing=is_damaged):
            try:
                return build(use_cache=is_damaged)
            except OSError:  # a full or read-only disk
                return build(use_cache=False)


def at_points(
    declared: PyMCModel, outputs: Sequence[Tensor], spreads: Sequence[float]
) -> Iterator[Sequence[Floats]]:
    """The outputs at random points around the centre of a model's priors, one for each spread.

    Where an assertion fails, they are not numbers.
    """
    centre, rng = centre_of(declared), np.random.default_rng(0)
    with own_settings():
        graphs, asserted = without_errors(declared.replace_rvs_by_values(list(outputs)))
    evaluate = interpreted(declared.value_vars, [*graphs, *asserted])
    for spread in spreads:
        with np.errstate(all="ignore"):
            found = evaluate(*(np.array(x + rng.normal(0, spread, x.shape)) for x in centre))
        values, holds = found[: len(graphs)], all(found[len(graphs) :])
        yield values if holds else [np.full(np.shape(x), np.nan) for x in values]


def centre_of(declared: PyMCModel) -> list[Floats]:
    """PyMC's starting value of each free variable, on its unconstrained scale."""
    with own_settings(mode="FAST_COMPILE"):
        point = declared.initial_point(random_seed=0)
    return [np.asarray(point[value.name], dtype=float) for value in declared.value_vars]


def _mode(name: str) -> Any:
    """As in PyMC, a parameter out of its range then gives a log-probability of minus infinity."""
    load("pymc")  # which adds this rewrite to PyTensor, and cannot once it has been asked for
    return load("pytensor").compile.get_mode(name).including("local_check_parameter_to_ninf_switch")


def _discard_damaged(folder: Path) -> bool:
    """Remove the files of Numba's cache that are not whole pickles, and say if there were any."""
    found = False
    for path in folder.glob("*.nb?"):
        with suppress(OSError):
            if not _is_whole(path.read_bytes()):
                path.unlink()
                found = True
    return found


def _is_whole(content: bytes) -> bool:
    stream = io.BytesIO(content)
    try:
        while stream.tell() < len(content):  # an index is two pickles
            deque(pickletools.genops(stream), maxlen=0)  # which reads them, and runs nothing
    except ValueError:
        return False
    return bool(content)
