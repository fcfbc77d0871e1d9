"""Writing the steps of a tape."""

import hashlib
import math
from typing import Any

import numpy as np
from scipy import sparse

from recapture.arrays import Floats, Ints
from recapture.inference.tape.affine import Affine
from recapture.inference.tape.steps import Result, Step, Tape


class Recorder:
    """Each method writes the steps that compute an array, and returns that array."""

    def __init__(self, size: int) -> None:
        #: The argument of the tape.
        self.point = Affine.run_of_slots(0, (size,))
        self._slots, self._rows = size, 0
        self._steps: list[tuple[int, int, int, int, int]] = []
        self._matrices: list[Any] = []
        self._offsets: list[Floats] = []
        self._stored_rows: dict[bytes, int] = {}

    def stored(self, array: Affine) -> Affine:
        """The array in slots of its own, so that it is computed once however often it is used."""
        if array.first_slot is not None:
            return array
        return self._linear(array.matrix(self._slots), array.offset)

    def take(self, array: Affine, places: Ints) -> Affine:
        """`Affine.take`, which first computes any sum that would otherwise be repeated."""
        repeats = array.terms > 1 and np.size(places) > 2 * array.size
        return (self.stored(array) if repeats else array).take(places)

    def spread(self, array: Affine, shape: tuple[int, ...]) -> Affine:
        """The array broadcast to a shape."""
        if array.shape == shape:
            return array
        return self.take(array, np.broadcast_to(array.places, shape))

    def product(self, matrix: Any, array: Affine, shape: tuple[int, ...]) -> Affine:
        """A constant sparse matrix times the elements of an array."""
        if array.terms > 1 and matrix.nnz > 2 * array.size:
            array = self.stored(array)
        offset = matrix @ array.offset.ravel()
        return self._linear(matrix @ array.matrix(self._slots), offset.reshape(shape))

    def mixed(self, matrix: sparse.csr_array, rows: Affine) -> Affine:
        """A constant sparse matrix times a matrix of long rows, each of which is stored once."""
        firsts = np.zeros(rows.shape[0], np.int64)
        used = np.unique(matrix.indices)
        firsts[used] = self._starts_of_rows(rows.take(rows.places[used]))
        count, parts = matrix.shape[0], (matrix.data, firsts[matrix.indices], matrix.indptr)
        self._matrices.append(sparse.csr_array(parts, (count, self._slots)))
        self._offsets.append(np.zeros(count))
        first_row, self._rows = self._rows, self._rows + count
        return self._write(Step.MIX, (count, rows.shape[1]), first_row, rows.shape[1])

    def sum(self, array: Affine) -> Affine:
        """Over the last axis."""
        *shape, length = array.shape
        rows = math.prod(shape)
        offset, room = np.asarray(array.offset.sum(axis=-1)), (rows, length * array.terms)
        sums = Affine(offset, array.slots.reshape(room), array.weights.reshape(room))
        return self.stored(sums) if length > 1 else sums

    def largest(self, array: Affine) -> Affine:
        """Over the last axis."""
        return self._write(Step.LARGEST, array.shape[:-1], self._start(array), array.shape[-1])

    def log_sum_exp(self, array: Affine) -> Affine:
        """Over the last axis."""
        sums = self._write(Step.LOG_SUM_EXP, array.shape[:-1], self._start(array), array.shape[-1])
        self._slots += array.size
        return sums

    def each(self, step: Step, *operands: Any) -> Affine:
        """A function of each element of one array, or of two that broadcast together."""
        arrays = [Affine.of(operand) for operand in operands]
        shape = np.broadcast_shapes(*(array.shape for array in arrays))
        return self._write(step, shape, *(self._start(self.spread(x, shape)) for x in arrays))

    def scalar(self, step: Step, *operands: Any) -> Affine:
        """A function of several numbers."""
        return self._write(step, (), self._start(Affine.joined(operands)))

    def result(self, parts: list[Any]) -> Result:
        """These arrays one after another, where they can be read once the tape has run."""
        first = self._slots
        for part in map(Affine.of, parts):
            self._linear(part.matrix(self._slots), part.offset)
        return Result(first, self._slots - first, len(self._steps))

    def tape(self) -> Tape:
        """All the steps so far."""
        lengths = np.concatenate([np.diff(matrix.indptr) for matrix in self._matrices])
        return Tape(
            np.array(self._steps, np.int64),
            np.append(0, np.cumsum(lengths)).astype(np.uint32),
            np.concatenate(self._offsets),
            np.concatenate([matrix.indices for matrix in self._matrices]).astype(np.uint32),
            np.concatenate([matrix.data for matrix in self._matrices]),
        )

    def _start(self, array: Affine) -> int:
        return self.stored(array).first_slot or 0  # an empty array is nowhere

    def _starts_of_rows(self, rows: Affine) -> list[int]:
        """Those that are not yet in slots of their own are stored, all in one step."""
        places, keys, loose = rows.places, [], {}
        for row in places:
            own = rows.take(row)
            keys.append(hashlib.sha256(b"".join(x.tobytes() for x in vars(own).values())).digest())
            if own.first_slot is not None:
                self._stored_rows[keys[-1]] = own.first_slot
            elif keys[-1] not in self._stored_rows:
                loose[keys[-1]] = row
        if loose:
            start, length = self._start(rows.take(np.array(list(loose.values())))), rows.shape[1]
            self._stored_rows |= {key: start + i * length for i, key in enumerate(loose)}
        return [self._stored_rows[key] for key in keys]

    def _linear(self, matrix: sparse.csr_array, offset: Floats) -> Affine:
        self._matrices.append(matrix)
        self._offsets.append(offset.ravel())
        first_row, self._rows = self._rows, self._rows + offset.size
        return self._write(Step.LINEAR, offset.shape, first_row)

    def _write(self, step: Step, shape: tuple[int, ...], first: int, second: int = 0) -> Affine:
        array = Affine.run_of_slots(self._slots, shape)
        self._steps.append((step, self._slots, array.size, first, second))
        self._slots += array.size
        return array
