"""Walking through a PyTensor graph, and writing each operation to a tape.

Whatever depends on the data alone is computed here and now, by PyTensor.
"""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from recapture.arrays import Ints, Tensor
from recapture.inference.tape import axes
from recapture.inference.tape.affine import Affine, Operand
from recapture.inference.tape.elementwise import ARITHMETIC, LOGIC
from recapture.inference.tape.recorder import Recorder
from recapture.inference.tape.steps import Step

if TYPE_CHECKING:
    from pytensor.graph.basic import Apply

#: These give back their first input.
_UNCHANGED = {"ViewOp", "DisconnectedGrad", "SpecifyShape", "ScalarFromTensor", "TensorFromScalar"}
#: So do these, but they raise an error unless all their other inputs are true.
_CHECKS = {"Assert", "CheckAndRaise", "CheckParameterValue"}
#: These only move the elements of their first input about.
_MOVES = {"DimShuffle", "Subtensor", "AdvancedSubtensor", "AdvancedSubtensor1", "Reshape", "Alloc"}
_UPDATES = {"IncSubtensor", "AdvancedIncSubtensor", "AdvancedIncSubtensor1"}
#: A longer sum is computed where it arises, and not by each of its users.
_MOST_TERMS = 4


class NotRecordableError(Exception):
    """The graph has an operation for which a tape has no steps."""


class Recording:
    """`given` has an `Affine` for each parameter of the graph, and arrays for its data."""

    def __init__(self, tape: Recorder, given: Mapping[Tensor, Operand]) -> None:
        self._tape, self._known = tape, dict(given)

    def __call__(self, variable: Tensor) -> Operand:
        """The variable as an `Affine`, or as an array if no parameter affects it."""
        waiting = [variable]  # a user's graph can be deeper than Python lets calls nest
        while waiting:
            latest = waiting[-1]
            if latest in self._known:
                waiting.pop()
            elif latest.owner is None:
                self._known[latest] = _leaf(latest)
            elif missing := [x for x in _needed(latest.owner) if x not in self._known]:
                waiting += missing
            else:
                node = latest.owner
                with np.errstate(all="ignore"):
                    values = self._apply(node, [self._known[x] for x in _needed(node)])
                self._known.update(zip(node.outputs, values, strict=True))
        return self._known[variable]

    def _apply(self, node: "Apply", inputs: list[Any]) -> list[Any]:
        if type(node.op).__name__ in _UNCHANGED:
            return inputs
        if not any(isinstance(value, Affine) for value in inputs):
            return _performed(node, inputs)
        value = _recorded(self._tape, node, inputs)
        if isinstance(value, Affine) and value.terms > _MOST_TERMS:
            value = self._tape.stored(value)
        return [value]


def _leaf(variable: Tensor) -> Any:
    if hasattr(variable, "data"):
        return variable.data
    if hasattr(variable, "get_value") and hasattr(variable.type, "dtype"):
        return variable.get_value()
    raise NotRecordableError(str(variable))


def _needed(node: "Apply") -> Sequence[Tensor]:
    return list(node.inputs[:1] if type(node.op).__name__ in _UNCHANGED else node.inputs)


def _performed(node: "Apply", inputs: Sequence[Any]) -> list[Any]:
    """The operation's own result for these arrays."""
    storage: list[list[Any]] = [[None] for _ in node.outputs]
    try:
        node.op.perform(node, list(inputs), storage)
    except NotImplementedError:
        raise NotRecordableError(str(node.op)) from None
    return [cell[0] for cell in storage]


def _recorded(tape: Recorder, node: "Apply", inputs: list[Any]) -> Any:
    """An operation of which some input depends on the parameters."""
    op, name, first = node.op, type(node.op).__name__, inputs[0]
    if name == "Elemwise":
        return _elementwise(tape, node, inputs)
    if name in _CHECKS and all(not isinstance(x, Affine) and x for x in inputs[1:]):
        return first
    if name == "Shape":
        return np.array(first.shape, np.int64)
    if name == "Shape_i":
        return np.array(first.shape[op.i], np.int64)
    if name in _MOVES:
        return tape.take(first, _places(node, [first.places, *inputs[1:]]))
    if name == "MakeVector":
        return Affine.joined(inputs)
    if name == "Join":
        return _joined(node, inputs)
    if name in _UPDATES:
        return _updated(tape, node, inputs)
    if name in axes.REDUCTIONS:
        return axes.reduced(tape, name, op.axis, first)
    if name == "LogSoftmax":
        return axes.log_softmax(tape, op.axis, first)
    if name == "Softmax":
        return tape.each(Step.EXP, axes.log_softmax(tape, op.axis, first))
    if name == "CumOp" and op.mode == "add":
        return axes.running_sum(tape, op.axis, first)
    if name == "Dot":
        return axes.dot(tape, *inputs)
    if name == "LogBetaInc":
        return tape.scalar(Step.LOG_BETAINC, *inputs)
    raise NotRecordableError(str(op))


def _elementwise(tape: Recorder, node: "Apply", inputs: list[Any]) -> Operand:
    name, dtype = type(node.op.scalar_op).__name__, node.outputs[0].dtype
    if name == "Second":  # its second input, in the shape of both
        shape = np.broadcast_shapes(*(value.shape for value in inputs))
        if isinstance(inputs[1], Affine):
            return tape.spread(inputs[1], shape)
        return np.broadcast_to(inputs[1], shape)
    rules = LOGIC if dtype == "bool" else ARITHMETIC if dtype.startswith("float") else {}
    if name not in rules:
        raise NotRecordableError(str(node.op))
    return rules[name](tape, *inputs)


def _places(node: "Apply", inputs: Sequence[Any]) -> Ints:
    """Where an operation moves each element: it is run on the elements' numbers."""
    if any(isinstance(value, Affine) for value in inputs):  # a parameter serves as an index
        raise NotRecordableError(str(node.op))
    return np.asarray(_performed(node, inputs)[0]).astype(np.int64)


def _joined(node: "Apply", inputs: list[Any]) -> Affine:
    if node.outputs[0].dtype != "float64":  # which could not hold the elements' numbers
        raise NotRecordableError(str(node.op))
    numbered, parts = [], list[Affine]()
    for variable, value in zip(node.inputs, inputs, strict=True):
        if variable.ndim == 0:  # the axis
            numbered.append(value)
        else:
            numbered.append(sum(part.size for part in parts) + 1.0 * Affine.of(value).places)
            parts.append(Affine.of(value))
    return Affine.joined(parts).take(_places(node, numbered))


def _updated(tape: Recorder, node: "Apply", inputs: list[Any]) -> Affine:
    """An array with some of its elements replaced by others, or increased by them."""
    old, new, indices = Affine.of(inputs[0]), Affine.of(inputs[1]), inputs[2:]
    numbers = [old.places, old.size + new.places, *indices]
    if node.op.set_instead_of_inc:
        return Affine.joined([old, new]).take(_places(node, numbers))
    if type(node.op).__name__ == "IncSubtensor":  # slices, which meet no element twice
        places = _places(node, [np.zeros(old.shape), 1.0 + new.places, *indices])
        return tape.plus(old, Affine.joined([0, new]).take(places))
    if len(indices) != 1 or isinstance(indices[0], Affine) or np.shape(indices[0]) != new.shape:
        raise NotRecordableError(str(node.op))
    # A list of places in a vector, where the increments that share a place add up.
    if len(old.shape) != 1 or indices[0].dtype == bool or getattr(node.op, "ignore_duplicates", 0):
        raise NotRecordableError(str(node.op))
    entries = np.ones(new.size), (old.places[indices[0]].ravel(), new.places.ravel())
    added = tape.product(sparse.csr_array(entries, (old.size, new.size)), new, old.shape)
    return tape.plus(old, added)
