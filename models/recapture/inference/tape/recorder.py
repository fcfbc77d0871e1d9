"""Writing the steps of a tape."""

import hashlib
import math
from collections.abc import Sequence
from weakref import WeakKeyDictionary

import numpy as np
from scipy import sparse

from recapture.arrays import Floats, Ints
from recapture.inference.tape.affine import Affine, Constant, Operand
from recapture.inference.tape.steps import SHORT_ROW, Result, Step, Tape


class Recorder:
    """Each method writes the steps that compute an array, and returns that array."""

    def __init__(self, size: int, skips_zeros: bool = True) -> None:
        #: Whether a term with a constant factor of 0 is left out. To PyTensor, 0 · log(-1) is
        #: undefined, and that may be all that keeps a user's parameter within its range.
        self.skips_zeros = skips_zeros
        #: The argument of the tape.
        self.point = Affine.run_of_slots(0, (size,))
        self._slots, self._rows = size, 0
        self._steps: list[tuple[int, int, int, int, int]] = []
        self._constants: list[tuple[int, int, int, int, int]] = []
        self._matrices: list[sparse.csr_array] = []
        self._offsets: list[Floats] = []
        self._stored_rows: dict[bytes, int] = {}
        self._stored: WeakKeyDictionary[Affine, Affine] = WeakKeyDictionary()
        self._zero = self._start(Affine.of(0))

    def stored(self, array: Affine) -> Affine:
        """The array in slots of its own, so that it is computed once however often it is used."""
        if array.first_slot is not None:
            return array
        if array not in self._stored:
            self._stored[array] = self._linear(array.matrix(self._slots), array.offset)
        return self._stored[array]

    def bracketed(self, array: Affine) -> Affine:
        """The array with any sum in it computed first, as if it stood in brackets."""
        if not array.is_sum:
            return array
        sums, places = np.flatnonzero(array.sums), array.places
        if array in self._stored or 2 * len(sums) > array.size:
            return self.stored(array)
        places.flat[sums] = array.size + np.arange(len(sums))  # the others need no slots
        return Affine.joined([array, self.stored(array.take(sums))]).take(places)

    def plus(self, a: Affine, b: Affine) -> Affine:
        """a + b, rounded as that is written. A row of the tape adds its offset first."""
        shape = np.broadcast_shapes(a.shape, b.shape)
        a, b = (self.spread(self._stored.get(x, x), shape) for x in (a, b))
        if b.is_sum and (not a.is_sum or b.terms > a.terms):
            a, b = b, a
        is_late = a.is_sum and b.offset.any()
        return a.plus(self.stored(b) if b.is_sum or is_late else b)

    def times(self, array: Affine, constant: Constant) -> Affine:
        """The array times finite numbers. Only 0 and ±1 go into a sum without rounding."""
        if not np.isin(constant, (-1, 0, 1)).all():
            array = self.bracketed(array)
        shape = np.broadcast_shapes(array.shape, np.shape(constant))
        return self.spread(self._stored.get(array, array), shape).times(constant)

    def take(self, array: Affine, places: Ints) -> Affine:
        """`Affine.take`, which first computes any sum that would otherwise be repeated."""
        repeats = array.terms > 1 and np.size(places) > 2 * array.size
        return (self.stored(array) if repeats else array).take(places)

    def spread(self, array: Affine, shape: tuple[int, ...]) -> Affine:
        """The array broadcast to a shape."""
        if array.shape == shape:
            return array
        return self.take(array, np.broadcast_to(array.places, shape))

    def product(self, matrix: sparse.csr_array, array: Affine, shape: tuple[int, ...]) -> Affine:
        """A constant sparse matrix times the elements of an array."""
        used = np.unique(matrix.indices)
        if len(used) < array.size and array not in self._stored:
            matrix, array = matrix[:, used], array.take(used)
        array = self.bracketed(array)
        offset, terms = matrix @ array.offset.ravel(), matrix @ array.matrix(self._slots)
        terms.sort_indices()
        return self._linear(terms, offset.reshape(shape))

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
        rows, array = math.prod(shape), self.bracketed(array) if length > 1 else array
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

    def each(self, step: Step, *operands: Operand) -> Affine:
        """A function of each element of one array, or of two that broadcast together."""
        arrays = [Affine.of(operand) for operand in operands]
        shape = np.broadcast_shapes(*(array.shape for array in arrays))
        return self._write(step, shape, *(self._start(self.spread(x, shape)) for x in arrays))

    def switch(self, condition: Affine, if_true: Affine, if_false: Affine) -> Affine:
        """Each element from one array or the other."""
        shape = np.broadcast_shapes(condition.shape, if_true.shape, if_false.shape)
        both = Affine.joined([self.spread(x, shape) for x in (if_true, if_false)])
        return self._write(
            Step.SWITCH, shape, *map(self._start, (self.spread(condition, shape), both))
        )

    def scalar(self, step: Step, *operands: Operand) -> Affine:
        """A function of several numbers."""
        return self._write(step, (), self._start(Affine.joined(operands)))

    def result(self, parts: Sequence[Operand]) -> Result:
        """These arrays one after another, where they can be read once the tape has run."""
        first = self._slots
        for part in map(Affine.of, parts):
            self._linear(part.matrix(self._slots), part.offset)
        return Result(first, self._slots - first, len(self._steps))

    def tape(self) -> Tape:
        """All the steps so far."""
        lengths = np.concatenate([np.diff(matrix.indptr) for matrix in self._matrices])
        return Tape(
            np.array(self._steps + self._constants, np.int64),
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
            parts = own.offset, own.slots, own.weights
            keys.append(hashlib.sha256(b"".join(x.tobytes() for x in parts)).digest())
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
        if not matrix.nnz:
            return self._write(Step.CONSTANT, offset.shape, first_row)
        lengths = np.diff(matrix.indptr)
        if (longest := int(lengths.max())) > SHORT_ROW or longest * len(lengths) > 2 * matrix.nnz:
            return self._write(Step.LINEAR, offset.shape, first_row)
        self._matrices[-1] = _padded(matrix, longest, self._zero)
        return self._write(Step.LINEAR, offset.shape, first_row, longest)

    def _write(self, step: Step, shape: tuple[int, ...], first: int, second: int = 0) -> Affine:
        array = Affine.run_of_slots(self._slots, shape)
        steps = self._constants if step == Step.CONSTANT else self._steps
        steps.append((step, self._slots, array.size, first, second))
        self._slots += array.size
        return array


def _padded(matrix: sparse.csr_array, length: int, zero: int) -> sparse.csr_array:
    """With so many terms in every row. The new ones are of the slot `zero`, and add nothing."""
    is_own = np.arange(length) < np.diff(matrix.indptr)[:, None]
    slots, weights = np.full(is_own.shape, zero), np.zeros(is_own.shape)
    slots[is_own], weights[is_own] = matrix.indices, matrix.data
    starts = np.arange(len(is_own) + 1) * length
    return sparse.csr_array((weights.ravel(), slots.ravel(), starts), matrix.shape)
