"""Studies from a fit of animals that differ. Each keeps the covariates of the animals seen."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy import special

from recapture.arrays import Floats, Ints, Tensor, Values, softplus
from recapture.modelling.abilities import Replicator
from recapture.modelling.cohorts import Cohorts
from recapture.modelling.design import Design
from recapture.modelling.replicators import FromCohorts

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
    return FromCohorts(design.data, _Cohorts(design, logits, nodes, cost), cost)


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
            batch = []
            for study, row in enumerate(range(start, min(start + step, count))):
                sizes, p, c = self._of_draw(
                    {name: x[row] for name, x in values.items()}, cells, rng
                )
                batch.append((np.full(len(sizes), study), sizes, p, c))
            yield Cohorts(*map(np.concatenate, zip(*batch, strict=True)))

    def _of_draw(
        self, draw: Values, cells: Values, rng: np.random.Generator
    ) -> tuple[Ints, Floats, Floats]:
        design, layout = self.design, self.design.layout
        sets, sampled = design.kind_set[layout.stratum_kind], layout.stratum_sampled
        logit_p = special.logit(np.clip(draw["p"], 1e-300, 1 - 1e-16))
        parameters = {"behaviour": 0.0, **draw, "logit_p": logit_p}
        effects, weights = (x[sets] if len(x) > 1 else x for x in self.nodes(parameters))
        logit = self.logits(design, parameters, cells).reshape(-1, 1, design.data.occasions)
        logit = logit + effects[:, :, None]

        # The animals seen lean to the effects that make them easier to catch.
        weights = weights * -np.expm1(-(softplus(logit) * sampled[:, None]).sum(axis=2))
        shares = weights / weights.sum(axis=1, keepdims=True)
        sizes = rng.multinomial(layout.stratum_seen.astype(np.int64), shares)
        stratum, node = np.nonzero(sizes)
        shift = np.atleast_1d(parameters["behaviour"])[sets[stratum] * design.model.responds, None]
        p, c = (special.expit(logit[stratum, node] + x) * sampled[stratum] for x in (0, shift))
        return sizes[stratum, node], p, c
