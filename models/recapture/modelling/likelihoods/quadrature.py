"""The values that an animal's own effect takes: in the likelihood, a replicate or a simulation."""

import math

import numpy as np
from scipy import special

from recapture.arrays import Floats, Values
from recapture.errors import InputError
from recapture.modelling.drawing.truth import Truth

#: How many a normal effect takes in a replicate.
IN_A_REPLICATE = 49
_DRAWN = np.linspace(-5, 7, IN_A_REPLICATE)[None]


def normal_rule(occasions: int, largest_sigma: float) -> tuple[Floats, Floats]:
    """Nodes and log weights for integrating over a standard normal effect.

    This is the trapezoid rule, which converges geometrically once its step is shorter than the
    peak of a history's likelihood, 2/√k logits wide. Gauss-Hermite nodes are too far apart for
    that. The range reaches further up, where the seen animals of a rarely caught population lie.
    """
    step = min(2.6 / math.sqrt(occasions), 1.0) / largest_sigma
    nodes = np.arange(-6, 8, step)
    return nodes, special.log_softmax(-(nodes**2) / 2)


def drawn_normal(draw: Values) -> tuple[Floats, Floats]:
    """The values and weights of a normal effect under one posterior draw."""
    return np.atleast_1d(draw["sigma"])[:, None] * _DRAWN, np.exp(-(_DRAWN**2) / 2)


def drawn_classes(draw: Values) -> tuple[Floats, Floats]:
    """Those of a mixture's classes."""
    share = np.atleast_2d(draw["share"])
    return _class_effects(share, np.atleast_2d(draw["gap"])), share


def true_normal(truth: Truth) -> tuple[Floats, Floats]:
    """The values and chances of a simulated normal effect, in steps of at most 0.4 in logit p."""
    sigma = truth.number("sigma", 0, 50)
    nodes = np.linspace(-6, 6, int(30 * max(sigma, 1)) + 1)
    return sigma * nodes, special.softmax(-(nodes**2) / 2)


def true_beta(truth: Truth) -> tuple[Floats, Floats]:
    """Those that make p beta around its true mean, in 400 slices of equal chance."""
    p, correlation = truth.number("p", 1e-6, 1 - 1e-6), truth.number("correlation", 1e-6, 0.99)
    a, b = np.array([p, 1 - p]) * (1 / correlation - 1)
    edges = special.betaincinv(a, b, np.linspace(0, 1, 401))
    means = 400 * p * np.diff(special.betainc(a + 1, b, edges))
    return special.logit(means.clip(1e-15, 1 - 1e-15)) - special.logit(p), np.full(400, 1 / 400)


def true_classes(truth: Truth) -> tuple[Floats, Floats]:
    """Those of a simulated mixture."""
    share, gap = truth.numbers("share", 0, 1), truth.numbers("gap", 0, 50)
    share = np.append(share, 1 - share.sum()) if len(share) == len(gap) else share
    if len(share) != len(gap) + 1 or abs(share.sum() - 1) > 1e-6 or share.min() < -1e-12:
        raise InputError(
            "A mixture needs shares that sum to 1, and one gap fewer than it has classes."
        )
    return _class_effects(share, gap), share.clip(0) / share.clip(0).sum()


def _class_effects(share: Floats, gap: Floats) -> Floats:
    """Each class's effect on logit p, from the gaps between them. Classes are the last axis."""
    steps = np.concatenate([np.zeros_like(gap[..., :1]), np.cumsum(gap, axis=-1)], axis=-1)
    return np.asarray(steps - (share * steps).sum(axis=-1, keepdims=True))
