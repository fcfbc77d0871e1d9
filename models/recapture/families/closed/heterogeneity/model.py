"""Mh, Mth, Mbh and Mtbh: each animal has an effect of its own on logit p.

    logit p_ij = logit p_j + behaviour · marked_ij + effect_i

The effect is normal, or takes one value in each of a few classes. Either way it is summed out over
some nodes with weights w:

    P(history) = Σ w · P(history | effect)          q = Σ w · Π_j (1 - p_j(effect))
"""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import ClassVar

import numpy as np

from recapture.arrays import Tensor, logsumexp, softplus
from recapture.captures import Captures
from recapture.compat import load
from recapture.errors import InputError, NotApplicableError, Notice, choose, whole
from recapture.families.closed.covariates.model import (
    declare_parameters,
    history_terms,
    logits,
    problem_of,
)
from recapture.families.closed.covariates.replicates import replicator_of
from recapture.families.closed.heterogeneity.beta import bind_beta
from recapture.families.closed.heterogeneity.two_classes import among_the_seen
from recapture.families.closed.otis.model import Behavioural, Otis
from recapture.families.closed.otis.simulation import Effects
from recapture.families.closed.parts.animal_kinds import Design
from recapture.modelling.core import Problem
from recapture.modelling.declaring.declaration import PyMCModel, new_model
from recapture.modelling.drawing.truth import Truth
from recapture.modelling.likelihoods import quadrature as nodes
from recapture.priors.detection import HalfNormal, as_sigma_prior

#: Maximum likelihood has no prior to keep σ in range, so it stops here, with a finer rule.
LARGEST_SIGMA = 12.0
_MOST_CLASSES = 5


def declare(
    model: "Heterogeneous", design: Design, largest_sigma: float = LARGEST_SIGMA
) -> PyMCModel:
    """The PyMC model. Nodes run along the last axis of an array. See also `plain.py`."""
    pt = load("pytensor.tensor")
    with new_model(design.coords) as declared:
        cells = design.hold()  # the data, which `cells.py` lays out

        # The priors: those of M0 to Mtb with any covariates, and one of the next two functions.
        parameters = declare_parameters(design)
        if model.heterogeneity == "normal":
            effect, log_weights = declare_normal(model, design, largest_sigma)
        else:
            effect, log_weights = declare_classes(model, design, parameters["logit_p"])
        logit = logits(design, parameters, cells)  # logit p, but for the animal's own effect

        # Where each group has parameters of its own, each cell and class takes its group's nodes.
        of_cell = effect[cells["cell_set"]] if design.each else effect
        of_class = effect[cells["class_set"]] if design.each else effect
        if log_weights.ndim == 2:
            log_weights = log_weights[cells["class_set"]]

        # At each node, the log-probability of being missed throughout each exposure.
        by_cell = softplus(logit[:, None] + of_cell)[cells["exposure_cells"]]
        missed = -(cells["exposure_trials"][:, :, None] * by_cell).sum(axis=1)

        # Σ w · P(history | effect), where each capture multiplies by exp(effect).
        at_nodes = missed[cells["class_exposure"]] + cells["class_captures"][:, None] * of_class
        by_class = logsumexp(at_nodes + log_weights)
        if log_weights.ndim == 2:
            log_weights = log_weights[cells["stratum_class"]]
        # 1 - q = Σ w · (1 - Π (1 - p)). Taken from this, log q keeps its precision when it is tiny.
        seen = (pt.exp(log_weights) * -pt.expm1(missed[cells["stratum_exposure"]])).sum(axis=1)
        log_p_unseen = pt.log1p(-seen * (1 - 1e-14))

        # The likelihood: that times the odds of each capture, over 1 - q, and the sum over N.
        log_terms = history_terms(logit, by_class, pt.log(seen), cells)
        design.observe(log_terms, cells["term_counts"], log_p_unseen)
    return declared


def declare_normal(
    model: "Heterogeneous", design: Design, largest_sigma: float
) -> tuple[Tensor, Tensor]:
    """A normal effect with standard deviation σ: its value at each node, and their log weights."""
    pm = load("pymc")
    standard, log_weights = nodes.normal_rule(design.data.occasions, largest_sigma)
    sigma = model.spread_prior.declare("sigma", design.each)  # HalfNormal(1.5) by default
    return sigma[..., None] * pm.Data("nodes", standard), pm.Data("log_weights", log_weights)


def declare_classes(
    model: "Heterogeneous", design: Design, logit_p: Tensor
) -> tuple[Tensor, Tensor]:
    """Classes from the hardest to catch to the easiest, centred on their mean (Pledger 2000)."""
    pm, pt = load("pymc"), load("pytensor.tensor")
    classes, each = model.classes or 2, design.each
    pm.modelcontext(None).add_coords({"class": range(1, classes + 1), "step": range(1, classes)})
    weights = pm.Data("class_weights", np.full(classes, 2.0), dims="class")
    share = pm.Dirichlet("share", weights, dims=(*each, "class"))
    gap = model.spread_prior.declare("gap", (*each, "step"))  # HalfNormal(2) by default
    steps = pt.dot(gap, pm.Data("steps", np.triu(np.ones((classes - 1, classes)), 1)))
    effect = steps - (share * steps).sum(axis=-1, keepdims=True)
    typical = logit_p.mean(axis=-1) if model.by_occasion else logit_p
    pm.Deterministic("class_p", pt.sigmoid(typical[..., None] + effect), dims=(*each, "class"))
    return effect, pt.log(share)


@dataclass(frozen=True, kw_only=True)
class Heterogeneous(Otis):
    """What Mh to Mtbh share.

    Parameters
    ----------
    heterogeneity, classes
        The animal's effect is "normal", or a "mixture" of 2 to 5 classes.
    sigma_prior
        The prior on σ (HalfNormal(1.5)), or on each gap between classes (HalfNormal(2)).
    """

    heterogeneity: str = "normal"
    classes: int | None = None
    sigma_prior: HalfNormal | None = None

    animals_differ = True
    choices: ClassVar[Mapping[str, Collection[str]]] = {"heterogeneity": ("normal", "mixture")}

    def __post_init__(self) -> None:
        super().__post_init__()
        self._convert("heterogeneity", choose, self.choices["heterogeneity"], "heterogeneity")
        self._convert("sigma_prior", as_sigma_prior)
        if self.classes is not None and self.heterogeneity != "mixture":
            raise InputError("--classes is for --heterogeneity mixture.")
        self._convert("classes", whole, "The number of classes", 2)
        if self.classes and self.classes > _MOST_CLASSES:
            raise InputError(f"A mixture has at most {_MOST_CLASSES} classes.")

    @property
    def in_words(self) -> str:
        if self.heterogeneity == "normal":
            return super().in_words
        if self.heterogeneity == "beta":
            return f"{super().in_words} (p is beta)"
        return f"{super().in_words} (a mixture of {self.classes or 2} classes)"

    @property
    def spread_prior(self) -> HalfNormal:
        """The prior on σ, or on each gap."""
        return self.sigma_prior or HalfNormal(1.5 if self.heterogeneity == "normal" else 2)

    def draw_truth(self, occasions: int, rng: np.random.Generator) -> dict[str, object]:
        if self.heterogeneity == "beta":
            raise NotApplicableError("Nothing is drawn from the priors of the beta form.")
        truth, classes = super().draw_truth(occasions, rng), self.classes or 2
        spreads = np.abs(rng.normal(0, self.spread_prior.scale, classes - 1))
        if self.heterogeneity == "normal":
            return truth | {"sigma": spreads[0]}
        return truth | {"share": rng.dirichlet(np.full(classes, 2.0)), "gap": spreads}

    def true_effects(self, truth: Truth) -> Effects:
        if self.heterogeneity == "beta" or truth.correlation is not None:
            return nodes.true_beta(truth)
        if self.heterogeneity == "normal" and truth.gap is None:
            return nodes.true_normal(truth)
        return nodes.true_classes(truth)

    def _bind(self, data: Captures) -> Problem:
        if self.heterogeneity == "beta":
            return bind_beta(self, data, self.sigma_prior)
        if data.layout != "frequencies":
            data.to_histories()  # refuses an occasion table, which says nothing of single animals
        design = Design(self, data)
        add_effect = _with_normal if self.heterogeneity == "normal" else _with_classes
        problem = add_effect(self, design, problem_of(design))

        # With fewer occasions, the model has more parameters than the data have cells.
        least = 4 if self.by_occasion and self.responds else 3
        if self.heterogeneity == "mixture":
            least = max(least, 2 * (self.classes or 2))
        if data.occasions >= least:
            return problem
        message = (
            f"{self.name} needs at least {least} occasions to tell how far animals differ. "
            f"With {data.occasions}, the data cannot identify N under it."
        )
        cautions = [*problem.cautions, Notice("prior-driven", message)]
        return replace(problem, supported=False, cautions=cautions)


@dataclass(frozen=True, kw_only=True)
class Mh(Heterogeneous):
    """Each animal has its own p. Capture frequencies are enough.

    Parameters
    ----------
    heterogeneity, classes
        The animal's effect is "normal", or a "mixture" of 2 to 5 classes; or p is "beta".
    sigma_prior
        The prior on σ (HalfNormal(1.5)), on each gap between classes (HalfNormal(2)), or on the
        beta's 1/√(a + b) (HalfNormal(0.5)).
    Inherited: n_prior, p_prior, formula, group, abundance

    Examples
    --------
    >>> import recapture as rc
    >>> rc.fit("cottontails", rc.Mh(), seed=1).N.estimate > 120  # 76 were seen
    True
    """

    assumes = "animals differ in how easily they are caught"
    choices: ClassVar = {"heterogeneity": ("normal", "mixture", "beta")}


@dataclass(frozen=True, kw_only=True)
class Mth(Heterogeneous):
    """Effects of the occasion and of the animal add on the logit scale.

    Parameters
    ----------
    Inherited: heterogeneity, sigma_prior
    Inherited: n_prior, p_prior, formula, group, abundance

    Examples
    --------
    >>> import recapture as rc
    >>> declared = rc.Mth(heterogeneity="mixture").to_pymc("simulated_voles")
    >>> [variable.name for variable in declared.free_RVs]
    ['mean_logit_p', 'time_effect', 'share', 'gap']
    """

    assumes = "capture probability varies by occasion and by animal"
    by_occasion = True


@dataclass(frozen=True, kw_only=True)
class Mbh(Heterogeneous, Behavioural):
    """Each animal has its own p, and all respond alike to their first capture.

    Parameters
    ----------
    Inherited: heterogeneity, sigma_prior
    Inherited: n_prior, p_prior, behaviour_prior, formula, group, abundance

    Examples
    --------
    >>> import recapture as rc
    >>> [variable.name for variable in rc.Mbh().to_pymc("simulated_voles").free_RVs]
    ['mean_logit_p', 'behaviour', 'sigma']
    """

    assumes = "animals differ, and respond to being caught"


@dataclass(frozen=True, kw_only=True)
class Mtbh(Heterogeneous, Behavioural):
    """Effects of the occasion, the animal and earlier capture add on the logit scale.

    Parameters
    ----------
    Inherited: heterogeneity, sigma_prior
    Inherited: n_prior, p_prior, behaviour_prior, formula, group, abundance

    Examples
    --------
    >>> import recapture as rc
    >>> [variable.name for variable in rc.Mtbh().to_pymc("simulated_voles").free_RVs]
    ['mean_logit_p', 'time_effect', 'behaviour', 'sigma']
    """

    assumes = "capture varies by occasion and by animal, and animals respond to being caught"
    by_occasion = True


def _with_normal(model: Heterogeneous, design: Design, plain: Problem) -> Problem:
    geometry = replace(
        plain.geometry,
        pivot="spread" if plain.geometry.random_effects else "sigma",
        declare_for_ml=partial(declare, model, design, LARGEST_SIGMA),
        limits={"sigma": math.log(LARGEST_SIGMA)},
        links={**plain.geometry.links, "sigma": "log"},
    )
    return replace(
        plain,
        declare=partial(declare, model, design, max(5, 3.3 * model.spread_prior.scale)),
        reported=(*plain.reported, "sigma"),
        priors={**plain.priors, "sigma": model.spread_prior},
        effects=None if plain.effects is None else plain.effects | {"sigma"},
        geometry=geometry,
        replicator=replicator_of(design, logits, nodes.drawn_normal, nodes.IN_A_REPLICATE),
    )


def _with_classes(model: Heterogeneous, design: Design, plain: Problem) -> Problem:
    classes = model.classes or 2
    geometry = replace(
        plain.geometry,
        pivot="spread" if plain.geometry.random_effects else "share",
        change=among_the_seen if classes == 2 else None,
        least_accept=0.94,
        several_maxima=("share", "gap"),
        links={**plain.geometry.links, "share": "logit", "class_p": "logit", "gap": "log"},
    )
    return replace(
        plain,
        declare=partial(declare, model, design),
        reported=(*plain.reported, "share", "gap", "class_p"),
        priors={**plain.priors, "gap": model.spread_prior},
        effects=None if plain.effects is None else plain.effects | {f"{classes} classes"},
        geometry=geometry,
        replicator=replicator_of(design, logits, nodes.drawn_classes),
    )
