"""Counts from a fit."""

from dataclasses import dataclass

import numpy as np

from recapture.arrays import Floats, Values
from recapture.captures import Counts
from recapture.modelling.abilities import Replicator


@dataclass(frozen=True)
class CountReplicator(Replicator):
    """As many counts as the real study has."""

    data: Counts

    @property
    def cost(self) -> int:
        return self.data.occasions**2 // 2

    def counts(self, values: Values, rng: np.random.Generator) -> dict[str, Floats]:
        sizes, occasions = values["N"].round().clip(max=2.0**62), self.data.occasions
        p = values.get("p", self.data.counts.sum() / occasions / sizes)
        drawn = rng.binomial(sizes.astype(np.int64)[:, None], p[:, None], (len(sizes), occasions))
        return {"catch": drawn.astype(float)}
