"""Removal where p differs between sites, animals or passes.

For a kind of animal i on pass j, with e_ij its site's effort relative to that site's mean:

    logit p_ij = logit p + x_ij · coefficients + group_effect[group_i]
    P(missed on pass j) = (1 - p_ij)^e_ij

A pass that was not made has no effort. `first_pass` in the formula lets the first one differ.
"""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from scipy import special

from recapture.arrays import Floats, Ints, Values, log1mexp, softplus
from recapture.captures import Captures, Histories, OccasionTable
from recapture.compat import load
from recapture.errors import NotApplicableError
from recapture.families.closed.covariates.model import declare_parameters, logits, problem_of
from recapture.families.closed.parts.animal_kinds import Design
from recapture.families.closed.parts.logit_linear import Linear
from recapture.modelling.abilities import Replicator
from recapture.modelling.core import Problem
from recapture.modelling.declaring.declaration import PyMCModel, new_model
from recapture.modelling.replicators import WithAbundance


def declare(passes: "PassesByKind") -> PyMCModel:
    """The PyMC model. Its tables have a row for each kind of animal, and a column a pass."""
    pm, design = load("pymc"), passes.design
    with new_model(design.coords) as declared:
        cells = {name: pm.Data(name, array) for name, array in passes.cells.items()}
        kind = pm.Data("term_kind", passes.term_kind)
        number = pm.Data("term_pass", passes.term_pass)
        counts = pm.Data("term_counts", design.layout.arrays["term_counts"])

        # The priors, and logit p as the sum above, are those of `covariates/model.py`.
        logit_p = logits(design, declare_parameters(design), cells)
        log_missed = -cells["relative_effort"] * softplus(logit_p)  # (1 - p)^e
        log_p_unseen = log_missed.sum(axis=1)

        # An animal is missed on each earlier pass, and then caught.
        earlier = log_missed.cumsum(axis=1) - log_missed
        caught = earlier[kind, number] + log1mexp(log_missed[kind, number])
        design.observe(caught - log1mexp(log_p_unseen)[kind], counts, log_p_unseen)
    return declared


def bind_varying(model: Linear, data: Captures) -> Problem:
    """The model on these data."""
    design = Design(model, data)
    if data.occasions < 3 and "first_pass" in design.covariates.effects:
        raise NotApplicableError(
            "with two passes, a first one that catches better cannot be told from a population "
            "that is used up. first_pass needs three."
        )
    passes, problem = PassesByKind(design), problem_of(design)
    return replace(
        problem,
        declare=partial(declare, passes),
        effects=None if problem.effects is None else problem.effects | {"removal"},
        replicator=WithAbundance(passes) if design.abundance else passes,
    )


@dataclass(frozen=True, eq=False)
class PassesByKind(Replicator):
    """The design's strata pass by pass. A replicate shares each one's animals out anew."""

    design: Design

    @cached_property
    def cells(self) -> dict[str, Ints | Floats]:
        kind, number = np.broadcast_arrays(
            self.design.layout.stratum_kind[:, None], np.arange(self.design.data.occasions)
        )
        arrays = self.design.describe_cells(kind.copy(), number.copy(), 0 * number)
        return arrays | {"relative_effort": self._effort()}

    @property
    def term_kind(self) -> Ints:
        return np.asarray(self.design.layout.arrays["term_stratum"])

    @property
    def term_pass(self) -> Ints:
        """The last one on which a term's animals were still to be caught."""
        rows = np.unique(self.design.layout.term, return_index=True)[1]
        unmarked = self.design.rows.unmarked[rows]
        return np.asarray(unmarked.shape[1] - 1 - unmarked[:, ::-1].argmax(axis=1))

    @property
    def cost(self) -> int:
        return int(2 * self.design.layout.stratum_sampled.size)

    def counts(self, values: Values, rng: np.random.Generator) -> dict[str, Floats]:
        design, seen = self.design, self.design.layout.stratum_seen.astype(np.int64)
        place = design.places[design.stratum_group]
        catches = np.zeros((len(values["p"]), len(design.sites or "1"), design.data.occasions))
        for row, catch in enumerate(catches):
            draw = {name: x[row] for name, x in values.items()}
            logit_p = special.logit(np.clip(draw["p"], 1e-300, 1 - 1e-16))
            logit = logits(design, {**draw, "logit_p": logit_p, "behaviour": 0.0}, self.cells)
            log_missed = -self.cells["relative_effort"] * softplus(logit)
            shares = np.exp(log_missed.cumsum(axis=1) - log_missed) * -np.expm1(log_missed)
            np.add.at(catch, place, rng.multinomial(seen, shares / shares.sum(axis=1)[:, None]))
        by_group = {"groups": catches.reshape(len(catches), -1)} if design.sites else {}
        return {"new": catches.sum(axis=1), **by_group}

    def _effort(self) -> Floats:
        design, sampled = self.design, self.design.layout.stratum_sampled
        if design.sites is not None and design.sites.effort is not None:
            return np.asarray(design.sites.effort[design.places[design.stratum_group]] * sampled)
        effort = 1.0 * sampled
        if isinstance(design.data, Histories | OccasionTable):
            given = design.data.occasion_covariates.get("effort")
            if given is not None and given.dtype.kind in "if" and (given > 0).all():
                effort *= given.to_numpy(float)
        return np.asarray(effort * sampled.sum(axis=1)[:, None] / effort.sum(axis=1)[:, None])
