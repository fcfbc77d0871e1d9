"""Weights for models, from their pointwise scores: a row a model, a column a kind of unit."""

import numpy as np
from scipy import optimize, special

from recapture.arrays import Floats, Ints

_REPLICATES = 4000


def pseudo_bma(pointwise: Floats, counts: Ints) -> Floats:
    """Pseudo-BMA+ (Yao et al. 2018): softmax weights, averaged over a Bayesian bootstrap.

    The Dirichlet weights of equal units add up to one gamma variate, so the cost does not grow
    with the number of animals. The bootstrap is only a way to integrate, and has a fixed seed.
    """
    rng = np.random.default_rng(0)
    weights = np.zeros(len(pointwise))
    for _ in range(_REPLICATES // 100):
        shares = rng.gamma(counts, size=(100, len(counts)))
        shares *= counts.sum() / shares.sum(axis=1, keepdims=True)
        weights += special.softmax(shares @ pointwise.T, axis=1).sum(axis=0)
    return weights / _REPLICATES


def stacking(pointwise: Floats, counts: Ints) -> Floats:
    """The mixture of the models that predicts left-out units best."""
    density = np.exp(pointwise - pointwise.max(axis=0))
    # The objective's curvature stays near one whatever the number of animals.
    shares = counts / counts.sum() / max(float(density.var(axis=0) @ counts / counts.sum()), 1e-12)

    def loss(weights: Floats) -> tuple[float, Floats]:
        mixed = np.maximum(weights @ density, 1e-300)
        return float(-shares @ np.log(mixed)), -density @ (shares / mixed)

    models = len(pointwise)
    found = optimize.minimize(
        loss,
        np.full(models, 1 / models),
        jac=True,
        method="SLSQP",
        bounds=[(0, 1)] * models,
        constraints={"type": "eq", "fun": lambda w: w.sum() - 1, "jac": np.ones_like},
        options={"ftol": 1e-12, "maxiter": 500},
    )
    weights: Floats = np.where(found.x > 1e-8, found.x, 0)
    return weights / float(weights.sum())


WEIGHTS = {"pseudo-bma": pseudo_bma, "stacking": stacking}
