"""Samples whose sizes, or whose recaptures, were fixed beforehand.

Each sample's recaptures are hypergeometric. That is the likelihood of Mt, integrated over the
improper prior 1/p_j, so there is no prior on p to choose.
"""

from dataclasses import dataclass, field
from functools import partial
from typing import ClassVar

import numpy as np

from recapture.arrays import Floats, softplus
from recapture.captures import Captures, OccasionTable
from recapture.captures.tallies import Tallies
from recapture.compat import load
from recapture.errors import NotApplicableError
from recapture.families.closed.fixed_samples.closed_form import Hypergeometric
from recapture.families.closed.fixed_samples.simulation import sampled_again, simulate_samples
from recapture.families.closed.otis.model import event_terms
from recapture.modelling.core import Problem
from recapture.modelling.declaring.declaration import PyMCModel, new_model, observe
from recapture.modelling.declaring.events import event_counts, event_labels
from recapture.modelling.drawing.truth import Truth
from recapture.modelling.grouped_models import InGroups, bind_apart
from recapture.modelling.likelihoods.stack import Stack, catch_shares, hypergeometric_stack
from recapture.modelling.replicators import OfCounts


def declare(model: "FixedSamples", table: OccasionTable, numbers: list[int]) -> PyMCModel:
    """The PyMC model. `numbers` are the occasions of the table's rows."""
    pm, pt = load("pymc"), load("pytensor.tensor")
    with new_model({"occasion": numbers, "term": event_labels(numbers)}) as declared:
        events = pm.Data("events", event_counts(table).astype(float), dims="term")

        logit_p = pm.Flat("logit_p", dims="occasion")
        pm.Potential("one_over_p", -softplus(logit_p).sum())  # as a density of logit p
        pm.Deterministic("p", pt.sigmoid(logit_p), dims="occasion")

        log_terms, log_p_unseen = event_terms(logit_p, logit_p)
        observe(log_terms, events, log_p_unseen, model.n_prior, table.seen)
    return declared


@dataclass(frozen=True, kw_only=True)
class FixedSamples(InGroups):
    """Hypergeometric recaptures, for direct and for inverse sampling.

    Parameters
    ----------
    Inherited: n_prior, group

    Examples
    --------
    >>> import recapture as rc
    >>> rc.fit(rc.OccasionTable([50, 41], [0, 12]), rc.FixedSamples(), method="ml").N.estimate
    170
    """

    p_prior: None = field(default=None, init=False, repr=False)

    assumes = "each sample is a random one, of a size that says nothing about N"
    schemes: ClassVar[tuple[str, ...]] = ("hypergeometric", "multinomial", "observed", "inverse")
    effort_is: ClassVar[str] = "caught"

    def _bind(self, data: Captures) -> Problem:
        if self.group:
            return bind_apart(self, data)
        every = data.to_table()
        # An empty sample says nothing, and its p would have no posterior.
        used = every.caught > 0
        if not every.marked[used].any():
            raise NotApplicableError("no sample was taken while marked animals were at large.")
        table = OccasionTable(every.caught[used], every.recaptured[used], every.removed[used])
        form = Hypergeometric(table, (np.flatnonzero(used) + 1).tolist())
        return Problem(
            self,
            data,
            partial(declare, self, table, form.numbers),
            ("p",),
            form.units,
            tail=-int(table.recaptured.sum()),
            closed_form=form,
            profile=form.profile,
            replicator=OfCounts(partial(sampled_again, every), every.occasions**2 // 2),
        )

    def simulate(self, truth: Truth, rng: np.random.Generator) -> Captures:
        return simulate_samples(truth, 1, rng).study(0)

    def simulate_many(
        self, truth: Truth, count: int, rng: np.random.Generator, frequencies: bool = False
    ) -> Tallies:
        return simulate_samples(truth, count, rng)

    def stack(self, studies: Tallies, conditional: bool) -> Stack:
        return hypergeometric_stack(studies)

    def chances(self, study: Tallies, size: float) -> tuple[Floats, Floats]:
        return catch_shares(study, size)
