"""A recorded tape, called from Python."""

from functools import cache

import numba
import numpy as np
from numba.core.typing import Signature

from recapture.arrays import Floats
from recapture.inference.tape.native import native
from recapture.inference.tape.steps import Result, Tape, workspace
from recapture.inference.tape.sweeps import sweep

_NO_PULLS, _NO_SLOPES = np.zeros(0), np.zeros((0, 0))


class Runner:
    """Each thread needs its own. In every method a row is a point."""

    def __init__(self, tape: Tape) -> None:
        self._tape, self._work = tape, workspace(tape)
        self._sweep = native(sweep, _signature())

    def values(self, result: Result, points: Floats) -> Floats:
        return self._run(result, points, _NO_PULLS, _NO_SLOPES)

    def with_slopes(self, result: Result, points: Floats, pulls: Floats) -> tuple[Floats, Floats]:
        """The values, and the gradient of their sum weighted by `pulls`."""
        slopes = np.empty(points.shape)
        return self._run(result, points, pulls, slopes), slopes

    def _run(self, result: Result, points: Floats, pulls: Floats, slopes: Floats) -> Floats:
        points, values = np.array(points, float, order="C"), np.empty((len(points), result.size))
        first, _, steps = result
        self._sweep(self._tape, self._work, first, steps, points, values, pulls, slopes)
        return values


@cache
def _signature() -> Signature:
    whole, index, real = numba.int64, numba.uint32, numba.float64
    parts = [whole[:, ::1], index[::1], real[::1], index[::1], real[::1]]
    tape, table = numba.types.NamedTuple(parts, Tape), real[:, ::1]
    return numba.void(tape, table, whole, whole, table, table, real[::1], table)
