"""The removal likelihood, integrated over the prior on p."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from recapture.arrays import Floats, log1mexp
from recapture.modelling.abilities import ClosedForm
from recapture.modelling.declaring.declaration import Coords
from recapture.modelling.likelihoods.curves import Curve, log_falling
from recapture.modelling.likelihoods.removal import Passes, PassTerms
from recapture.priors.detection import Beta


class RemovalIntegral(Curve):
    """One study's likelihood with p integrated over its prior.

    Unequal effort leaves no closed form. The rule is the trapezoid in z, where log rate is its
    mode plus sinh(z) standard deviations.
    """

    _STEP = 0.05
    _Z = np.arange(-4.5, 3.5, _STEP)

    def __init__(self, passes: Passes, prior: Beta) -> None:
        self._passes, self._prior = passes, prior
        self.captures = self.least = int(passes.caught.sum())
        self.tail = -prior.a

    def log(self, sizes: Floats) -> Floats:
        return np.asarray(
            log_falling(sizes, self.least) + special.logsumexp(self._rule(sizes)[2], axis=1)
        )

    def draw_rates(self, sizes: Floats, rng: np.random.Generator) -> Floats:
        """A rate given each N."""
        distinct, index = np.unique(sizes, return_inverse=True)
        mode, spread, log_weights = self._rule(distinct)
        through = np.cumsum(special.softmax(log_weights, axis=1), axis=1)[index]
        node = (through < rng.random((len(sizes), 1))).sum(axis=1).clip(0, len(self._Z) - 1)
        z = self._Z[node] + self._STEP * (rng.random(len(sizes)) - 0.5)
        return np.asarray(mode[index] * np.exp(spread[index] * np.sinh(z)))

    def _rule(self, sizes: Floats) -> tuple[Floats, Floats, Floats]:
        a, passes = self._prior.a, self._passes
        # The prior counts as a further pass that caught a animals and missed b.
        with_prior = Passes(np.append(passes.caught, a)[None], np.append(passes.effort, 1)[None])
        exposure = passes.exposure(sizes) + self._prior.b
        mode = with_prior.rate_for(exposure)
        spread = np.minimum(1 / (mode * np.sqrt(with_prior.information(mode))), 1)
        rate = mode[:, None] * np.exp(spread[:, None] * np.sinh(self._Z))
        terms = (a - 1) * log1mexp(-rate) - rate * exposure[:, None] + np.log(rate)
        for effort in np.unique(passes.effort):
            terms += passes.caught[passes.effort == effort].sum() * log1mexp(-rate * effort)
        return mode, spread, terms + np.log(spread[:, None] * np.cosh(self._Z))


@dataclass(frozen=True)
class RemovalForm(ClosedForm):
    """The exact method for one study."""

    passes: Passes
    prior: Beta
    mean_effort: float | None
    pass_terms: PassTerms

    @property
    def coords(self) -> Coords:
        return {"term": range(1, self.passes.caught.size + 1)}

    def integrated(self, prior: Beta | None = None) -> Curve:
        return RemovalIntegral(self.passes, prior or self.prior)

    def draw_given(self, sizes: Floats, rng: np.random.Generator) -> dict[str, Floats]:
        rate = RemovalIntegral(self.passes, self.prior).draw_rates(sizes, rng)
        log_terms, log_p_unseen = self.pass_terms(-rate[:, None] * self.passes.effort)
        return {
            "p": -special.expm1(-rate),
            "catchability": rate / (self.mean_effort or 1),
            "log_terms": log_terms,
            "log_p_unseen": log_p_unseen,
        }
