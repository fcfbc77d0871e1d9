"""Running a tape: forwards for its values, and backwards for their gradient by the chain rule.

This is plain Python that Numba compiles. `native` says when.
"""

import math

from recapture.arrays import Floats
from recapture.inference.tape.functions import (
    exp,
    expm1,
    inlined,
    jitable,
    log,
    log1p,
    of_one,
    of_two,
    softplus,
)
from recapture.inference.tape.steps import BY_FIRST, BY_SECOND, PULL, VALUE, Step, Tape
from recapture.priors.incomplete_beta import log_betainc_scalar

jitable(log_betainc_scalar)


@jitable
def forwards(tape: Tape, work: Floats, steps: int) -> None:
    """Fill the slots of so many steps, from the point in the first slots."""
    values = work[VALUE]
    for number in range(steps):
        step, start, size, first, second = tape.steps[number]
        results, by_first = values[start : start + size], work[BY_FIRST, start : start + size]
        xs = values[first:]
        if step == Step.LINEAR and second == 1:
            short_sums(tape, first, 1, values, results)
        elif step == Step.LINEAR and second == 2:
            short_sums(tape, first, 2, values, results)
        elif step == Step.LINEAR and second == 3:
            short_sums(tape, first, 3, values, results)
        elif step == Step.LINEAR:
            starts, offsets = tape.starts[first:], tape.offsets[first:]
            for i in range(size):
                total = offsets[i]
                for term in range(starts[i], starts[i + 1]):
                    total += tape.weights[term] * values[tape.slots[term]]
                results[i] = total
        elif step == Step.MIX:
            starts = tape.starts[first:]
            for i in range(size // second):
                row = results[i * second : (i + 1) * second]
                for j in range(second):
                    row[j] = 0
                for term in range(starts[i], starts[i + 1]):
                    add_times(row, tape.weights[term], values[tape.slots[term] :])
        elif step == Step.LARGEST:
            for i in range(size):
                row = xs[i * second : (i + 1) * second]
                best = place_of_largest(row)
                results[i], by_first[i] = row[best], best
                for j in range(second):
                    if math.isnan(row[j]):
                        results[i] = math.nan
        elif step == Step.LOG_SUM_EXP:
            log_sum_exp(xs, second, results, by_first, work[BY_FIRST, start + size :])
        elif step == Step.LOG_BETAINC:
            a, b, log_beta, log_q = xs[0], xs[1], xs[2], xs[3]
            results[0] = log_betainc_scalar(a, b, log_beta, log_q)
            log_density = (a - 1) * math.log(-math.expm1(log_q)) + b * log_q - log_beta
            by_first[0] = -math.exp(log_density - results[0])
        elif step == Step.SWITCH:
            for i in range(size):
                results[i] = values[second + i if xs[i] != 0 else second + size + i]
        elif step < Step.MULTIPLY:
            each_one(step, xs, results, by_first)
        else:
            each_pair(step, xs, values[second:], results, by_first, work[BY_SECOND, start:])


@jitable
def each_one(step: int, xs: Floats, results: Floats, slopes: Floats) -> None:
    """The common functions have a loop each, in which the processor takes several at once."""
    if step == Step.EXP:
        for i in range(len(results)):
            results[i] = slopes[i] = exp(xs[i])
    elif step == Step.SOFTPLUS:
        for i in range(len(results)):
            results[i], slopes[i] = softplus(xs[i])
    elif step == Step.LOG:
        for i in range(len(results)):
            results[i], slopes[i] = log(xs[i]), 1 / xs[i]
    elif step == Step.LOG1P:
        for i in range(len(results)):
            results[i], slopes[i] = log1p(xs[i]), 1 / (1 + xs[i])
    elif step == Step.EXPM1:
        for i in range(len(results)):
            results[i], slopes[i] = expm1(xs[i])
    else:
        for i in range(len(results)):
            results[i], slopes[i] = of_one(step, xs[i])


@jitable
def each_pair(
    step: int, xs: Floats, ys: Floats, results: Floats, by_x: Floats, by_y: Floats
) -> None:
    if step == Step.MULTIPLY:
        for i in range(len(results)):
            results[i], by_x[i], by_y[i] = xs[i] * ys[i], ys[i], xs[i]
    elif step == Step.DIVIDE:
        for i in range(len(results)):
            ratio = xs[i] / ys[i]
            results[i], by_x[i], by_y[i] = ratio, 1 / ys[i], -ratio / ys[i]
    else:
        for i in range(len(results)):
            results[i], by_x[i], by_y[i] = of_two(step, xs[i], ys[i])


@jitable
def backwards(tape: Tape, work: Floats, steps: int) -> None:
    """Pass the pull on each result back to its operands, until all of it is on the point.

    A result without a pull is passed over, so that an infinite slope there does no harm.
    """
    pulls = work[PULL]
    for number in range(steps - 1, -1, -1):
        step, start, size, first, second = tape.steps[number]
        on_results, by_first = pulls[start : start + size], work[BY_FIRST, start:]
        on_xs = pulls[first:]
        if step == Step.LINEAR and second == 1:
            pull_short_sums(tape, first, 1, pulls, on_results)
        elif step == Step.LINEAR and second == 2:
            pull_short_sums(tape, first, 2, pulls, on_results)
        elif step == Step.LINEAR and second == 3:
            pull_short_sums(tape, first, 3, pulls, on_results)
        elif step == Step.LINEAR:
            starts = tape.starts[first:]
            for i in range(size):
                pull = on_results[i]
                if pull != 0:
                    for term in range(starts[i], starts[i + 1]):
                        pulls[tape.slots[term]] += pull * tape.weights[term]
        elif step == Step.MIX:
            starts = tape.starts[first:]
            for i in range(size // second):
                for term in range(starts[i], starts[i + 1]):
                    on_run = pulls[tape.slots[term] : tape.slots[term] + second]
                    add_times(on_run, tape.weights[term], on_results[i * second :])
        elif step == Step.LARGEST:
            for i in range(size):
                on_xs[i * second + int(by_first[i])] += on_results[i]
        elif step == Step.LOG_SUM_EXP:
            for i in range(size):
                if on_results[i] != 0:
                    on_row, terms = on_xs[i * second :], by_first[size + i * second :]
                    pull = on_results[i] / by_first[i]
                    for j in range(second):
                        on_row[j] += pull * terms[j]
        elif step == Step.LOG_BETAINC:
            add_pulls(on_xs[3:], on_results, by_first)
        elif step == Step.SWITCH:
            for i in range(size):
                is_true = work[VALUE, first + i] != 0
                pulls[second + i if is_true else second + size + i] += on_results[i]
        elif step < Step.GREATER:  # a comparison has no slope
            add_pulls(on_xs, on_results, by_first)
            if step >= Step.MULTIPLY:
                add_pulls(pulls[second:], on_results, work[BY_SECOND, start:])
        for i in range(size):
            on_results[i] = 0


@inlined
def short_sums(tape: Tape, first: int, length: int, values: Floats, results: Floats) -> None:
    """LINEAR rows of one length. Given that as a plain number, the compiler writes out each sum."""
    weights, slots = tape.weights[tape.starts[first] :], tape.slots[tape.starts[first] :]
    offsets = tape.offsets[first:]
    for i in range(len(results)):
        total = offsets[i]
        for j in range(length):
            total += weights[i * length + j] * values[slots[i * length + j]]
        results[i] = total


@inlined
def pull_short_sums(tape: Tape, first: int, length: int, pulls: Floats, on_results: Floats) -> None:
    weights, slots = tape.weights[tape.starts[first] :], tape.slots[tape.starts[first] :]
    for i in range(len(on_results)):
        pull = on_results[i]
        for j in range(length):
            pulls[slots[i * length + j]] += pull * weights[i * length + j]


@jitable
def add_times(totals: Floats, weight: float, run: Floats) -> None:
    for j in range(len(totals)):
        totals[j] += weight * run[j]


@jitable
def place_of_largest(row: Floats) -> int:
    best, largest = 0, row[0]
    for j in range(len(row)):
        if row[j] > largest:
            best, largest = j, row[j]
    return best


def sum_of(run: Floats) -> float:
    total = 0.0
    for j in range(len(run)):
        total += run[j]
    return total


jitable(sum_of, fastmath={"reassoc"})  # in any order, so that several are added at once


@jitable
def log_sum_exp(xs: Floats, length: int, results: Floats, sums: Floats, terms: Floats) -> None:
    """Of each row of `xs`. Its slopes are its `terms` over their sum."""
    for i in range(len(results)):
        row, mine = xs[i * length : (i + 1) * length], terms[i * length :]
        largest = row[place_of_largest(row)]
        shift = largest if math.isfinite(largest) else 0.0
        for j in range(length):
            mine[j] = exp(row[j] - shift)
        total = sum_of(mine[:length])
        results[i], sums[i] = shift + math.log(total), total


@jitable
def add_pulls(on_operands: Floats, on_results: Floats, slopes: Floats) -> None:
    for i in range(len(on_results)):
        pull = on_results[i] * slopes[i]
        on_operands[i] += pull if on_results[i] != 0 else 0.0


@jitable
def sweep(
    tape: Tape,
    work: Floats,
    first: int,
    steps: int,
    points: Floats,
    results: Floats,
    pulls: Floats,
    slopes: Floats,
) -> None:
    """The results from slot `first` on, at each point. With `pulls`, the slopes of their sum too.

    Each result counts in that sum as many times as its pull says.
    """
    for row in range(len(points)):
        for i in range(points.shape[1]):
            work[VALUE, i] = points[row, i]
        forwards(tape, work, steps)
        for i in range(results.shape[1]):
            results[row, i] = work[VALUE, first + i]
        if len(pulls):
            for i in range(len(pulls)):
                work[PULL, first + i] = pulls[i]
            backwards(tape, work, steps)
            for i in range(points.shape[1]):
                slopes[row, i], work[PULL, i] = work[PULL, i], 0
