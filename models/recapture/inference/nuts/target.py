"""What nutpie calls at each step, as machine code: a tape, seen in the sampler's coordinates.

nutpie passes one pointer along. Here it leads to the addresses of a chain's arrays, in the order
of `Chain.arrays`. Each chain has its own workspace, so that they can all run at once.
"""

import math

import numba
import numpy as np
from numba import carray
from numba.core.types import CPointer

from recapture.arrays import Floats, Ints
from recapture.inference.graph.coordinates import Whitened
from recapture.inference.nuts.straightened import Straightened
from recapture.inference.tape.functions import jitable
from recapture.inference.tape.native import native
from recapture.inference.tape.steps import PULL, VALUE, Result, Tape, workspace
from recapture.inference.tape.sweeps import backwards, forwards

#: The numbers in a chain's first array.
_FIRST, _STEPS, _ROWS, _TERMS, _SLOTS, _PIECES, _WIDTH, _DRAWS = range(8)
#: nutpie takes a positive code for a step to turn back from.
_NOT_FINITE = 4


class Chain:
    """`log_density` and `record` are functions for C, and `addresses` is their last argument."""

    def __init__(self, tape: Tape, result: Result, coordinates: Whitened | Straightened) -> None:
        if isinstance(coordinates, Straightened):
            order, starts, pieces = coordinates.order, coordinates.starts, coordinates.pieces
            frames = np.zeros((2, pieces.shape[-1]))
        else:  # there is no pivot, and so one frame for every z
            order, starts, pieces = np.arange(len(coordinates.centre)), np.zeros(0), np.zeros(0)
            frames = np.tile(np.append(coordinates.centre, coordinates.scale), (2, 1))
        work = workspace(tape)
        sizes = len(tape.offsets), len(tape.slots), work.shape[1], len(starts), frames.shape[1]
        self._numbers = np.array([result.first, result.steps, *sizes, 0], np.int64)
        parts = self._numbers, *tape, work, order.astype(np.int64), starts, pieces, frames
        self.arrays = [np.ascontiguousarray(part) for part in parts]
        self.addresses = np.array([array.ctypes.data for array in self.arrays], np.uintp)

        whole, size, reals = numba.int64, numba.uint64, numba.types.CPointer(numba.float64)
        addresses = numba.types.CPointer(numba.types.voidptr)
        self.log_density = native(log_density, whole(size, reals, reals, reals, addresses), True)
        self.record = native(record, whole(size, size, reals, reals, addresses), True)

    @property
    def draws(self) -> int:
        """How many it has made so far, tuning included."""
        return int(self._numbers[_DRAWS])


def log_density(
    length: int, z_at: CPointer, slope_at: CPointer, value_at: CPointer, addresses: CPointer
) -> int:
    """Write the value at z and its gradient."""
    size, n = np.int64(length), carray(addresses[0], 8, np.int64)
    z, slope = carray(z_at, size), carray(slope_at, size)
    tape = Tape(
        carray(addresses[1], (n[_STEPS], 5), np.int64),
        carray(addresses[2], n[_ROWS] + 1, np.uint32),
        carray(addresses[3], n[_ROWS], np.float64),
        carray(addresses[4], n[_TERMS], np.uint32),
        carray(addresses[5], n[_TERMS], np.float64),
    )
    work = carray(addresses[6], (4, n[_SLOTS]), np.float64)

    order, frames, bend = place(z, work[VALUE], addresses)
    forwards(tape, work, n[_STEPS])
    work[PULL, n[_FIRST]] = 1
    backwards(tape, work, n[_STEPS])
    log_jacobian = pull_back(z, work[PULL], order, frames, bend, n[_PIECES] > 0, slope)

    value_at[0] = total = work[VALUE, n[_FIRST]] + log_jacobian
    for i in range(size):
        work[PULL, i] = 0
        total += slope[i]
    return 0 if math.isfinite(total) else _NOT_FINITE


def record(length: int, _: int, z_at: CPointer, point_at: CPointer, addresses: CPointer) -> int:
    """Write the model's own point for a draw, and count it."""
    size = np.int64(length)
    place(carray(z_at, size), carray(point_at, size), addresses)
    carray(addresses[0], 8, np.int64)[_DRAWS] += 1
    return 0


def place(z: Floats, point: Floats, addresses: CPointer) -> tuple[Ints, Floats, float]:
    """Write point = centre + scale · z, where any pivot z[0] decides the centre and the scale.

    A frame is the centre and then the scale, in one row. This returns the order of the coordinates,
    the frame with its slope in the pivot, and the second derivative of the pivot's own place.
    """
    size, n = len(z), carray(addresses[0], 8, np.int64)
    order = carray(addresses[7], size, np.int64)
    starts = carray(addresses[8], n[_PIECES], np.float64)
    pieces = carray(addresses[9], (n[_PIECES], 4, n[_WIDTH]), np.float64)
    frames, bend = carray(addresses[10], (2, n[_WIDTH]), np.float64), 0.0
    pivots = 1 if n[_PIECES] else 0
    if pivots:
        piece = 0
        while piece + 1 < len(starts) and starts[piece + 1] <= z[0]:
            piece += 1
        u, cubic = z[0] - starts[piece], pieces[piece]
        for i in range(n[_WIDTH]):
            frames[0, i] = ((cubic[0, i] * u + cubic[1, i]) * u + cubic[2, i]) * u + cubic[3, i]
            frames[1, i] = (3 * cubic[0, i] * u + 2 * cubic[1, i]) * u + cubic[2, i]
        bend = 6 * cubic[0, 0] * u + 2 * cubic[1, 0]
        point[order[0]] = frames[0, 0]
    elif n[_WIDTH] == 2 * size:  # the scale is diagonal
        for i in range(size):
            point[i] = frames[0, i] + frames[0, size + i] * z[i]
        return order, frames, bend
    rest = z[pivots:]
    for i in range(len(rest)):
        total, scale = frames[0, pivots + i], frames[0, size + i * len(rest) :]
        for j in range(len(rest)):
            total += scale[j] * rest[j]
        point[order[pivots + i]] = total
    return order, frames, bend


jitable(place, _nrt=True)  # which Numba wants of any function that returns an array


@jitable
def pull_back(
    z: Floats, pulls: Floats, order: Ints, frames: Floats, bend: float, bent: bool, slope: Floats
) -> float:
    """Write the slope in z from that in the point. Returns the log of any varying Jacobian."""
    size, pivots = len(z), 1 if bent else 0
    if not bent and frames.shape[1] == 2 * size:
        for i in range(size):
            slope[i] = pulls[i] * frames[0, size + i]
        return 0.0
    rest, on_rest = z[pivots:], slope[pivots:]
    for j in range(size):
        slope[j] = 0
    for i in range(len(rest)):
        pull, scale = pulls[order[pivots + i]], frames[0, size + i * len(rest) :]
        for j in range(len(rest)):
            on_rest[j] += pull * scale[j]
    if not bent:
        return 0.0

    # The scale is triangular, so the Jacobian is its diagonal times the stretch of the pivot.
    stretch = frames[1, 0]
    log_jacobian, slope[0] = math.log(stretch), pulls[order[0]] * stretch + bend / stretch
    for i in range(len(rest)):
        row = size + i * len(rest)
        motion = frames[1, 1 + i]
        for j in range(len(rest)):
            motion += frames[1, row + j] * rest[j]
        log_jacobian += math.log(frames[0, row + i])
        slope[0] += pulls[order[1 + i]] * motion + frames[1, row + i] / frames[0, row + i]
    return log_jacobian
