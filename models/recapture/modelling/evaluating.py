"""A graph as a function: compiled by Numba, or interpreted where it will be called seldom."""

import pickle
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from typing import Any, TypeAlias

import numpy as np
from filelock import FileLock

from recapture.arrays import Floats, Tensor
from recapture.compat import load, own_settings, quiet, without_overhead
from recapture.display.terminal import say

#: Takes an array for each input of a graph, and returns one for each output.
Evaluator: TypeAlias = Callable[..., Sequence[Floats]]


def interpreted(inputs: Sequence[Tensor], outputs: Sequence[Tensor]) -> Evaluator:
    """Ready at once, and slow to run."""
    with own_settings():
        function: Evaluator = load("pytensor").function(
            list(inputs), list(outputs), mode="FAST_COMPILE", on_unused_input="ignore"
        )
    return function


def compiled(
    inputs: Sequence[Tensor], outputs: Sequence[Tensor], example: Sequence[Any]
) -> Evaluator:
    """Machine code, which PyTensor's cache on disk finds again in a later process.

    Numba compiles at the first call, which is made here with the arguments in `example`.
    """
    pytensor = load("pytensor")

    def build(use_cache: bool) -> Evaluator:
        # With fastmath, fresh code rounds differently from its cached copy, and a seed would too.
        with own_settings(numba__cache=use_cache, numba__fastmath=False):
            mode = pytensor.compile.get_mode("NUMBA").including("local_remove_check_parameter")
            function = pytensor.function(
                list(inputs), list(outputs), mode=mode, on_unused_input="ignore"
            )
            quick: Evaluator = without_overhead(function)
            quick(*example)
        return quick

    with quiet(), _alone(pytensor.config.base_compiledir), _announced():
        try:
            return build(use_cache=True)
        except (OSError, EOFError, pickle.UnpicklingError):  # a full, read-only or damaged cache
            return build(use_cache=False)


def at_points(
    declared: Any, outputs: Sequence[Tensor], spreads: Sequence[float]
) -> Iterator[Sequence[Floats]]:
    """The outputs at random points around the centre of a model's priors, one for each spread."""
    centre, rng = centre_of(declared), np.random.default_rng(0)
    evaluate = interpreted(declared.value_vars, declared.replace_rvs_by_values(list(outputs)))
    for spread in spreads:
        with np.errstate(all="ignore"):
            found = evaluate(*(np.array(x + rng.normal(0, spread, x.shape)) for x in centre))
        yield found


def centre_of(declared: Any) -> list[Floats]:
    """PyMC's starting value of each free variable, on its unconstrained scale."""
    with own_settings(mode="FAST_COMPILE"):
        point = declared.initial_point(random_seed=0)
    return [np.asarray(point[value.name], dtype=float) for value in declared.value_vars]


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
        def on_start(self, started: Any) -> None:
            # PyTensor never caches its few lines that look up BLAS, and they take no time.
            if not started.data["dispatcher"].py_func.__name__.endswith("_pointer"):
                _say_compiling()

        def on_end(self, _: Any) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield


@cache
def _say_compiling() -> None:
    say("Compiling for this computer: some seconds for each model, the first time only.")
