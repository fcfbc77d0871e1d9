"""Models for `rc.Custom`, as a user would write them."""

import numpy as np

from recapture.compat import load


def bernoulli(histories, p):
    pm = load("pymc")
    return (histories * pm.math.log(p) + (1 - histories) * pm.math.log(1 - p)).sum(axis=1)


def by_occasion(histories):
    """Mt, with its default priors."""
    pm = load("pymc")
    mean = pm.Logistic("mean", 0, 1)
    p = pm.Deterministic(
        "p", pm.math.sigmoid(mean + pm.ZeroSumNormal("time", dims="occasion")), dims="occasion"
    )
    return bernoulli(histories, p), pm.math.log(1 - p).sum()


def one_night(histories):
    """An animal is caught with probability c just after a capture, and otherwise with p."""
    pm = load("pymc")
    p, c = pm.Beta("p", 1, 1), pm.Beta("c", 1, 1)
    just_caught = np.pad(histories[:, :-1], ((0, 0), (1, 0)))
    chance = pm.math.where(just_caught, c, p)
    return bernoulli(histories, chance), histories.shape[1] * pm.math.log(1 - p)


def short_memory(rng, size=200, occasions=6, p=0.15, c=0.55):
    """Histories of animals that behave as `one_night` has it."""
    caught = np.zeros((size, occasions + 1), dtype=bool)
    for j in range(occasions):
        caught[:, j + 1] = rng.random(size) < np.where(caught[:, j], c, p)
    return caught[caught.any(axis=1), 1:]
