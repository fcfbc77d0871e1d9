"""The logarithm of the regularised incomplete beta function, I_(1-q)(a, b).

A cap on N far below what the data suggest makes the function itself underflow, and Numba cannot
cache a call to SciPy's under PyTensor 2. So here is its continued fraction (DLMF 8.17.22).
"""

import math

import numpy as np
from scipy import special

from recapture.arrays import Floats


def log_betainc_scalar(a: float, b: float, log_beta: float, log_q: float) -> float:
    """Plain Python that Numba can compile. `log_beta` is log B(a, b)."""
    if not log_q < 0:
        return -math.inf
    x = -math.expm1(log_q)
    log_front = a * math.log(x) + b * log_q - log_beta
    mirrored = x > (a + 1) / (a + b + 2)
    if mirrored:
        a, b, x = b, a, math.exp(log_q)
    # Lentz's method: the running ratios of successive numerators and of denominators.
    fraction, above, below = 1.0, 1.0, 0.0
    for term in range(1, 1_000_000):
        m = term // 2
        top = -(a + m) * (a + b + m) if term % 2 else m * (b - m)
        d = top * x / ((a + term - 1) * (a + term))
        above = 1 + d / above + 1e-300
        below = 1 / (1 + d * below + 1e-300)
        fraction *= above * below
        if term % 2 and abs(above * below - 1) < 1e-14:
            break
    log_part = log_front - math.log(a * fraction)
    return math.log1p(-math.exp(log_part)) if mirrored else log_part


def log_betainc(a: float, b: Floats | float, log_q: Floats) -> Floats:
    """For arrays: SciPy's value, or the continued fraction where that underflows."""
    b, log_q = np.broadcast_arrays(b, log_q)
    value = special.betainc(a, b, -np.expm1(log_q))
    result: Floats = np.log(np.maximum(value, 1e-300))
    for i in np.flatnonzero(value < 1e-280):
        result.flat[i] = log_betainc_scalar(
            a, b.flat[i], special.betaln(a, b.flat[i]), log_q.flat[i]
        )
    return result
