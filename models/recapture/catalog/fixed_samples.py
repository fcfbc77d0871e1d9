"""Samples whose sizes, or whose recaptures, were fixed beforehand."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from recapture.arrays import Floats, softplus
from recapture.captures import Captures, OccasionTable
from recapture.captures.tallies import Tallies
from recapture.catalog.base import Model, Problem, Values
from recapture.catalog.conjugate import Trials, log_gamma_draws
from recapture.catalog.curves import Curve, GammaCurve, Ratio, log_choose
from recapture.catalog.events import event_counts, event_labels, event_terms
from recapture.catalog.profile import CurveProfile, Profile
from recapture.catalog.stack import Stack, hypergeometric_stack
from recapture.catalog.units import Units
from recapture.compat import load
from recapture.errors import NotApplicableError
from recapture.priors.detection import Beta


@dataclass(frozen=True, kw_only=True)
class FixedSamples(Model):
    """Hypergeometric recaptures, for direct and for inverse sampling.

    This is Mt under the improper prior 1/p_j, so there is no prior on p to choose.
    """

    p_prior: None = field(default=None, init=False, repr=False)

    assumes = "each sample is a random one, of a size that says nothing about N"
    schemes = ("hypergeometric", "multinomial", "observed", "inverse")

    def stack(self, studies: Tallies, conditional: bool) -> Stack:
        return hypergeometric_stack(studies)

    def _bind(self, data: Captures) -> Problem:
        return FixedSamplesProblem(self, data)


class FixedSamplesProblem(Problem):
    """Empty occasions are dropped: they say nothing, and their p would have no posterior."""

    reported = ("p",)

    def __init__(self, model: Model, data: Captures) -> None:
        super().__init__(model, data)
        table = data.to_table()
        used = table.caught > 0
        if not table.marked[used].any():
            raise NotApplicableError("no sample was taken while marked animals were at large.")
        self.table = OccasionTable(table.caught[used], table.recaptured[used], table.removed[used])
        self.coords = {"occasion": (np.flatnonzero(used) + 1).tolist()}

    def declare(self) -> Any:
        pm, pt = load("pymc"), load("pytensor.tensor")
        with pm.Model(
            coords={**self.coords, "term": event_labels(self.coords["occasion"])}
        ) as model:
            events = pm.Data("events", event_counts(self.table).astype(float), dims="term")
            logit_p = pm.Flat("logit_p", dims="occasion")
            pm.Potential("one_over_p", -softplus(logit_p).sum())  # as a density of logit p
            pm.Deterministic("p", pt.sigmoid(logit_p), dims="occasion")
            log_terms, log_p_unseen = event_terms(logit_p, logit_p)
            self.observe(log_terms, events, log_p_unseen)
        return model

    @cached_property
    def units(self) -> Units:
        return Units.counted("occasion", self.table.marked > 0, "the recaptures alone")

    def log_terms(self, values: Values) -> Floats:
        t, available = self.table, values["N"][:, None] - self.table.lost
        ways = log_choose(t.marked, t.recaptured) + log_choose(available - t.marked, t.new)
        return ways - log_choose(available, t.caught)

    @property
    def likelihood_tail(self) -> float:
        return -int(self.table.recaptured.sum())

    def integrated(self, prior: Beta | None = None) -> Curve:
        t = self.table
        ratios = [Ratio.falling(self.seen), *Trials.of(t, by_occasion=True).conditioned()]
        ways = log_choose(t.marked, t.recaptured) + special.gammaln(t.caught + 1)
        return GammaCurve(self.seen, ratios, constant=(ways - special.gammaln(t.new + 1)).sum())

    def draw_given(self, sizes: Floats, rng: np.random.Generator) -> dict[str, Any]:
        missed = sizes[:, None] - self.table.lost - self.table.caught
        caught = np.broadcast_to(self.table.caught, missed.shape)
        return {"p": special.expit(log_gamma_draws(caught, rng) - log_gamma_draws(missed + 1, rng))}

    def profile(self, likelihood: str) -> Profile:
        return CurveProfile(self.integrated(), (self.seen, self.seen * self.table.occasions))
