"""When the animals enter, and so how many are there unmarked in each session."""

from typing import NamedTuple

import numpy as np

from recapture.arrays import Tensor, backend, logsumexp, softplus
from recapture.families.open.parts.lifetimes import Chances, there, there_and_unmarked
from recapture.families.open.parts.rates import OpenDesign
from recapture.modelling.declaring.declaration import Coords
from recapture.modelling.formulas.predictors import held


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


def log_entry(design: OpenDesign, logit_first: Tensor, effect: Tensor) -> Tensor:
    """log b, by group and session. Without effects, later shares follow the intervals."""
    first = logit_first[..., None]
    later = held("log_intervals", np.log(design.sessions.intervals), first) + 0 * first + effect
    later = later - logsumexp(later)[..., None] - softplus(first)
    return backend(first).concatenate([-softplus(-first), later], axis=-1)


def unmarked_from(
    design: OpenDesign, entry: Tensor, logit_transients: Tensor | None, chances: Chances
) -> Unmarked:
    """Transients are a fixed share of the animals present, and all of them are unmarked."""
    entry, transients = entry[..., held("kind_group", design.kind_group, entry), :], None
    if logit_transients is not None:
        transients = logit_transients[..., None, None] + there(entry, chances.survival)
    return Unmarked(entry, there_and_unmarked(entry, chances), transients)
