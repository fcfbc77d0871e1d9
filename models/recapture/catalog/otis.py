"""M0, Mt, Mb and Mtb: the models of Otis et al. (1978) in which all animals are alike."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from scipy import special

from recapture.arrays import Floats, Tensor
from recapture.captures import Captures, Frequencies
from recapture.captures.tallies import Tallies
from recapture.catalog.base import Model, Problem
from recapture.catalog.conjugate import Trials
from recapture.catalog.curves import Curve, GammaCurve, Ratio
from recapture.catalog.events import (
    event_counts,
    event_labels,
    event_terms,
    event_units,
    in_any_order,
)
from recapture.catalog.otis_profile import Cells, OtisProfile, best_odds, otis_stack
from recapture.catalog.profile import Profile
from recapture.catalog.stack import Stack
from recapture.catalog.units import Units
from recapture.compat import load
from recapture.errors import NotApplicableError
from recapture.priors.detection import UNIFORM, Beta, Normal, as_behaviour_prior


@dataclass(frozen=True, kw_only=True)
class Otis(Model):
    """logit p is constant or varies by occasion, and may shift for good at the first capture."""

    by_occasion: ClassVar[bool] = False
    responds: ClassVar[bool] = False
    schemes: ClassVar[tuple[str, ...]] = ("multinomial", "observed", "hypergeometric")

    def stack(self, studies: Tallies, conditional: bool) -> Stack:
        return otis_stack(Cells.of(studies), self.by_occasion, self.responds, conditional)

    def chances(self, study: Tallies, size: float) -> tuple[Floats, Floats]:
        first, again = best_odds(Cells.of(study), np.array([size]), self.by_occasion, self.responds)
        return first[0] / (1 + first[0]), again[0] / (1 + again[0])

    def _bind(self, data: Captures) -> Problem:
        return OtisProblem(self, data)

    def priors(self) -> dict[str, Any]:
        """See `Problem.priors`. That of the mean logit acts as a prior on N, tried already."""
        if self.p_prior is not None:
            return {"p": self.p_prior}
        return {"time_effect": Normal(0, 1)} if self.by_occasion else {}

    def prior_grid(self) -> dict[str, list[str]]:
        """The usual alternatives to the priors that only this family has."""
        return {}

    def declare_logit_p(self) -> Tensor:
        """The logit of the probability of a first capture, with its prior."""
        pm, pt = load("pymc"), load("pytensor.tensor")
        dims = "occasion" if self.by_occasion else None
        if self.p_prior is not None:
            p = self.p_prior.declare("p", dims)
            return pt.log(p) - pt.log1p(-p)
        # Occasions share a mean: independent priors on the p_j would act as a prior N^-k.
        logit_p = pm.Logistic("mean_logit_p", 0, 1)
        if self.by_occasion:
            logit_p += pm.ZeroSumNormal("time_effect", sigma=1, dims="occasion")
        pm.Deterministic("p", pt.sigmoid(logit_p), dims=dims)
        return logit_p


@dataclass(frozen=True, kw_only=True)
class Behavioural(Otis):
    """After its first capture, an animal's logit p is higher by `behaviour`."""

    behaviour_prior: Normal = Normal(0, 1.5)

    responds = True
    schemes = ("multinomial", "observed")

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "behaviour_prior", as_behaviour_prior(self.behaviour_prior))

    def priors(self) -> dict[str, Any]:
        return {**super().priors(), "behaviour": self.behaviour_prior}

    def prior_grid(self) -> dict[str, list[str]]:
        return {**super().prior_grid(), "behaviour_prior": ["normal:0,0.75", "normal:0,3"]}

    def declare_behaviour(self, logit_p: Tensor) -> Tensor:
        """The log odds ratio of recapture to first capture, with what follows from it."""
        pm, pt = load("pymc"), load("pytensor.tensor")
        behaviour = self.behaviour_prior.declare("behaviour")
        pm.Deterministic("odds_ratio", pt.exp(behaviour))
        if self.by_occasion:
            pm.Deterministic("c", pt.sigmoid(logit_p[1:] + behaviour), dims="later_occasion")
        else:
            pm.Deterministic("c", pt.sigmoid(logit_p + behaviour))
        return behaviour


@dataclass(frozen=True, kw_only=True)
class M0(Otis):
    """One capture probability, p, for every animal on every occasion."""

    assumes = "one capture probability throughout"


@dataclass(frozen=True, kw_only=True)
class Mt(Otis):
    """A capture probability p_j for each occasion."""

    assumes = "capture probability varies by occasion"
    by_occasion = True


@dataclass(frozen=True, kw_only=True)
class Mb(Behavioural):
    """p until an animal is first caught, and c from then on."""

    assumes = "animals respond to being caught"


@dataclass(frozen=True, kw_only=True)
class Mtb(Behavioural):
    """logit c_j = logit p_j + behaviour, the restriction of Wang (2002)."""

    assumes = "capture probability varies by occasion, and animals respond to being caught"
    by_occasion = True


class OtisProblem(Problem):
    """One of the four, on the counts of events."""

    model: Otis

    def __init__(self, model: Otis, data: Captures) -> None:
        super().__init__(model, data)
        self.responds = model.responds
        exchangeable = isinstance(data, Frequencies) and not (model.by_occasion or self.responds)
        self.table = (in_any_order(data) if exchangeable else data).to_table()
        self.reported = ("p", "c", "behaviour", "odds_ratio") if self.responds else ("p",)
        occasions = range(1, data.occasions + 1)
        self.coords = {
            "occasion": occasions,
            "later_occasion": occasions[1:],
            "term": event_labels(occasions),
        }
        self.effects = frozenset(["time"] * model.by_occasion + ["behaviour"] * self.responds)
        self.has_closed_form = not self.responds
        self.exact_p_prior = Beta(1 / data.occasions, 1) if model.by_occasion else UNIFORM
        self.trials = Trials.of(self.table, model.by_occasion)
        if self.table.layout == "removal":
            raise NotApplicableError("every animal caught was removed. Use --model Removal.")
        if self.responds and not self.table.marked.any():
            raise NotApplicableError("no marked animal was ever at large to be recaptured.")
        if model.by_occasion and self.responds and data.occasions < 3:
            raise NotApplicableError(
                "it needs at least three occasions. With two, a response to capture cannot be "
                "told from a change between occasions. Use Mt or Mb."
            )

    def declare(self) -> Any:
        pm, pt = load("pymc"), load("pytensor.tensor")
        with pm.Model(coords=self.coords) as declared:
            events = pm.Data("events", event_counts(self.table).astype(float), dims="term")
            logit_p = self.model.declare_logit_p()
            behaviour = 0.0
            if isinstance(self.model, Behavioural):
                behaviour = self.model.declare_behaviour(logit_p)
            logit_p += pt.zeros(declared.dim_lengths["occasion"])
            log_terms, log_p_unseen = event_terms(logit_p, logit_p + behaviour)
            self.observe(log_terms, events, log_p_unseen)
        return declared

    @cached_property
    def units(self) -> Units:
        return event_units(self.data)

    @property
    def likelihood_tail(self) -> float:
        recaptures = int(np.sum(self.table.recaptured))
        if self.model.p_prior is None:
            return -recaptures - 1
        free = self.data.occasions if self.model.by_occasion else 1
        return -recaptures - free * self.model.p_prior.a

    def priors(self) -> dict[str, Any]:
        return self.model.priors()

    @property
    def prior_grid(self) -> dict[str, list[str]]:
        return {**super().prior_grid, **self.model.prior_grid()}

    def integrated(self, prior: Beta | None = None) -> Curve:
        prior = prior or self.model.p_prior
        if self.responds or prior is None:
            return super().integrated()
        return GammaCurve(self.seen, [Ratio.falling(self.seen), *self.trials.integrated(prior)])

    def likelihoods(self) -> dict[str, Curve]:
        if self.responds:
            return super().likelihoods()
        conditional = GammaCurve(self.seen, [Ratio.falling(self.seen), *self.trials.conditioned()])
        return {"profile": self.profile("full"), "conditional": conditional}

    def draw_given(self, sizes: Floats, rng: np.random.Generator) -> dict[str, Any]:
        logit_p = self.trials.draw_logits(self.model.p_prior or UNIFORM, sizes, rng)
        by_occasion = np.broadcast_to(logit_p, (len(sizes), self.data.occasions))
        log_terms, log_p_unseen = event_terms(by_occasion, by_occasion)
        p = special.expit(logit_p if self.model.by_occasion else logit_p[:, 0])
        return {"p": p, "log_terms": log_terms, "log_p_unseen": log_p_unseen}

    def profile(self, likelihood: str) -> Profile:
        cells = Cells(*np.array([self.table.new, self.table.recaptured, self.table.marked], float))
        return OtisProfile(
            cells, self.model.by_occasion, self.responds, likelihood == "conditional"
        )
