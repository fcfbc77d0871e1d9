"""What a tape holds."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from recapture.arrays import Floats, Ints

#: Sums of up to so many terms have loops of their own, which take half the time.
SHORT_ROW = 3


class Step(IntEnum):
    """What a step does. Each fills a run of new slots, from slots that are filled already."""

    # Each result is an offset. These steps come last and are never run: `workspace` fills them.
    CONSTANT = -1
    # Each result is an offset plus a weighted sum of any slots.
    LINEAR = 0
    # Each row of results is a weighted sum of runs of slots. The processor adds many at once.
    MIX = 1
    # Each result is the largest in one row of a table.
    LARGEST = 2
    # Each is the logarithm of the sum of exp over one row. A spare slot follows for each term.
    LOG_SUM_EXP = 3
    # The one result is `log_betainc_scalar` of four slots.
    LOG_BETAINC = 4
    # The second operand has two halves. Each result is from the first half where the first
    # operand is not zero, and otherwise from the second.
    SWITCH = 5
    # Each result is a function of one slot,
    EXP = 6
    SOFTPLUS = 7
    SIGMOID = 8
    LOG = 9
    LOG1P = 10
    EXPM1 = 11
    LOG1MEXP = 12
    LOG_GAMMA = 13
    ABS = 14
    # or of two.
    MULTIPLY = 15
    DIVIDE = 16
    POWER = 17
    LARGER = 18
    GREATER = 19
    AT_LEAST = 20
    EQUAL = 21


class Tape(NamedTuple):
    """Every number that a model computes has a slot. The first slots hold the point."""

    #: A row for each step: its kind, its first result, how many results, and where its first and
    #: its second operands start. For LINEAR and MIX the operand is the first row below, and for
    #: a step over rows the second operand is their length. So it is for LINEAR, if its rows are all
    #: equally long and no longer than SHORT_ROW. Otherwise it is 0.
    steps: Ints
    #: The rows of all the LINEAR and MIX steps: where each one's terms start, and its offset.
    starts: NDArray[np.uint32]
    offsets: Floats
    #: Their terms. One of MIX has the first slot of its run.
    slots: NDArray[np.uint32]
    weights: Floats


class Result(NamedTuple):
    """A run of `size` slots from `first` on, which is filled once so many `steps` have run."""

    first: int
    size: int
    steps: int


#: The rows of a workspace, which has a column for each slot: its value, its slopes in its two
#: operands, and the slope of the final result in it.
VALUE, BY_FIRST, BY_SECOND, PULL = range(4)


def workspace(tape: Tape) -> Floats:
    """Room for one thread to run a tape."""
    work = np.zeros((4, (tape.steps[:, 1] + tape.steps[:, 2]).max()))
    for _, start, size, first, _ in tape.steps[tape.steps[:, 0] == Step.CONSTANT]:
        work[VALUE, start : start + size] = tape.offsets[first : first + size]
    return work
