"""An open model and its design as a `Problem`."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from recapture.errors import NotApplicableError
from recapture.families.open.parts.course import Course, OverSessions
from recapture.families.open.parts.rates import OpenDesign
from recapture.families.open.parts.replicates import Followed
from recapture.families.open.parts.reported_rates import Shown
from recapture.modelling.core import Problem
from recapture.modelling.formulas.notation import formula_cautions
from recapture.modelling.geometry import Geometry
from recapture.modelling.grouped_models import empty_notices
from recapture.priors.detection import Prior
from recapture.priors.size import Scale

UNIFORM_ON_LOGIT = "Logistic(0, 1)"
_NO_FULL = (
    "The full likelihood needs a model of the animals never seen, with no covariate of the animal "
    "but its --group."
)
_PROBABILITIES = (
    "survival",
    "p",
    "c",
    "entry",
    "transients",
    "leave",
    "stay_away",
)


def open_problem(
    course: Course,
    declare: Callable[[OpenDesign, Shown], Any],
    *,
    reported: tuple[str, ...] = (),
    priors: Mapping[str, Prior] | None = None,
    effects: tuple[str, ...] = (),
) -> Problem:
    """The keywords are what one model has beyond survival, capture and transients."""
    design, strata = course.design, course.strata
    model, shown = design.model, Shown(design)
    if strata is not None and model.n_prior != Scale():
        raise NotApplicableError(
            "it has several N, one for each session, group or kind of animal, and only "
            "--n-prior scale applies."
        )
    shared: dict[str, Prior] = dict.fromkeys(("survival_mean", "p_mean"), UNIFORM_ON_LOGIT)
    if model.transients:
        shared["logit_transients"] = UNIFORM_ON_LOGIT
    formulas, terms = {}, {model.name, *effects}
    for setting, predictor in (("survival", design.survival), ("formula", design.capture)):
        if predictor.size:
            shared[f"{predictor.name}_standardised"] = predictor.prior
            formulas[setting] = predictor.covariates
            terms |= {f"{predictor.name}: {term}" for term in predictor.covariates.terms}
    cautions = [*formula_cautions(model.survival), *formula_cautions(model.formula)]
    return Problem(
        model,
        design.data,
        partial(declare, design, shown),
        (*shown.reported, *reported),
        partial(design.ledger.units, course.scope),
        priors={**shared, **(priors or {})},
        cautions=[*cautions, *(empty_notices(design.groups, "") if design.groups else [])],
        effects=frozenset(terms | ({"transients"} if model.transients else set())),
        geometry=Geometry(
            links=dict.fromkeys(_PROBABILITIES, "logit"),
            scales=shown.scales,
            # Rates that can stand in for each other bend the posterior.
            least_accept=0.95 if formulas or "leave" in reported else 0.0,
            no_full_likelihood=_NO_FULL if strata and strata.by_covariates else None,
            typical={"survival_mean": 1, "p_mean": -np.log(np.mean(design.sessions.lengths))},
        ),
        replicator=Followed(design, course.new_animals),
        strata=strata and replace(strata, divider=model.options.get("group", "sessions")),
        own_quantities=OverSessions(course),
        sample_size=course.sample_size,
        formulas=formulas,
    )
