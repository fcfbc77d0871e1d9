"""M0, Mt, Mb and Mtb with covariates, groups or unsampled occasions (Huggins 1989).

For animal i on occasion j:

    logit p_ij = logit p_j + behaviour · marked_ij + x_ij · coefficients + group_effect[group_i]

A history's probability is Π exp(logit p) over its captures, times Π (1 - p) over its exposure: all
the occasions on which it could have been caught. `p` and `c` are those of an average animal.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from recapture.arrays import Tensor, Values, log1mexp, softplus
from recapture.compat import load
from recapture.families.closed.covariates.replicates import replicator_of
from recapture.families.closed.parts.animal_kinds import Design
from recapture.modelling.core import Problem
from recapture.modelling.declaring.declaration import PyMCModel, new_model
from recapture.modelling.formulas.notation import formula_cautions
from recapture.modelling.geometry import Geometry
from recapture.modelling.grouped_models import Parts
from recapture.modelling.quantities import Cell, Link
from recapture.priors.detection import HalfNormal, Normal

_COEFFICIENT, _SPREAD = Normal(0, 1), HalfNormal(0.75)
_LINKS: dict[str, Link] = {"p": "logit", "c": "logit", "odds_ratio": "log", "spread": "log"}
_LINKS |= {"shape": "log", "growth": "log"}


def declare(design: Design) -> PyMCModel:
    """The PyMC model. Each distinct logit p is a cell, computed once. See also `plain.py`."""
    with new_model(design.coords) as declared:
        cells = design.hold()  # the data, which `cells.py` lays out

        # The priors, and logit p as the sum above, which are the next two functions.
        parameters = declare_parameters(design)
        logit = logits(design, parameters, cells)

        # Π (1 - p) over each exposure. That of an animal which is never caught is q.
        missed = -(cells["exposure_trials"] * softplus(logit)[cells["exposure_cells"]]).sum(axis=1)
        log_p_unseen = missed[cells["stratum_exposure"]]

        # The likelihood: that times the odds of each capture, over 1 - q, and the sum over N.
        by_class = missed[cells["class_exposure"]]
        log_terms = history_terms(logit, by_class, log1mexp(log_p_unseen), cells)
        design.observe(log_terms, cells["term_counts"], log_p_unseen)
    return declared


def declare_parameters(design: Design) -> dict[str, Tensor]:
    """The priors, in the open model. Those of p and the behaviour are in `otis/model.py`."""
    pm, model, each = load("pymc"), design.model, design.each
    logit_p, behaviour = model.declare_detection(each, design.own_occasions)
    parameters = {"logit_p": logit_p, "behaviour": behaviour}
    if model.formula:
        dims = (*each, "covariate")
        centre = pm.Data("covariate_mean", design.centre if each else design.centre[0], dims=dims)
        spread = pm.Data("covariate_sd", design.spread if each else design.spread[0], dims=dims)
        parameters["standardised"] = _COEFFICIENT.declare("standardised", dims)
        # The same line, on the scale of the user's covariates.
        slopes = pm.Deterministic("coefficient", parameters["standardised"] / spread, dims=dims)
        mean = logit_p.mean(axis=-1) if model.by_occasion else logit_p
        pm.Deterministic("intercept", mean - (slopes * centre).sum(axis=-1), dims=each)
    if model.pooling == "partial":
        effects = _SPREAD.declare("spread") * pm.Normal("group_z", dims="group")
        parameters["group_effect"] = pm.Deterministic("group_effect", effects, dims="group")
    return parameters


def logits(design: Design, parameters: Values, cells: Values) -> Tensor:
    """logit p in each cell, for a graph or for numbers."""
    model = design.model
    # Where each group has parameters of its own, a cell picks out those of its group.
    own = (cells["cell_set"],) if design.each else ()
    where = (*own, cells["cell_occasion"]) if model.by_occasion else own
    logit = parameters["logit_p"][where] if where else parameters["logit_p"]
    behaviour = parameters["behaviour"][own] if own and model.responds else parameters["behaviour"]
    logit = logit + behaviour * cells["cell_marked"]
    if model.formula:
        slopes = parameters["standardised"][own] if own else parameters["standardised"]
        logit += (cells["cell_covariates"] * slopes).sum(axis=-1)
    if model.pooling == "partial":
        logit += parameters["group_effect"][cells["cell_group"]]
    return logit


def history_terms(logit: Tensor, by_class: Tensor, log_p_seen: Tensor, cells: Values) -> Tensor:
    """Each history's log-probability given that the animal is seen.

    `by_class` is the part that depends only on its exposure and its number of captures.
    """
    captures = (cells["term_captures"] * logit[cells["term_cells"]]).sum(axis=1)
    given_seen = cells["term_conditional"] * log_p_seen[cells["term_stratum"]]
    return captures + by_class[cells["term_class"]] - given_seen


def problem_of(design: Design) -> Problem:
    """The model on these kinds of animal, with no effect of the animal's own."""
    model = design.model
    reported, priors = model.reported, model.priors()
    effects: frozenset[str] | None = model.effects | set(design.covariates.terms)
    geometry = Geometry(links=_LINKS)
    if model.formula:
        reported += ("intercept", "coefficient")
        priors["standardised"] = _COEFFICIENT
        # The intercept lies far outside the data when a covariate's zero does.
        intercept = 1 / (1 + np.abs(design.centre / design.spread).sum(axis=1))
        geometry = replace(geometry, scales={"intercept": intercept, "coefficient": design.spread})
    if model.pooling == "none":
        effects = model.effects | {*design.covariates.terms, f"by {model.group}"}
    if model.pooling == "partial":
        reported += ("spread", "group_effect")
        priors["spread"] = _SPREAD
        effects = None  # no chi-squared test suits a random effect
        geometry = replace(geometry, pivot="spread", random_effects=("group_z", "spread"))
    if abundance := design.abundance:
        reported += abundance.reported
        priors |= abundance.priors
        effects = None if effects is None else effects | abundance.effects
        scales = {**geometry.scales, "abundance": abundance.scales}
        pivot = geometry.pivot or ("dispersion" if "dispersion" in priors else None)
        geometry = replace(geometry, scales=scales, pivot=pivot)
    shares_nothing = design.each and not (model.formula or abundance)
    return Problem(
        model,
        design.data,
        partial(declare, design),
        reported,
        design.units,
        priors=priors,
        cautions=[*design.cautions(), *formula_cautions(model.formula)],
        effects=effects,
        geometry=geometry,
        replicator=replicator_of(design, logits),
        strata=design.strata,
        covariates=design.covariates if model.formula else None,
        parts=Parts(model, design.data, design.sites) if design.sites and shares_nothing else None,
        abundance=abundance.covariates if abundance else None,
        idle=_idle(design),
    )


def _idle(design: Design) -> frozenset[Cell]:
    """The p and c of the occasions on which a group with parameters of its own was not sampled."""
    if design.own_occasions is None or not design.model.by_occasion:
        return frozenset()
    labels = [(design.group_names[g], j + 1) for g, j in np.argwhere(~design.own_occasions)]
    return frozenset(Cell(name, *each) for name in ("p", "c") for each in labels)
