"""PyTensor's operations along axes as steps: sums, maxima, and products of matrices."""

import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from scipy import sparse

from recapture.arrays import Ints
from recapture.inference.tape.affine import Affine, Operand
from recapture.inference.tape.elementwise import is_weight, multiply, subtract
from recapture.inference.tape.recorder import Recorder
from recapture.inference.tape.steps import Step

#: Rows of this length are quicker to add whole than term by term.
_LONG_ROW = 32
#: One axis, several, or None for all of them.
Axis: TypeAlias = int | tuple[int, ...] | None


def reduced(tape: Recorder, name: str, axis: Axis, array: Affine) -> Affine:
    """One of `REDUCTIONS`, over these axes."""
    places = _in_rows(array, axis)
    if places.shape[-1] == 1:  # each of them leaves a single number as it is
        return array.take(places[..., 0])
    return REDUCTIONS[name](tape, array.take(places))


def log_softmax(tape: Recorder, axis: Axis, array: Affine) -> Affine:
    places = _in_rows(array, axis)
    rows = tape.stored(array.take(places))
    shares = subtract(tape, rows, _column(tape.log_sum_exp(rows)))
    return shares.take(np.argsort(places.ravel()).reshape(array.shape))


def running_sum(tape: Recorder, axis: int | None, array: Affine) -> Affine:
    places = array.places.ravel() if axis is None else array.places
    places = np.moveaxis(places, axis or 0, -1)
    length = places.shape[-1]
    matrix = sparse.kron(sparse.eye_array(math.prod(places.shape[:-1])), np.tri(length), "coo")
    sums = tape.product(_without_zeros(matrix), array.take(places), places.shape)
    return sums.take(np.moveaxis(sums.places, -1, axis or 0))


def dot(tape: Recorder, left: Operand, right: Operand) -> Affine:
    """The product of two matrices or vectors."""
    a, b = Affine.of(left), Affine.of(right)
    shape = a.shape[:-1] + b.shape[1:]
    rows, inner, columns = math.prod(a.shape[:-1]), b.shape[0], math.prod(b.shape[1:])
    by_left, by_right = (not isinstance(x, Affine) and is_weight(tape, x) for x in (left, right))
    if by_left and len(shape) == 2 and columns >= _LONG_ROW:
        matrix = sparse.csr_array(a.offset)
        if matrix.nnz > len(np.unique(matrix.indices)):  # some row is used more than once
            return tape.mixed(matrix, b)
    if by_left:
        matrix = sparse.kron(a.offset.reshape(rows, inner), sparse.eye_array(columns), "coo")
        return tape.product(_without_zeros(matrix), b, shape)
    if by_right:
        matrix = sparse.kron(sparse.eye_array(rows), b.offset.reshape(inner, columns).T, "coo")
        return tape.product(_without_zeros(matrix), a, shape)
    across, down = a.places.reshape(rows, 1, inner), b.places.reshape(inner, columns).T
    sums = tape.sum(multiply(tape, a.take(across), b.take(down)))
    return sums.take(sums.places.reshape(shape))


def _in_rows(array: Affine, axis: Axis) -> Ints:
    """The places of the elements, with the chosen axes merged into a last one."""
    axes = range(len(array.shape)) if axis is None else np.atleast_1d(axis).astype(int)
    kept = len(array.shape) - len(axes)
    places = np.moveaxis(array.places, list(axes), range(kept, len(array.shape)))
    return places.reshape(*places.shape[:kept], math.prod(places.shape[kept:]))


def _column(array: Affine) -> Affine:
    return array.take(array.places[..., None])


def _without_zeros(matrix: sparse.coo_array) -> sparse.csr_array:
    matrix.eliminate_zeros()
    return sparse.csr_array(matrix)


def _product(tape: Recorder, rows: Affine) -> Affine:
    ones = np.ones(rows.shape[:-1])
    factors = [rows.take(places) for places in np.moveaxis(rows.places, -1, 0)]
    return multiply(tape, *factors) if factors else Affine.of(ones)


#: Each reduces the last axis.
REDUCTIONS: dict[str, Callable[[Recorder, Affine], Affine]] = {
    "Sum": Recorder.sum,
    "Max": Recorder.largest,
    "Prod": _product,
    "LogSumExp": Recorder.log_sum_exp,
    "Any": lambda tape, rows: tape.each(Step.GREATER, tape.sum(rows), 0),
    "All": lambda tape, rows: tape.each(Step.EQUAL, tape.sum(rows), rows.shape[-1]),
}
