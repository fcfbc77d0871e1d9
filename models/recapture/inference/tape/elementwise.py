"""PyTensor's elementwise operations as steps. An operand is an `Affine`, or a constant."""

from collections.abc import Callable
from functools import partial, reduce
from typing import Any, TypeAlias

import numpy as np

from recapture.inference.tape.affine import Affine
from recapture.inference.tape.recorder import Recorder
from recapture.inference.tape.steps import Step

Rule: TypeAlias = Callable[..., Affine]


def add(tape: Recorder, *terms: Any) -> Affine:
    arrays = [Affine.of(term) for term in terms]
    shape = np.broadcast_shapes(*(array.shape for array in arrays))
    return reduce(Affine.plus, (tape.spread(array, shape) for array in arrays))


def subtract(tape: Recorder, a: Any, b: Any) -> Affine:
    return add(tape, a, Affine.of(b).times(-1))


def multiply(tape: Recorder, *factors: Any) -> Affine:
    product = reduce(
        partial(tape.each, Step.MULTIPLY), (x for x in factors if isinstance(x, Affine))
    )
    for constant in (x for x in factors if not isinstance(x, Affine)):
        if np.isfinite(constant).all():
            shape = np.broadcast_shapes(product.shape, np.shape(constant))
            product = tape.spread(product, shape).times(constant)
        else:  # infinity cannot be multiplied into a sum term by term
            product = tape.each(Step.MULTIPLY, product, constant)
    return product


def divide(tape: Recorder, a: Any, b: Any) -> Affine:
    if isinstance(b, Affine):
        return tape.each(Step.DIVIDE, a, b)
    return multiply(tape, a, 1 / np.asarray(b, dtype=float))


def power(tape: Recorder, base: Any, exponent: Any) -> Affine:
    if not isinstance(exponent, Affine) and np.size(exponent) == 1 and exponent == 2:
        base = tape.stored(base)
        return tape.each(Step.MULTIPLY, base, base)
    return tape.each(Step.POWER, base, exponent)


def switch(tape: Recorder, condition: Any, if_true: Any, if_false: Any) -> Affine:
    """The branch that is not taken may be infinite or undefined, and has no effect."""
    unmet = tape.each(Step.EQUAL, condition, 0)
    kept = tape.each(Step.KEEP, if_true, condition), tape.each(Step.KEEP, if_false, unmet)
    return add(tape, *kept)


def at_least(tape: Recorder, a: Any, b: Any) -> Affine:
    return add(tape, tape.each(Step.GREATER, a, b), tape.each(Step.EQUAL, a, b))


def maximum(tape: Recorder, a: Any, b: Any) -> Affine:
    return switch(tape, at_least(tape, a, b), a, b)


def minimum(tape: Recorder, a: Any, b: Any) -> Affine:
    return switch(tape, at_least(tape, b, a), a, b)


def negation(tape: Recorder, truth: Any) -> Affine:
    return subtract(tape, 1, truth)


def sign(tape: Recorder, x: Affine) -> Affine:
    return subtract(tape, tape.each(Step.GREATER, x, 0), tape.each(Step.GREATER, 0, x))


def _step(step: Step) -> Rule:
    return lambda tape, *operands: tape.each(step, *operands)


def clip(tape: Recorder, x: Any, low: Any, high: Any) -> Affine:
    return minimum(tape, maximum(tape, x, low), high)


def unchanged(tape: Recorder, x: Affine) -> Affine:
    return x


#: By the name of the scalar operation: those that give a real number,
ARITHMETIC: dict[str, Rule] = {
    "Add": add,
    "Sub": subtract,
    "Mul": multiply,
    "TrueDiv": divide,
    "Pow": power,
    "Switch": switch,
    "Maximum": maximum,
    "Minimum": minimum,
    "Clip": clip,
    "Neg": lambda tape, x: subtract(tape, 0, x),
    "Reciprocal": lambda tape, x: divide(tape, 1, x),
    "Sqr": partial(power, exponent=2),
    "Sqrt": partial(power, exponent=0.5),
    "Cast": unchanged,
    "Identity": unchanged,
    "Exp": _step(Step.EXP),
    "Softplus": _step(Step.SOFTPLUS),
    "Sigmoid": _step(Step.SIGMOID),
    "Log": _step(Step.LOG),
    "Log1p": _step(Step.LOG1P),
    "Expm1": _step(Step.EXPM1),
    "Log1mexp": _step(Step.LOG1MEXP),
    "GammaLn": _step(Step.LOG_GAMMA),
    "Abs": _step(Step.ABS),
    "Sign": sign,
}
#: and those that give true or false, as 1 or 0.
LOGIC: dict[str, Rule] = {
    "GT": _step(Step.GREATER),
    "LT": lambda tape, a, b: tape.each(Step.GREATER, b, a),
    "GE": at_least,
    "LE": lambda tape, a, b: at_least(tape, b, a),
    "EQ": _step(Step.EQUAL),
    "NEQ": lambda tape, a, b: negation(tape, tape.each(Step.EQUAL, a, b)),
    "IsNan": lambda tape, x: negation(tape, tape.each(Step.EQUAL, x, x)),
    "IsInf": lambda tape, x: tape.each(Step.EQUAL, tape.each(Step.ABS, x), np.inf),
    "AND": multiply,
    "OR": lambda tape, *truths: tape.each(Step.GREATER, add(tape, *truths), 0),
    "Invert": negation,
}
