"""Petersen, Chapman and Bailey: one sample to mark, one to recapture.

Each estimates the animals at large at the second sample. Those lost at the first are added.
"""

from collections.abc import Callable

import numpy as np
from scipy import special

from recapture.arrays import Floats
from recapture.captures.tallies import Tallies
from recapture.estimators.base import FROM_ERROR, Estimator, marked_table
from recapture.estimators.intervals import poisson_limits


def _parts(s: Tallies) -> tuple[Floats, Floats, Floats]:
    """n1, n2 and m."""
    return s.marked[:, 1], s.caught[:, 1], s.recaptured[:, 1]


def _petersen(n1: Floats, n2: Floats, m: Floats) -> tuple[Floats, Floats]:
    variance = n1 * n2 * (n1 - m) * (n2 - m) / m**3
    return n1 * n2 / m, variance


def _chapman(n1: Floats, n2: Floats, m: Floats) -> tuple[Floats, Floats]:
    variance = (n1 + 1) * (n2 + 1) * (n1 - m) * (n2 - m) / ((m + 1) ** 2 * (m + 2))
    return (n1 + 1) * (n2 + 1) / (m + 1) - 1, variance


def _bailey(n1: Floats, n2: Floats, m: Floats) -> tuple[Floats, Floats]:
    variance = n1**2 * (n2 + 1) * (n2 - m) / ((m + 1) ** 2 * (m + 2))
    return n1 * (n2 + 1) / (m + 1), variance


def _poisson(s: Tallies, _: Floats, __: Floats, level: float) -> tuple[Floats, Floats]:
    n1, n2, m = _parts(s)
    fewest, most = poisson_limits(m, level)
    return n1 * n2 / most + s.lost[:, 1], n1 * n2 / fewest + s.lost[:, 1]


def _binomial(s: Tallies, _: Floats, __: Floats, level: float) -> tuple[Floats, Floats]:
    """From the Clopper-Pearson limits of the marked share."""
    n1, n2, m = _parts(s)
    most = np.where(m < n2, special.betaincinv(m + 1, n2 - m, (1 + level) / 2), 1)
    fewest = np.where(m > 0, special.betaincinv(m, n2 - m + 1, (1 - level) / 2), 0)
    return n1 / most + s.lost[:, 1], n1 / fewest + s.lost[:, 1]


def _hypergeometric(s: Tallies, _: Floats, __: Floats, level: float) -> tuple[Floats, Floats]:
    """Every whole N under which the recaptures lie in neither tail."""
    n1, n2, m = _parts(s)
    tail, least = (1 - level) / 2, n1 + n2 - m
    beyond = 4 * (n1 + 1) * (n2 + 1) / np.maximum(poisson_limits(m, level)[0], tail)

    def first(at_most: Floats, probability: float) -> Floats:
        """The smallest N at which `at_most` recaptures or fewer are more probable than this."""
        low, high = least - 1, np.ceil(np.minimum(beyond, 2.0**52))
        while len(rows := np.flatnonzero(high - low > 1)):
            middle = np.floor((low + high)[rows] / 2)
            enough = _cdf(at_most[rows], middle, n1[rows], n2[rows]) > probability
            high[rows[enough]], low[rows[~enough]] = middle[enough], middle[~enough]
        return np.asarray(high)

    upper = np.where(m > 0, first(m - 1, 1 - tail) - 1, np.inf)
    return first(m, tail) + s.lost[:, 1], upper + s.lost[:, 1]


def _cdf(m: Floats, sizes: Floats, n1: Floats, n2: Floats) -> Floats:
    """The hypergeometric probability of at most m recaptures.

    SciPy's takes time in proportion to N. This sums the terms within ten standard deviations.
    """
    mean = n1 * n2 / sizes
    half = int(10 * np.sqrt((mean * (1 - n1 / sizes) * (1 - n2 / sizes)).max()) + 20)
    sizes, n1, n2 = sizes[:, None], n1[:, None], n2[:, None]
    start = np.maximum(np.floor(mean)[:, None] - half, np.maximum(n1 + n2 - sizes, 0))
    x = start + np.arange(2 * half)
    ratios = np.maximum(n1 - x, 0) * np.maximum(n2 - x, 0) / ((x + 1) * (sizes - n1 - n2 + x + 1))
    log_terms = np.pad(np.cumsum(np.log(ratios[:, :-1]), axis=1), ((0, 0), (1, 0)))
    return np.asarray((special.softmax(log_terms, axis=1) * (x <= m[:, None])).sum(axis=1))


def _usual_exact(s: Tallies) -> str:
    """The textbooks' choice: the Poisson while at most a tenth of either sample is recaptured."""
    n1, n2, m = _parts(s)
    return "poisson" if 10 * m[0] <= min(n1[0], n2[0]) else "hypergeometric"


def _estimator(
    name: str,
    formula: Callable[[Floats, Floats, Floats], tuple[Floats, Floats]],
    default: str,
    exact: Callable[[Tallies], str] = _usual_exact,
) -> Estimator:
    """`formula` takes n1, n2 and m, and gives the estimate and its variance."""
    return Estimator(
        name=name,
        needs_order=name == "bailey",
        check=lambda data: marked_table(data, 2, 2),
        point=lambda s: formula(*_parts(s))[0] + s.lost[:, 1],
        error=lambda s, _: np.sqrt(formula(*_parts(s))[1]),
        intervals={
            **FROM_ERROR,
            "poisson": _poisson,
            "binomial": _binomial,
            "hypergeometric": _hypergeometric,
        },
        default=default,
        exact=exact,
    )


TWO_SAMPLE = (
    _estimator("petersen", _petersen, default="lognormal"),
    _estimator("chapman", _chapman, default="hypergeometric"),
    _estimator("bailey", _bailey, default="hypergeometric", exact=lambda _: "binomial"),
)
