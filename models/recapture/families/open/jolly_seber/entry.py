"""When the animals enter, and so how many are there unmarked in each session."""

from typing import NamedTuple

import numpy as np

from recapture.arrays import Tensor, Values, backend, logsumexp, softplus
from recapture.compat import load
from recapture.families.open.parts.lifetimes import Chances, there, there_and_unmarked
from recapture.families.open.parts.rates import OpenDesign
from recapture.modelling.declaring.declaration import Coords
from recapture.modelling.formulas.predictors import held
from recapture.priors.detection import Normal

#: Arrivals often come in pulses, so sessions may differ in them more than in survival or capture.
ENTRY_EFFECT = Normal(0, 1.5)


class Unmarked(NamedTuple):
    """Logarithms, by kind and session, of animals for each resident that is ever present."""

    #: The residents that enter, and those that are there without having been caught before.
    entry: Tensor
    residents: Tensor
    #: None for a model without them.
    transients: Tensor | None


def entry_coords(design: OpenDesign) -> Coords:
    """The labels along the dimensions that this model adds."""
    names, labels = design.groups.names if design.groups else ("all",), design.sessions.labels
    return {
        "population": names,
        "later_session": labels[1:],
        "entry_of": [f"{name}, {x}" for name in names for x in labels] if design.groups else labels,
        "stratum": range(len(design.rows)),
    }


def declare_entry(design: OpenDesign, is_free: bool) -> dict[str, Tensor]:
    """The priors, in the open model. Each group has its own.

    The first session holds everything that came before the study, so its share is uniform by
    itself. One Dirichlet for all the sessions would pull it down to theirs, and its N with it.
    """
    pm = load("pymc")
    parameters = {"logit_first": pm.Logistic("logit_first", 0, 1, dims="population")}
    if is_free:
        dims = ("population", "later_session")
        parameters["entry_effect"] = pm.ZeroSumNormal(
            "entry_effect", sigma=ENTRY_EFFECT.sd, dims=dims
        )
    pm.Deterministic("entry", pm.math.exp(log_entry(design, parameters)).ravel(), dims="entry_of")
    return parameters


def log_entry(design: OpenDesign, parameters: Values) -> Tensor:
    """log b, by group and session. Without effects, later shares follow the intervals."""
    first = parameters["logit_first"][..., None]
    later = held("log_intervals", np.log(design.sessions.intervals), first) + 0 * first
    later = later + parameters.get("entry_effect", 0)
    later = later - logsumexp(later)[..., None] - softplus(first)
    return backend(first).concatenate([-softplus(-first), later], axis=-1)


def unmarked_animals(design: OpenDesign, parameters: Values, chances: Chances) -> Unmarked:
    """Transients are a fixed share of the animals present, and all of them are unmarked."""
    entry = log_entry(design, parameters)
    entry = entry[..., held("kind_group", design.kind_group, entry), :]
    transients = None
    if design.model.transients:
        odds = parameters["logit_transients"][..., None, None]
        transients = odds + there(entry, chances.survival)
    return Unmarked(entry, there_and_unmarked(entry, chances), transients)
