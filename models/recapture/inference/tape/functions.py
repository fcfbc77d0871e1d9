"""The functions that a tape applies to single numbers, each with its slope.

Most of a gradient's time goes to exp, log and their kin. The system's versions take one number at a
time. These have no branches or calls, so the processor takes four or eight at once, and they agree
with the system's to the last digit or two.
"""

import math
from collections.abc import Callable
from typing import TypeVar

import numpy as np
from numba.extending import register_jitable

from recapture.inference.tape.steps import Step

Function = TypeVar("Function", bound=Callable[..., object])

#: log 2 in two parts, of which the first is short enough to be multiplied without rounding.
_LOG_2_HEAD = round(math.log(2) * 2**32) / 2**32
_LOG_2_REST = -4.2009150726810846e-11
#: The series of exp(r) in r, and that of atanh(s) / s in s², from the last term to the first.
_EXP_SERIES = np.array([1 / math.factorial(n) for n in range(13, -1, -1)])
_ATANH_SERIES = np.array([1 / (2 * n + 1) for n in range(16, -1, -1)])
_EXPM1_SERIES, _SHORT_ATANH_SERIES = _EXP_SERIES[:-1].copy(), _ATANH_SERIES[-11:].copy()
_BITS_OF_ROOT_HALF = int(np.float64(math.sqrt(0.5)).view(np.int64))


def jitable(function: Function, **options: object) -> Function:
    """The function as it is, which compiled code may now call too.

    As in NumPy, dividing by zero gives infinity. No array is allocated, so none is counted.
    """
    register_jitable(**{"error_model": "numpy", "_nrt": False, **options})(function)
    return function


def inlined(function: Function) -> Function:
    """The same, written into each caller's loop."""
    return jitable(function, forceinline=True)


@inlined
def exp(x: float) -> float:
    """exp(x) is 2^k · exp(r), where r = x - k log 2 is small enough for a short series."""
    bounded = 710.0 if x > 710 else x if x > -746 else -746.0
    k = np.floor(bounded / math.log(2) + 0.5)
    r = bounded - k * _LOG_2_HEAD - k * _LOG_2_REST
    series = 0.0
    for term in _EXP_SERIES:
        series = series * r + term
    half = np.int32(k) >> 1  # 2^k itself may be too large or too small for a float
    return series * two_to_the(half) * two_to_the(np.int32(k) - half) if x == x else x


@inlined
def two_to_the(k: np.int32) -> float:
    """Written straight into the exponent of a float."""
    return float(np.int64((np.int64(k) + 1023) << 52).view(np.float64))


@inlined
def expm1(x: float) -> tuple[float, float]:
    """exp(x) - 1, and its slope. Near 0, it is the series of exp without its first term."""
    series, whole = 0.0, exp(x)
    for term in _EXPM1_SERIES:
        series = series * x + term
    return (series * x if abs(x) < 0.35 else whole - 1), whole


@inlined
def log(x: float) -> float:
    """x is 2^k · m with m near 1, and log m is 2 atanh((m - 1) / (m + 1))."""
    is_tiny = x < 1e-300  # the smallest floats are laid out differently
    bits = np.float64(x * 2.0**60 if is_tiny else x).view(np.int64)
    k = (bits - _BITS_OF_ROOT_HALF) >> 52
    m = np.int64(bits - (k << 52)).view(np.float64)
    s, series = float(m - 1) / float(m + 1), 0.0
    for term in _SHORT_ATANH_SERIES:
        series = series * (s * s) + term
    value = 2 * s * series + (float(np.int32(k)) - (60.0 if is_tiny else 0.0)) * math.log(2)
    value = value if x < math.inf else x
    return float(value if x > 0 else -math.inf if x == 0 else math.nan)


@inlined
def log1p(x: float) -> float:
    """log(1 + x), with what was rounded off that sum put back."""
    rounded = 1 + x
    lost = (x - (rounded - 1)) / rounded
    return log(rounded) + (lost if abs(x) < 1 else 0.0)


@inlined
def softplus(x: float) -> tuple[float, float]:
    """log(1 + exp(x)), and its slope. log(1 + y) is 2 atanh(y / (2 + y))."""
    small = exp(-abs(x))
    s, series = small / (2 + small), 0.0
    for term in _ATANH_SERIES:
        series = series * (s * s) + term
    return (x if x > 0 else 0.0) + 2 * s * series, (1.0 if x > 0 else small) / (1 + small)


@jitable
def digamma(x: float) -> float:
    """The slope of log Γ, by its series for large x (DLMF 5.11.2)."""
    total = 0.0
    if x < 0:
        total, x = -math.pi / math.tan(math.pi * x), 1 - x
    while x < 15:
        total, x = total - 1 / x, x + 1
    v = 1 / (x * x)
    series = v * (1 / 12 - v * (1 / 120 - v * (1 / 252 - v * (1 / 240 - v / 132))))
    return total + math.log(x) - 0.5 / x - series


@jitable
def of_one(step: int, x: float) -> tuple[float, float]:
    """The value and the slope of any other function of one number."""
    if step == Step.SIGMOID:
        small = math.exp(-abs(x))
        value = (1 if x > 0 else small) / (1 + small)
        return value, value * (1 - value)  # rounded as in log(1 - value), so that the two cancel
    if step == Step.LOG1MEXP:
        if x < -0.693:
            q = math.exp(x)
            return math.log1p(-q), -q / (1 - q)
        rest = -math.expm1(x)
        return math.log(rest), 1 - 1 / rest
    if step == Step.LOG_GAMMA:
        return math.lgamma(x), digamma(x)
    return abs(x), (1.0 if x > 0 else -1.0 if x < 0 else 0.0)


@jitable
def of_two(step: int, x: float, y: float) -> tuple[float, float, float]:
    """The value of any other function of two numbers, and its slope in each."""
    if step == Step.POWER:
        value = math.pow(x, y)
        by_x = y * math.pow(x, y - 1) if y != 0 else 0.0
        return value, by_x, value * math.log(x) if x != 0 else 0.0
    if step == Step.LARGER:  # which is undefined if either is
        return (x, 1.0, 0.0) if x >= y or x != x else (y, 0.0, 1.0)
    if step == Step.AT_LEAST:
        return (1.0 if x >= y else 0.0), 0.0, 0.0
    if step == Step.GREATER:
        return (1.0 if x > y else 0.0), 0.0, 0.0
    return (1.0 if x == y else 0.0), 0.0, 0.0
