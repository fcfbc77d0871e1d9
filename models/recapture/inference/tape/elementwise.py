"""PyTensor's elementwise operations as steps. An operand is an `Affine`, or a constant."""

from collections.abc import Callable
from functools import partial, reduce
from typing import Any, TypeAlias

import numpy as np

from recapture.inference.tape.affine import Affine, Constant, Operand
from recapture.inference.tape.recorder import Recorder
from recapture.inference.tape.steps import Step

Rule: TypeAlias = Callable[..., Affine]


def add(tape: Recorder, *terms: Operand) -> Affine:
    return reduce(tape.plus, map(Affine.of, terms))


def subtract(tape: Recorder, a: Operand, b: Operand) -> Affine:
    return add(tape, a, tape.times(Affine.of(b), -1))


def multiply(tape: Recorder, *factors: Operand) -> Affine:
    product = reduce(
        partial(tape.each, Step.MULTIPLY), (x for x in factors if isinstance(x, Affine))
    )
    for constant in (x for x in factors if not isinstance(x, Affine)):
        if is_weight(tape, constant):
            product = tape.times(product, constant)
        else:
            product = tape.each(Step.MULTIPLY, product, constant)
    return product


def is_weight(tape: Recorder, constant: Constant) -> bool:
    """Whether these factors can be the weights of a sum, in which 0 · infinity would be 0."""
    return bool(np.isfinite(constant).all() and (tape.skips_zeros or np.all(constant)))


def divide(tape: Recorder, a: Operand, b: Operand) -> Affine:
    if isinstance(b, Affine):
        return tape.each(Step.DIVIDE, a, b)
    return multiply(tape, a, 1 / np.asarray(b, dtype=float))


def power(tape: Recorder, base: Operand, exponent: Operand) -> Affine:
    if not isinstance(exponent, Affine) and np.size(exponent) == 1 and exponent == 2:
        base = tape.stored(Affine.of(base))
        return tape.each(Step.MULTIPLY, base, base)
    return tape.each(Step.POWER, base, exponent)


def switch(tape: Recorder, condition: Operand, if_true: Operand, if_false: Operand) -> Affine:
    """The branch that is not taken may be infinite or undefined, and has no effect."""
    branches = Affine.of(if_true), Affine.of(if_false)
    if isinstance(condition, Affine):
        return tape.switch(condition, *branches)
    places = np.where(condition, branches[0].places, branches[0].size + branches[1].places)
    return tape.take(Affine.joined(branches), places)


def minimum(tape: Recorder, a: Operand, b: Operand) -> Affine:
    return tape.each(Step.LARGER, Affine.of(a).times(-1), Affine.of(b).times(-1)).times(-1)


def negation(tape: Recorder, truth: Operand) -> Affine:
    return subtract(tape, 1, truth)


def both(tape: Recorder, a: Any, b: Any) -> Any:
    """Most of a check is settled by the data, and then needs no step."""
    if isinstance(a, Affine) and isinstance(b, Affine):
        return tape.each(Step.MULTIPLY, a, b)
    truth, settled = (a, b) if isinstance(a, Affine) else (b, a)
    shape = np.broadcast_shapes(truth.shape, np.shape(settled))
    return tape.times(truth, settled) if np.any(settled) else np.zeros(shape, bool)


def either(tape: Recorder, a: Any, b: Any) -> Affine:
    if isinstance(a, Affine) and isinstance(b, Affine):
        return tape.each(Step.LARGER, a, b)
    truth, settled = (a, b) if isinstance(a, Affine) else (b, a)
    return add(tape, tape.times(truth, np.logical_not(settled)), settled)


def sign(tape: Recorder, x: Affine) -> Affine:
    return subtract(tape, tape.each(Step.GREATER, x, 0), tape.each(Step.GREATER, 0, x))


def _step(step: Step) -> Rule:
    return lambda tape, *operands: tape.each(step, *operands)


def clip(tape: Recorder, x: Operand, low: Operand, high: Operand) -> Affine:
    capped = switch(tape, tape.each(Step.GREATER, x, high), high, x)
    return switch(tape, tape.each(Step.GREATER, low, x), low, capped)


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
    "Maximum": _step(Step.LARGER),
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
    "GE": _step(Step.AT_LEAST),
    "LE": lambda tape, a, b: tape.each(Step.AT_LEAST, b, a),
    "EQ": _step(Step.EQUAL),
    "NEQ": lambda tape, a, b: negation(tape, tape.each(Step.EQUAL, a, b)),
    "IsNan": lambda tape, x: negation(tape, tape.each(Step.EQUAL, x, x)),
    "IsInf": lambda tape, x: tape.each(Step.EQUAL, tape.each(Step.ABS, x), np.inf),
    "AND": both,
    "OR": either,
    "Invert": negation,
}
