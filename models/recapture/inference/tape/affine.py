"""Arrays that are linear in the slots of a tape.

Adding, scaling, indexing and reshaping such arrays only changes their bookkeeping, and costs
nothing when the tape is run. But a sum of floats depends on its order: with a = b = 1,
(a - b) + 1e-20 is 1e-20, and (a + 1e-20) - b is 0. So the terms stay in the order in which they
were added, and `Recorder` computes a sum before it is scaled or put inside another.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np
from scipy import sparse

from recapture.arrays import Bools, Floats, Ints

#: What no parameter affects, and so is known as the tape is recorded.
Constant: TypeAlias = float | Floats | Ints | Bools


@dataclass(frozen=True, eq=False)
class Affine:
    """Element i, counted row by row, is offset[i] + Σ weights[i, t] · the value in slots[i, t]."""

    #: It has the shape of the array. The other two have a row for each of its elements.
    offset: Floats
    slots: Ints
    weights: Floats

    @classmethod
    def of(cls, value: "Operand") -> "Affine":
        """A constant as an array without terms. Any other array stays as it is."""
        if isinstance(value, Affine):
            return value
        offset = np.asarray(value, dtype=float)
        return cls(offset, np.zeros((offset.size, 0), np.int64), np.zeros((offset.size, 0)))

    @classmethod
    def run_of_slots(cls, first: int, shape: tuple[int, ...]) -> "Affine":
        """The array that lies in the slots from `first` on."""
        offset = np.zeros(shape)
        return cls(offset, first + np.arange(offset.size)[:, None], np.ones((offset.size, 1)))

    @classmethod
    def joined(cls, parts: Sequence["Operand"]) -> "Affine":
        """The elements of all the parts in one vector."""
        arrays = [cls.of(part) for part in parts]
        if len(arrays) == 1:
            return cls(arrays[0].offset.ravel(), arrays[0].slots, arrays[0].weights)
        offset = np.concatenate([array.offset.ravel() for array in arrays])
        room = (len(offset), max(array.terms for array in arrays))
        slots, weights, row = np.zeros(room, np.int64), np.zeros(room), 0
        for array in arrays:
            slots[row : row + array.size, : array.terms] = array.slots
            weights[row : row + array.size, : array.terms] = array.weights
            row += array.size
        return cls(offset, slots, weights)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.offset.shape

    @property
    def size(self) -> int:
        return self.offset.size

    @property
    def terms(self) -> int:
        return int(self.slots.shape[1])

    @cached_property
    def sums(self) -> Bools:
        """Which elements add two numbers or more."""
        return np.asarray(np.count_nonzero(self.weights, axis=1) + (self.offset.ravel() != 0) > 1)

    @property
    def is_sum(self) -> bool:
        return bool(self.sums.any())

    @property
    def places(self) -> Ints:
        """The number of each element, in the shape of the array."""
        return np.arange(self.size).reshape(self.shape)

    @property
    def first_slot(self) -> int | None:
        """Where the array starts, if it is a plain run of slots."""
        if self.terms != 1 or not self.size or self.offset.any() or (self.weights != 1).any():
            return None
        return int(self.slots[0, 0]) if (np.diff(self.slots[:, 0]) == 1).all() else None

    def take(self, places: Ints) -> "Affine":
        """The elements with these numbers, in their shape."""
        rows = np.ravel(places)
        offset = self.offset.ravel()[rows].reshape(np.shape(places))
        return Affine(offset, self.slots[rows], self.weights[rows])

    def broadcast(self, shape: tuple[int, ...]) -> "Affine":
        return self if shape == self.shape else self.take(np.broadcast_to(self.places, shape))

    def plus(self, other: "Operand") -> "Affine":
        other = Affine.of(other)
        shape = np.broadcast_shapes(self.shape, other.shape)
        a, b = self.broadcast(shape), other.broadcast(shape)
        offset = np.asarray(a.offset + b.offset)
        return Affine(offset, np.hstack([a.slots, b.slots]), np.hstack([a.weights, b.weights]))

    def times(self, constant: Constant) -> "Affine":
        shape = np.broadcast_shapes(self.shape, np.shape(constant))
        wide, factors = self.broadcast(shape), np.broadcast_to(constant, shape)
        offset = np.asarray(wide.offset * factors)
        return Affine(offset, wide.slots, wide.weights * factors.reshape(-1, 1))

    def matrix(self, width: int) -> sparse.csr_array:
        """The weights as a sparse matrix, with `width` columns. A row's terms keep their order."""
        starts = np.arange(self.size + 1) * self.terms
        parts = self.weights.flatten(), self.slots.flatten(), starts
        matrix = sparse.csr_array(parts, shape=(self.size, width))
        matrix.eliminate_zeros()
        return matrix


Operand: TypeAlias = Affine | Constant
