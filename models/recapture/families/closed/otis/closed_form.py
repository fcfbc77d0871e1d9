"""M0 and Mt with a Beta prior on each p, which integrates out."""

from collections.abc import Callable

import numpy as np
from scipy import special

from recapture.arrays import Floats, Tensor
from recapture.captures import OccasionTable
from recapture.families.closed.parts.logit_linear import Linear
from recapture.modelling.abilities import ClosedForm
from recapture.modelling.declaring.declaration import Coords
from recapture.modelling.declaring.events import event_coords
from recapture.modelling.likelihoods.conjugate import Trials
from recapture.modelling.likelihoods.curves import Curve, GammaCurve, Ratio
from recapture.priors.detection import UNIFORM, Beta


def likelihood_tail(model: Linear, table: OccasionTable) -> float:
    """The power of N as which the integrated likelihood falls. It holds for Mb and Mtb too."""
    recaptures = int(np.sum(table.recaptured))
    if model.p_prior is None:
        return -recaptures - 1
    free = table.occasions if model.by_occasion else 1
    return -recaptures - free * model.p_prior.a


class Conjugate(ClosedForm):
    """`event_terms` is the declaration's own formula, from logit p and logit c."""

    def __init__(
        self,
        model: Linear,
        table: OccasionTable,
        event_terms: Callable[[Tensor, Tensor], tuple[Tensor, Tensor]],
    ) -> None:
        self._model, self._table, self._event_terms = model, table, event_terms
        self._trials = Trials.of(table, model.by_occasion)

    @property
    def default_prior(self) -> Beta:
        return Beta(1 / self._table.occasions, 1) if self._model.by_occasion else UNIFORM

    @property
    def coords(self) -> Coords:
        return event_coords(self._table.occasions)

    def integrated(self, prior: Beta | None = None) -> Curve:
        prior = prior or self._model.p_prior or self.default_prior
        return self._times_ways(self._trials.integrated(prior))

    def other_likelihoods(self) -> dict[str, Curve]:
        return {"conditional": self._times_ways(self._trials.conditioned())}

    def draw_given(self, sizes: Floats, rng: np.random.Generator) -> dict[str, Floats]:
        logit_p = self._trials.draw_logits(self._model.p_prior or self.default_prior, sizes, rng)
        by_occasion = np.broadcast_to(logit_p, (len(sizes), self._table.occasions))
        log_terms, log_p_unseen = self._event_terms(by_occasion, by_occasion)
        p = special.expit(logit_p if self._model.by_occasion else logit_p[:, 0])
        return {"p": p, "log_terms": log_terms, "log_p_unseen": log_p_unseen}

    def _times_ways(self, ratios: list[Ratio]) -> Curve:
        seen = self._table.seen
        return GammaCurve(seen, [Ratio.falling(seen), *ratios])
