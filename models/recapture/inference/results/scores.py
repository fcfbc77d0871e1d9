"""PSIS-LOO and WAIC, computed once for each distinct observation."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from recapture.arrays import Floats, Ints
from recapture.compat import array_stats, quiet
from recapture.cores import side_by_side
from recapture.modelling.units import Units

_COLUMNS_AT_ONCE = 256
#: Log weights within this range are used as they are, unless they are among the widest.
_NEARLY_EQUAL = 0.5


@dataclass(frozen=True, eq=False)
class Score:
    """An expected log predictive density: higher is better."""

    #: The score of one observation in each row of the units.
    pointwise: Floats
    counts: Ints
    effective_parameters: float
    #: The largest Pareto k of any observation. None for WAIC.
    pareto_k: float | None = None

    @property
    def value(self) -> float:
        return float(self.counts @ self.pointwise)

    @property
    def se(self) -> float:
        return standard_error(self.pointwise, self.counts)

    def __repr__(self) -> str:
        return f"Score(value={self.value:.2f}, se={self.se:.2f}, pareto_k={self.pareto_k})"


def standard_error(pointwise: Floats, counts: Ints) -> float:
    """The standard error of a sum in which each term occurs `counts` times."""
    total = int(counts.sum())
    squares = counts @ (pointwise - np.average(pointwise, weights=counts)) ** 2
    return math.sqrt(squares * total / max(total - 1, 1))


def reliable_pareto_k(draws: int) -> float:
    """The largest Pareto k at which smoothed importance sampling can be trusted."""
    return min(1 - 1 / math.log10(draws), 0.7)


def loo_and_waic(log_terms: Floats, units: Units) -> tuple[Score, Score]:
    """Both criteria, from a row of terms for each posterior draw."""
    distinct, index = np.unique(units.index, return_inverse=True)
    fitted, left_out, penalty, spreads = np.empty((4, len(distinct)))
    log_draws = math.log(len(log_terms))

    def log_lik(which: Ints) -> Floats:
        return np.ascontiguousarray(units.log_likelihood(log_terms, distinct[which]).T)

    def score_plainly(which: Ints) -> None:
        terms = log_lik(which)
        fitted[which] = _log_sum_exp(terms) - log_draws
        left_out[which] = log_draws - _log_sum_exp(-terms)
        penalty[which], spreads[which] = terms.var(axis=1, ddof=1), np.ptp(terms, axis=1)

    side_by_side([partial(score_plainly, which) for which in _blocks(np.arange(len(distinct)))])
    # Among thousands of animals, leaving one out hardly moves the posterior. Its weights are then
    # all but equal, with no tail to smooth.
    widest = np.argsort(-spreads, kind="stable")[:_COLUMNS_AT_ONCE]
    shapes = np.full(len(distinct), -np.inf)
    for which in _blocks(np.union1d(widest, np.flatnonzero(~(spreads < _NEARLY_EQUAL)))):
        terms = log_lik(which)
        log_weights, shapes[which] = _smoothed(terms)
        left_out[which] = _log_sum_exp(terms + log_weights)
    counts, shape = units.counts, float(shapes.max())
    loo, shape = (left_out[index], shape) if units.exact_loo is None else (units.exact_loo, 0.0)
    return (
        Score(loo, counts, float(counts @ (fitted[index] - loo)), shape),
        Score((fitted - penalty)[index], counts, float(counts @ penalty[index])),
    )


def _blocks(which: Ints) -> list[Ints]:
    return np.split(which, range(_COLUMNS_AT_ONCE, len(which), _COLUMNS_AT_ONCE))


def _log_sum_exp(terms: Floats) -> Floats:
    """Of each row. SciPy's `logsumexp` takes five times as long."""
    largest = terms.max(axis=1)
    return np.asarray(largest + np.log(np.exp(terms - largest[:, None]).sum(axis=1)))


def _smoothed(log_lik: Floats) -> tuple[Floats, Floats]:
    """Normalised leave-one-out log weights for each row, and their Pareto k."""
    log_weights = -log_lik - _log_sum_exp(-log_lik)[:, None]
    shapes = np.zeros(len(log_lik))
    # A term that barely varies, or varies over a few values of a discrete N, has no tail to fit.
    tail = math.ceil(min(log_lik.shape[1] / 5, 3 * math.sqrt(log_lik.shape[1])))
    lowest = np.sort(np.partition(log_lik, tail, axis=1)[:, : tail + 1], axis=1)
    has_tail = lowest[:, tail] - lowest[:, tail - tail // 4] > 1e-12
    if has_tail.any():
        with quiet():
            log_weights[has_tail], shapes[has_tail] = array_stats().psislw(
                log_lik[has_tail], axis=-1
            )
    return log_weights, shapes
