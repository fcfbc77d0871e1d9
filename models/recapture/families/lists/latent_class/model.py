"""Manrique-Vallier's (2016) latent classes. Within a class, the lists are independent:

    f(h) = Σ_c π_c Π_j p_cj^h_j (1 - p_cj)^(1 - h_j)          q = Σ_c π_c Π_j (1 - p_cj)

Each p is uniform. The weights π break a stick: each class takes a share V of what is left, with
V ~ Beta(1, α) and α ~ Gamma(0.25, 0.25). So classes that the data do not need get almost no weight.

Two changes remove modes that have little probability, and that a chain of NUTS does not leave:

- What the last class leaves is shared out in proportion. If it all went to the last class, as in
  LCMCR, that one could take nearly everyone, with α near 30.
- Breaking a stick puts a class first with probability π. The factor π_1^5 / Σ π^6 makes that
  π^6 / Σ π^6, so the largest comes first. With classes enough, it changes their order alone.
"""

from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import numpy as np

from recapture.arrays import log1mexp, logsumexp, softplus
from recapture.captures import Captures
from recapture.compat import load
from recapture.errors import InputError, NotApplicableError, Notice, whole
from recapture.families.lists.latent_class.simulation import class_shares, simulate_classes
from recapture.families.lists.stratified import bind_lists_apart
from recapture.modelling.core import Problem
from recapture.modelling.declaring.declaration import PyMCModel, new_model, observe
from recapture.modelling.declaring.patterns import Patterns
from recapture.modelling.drawing.truth import Truth
from recapture.modelling.geometry import Geometry
from recapture.modelling.grouped_models import InGroups
from recapture.modelling.replicators import FromTable

_USUAL_CLASSES, _MOST_CLASSES = 10, 30
#: With more lists than this, the histories are too many to list for the checks.
_MOST_CHECKED = 16
#: The α that chains start around, at which the first class is likely to be the largest.
_START = 0.15
#: The power of its weight by which a class comes first.
_POWER = 6


def declare(model: "LatentClass", patterns: Patterns) -> PyMCModel:
    """The PyMC model."""
    pm, pt = load("pymc"), load("pytensor.tensor")
    classes = range(1, (model.classes or _USUAL_CLASSES) + 1)
    coords = {
        "class": classes,
        "occasion": range(1, patterns.occasions + 1),
        "term": range(len(patterns.matrix)),
    }
    with new_model(coords) as declared:
        histories = pm.Data("histories", 1.0 * patterns.matrix)
        counts = pm.Data("counts", patterns.counts, dims="term")

        # The priors. Logistic(0, 1) on a logit is uniform on the probability.
        logit_p = pm.Logistic("logit_class_p", 0, 1, dims=("class", "occasion"))
        concentration = pm.Gamma("concentration", 0.25, 0.25)  # α
        logit_u = pm.Logistic("logit_break", 0, 1, dims="class")

        # The weights π. 1 - V is U^(1/α), and sampling U leaves no funnel between V and α.
        log_left = -softplus(-logit_u) / concentration
        log_taken = pt.concatenate([[0.0], pt.cumsum(log_left[:-1])]) + log1mexp(log_left)
        log_share = log_taken - logsumexp(log_taken)
        pm.Potential("largest_first", (_POWER - 1) * log_taken[0] - logsumexp(_POWER * log_taken))
        share = pm.Deterministic("share", pt.exp(log_share), dims="class")
        pm.Deterministic("p", (share[:, None] * pt.sigmoid(logit_p)).sum(axis=0), dims="occasion")

        # The probabilities, as logarithms: each is a sum over the classes.
        on_none = -softplus(logit_p).sum(axis=1)  # Π (1 - p)
        log_f = logsumexp(pt.dot(histories, logit_p.T) + (on_none + log_share))
        seen, unseen = logsumexp(log_share + log1mexp(on_none)), logsumexp(log_share + on_none)
        log_q = -softplus(seen - unseen)  # q = unseen / (seen + unseen)

        observe(log_f - seen, counts, log_q, model.n_prior, patterns.seen)
    return declared


@dataclass(frozen=True, kw_only=True)
class LatentClass(InGroups):
    """Individuals fall into unseen classes, each with its own chance of being on each list.

    It is the model of the R package LCMCR. `p` is each list's share of the whole population.

    Parameters
    ----------
    classes
        The most that there can be (10).
    group, pooling
        A column or several, each of whose values is fitted by itself. Only "none" applies.
    Inherited: n_prior
    p_prior
        It does not apply.

    Examples
    --------
    >>> import recapture as rc
    >>> declared = rc.LatentClass(classes=5).to_pymc(["110", "101", "011", "100"])
    >>> len(declared.coords["class"])
    5
    """

    classes: int | None = None

    assumes = "individuals fall into unseen classes, within which the lists are independent"
    in_time = False
    animals_differ = True
    choices: ClassVar = {"pooling": ("none",)}

    def __post_init__(self) -> None:
        super().__post_init__()
        self._convert("classes", whole, "The number of classes", 2)
        if self.classes and self.classes > _MOST_CLASSES:
            raise InputError(f"LatentClass has at most {_MOST_CLASSES} classes.")

    def _bind(self, data: Captures) -> Problem:
        if self.p_prior is not None:
            raise NotApplicableError("its p are uniform, so --p-prior cannot apply.")
        if self.group:
            return bind_lists_apart(self, data)
        patterns, cautions = Patterns(data), []
        if data.occasions < 3:
            message = (
                "two lists cannot show how individuals differ, so under LatentClass the interval "
                "of N reflects the prior."
            )
            cautions.append(Notice("prior-driven", message))
        refusal = (
            "LatentClass has more parameters than the data have counts, and only its priors hold "
            "them. Use NUTS."
        )
        return Problem(
            self,
            data,
            partial(declare, self, patterns),
            ("p",),
            patterns.units,
            priors={"logit_class_p": "Logistic(0, 1)", "concentration": "Gamma(0.25, 0.25)"},
            cautions=cautions,
            supported=not cautions,
            geometry=Geometry(unlabelled=True, starts={"concentration": _START}, refusal=refusal),
            replicator=FromTable(data, class_shares) if data.occasions <= _MOST_CHECKED else None,
        )

    def simulate(self, truth: Truth, rng: np.random.Generator) -> Captures:
        return simulate_classes(truth, rng)
