"""Poisson regressions on the counts of the histories, for many models at once.

The intercept is the log of the expected count on no list, so N is those seen plus its exponential.
That is the conditional likelihood's N. A term that no one has is -inf at the maximum: it is left
out, with every history that has it (Chan, Silverman and Vincent 2021).
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from recapture.arrays import Bools, Floats

_MOST_STEPS, _SETTLED = 60, 1e-9
#: An intercept with more variance than this is on a ridge, or is running off to infinity.
_ENDLESS = 1e4


class Regressions(NamedTuple):
    """A value for each model. N is NaN where not identified, and infinite without a maximum."""

    N: Floats
    se: Floats
    deviance: Floats
    log_likelihood: Floats
    #: The expected count of each history, with a row a model.
    fitted: Floats


def weighted_products(columns: Floats, weights: Floats) -> Floats:
    """X' W X, for each row of weights."""
    return np.asarray((columns.T * weights[:, None, :]) @ columns)


def regress(columns: Floats, counts: Floats, used: Bools) -> Regressions:
    """`columns` has a row for every history but the empty one, and `used` a row for each model."""
    step = max(2_000_000 // columns.size, 1)
    parts = [
        _regress(columns, counts, used[start : start + step]) for start in range(0, len(used), step)
    ]
    return Regressions._make(map(np.concatenate, zip(*parts, strict=True)))


def _regress(columns: Floats, counts: Floats, used: Bools) -> Regressions:
    empty = used & (counts @ columns == 0)
    cells = (empty @ columns.T) == 0
    columns = np.column_stack([np.ones(len(counts)), columns])
    free = np.column_stack([np.ones(len(used), dtype=bool), used & ~empty])

    def information(weights: Floats) -> Floats:
        """A coefficient that a model lacks gets a 1 on the diagonal, and so stays at 0."""
        products = weighted_products(columns, weights * cells) * free[:, None] * free[..., None]
        return np.asarray(products + np.eye(free.shape[1]) * np.where(free, 1e-11, 1)[:, None])

    def solved(weights: Floats, targets: Floats) -> Floats:
        pulls = (targets * cells) @ columns * free
        return np.asarray(np.linalg.solve(information(weights), pulls[..., None])[..., 0])

    def expected(coefficients: Floats) -> Floats:
        return np.asarray(np.exp(np.minimum(coefficients @ columns.T, 60)) * cells)

    def deviance(means: Floats) -> Floats:
        return np.asarray(2 * special.kl_div(counts, means).sum(axis=1))

    start = np.broadcast_to(counts + 0.1, cells.shape)
    coefficients = solved(start, start * np.log(start))
    fitted = expected(coefficients)
    for _ in range(_MOST_STEPS):
        before, move = deviance(fitted), solved(fitted, counts - fitted)
        for _ in range(10):  # Newton's step is halved where it overshoots
            fitted = expected(coefficients + move)
            if not (worse := ~(deviance(fitted) <= before + 1e-6)).any():
                break
            move[worse] /= 2
        coefficients += move
        if np.abs(before - deviance(fitted)).max() < _SETTLED:
            break

    variance = np.linalg.inv(information(fitted))[:, 0, 0]
    unseen = np.exp(np.minimum(coefficients[:, 0], 60))
    # Where the count on no list runs down to 0, its logarithm has no error, but it has none either.
    endless = (variance > _ENDLESS) & (unseen > 1e-3)
    unseen = np.where(endless, np.inf, unseen)
    se = np.sqrt(unseen + unseen**2 * np.abs(variance))
    unseen[np.linalg.inv(information(np.ones_like(fitted)))[:, 0, 0] > 1e6] = np.nan
    log_likelihood = (special.xlogy(counts, fitted) - fitted - special.gammaln(counts + 1)).sum(
        axis=1
    )
    return Regressions(counts.sum() + unseen, se, deviance(fitted), log_likelihood, fitted)
