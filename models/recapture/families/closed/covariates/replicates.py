"""Studies from a fit of animals that differ. Each keeps the covariates of the animals seen."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy import special

from recapture.arrays import Floats, Tensor, Values
from recapture.families.closed.parts.animal_kinds import Design
from recapture.modelling.abilities import Replicator
from recapture.modelling.drawing.cohorts import Cohorts
from recapture.modelling.replicators import FromCohorts, WithAbundance

#: The declaration's formula for logit p, from the parameters and a description of the cells.
Logits = Callable[[Design, Values, Values], Tensor]
#: From one draw, the values of an animal's own effect and their weights. Each has a row for each
#: set of parameters, or one for all.
Nodes = Callable[[Values], tuple[Floats, Floats]]


def _no_effect(draw: Values) -> tuple[Floats, Floats]:
    return np.zeros((1, 1)), np.ones((1, 1))


def replicator_of(
    design: Design, logits: Logits, nodes: Nodes = _no_effect, count: int = 1
) -> Replicator:
    """`count` is roughly how many values `nodes` gives."""
    occasions = design.data.occasions
    cost = len(design.layout.stratum_seen) * occasions * (occasions + 4 * count) // 2
    # Tables say nothing of single animals, so it is by group that they can show a misfit.
    places = design.places if design.data.layout == "table" and design.sites else None
    replicator = FromCohorts(design.data, _Cohorts(design, logits, nodes, cost), cost, places)
    return WithAbundance(replicator) if design.abundance else replicator


@dataclass(frozen=True)
class _Cohorts:
    """A cohort for each stratum and each value of the animal's effect."""

    design: Design
    logits: Logits
    nodes: Nodes
    cost: int

    def __call__(self, values: Values, rng: np.random.Generator) -> Iterator[Cohorts]:
        kinds, k = self.design.layout.stratum_kind, self.design.data.occasions
        unmarked = np.zeros(len(kinds) * k, np.int64)
        cells = self.design.describe_cells(
            np.repeat(kinds, k), np.tile(np.arange(k), len(kinds)), unmarked
        )
        count, step = len(values["p"]), max(1, 2_000_000 // self.cost)
        for start in range(0, count, step):
            rows = range(start, min(start + step, count))
            yield self._of_draws({name: x[rows] for name, x in values.items()}, cells, rng)

    def _of_draws(self, values: Values, cells: Values, rng: np.random.Generator) -> Cohorts:
        """The axes of `logit` are the draw, the stratum, the value of the effect, the occasion."""
        design, layout = self.design, self.design.layout
        sets, sampled = design.kind_set[layout.stratum_kind], layout.stratum_sampled
        values = {**values, "logit_p": special.logit(np.clip(values["p"], 1e-300, 1 - 1e-16))}
        count = len(values["p"])
        draws = [{"behaviour": 0.0} | {k: x[i] for k, x in values.items()} for i in range(count)]
        logit = np.array([self.logits(design, draw, cells) for draw in draws])
        nodes = map(np.array, zip(*map(self.nodes, draws), strict=True))
        effects, weights = (x[:, sets] if x.shape[1] > 1 else x for x in nodes)
        logit = logit.reshape(count, len(sets), 1, -1) + effects[..., None]

        sizes = np.broadcast_to(layout.stratum_seen.astype(np.int64)[:, None], logit.shape[:3])
        if weights.shape[-1] > 1:  # the animals seen lean to the effects that ease their capture
            missed = (special.log_expit(-logit) * sampled[:, None]).sum(axis=-1)
            weights = weights * -np.expm1(missed)
            sizes = rng.multinomial(sizes[..., 0], weights / weights.sum(axis=-1, keepdims=True))
        study, stratum, _ = cohorts = np.nonzero(sizes)
        logit, sampled = logit[cohorts], sampled[stratum]
        p = c = special.expit(logit) * sampled
        if design.model.responds:
            shift = values["behaviour"].reshape(count, -1)[study, sets[stratum], None]
            c = special.expit(logit + shift) * sampled
        return Cohorts(study, sizes[cohorts], p, c, design.stratum_group[stratum])
