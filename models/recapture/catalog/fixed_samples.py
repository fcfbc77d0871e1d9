"""Samples whose sizes, or whose recaptures, were fixed beforehand."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from recapture.arrays import Floats, softplus
from recapture.captures import Captures, OccasionTable
from recapture.captures.base import as_counts
from recapture.captures.tallies import Tallies
from recapture.catalog.base import Model, Problem, Values
from recapture.catalog.conjugate import Trials, log_gamma_draws
from recapture.catalog.curves import Curve, GammaCurve, Ratio, log_choose
from recapture.catalog.events import event_counts, event_labels, event_terms
from recapture.catalog.profile import CurveProfile, Profile
from recapture.catalog.sampling import draw_fixed_samples, draw_inverse_samples
from recapture.catalog.simulating import Truth
from recapture.catalog.stack import Stack, hypergeometric_stack
from recapture.catalog.units import Units
from recapture.compat import load
from recapture.errors import InputError, NotApplicableError
from recapture.priors.detection import Beta


@dataclass(frozen=True, kw_only=True)
class FixedSamples(Model):
    """Hypergeometric recaptures, for direct and for inverse sampling.

    This is Mt under the improper prior 1/p_j, so there is no prior on p to choose.
    """

    p_prior: None = field(default=None, init=False, repr=False)

    assumes = "each sample is a random one, of a size that says nothing about N"
    effort_is = "caught"
    schemes = ("hypergeometric", "multinomial", "observed", "inverse")

    def stack(self, studies: Tallies, conditional: bool) -> Stack:
        return hypergeometric_stack(studies)

    def simulate(self, truth: Truth, rng: np.random.Generator) -> Captures:
        return self.simulate_many(truth, 1, rng).study(0)

    def simulate_many(
        self, truth: Truth, count: int, rng: np.random.Generator, frequencies: bool = False
    ) -> Tallies:
        caught = as_counts(truth.numbers("caught", 0, truth.size), "caught")
        if truth.recaptures is None:
            truth.count_occasions(len(caught))
            return draw_fixed_samples(count, truth.size, caught, rng)
        if len(caught) > 1:
            raise InputError("In inverse sampling, caught is the size of the first sample alone.")
        recaptures = as_counts(truth.numbers("recaptures", 1, caught[0]), "recaptures")
        return draw_inverse_samples(count, truth.size, int(caught[0]), recaptures, rng)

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

    def replicate(self, values: Values, rng: np.random.Generator) -> dict[str, Floats]:
        table, sizes = self.data.to_table(), values["N"].round().clip(max=2.0**62)
        return {"new": draw_fixed_samples(len(sizes), sizes, table.caught, rng, table.removed).new}
