"""Mh, Mth, Mbh and Mtbh: each animal has an effect of its own on logit p, integrated out."""

import math
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from scipy import special

from recapture.arrays import Floats, Tensor
from recapture.captures import Captures, Frequencies
from recapture.catalog.base import Problem, Values
from recapture.catalog.otis import Behavioural, Each, Otis
from recapture.catalog.simulating import Truth
from recapture.catalog.unalike import UnalikeProblem
from recapture.compat import load
from recapture.errors import InputError, Notice, choose, whole
from recapture.priors.detection import HalfNormal, as_sigma_prior

#: Maximum likelihood has no prior to keep σ in range, so it stops here, with a finer rule.
LARGEST_SIGMA = 12.0
_MOST_CLASSES = 5


@dataclass(frozen=True, kw_only=True)
class Heterogeneous(Otis):
    """The effect is "normal" with standard deviation σ, or a "mixture" of `classes` (Pledger 2000).

    `sigma_prior` is on σ (default HalfNormal(1.5)), or on each gap between ordered classes
    (default HalfNormal(2)).
    """

    heterogeneity: str = "normal"
    classes: int | None = None
    sigma_prior: HalfNormal | None = None

    animals_differ = True
    schemes: ClassVar[tuple[str, ...]] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        kind = choose(self.heterogeneity, ("normal", "mixture"), "heterogeneity")
        object.__setattr__(self, "heterogeneity", kind)
        if self.sigma_prior is not None:
            object.__setattr__(self, "sigma_prior", as_sigma_prior(self.sigma_prior))
        if self.classes is not None:
            if kind != "mixture":
                raise InputError("--classes is for --heterogeneity mixture.")
            object.__setattr__(self, "classes", whole(self.classes, "The number of classes", 2))
            if self.classes > _MOST_CLASSES:
                raise InputError(f"A mixture has at most {_MOST_CLASSES} classes.")

    @property
    def in_words(self) -> str:
        if self.heterogeneity == "normal":
            return super().in_words
        return f"{super().in_words} (a mixture of {self.classes or 2} classes)"

    def prior_grid(self) -> dict[str, list[str]]:
        return {**super().prior_grid(), "sigma_prior": ["halfnormal:0.75", "halfnormal:3"]}

    @property
    def spread_prior(self) -> HalfNormal:
        """The prior on σ, or on each gap."""
        return self.sigma_prior or HalfNormal(1.5 if self.heterogeneity == "normal" else 2)

    def draw_truth(self, occasions: int, rng: np.random.Generator) -> dict[str, Any]:
        truth, classes = super().draw_truth(occasions, rng), self.classes or 2
        spreads = np.abs(rng.normal(0, self.spread_prior.scale, classes - 1))
        if self.heterogeneity == "normal":
            return truth | {"sigma": spreads[0]}
        return truth | {"share": rng.dirichlet(np.full(classes, 2.0)), "gap": spreads}

    def true_effects(self, truth: Truth) -> tuple[Floats, Floats]:
        if self.heterogeneity == "normal" and truth.gap is None:
            # The same kind of rule as in the likelihood, with steps of at most 0.4 in logit p.
            sigma = truth.number("sigma", 0, 50)
            nodes = np.linspace(-6, 6, int(30 * max(sigma, 1)) + 1)
            return sigma * nodes, special.softmax(-(nodes**2) / 2)
        share, gap = truth.numbers("share", 0, 1), truth.numbers("gap", 0, 50)
        share = np.append(share, 1 - share.sum()) if len(share) == len(gap) else share
        if len(share) != len(gap) + 1 or abs(share.sum() - 1) > 1e-6 or share.min() < -1e-12:
            raise InputError(
                "A mixture needs shares that sum to 1, and one gap fewer than it has classes."
            )
        return class_effects(share, gap), share.clip(0) / share.clip(0).sum()

    def _bind(self, data: Captures) -> Problem:
        return (NormalProblem if self.heterogeneity == "normal" else MixtureProblem)(self, data)


@dataclass(frozen=True, kw_only=True)
class Mh(Heterogeneous):
    """Each animal has its own p. Capture frequencies are enough."""

    assumes = "animals differ in how easily they are caught"


@dataclass(frozen=True, kw_only=True)
class Mth(Heterogeneous):
    """Effects of the occasion and of the animal add on the logit scale."""

    assumes = "capture probability varies by occasion and by animal"
    by_occasion = True


@dataclass(frozen=True, kw_only=True)
class Mbh(Heterogeneous, Behavioural):
    """Each animal has its own p, and all respond alike to their first capture."""

    assumes = "animals differ, and respond to being caught"


@dataclass(frozen=True, kw_only=True)
class Mtbh(Heterogeneous, Behavioural):
    """Effects of the occasion, the animal and earlier capture add on the logit scale."""

    assumes = "capture varies by occasion and by animal, and animals respond to being caught"
    by_occasion = True


def normal_rule(occasions: int, largest_sigma: float) -> tuple[Floats, Floats]:
    """Nodes and log weights for integrating over a standard normal effect.

    This is the trapezoid rule, which converges geometrically once its step is shorter than the
    peak of a history's likelihood, 2/√k logits wide. Gauss-Hermite nodes are too far apart for
    that. The range reaches further up, where the seen animals of a rarely caught population lie.
    """
    step = min(2.6 / math.sqrt(occasions), 1.0) / largest_sigma
    nodes = np.arange(-6, 8, step)
    return nodes, special.log_softmax(-(nodes**2) / 2)


class _EffectProblem(UnalikeProblem):
    """What the two kinds of effect share."""

    model: Heterogeneous
    #: The variable that sets how far animals differ.
    variable: ClassVar[str]

    def __init__(self, model: Heterogeneous, data: Captures) -> None:
        if not isinstance(data, Frequencies):
            data.to_histories()  # refuses an occasion table, which says nothing of single animals
        super().__init__(model, data)
        self.prior = model.spread_prior
        self.pivot = self.pivot or self.variable
        self.supported = data.occasions >= self.least_occasions

    @property
    def least_occasions(self) -> int:
        """With fewer, the model has more parameters than the data have cells."""
        return 3 + (self.model.by_occasion and self.model.responds)

    @property
    def cautions(self) -> list[Notice]:
        if self.supported:
            return super().cautions
        message = (
            f"{self.model.name} needs at least {self.least_occasions} occasions to tell how far "
            f"animals differ. With {self.data.occasions}, the data cannot identify N under it."
        )
        return [*super().cautions, Notice("prior-driven", message)]

    def priors(self) -> dict[str, Any]:
        return {**super().priors(), self.variable: self.prior}


class NormalProblem(_EffectProblem):
    """A logit-normal effect."""

    variable = "sigma"
    nodes = 49

    def __init__(self, model: Heterogeneous, data: Captures) -> None:
        super().__init__(model, data)
        self.reported += ("sigma",)
        self.effects = None if self.effects is None else self.effects | {"sigma"}
        self.ml_limits = {"sigma": math.log(LARGEST_SIGMA)}

    def declare_effect(self, logit_p: Tensor, each: Each, for_ml: bool) -> tuple[Tensor, Tensor]:
        pm = load("pymc")
        largest = LARGEST_SIGMA if for_ml else max(5, 3.3 * self.prior.scale)
        nodes, log_weights = normal_rule(self.data.occasions, largest)
        sigma = self.prior.declare("sigma", each)
        return sigma[..., None] * pm.Data("nodes", nodes), pm.Data("log_weights", log_weights)

    def effect_nodes(self, values: Values) -> tuple[Floats, Floats]:
        nodes = np.linspace(-5, 7, self.nodes)
        return np.atleast_1d(values["sigma"])[:, None] * nodes, np.exp(-(nodes[None] ** 2) / 2)


class MixtureProblem(_EffectProblem):
    """Classes ordered from the hardest to catch to the easiest, centred on their mean."""

    variable = "gap"
    several_maxima = ("share", "gap")
    least_accept = 0.94

    def __init__(self, model: Heterogeneous, data: Captures) -> None:
        self.classes = model.classes or 2
        super().__init__(model, data)
        self.reported += ("share", "gap", "class_p")
        if self.classes == 2 and model.p_prior is None and not self.each:
            self.two_classes = ("mean_logit_p", "share", "gap")
        self.coords = {
            **self.coords,
            "class": range(1, self.classes + 1),
            "step": range(1, self.classes),
        }
        self.effects = None if self.effects is None else self.effects | {f"{self.classes} classes"}

    @property
    def least_occasions(self) -> int:
        return max(super().least_occasions, 2 * self.classes)

    def declare_effect(self, logit_p: Tensor, each: Each, for_ml: bool) -> tuple[Tensor, Tensor]:
        pm, pt = load("pymc"), load("pytensor.tensor")
        weights = pm.Data("class_weights", np.full(self.classes, 2.0), dims="class")
        share = pm.Dirichlet("share", weights, dims=(*each, "class"))
        gap = self.prior.declare("gap", (*each, "step"))
        steps = pt.dot(gap, pm.Data("steps", np.triu(np.ones((self.classes - 1, self.classes)), 1)))
        effect = steps - (share * steps).sum(axis=-1, keepdims=True)
        typical = logit_p.mean(axis=-1) if self.model.by_occasion else logit_p
        pm.Deterministic("class_p", pt.sigmoid(typical[..., None] + effect), dims=(*each, "class"))
        return effect, pt.log(share)

    def effect_nodes(self, values: Values) -> tuple[Floats, Floats]:
        share = np.atleast_2d(values["share"])
        return class_effects(share, np.atleast_2d(values["gap"])), share


def class_effects(share: Floats, gap: Floats) -> Floats:
    """Each class's effect on logit p, from the gaps between them. Classes are the last axis."""
    steps = np.insert(np.cumsum(gap, axis=-1), 0, 0, axis=-1)
    return np.asarray(steps - (share * steps).sum(axis=-1, keepdims=True))
