"""The posterior of many log-linear models together, by importance sampling.

Under LogLinear's own priors, each model's posterior has one peak and is close to normal. Draws from
a Student's t around that peak are weighted to make them exact. The mean of a model's weights is its
marginal likelihood, so all the models' draws together are a sample of their average.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from recapture.arrays import Bools, Floats, Ints
from recapture.families.lists.loglinear.regression import weighted_products
from recapture.families.lists.loglinear.terms import INTERACTION

_DEGREES = 10
#: Draws are proposed for all but this much of the probability, and at least so many for a model.
_NEGLECTED, _FEWEST = 1e-4, 50


class Peaks(NamedTuple):
    """For each model: its mode, minus the Hessian there, and Laplace's log marginal likelihood."""

    mode: Floats
    precision: Floats
    log_evidence: Floats


class Posteriors:
    """The first `lists` columns are the lists' own, and have the prior of Mt."""

    def __init__(self, columns: Floats, counts: Floats, lists: int) -> None:
        self._columns, self._counts, self._lists = columns, counts, lists
        self._mean = (np.arange(columns.shape[1]) < lists) / lists
        #: Of the normal priors: on the lists' differences from their mean, and on every other term.
        self._precision = np.diag(np.where(self._mean, 1, INTERACTION.sd**-2))
        self._precision -= lists * np.outer(self._mean, self._mean)

    def log_density(self, effects: Floats, used: Bools) -> Floats:
        """Up to a constant that all the models share."""
        log_weights, mean = effects @ self._columns.T, effects @ self._mean
        likelihood = special.log_softmax(log_weights, axis=1) @ self._counts
        normal = ((effects @ self._precision) * effects).sum(axis=1) / 2
        normal += used[..., self._lists :].sum(axis=-1) * math.log(
            INTERACTION.sd * math.sqrt(2 * math.pi)
        )
        return np.asarray(likelihood - normal + special.log_expit(mean) + special.log_expit(-mean))

    def peaks(self, used: Bools) -> Peaks:
        """By Newton's method. `used` has a row for each model."""
        step = max(2_000_000 // self._columns.size, 1)
        parts = [self._peaks(used[start : start + step]) for start in range(0, len(used), step)]
        return Peaks._make(map(np.concatenate, zip(*parts, strict=True)))

    def draw(
        self, used: Bools, proposals: int, rng: np.random.Generator
    ) -> tuple[Floats, Ints, Floats]:
        """Draws of the effects, the model of each, and their weights, which sum to 1."""
        peaks = self.peaks(used)
        shares = special.softmax(peaks.log_evidence)
        order = np.argsort(-shares, kind="stable")
        draws, models, log_weights = [], [], []
        for model in order[: np.searchsorted(np.cumsum(shares[order]), 1 - _NEGLECTED) + 1]:
            count, own = max(round(proposals * shares[model]), _FEWEST), used[model]
            root = np.linalg.cholesky(peaks.precision[model][np.ix_(own, own)])
            z = rng.normal(size=(count, len(root))) / np.sqrt(
                rng.chisquare(_DEGREES, (count, 1)) / _DEGREES
            )
            effects = np.tile(peaks.mode[model], (count, 1))
            effects[:, own] += z @ np.linalg.inv(root)
            proposed = _log_student(z) + np.log(np.diag(root)).sum()
            draws.append(effects)
            models.append(np.full(count, model))
            log_weights.append(self.log_density(effects, own) - proposed - math.log(count))
        return (
            np.vstack(draws),
            np.concatenate(models),
            special.softmax(np.concatenate(log_weights)),
        )

    def _peaks(self, used: Bools) -> Peaks:
        columns, seen, effects = self._columns, self._counts.sum(), np.zeros(used.shape)
        for _ in range(200):
            shares = special.softmax(effects @ columns.T, axis=1)
            means, p = shares @ columns, special.expit(effects @ self._mean)[:, None]
            slope = self._counts @ columns - seen * means - effects @ self._precision
            slope += (1 - 2 * p) * self._mean
            precision = seen * (
                weighted_products(columns, shares) - means[:, None] * means[..., None]
            )
            precision += self._precision + (2 * p * (1 - p))[..., None] * np.outer(
                self._mean, self._mean
            )
            precision = (
                precision * used[:, None] * used[..., None] + np.eye(used.shape[1]) * ~used[:, None]
            )
            move = np.linalg.solve(precision, (slope * used)[..., None])[..., 0]
            if (move * slope).sum(axis=1).max() < 1e-9:
                break
            before = self.log_density(effects, used)
            for _ in range(30):  # the step is halved where it overshoots
                if not (
                    worse := self.log_density(effects + move, used) < before - 1e-9 * seen
                ).any():
                    break
                move[worse] /= 2
            effects += move
        volume = used.sum(axis=1) * math.log(2 * math.pi) - np.linalg.slogdet(precision)[1]
        return Peaks(effects, precision, self.log_density(effects, used) + volume / 2)


def _log_student(z: Floats) -> Floats:
    """The density of the standard multivariate t."""
    half = (_DEGREES + z.shape[1]) / 2
    constant = (
        math.lgamma(half)
        - math.lgamma(_DEGREES / 2)
        - z.shape[1] / 2 * math.log(_DEGREES * math.pi)
    )
    return np.asarray(constant - half * np.log1p((z**2).sum(axis=1) / _DEGREES))
