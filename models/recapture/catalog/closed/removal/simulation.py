"""Removal studies from true values, and from a fit."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from recapture.arrays import Floats, Values
from recapture.captures.tallies import Tallies
from recapture.catalog.closed.removal.likelihood import Passes, PassTerms
from recapture.modelling.abilities import Replicator
from recapture.modelling.sampling import draw_tables
from recapture.modelling.truth import Truth


def simulate_passes(truth: Truth, count: int, rng: np.random.Generator) -> Tallies:
    """So many studies."""
    effort = None if truth.effort is None else truth.numbers("effort", 1e-9, 1e12)
    p = truth.chances(count, False, rng, None if effort is None else len(effort))
    if effort is None:
        return draw_tables(count, truth.size, p, 0, rng, loss=1)
    p = 1 - (1 - p) ** (effort / effort.mean())
    tables = draw_tables(count, truth.size, p, 0, rng, loss=1)
    return replace(tables, effort=np.broadcast_to(effort, p.shape))


@dataclass(frozen=True)
class PassReplicator(Replicator):
    """The animals seen, shared out anew among the passes."""

    passes: Passes
    pass_terms: PassTerms

    @property
    def cost(self) -> int:
        return self.passes.caught.size**2 // 2

    def counts(self, values: Values, rng: np.random.Generator) -> dict[str, Floats]:
        rate = -np.log1p(-np.minimum(values["p"], 1 - 1e-16))
        shares = special.softmax(self.pass_terms(-rate[:, None] * self.passes.effort)[0], axis=1)
        return {"new": rng.multinomial(int(self.passes.caught.sum()), shares).astype(float)}
