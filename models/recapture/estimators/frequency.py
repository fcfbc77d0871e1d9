"""Estimators from capture frequencies, which let animals differ in how easily they are caught."""

from fractions import Fraction
from functools import cache, partial
from math import comb, factorial

import numpy as np
from scipy import special

from recapture.arrays import Floats
from recapture.captures.tallies import Tallies
from recapture.estimators.base import Estimator

_HIGHEST_ORDER = 5
#: The 5% point of chi-squared with one degree of freedom.
_CRITICAL = 3.8415


def _rare(s: Tallies) -> tuple[Floats, Floats]:
    """f_1 and f_2."""
    return s.frequencies[:, 0], s.frequencies[:, 1]


def _chao(s: Tallies) -> Floats:
    f1, f2 = _rare(s)
    return np.asarray(s.seen + np.where(f1 > 0, f1**2 / (2 * f2), 0))


def _chao_error(s: Tallies, _: Floats) -> Floats:
    f1, f2 = _rare(s)
    ratio = np.where(f1 > 0, f1 / f2, 0)
    return np.asarray(np.sqrt(f2 * (ratio**4 / 4 + ratio**3 + ratio**2 / 2)))


def _corrected(s: Tallies) -> Floats:
    f1, f2 = _rare(s)
    return s.seen + f1 * (f1 - 1) / (2 * (f2 + 1))


def _corrected_error(s: Tallies, N: Floats) -> Floats:
    f1, f2 = _rare(s)
    unseen = N - s.seen
    return np.sqrt(
        unseen + f1 * ((2 * f1 - 1) / (2 * (f2 + 1))) ** 2 + f2 * (unseen / (f2 + 1)) ** 2
    )


def _zelterman(s: Tallies) -> Floats:
    f1, f2 = _rare(s)
    return np.where(f1 > 0, s.seen / -np.expm1(-2 * f2 / f1), s.seen)


def _zelterman_error(s: Tallies, N: Floats) -> Floats:
    """The binomial error of r, and that of the rate 2 f_2/f_1 by the delta method."""
    f1, f2 = _rare(s)
    binomial = N * (N - s.seen) / s.seen
    rate_variance = (2 * f2 / f1) ** 2 * (1 / f1 + 1 / f2)
    return np.where(f1 > 0, np.sqrt(binomial + binomial**2 * rate_variance), 0)


@cache
def _jackknife_weights(occasions: int) -> Floats:
    """For each order, the weight of each frequency in the generalised jackknife of r."""
    orders = range(1, min(_HIGHEST_ORDER, occasions) + 1)
    weights = np.ones((len(orders), occasions))
    for order in orders:
        for times in range(1, order + 1):
            # Dropping `out` occasions loses the animals whose captures all fell in them.
            lost = sum(
                (-1) ** out
                * comb(order, out)
                * (occasions - out) ** order
                * Fraction(comb(occasions - times, out - times), comb(occasions, out))
                for out in range(times, order + 1)
            )
            weights[order - 1, times - 1] -= float(lost / factorial(order))
    return weights


def _orders(s: Tallies) -> tuple[Floats, Floats, Floats]:
    """Each order's estimate and variance, and the chi-squared of its step to the next."""
    f, seen = s.frequencies, s.seen[:, None]
    weights = _jackknife_weights(f.shape[1])
    steps = np.diff(weights, axis=0)
    change, estimates = f @ steps.T, f @ weights.T
    variance = seen / np.maximum(seen - 1, 1) * (f @ (steps**2).T - change**2 / seen)
    tests = np.where(np.abs(change) < 1e-9, 0, change**2 / np.maximum(variance, 1e-12))
    return estimates, f @ (weights**2).T - estimates, tests


def _jackknife(s: Tallies) -> Floats:
    """The first order that the next does not significantly change, blended with the one before.

    The blend is linear in the chi-squared statistics, as in program CAPTURE, whose figures the
    field quotes. Burnham and Overton (1979) blend the p-values instead.
    """
    estimates, _, tests = _orders(s)
    first, f1, rows = estimates[:, 0], s.frequencies[:, 0], np.arange(len(s))
    estimates = np.column_stack([s.seen, estimates])  # order 0 is the animals seen
    tests = np.column_stack([first * f1 / (first - f1), tests, np.zeros(len(s))])
    order = 1 + (tests[:, 1:] < _CRITICAL).argmax(axis=1)
    previous, own = tests[rows, order - 1], tests[rows, order]
    share = np.where(previous > 3.84, (previous - 3.84) / (previous - own), 1)
    blend = share * estimates[rows, order] + (1 - share) * estimates[rows, order - 1]
    return np.asarray(np.where(order > 1, np.maximum(blend, first), blend))


def _jackknife_error(s: Tallies, _: Floats) -> Floats:
    """CAPTURE's error, which averages over the orders by the chance that the tests pick each."""
    estimates, variances, tests = _orders(s)
    shift = np.sqrt(np.maximum(tests - 1, 0))
    power = special.ndtr(shift - _CRITICAL**0.5) + special.ndtr(-shift - _CRITICAL**0.5)
    goes_on = np.pad(np.where(shift > 0, power, 0.5), ((0, 0), (1, 1)), constant_values=(1, 0))
    picked = -np.diff(np.cumprod(goes_on, axis=1), axis=1)
    mean = (picked * estimates).sum(axis=1, keepdims=True)
    variance = (picked * (variances + (estimates - mean) ** 2)).sum(axis=1)
    return np.asarray(np.sqrt(np.maximum(variance, 0)))


_LOWER_BOUND = "chao and chao-corrected are lower bounds when animals differ."

#: An estimator that needs only the frequencies, and whose bootstrap resamples them.
of_frequencies = partial(
    Estimator,
    check=lambda data: data.to_frequencies(),
    default="lognormal",
    schemes=("multinomial", "observed"),
    chances=None,
    needs_order=False,
)

FREQUENCY = (
    of_frequencies(name="chao", point=_chao, error=_chao_error, note=_LOWER_BOUND),
    of_frequencies(
        name="chao-corrected", point=_corrected, error=_corrected_error, note=_LOWER_BOUND
    ),
    of_frequencies(
        name="jackknife", point=_jackknife, error=_jackknife_error, resampled="percentile"
    ),
    of_frequencies(name="zelterman", point=_zelterman, error=_zelterman_error),
)
