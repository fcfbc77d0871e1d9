"""Capture probabilities with Beta priors, which integrate out in closed form."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from recapture.arrays import Floats, Ints, Tensor
from recapture.captures import OccasionTable
from recapture.modelling.likelihoods.curves import Curve, Ratio
from recapture.priors.detection import Beta
from recapture.priors.size import NPrior
from recapture.priors.summation import BlockSum


@dataclass(frozen=True)
class Trials:
    """Each probability caught `caught` animals in `scale` · N - `lost` trials."""

    caught: Ints
    lost: Ints
    scale: int = 1

    @classmethod
    def of(cls, table: OccasionTable, by_occasion: bool) -> "Trials":
        """A probability for each occasion, or one for all."""
        if by_occasion:
            return cls(table.caught, table.lost)
        return cls(table.caught.sum(keepdims=True), table.lost.sum(keepdims=True), table.occasions)

    def integrated(self, prior: Beta) -> list[Ratio]:
        """What is left of the probabilities after integrating over the prior."""
        return [
            Ratio(prior.b - (lost + caught), prior.a + prior.b - lost, self.scale)
            for caught, lost in zip(self.caught, self.lost, strict=True)
        ]

    def conditioned(self) -> list[Ratio]:
        """What is left of them after conditioning on the catches."""
        pairs = zip(self.caught, self.lost, strict=True)
        return [Ratio.falling(caught, lost, self.scale).inverse() for caught, lost in pairs]

    def draw_logits(self, prior: Beta, sizes: Floats, rng: np.random.Generator) -> Floats:
        """logit p given N: a row for each N, a column for each probability."""
        missed = self.scale * sizes[:, None] - self.lost - self.caught
        caught = np.broadcast_to(self.caught, missed.shape)
        return log_gamma_draws(caught + prior.a, rng) - log_gamma_draws(missed + prior.b, rng)


def log_gamma_draws(shape: Tensor, rng: np.random.Generator) -> Floats:
    """Logarithms of gamma variates. The variates themselves underflow when the shape is small."""
    return np.asarray(np.log(rng.gamma(shape + 1)) - rng.exponential(size=shape.shape) / shape)


def posterior_sum(curve: Curve, prior: NPrior, seen: int, tail: float) -> BlockSum:
    """The exact posterior of N, from an integrated likelihood that falls as N to the `tail`."""
    log_posterior = partial(_log_posterior, curve, prior)
    return BlockSum(log_posterior, seen, prior.most, prior.posterior_tail(tail), rough=prior.rough)


def _log_posterior(curve: Curve, prior: NPrior, sizes: Floats) -> Floats:
    return curve.log(sizes) + prior.log_pmf(sizes)
