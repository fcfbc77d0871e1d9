"""M0, Mt, Mb and Mtb (Otis et al. 1978): their parameters, priors and options."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from scipy import special

from recapture.arrays import Floats, Tensor
from recapture.captures import Captures, Histories
from recapture.captures.tallies import Tallies
from recapture.catalog.alike import AlikeProblem
from recapture.catalog.base import Model, Problem
from recapture.catalog.otis_profile import Cells, best_odds, otis_stack
from recapture.catalog.otis_simulation import simulate_histories, simulate_tables
from recapture.catalog.simulating import Truth
from recapture.catalog.stack import Stack
from recapture.catalog.unalike import UnalikeProblem
from recapture.compat import load
from recapture.errors import InputError, NotApplicableError, choose
from recapture.priors.detection import Normal, as_behaviour_prior

POOLINGS = ("complete", "partial", "none")
#: The leading dimensions of every parameter: ("group",) where each group has its own.
Each = tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class Otis(Model):
    """logit p is constant or varies by occasion, and may shift for good at the first capture.

    `formula` adds covariates to logit p, such as "sex + weight". `group` names a column, each of
    whose values gets its own N. Their detection is shared with `pooling` "complete", separate
    with "none", and with "partial" (the default) shifted by a random effect.
    """

    formula: str | None = None
    group: str | None = None
    pooling: str | None = None

    by_occasion: ClassVar[bool] = False
    responds: ClassVar[bool] = False
    animals_differ: ClassVar[bool] = False
    schemes: ClassVar[tuple[str, ...]] = ("multinomial", "observed", "hypergeometric")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.pooling is not None and self.group is None:
            raise InputError("--pooling says how groups share their detection. Add --group COLUMN.")
        if self.group is not None:
            object.__setattr__(
                self, "pooling", choose(self.pooling or "partial", POOLINGS, "pooling")
            )

    @property
    def in_words(self) -> str:
        shared = {"complete": "shared by", "partial": "partly pooled over", "none": "separate for"}
        extras = [f"effects of {self.formula}"] if self.formula else []
        extras += [f"detection {shared[self.pooling]} each {self.group}"] if self.pooling else []
        return ", with ".join([self.assumes, *[" and ".join(extras)] * bool(extras)])

    @property
    def exchangeable(self) -> bool:
        """Whether the order of an animal's captures is of no account."""
        return not (self.by_occasion or self.responds or self.formula)

    @property
    def effects(self) -> frozenset[str]:
        """See `Problem.effects`."""
        return frozenset(["time"] * self.by_occasion + ["behaviour"] * self.responds)

    @property
    def reported(self) -> tuple[str, ...]:
        """See `Problem.reported`."""
        return ("p", "c", "behaviour", "odds_ratio") if self.responds else ("p",)

    def priors(self) -> dict[str, Any]:
        """See `Problem.priors`. That of the mean logit acts as a prior on N, tried already."""
        return shared_mean_priors(self, self.by_occasion)

    def prior_grid(self) -> dict[str, list[str]]:
        """The usual alternatives to the priors that only this family has."""
        return {}

    def simulate(self, truth: Truth, rng: np.random.Generator) -> Captures:
        return simulate_histories(self, truth, rng)

    def simulate_many(
        self, truth: Truth, count: int, rng: np.random.Generator, frequencies: bool = False
    ) -> Tallies | None:
        if truth.coefficients or "" not in truth.sizes:
            return None
        return simulate_tables(self, truth, count, rng, frequencies)

    def draw_truth(self, occasions: int, rng: np.random.Generator) -> dict[str, Any]:
        if self.formula or self.group:
            raise NotApplicableError(
                "Drawing from the priors needs a model without --formula or --group."
            )
        return {
            "occasions": occasions,
            "p": draw_p(self, occasions if self.by_occasion else 1, rng),
        }

    def true_effects(self, truth: Truth) -> tuple[Floats, Floats]:
        """The values that a simulated animal's own effect on logit p takes, and their chances."""
        return np.zeros(1), np.ones(1)

    def adding(self, effect: str) -> str | None:
        letters = self.name[1:]
        return (
            None if effect in letters else "M" + "".join(x for x in "tbh" if x in letters + effect)
        )

    def check_design(self, all_removed: object, any_at_large: object, occasions: int) -> None:
        """Refuse a study that cannot inform the model."""
        if all_removed:
            raise NotApplicableError("every animal caught was removed. Use --model Removal.")
        if self.responds and not any_at_large:
            raise NotApplicableError("no marked animal was ever at large to be recaptured.")
        if self.by_occasion and self.responds and occasions < 3:
            raise NotApplicableError(
                "it needs at least three occasions. With two, a response to capture cannot be "
                "told from a change between occasions. Use Mt or Mb."
            )

    def declare_logit_p(self, each: Each = ()) -> Tensor:
        """The logit of the probability of a first capture, with its prior."""
        return declare_logit_p(self, self.by_occasion, each)

    def declare_behaviour(self, logit_p: Tensor, each: Each = ()) -> Tensor:
        """The log odds ratio of recapture to first capture, with what follows from it."""
        return 0.0

    def stack(self, studies: Tallies, conditional: bool) -> Stack:
        if self.formula or self.group or not self.schemes:
            return super().stack(studies, conditional)
        return otis_stack(Cells.of(studies), self.by_occasion, self.responds, conditional)

    def chances(self, study: Tallies, size: float) -> tuple[Floats, Floats]:
        first, again = best_odds(Cells.of(study), np.array([size]), self.by_occasion, self.responds)
        return first[0] / (1 + first[0]), again[0] / (1 + again[0])

    def _bind(self, data: Captures) -> Problem:
        gaps = isinstance(data, Histories) and not data.sampled.all()
        return (UnalikeProblem if self.formula or self.group or gaps else AlikeProblem)(self, data)


@dataclass(frozen=True, kw_only=True)
class Behavioural(Otis):
    """After its first capture, an animal's logit p is higher by `behaviour`."""

    behaviour_prior: Normal = Normal(0, 1.5)

    responds = True
    needs_order = True
    schemes: ClassVar[tuple[str, ...]] = ("multinomial", "observed")

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "behaviour_prior", as_behaviour_prior(self.behaviour_prior))

    def priors(self) -> dict[str, Any]:
        return {**super().priors(), "behaviour": self.behaviour_prior}

    def draw_truth(self, occasions: int, rng: np.random.Generator) -> dict[str, Any]:
        behaviour = rng.normal(self.behaviour_prior.mean, self.behaviour_prior.sd)
        return super().draw_truth(occasions, rng) | {"behaviour": np.clip(behaviour, -50, 50)}

    def prior_grid(self) -> dict[str, list[str]]:
        return {**super().prior_grid(), "behaviour_prior": ["normal:0,0.75", "normal:0,3"]}

    def declare_behaviour(self, logit_p: Tensor, each: Each = ()) -> Tensor:
        pm, pt = load("pymc"), load("pytensor.tensor")
        behaviour = self.behaviour_prior.declare("behaviour", each)
        pm.Deterministic("odds_ratio", pt.exp(behaviour), dims=each)
        if self.by_occasion:
            logit_c = logit_p[..., 1:] + behaviour[..., None]
            pm.Deterministic("c", pt.sigmoid(logit_c), dims=(*each, "later_occasion"))
        else:
            pm.Deterministic("c", pt.sigmoid(logit_p + behaviour), dims=each)
        return behaviour


@dataclass(frozen=True, kw_only=True)
class M0(Otis):
    """One capture probability, p, for every animal on every occasion."""

    assumes = "capture does not depend on the occasion or on earlier capture"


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


def declare_logit_p(model: Model, by_occasion: bool, each: Each = ()) -> Tensor:
    """logit p, under the model's own prior on p or else the default."""
    pm, pt = load("pymc"), load("pytensor.tensor")
    dims = (*each, "occasion") if by_occasion else each
    if model.p_prior is not None:
        p = model.p_prior.declare("p", dims)
        return pt.log(p) - pt.log1p(-p)
    # Occasions share a mean: independent priors on the p_j would act as a prior N^-k.
    logit_p = pm.Logistic("mean_logit_p", 0, 1, dims=each)
    if by_occasion:
        logit_p = logit_p[..., None] + pm.ZeroSumNormal("time_effect", sigma=1, dims=dims)
    pm.Deterministic("p", pt.sigmoid(logit_p), dims=dims)
    return logit_p


def draw_p(model: Model, count: int, rng: np.random.Generator) -> Floats:
    """So many capture probabilities from the prior of `declare_logit_p`."""
    if model.p_prior is not None:
        return rng.beta(model.p_prior.a, model.p_prior.b, count)
    effects = rng.normal(size=count)
    return np.asarray(special.expit(rng.logistic() + effects - effects.mean()))


def shared_mean_priors(model: Model, by_occasion: bool) -> dict[str, Any]:
    """The priors of `declare_logit_p` that are worth widening."""
    if model.p_prior is not None:
        return {"p": model.p_prior}
    return {"time_effect": Normal(0, 1)} if by_occasion else {}
