"""The models that a search has tried."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from recapture.arrays import Floats


@dataclass(frozen=True)
class Candidate:
    """One model, with Rcapture's figures for it: those of a Poisson regression on the counts."""

    #: Its highest terms, as --interactions spells them, and by the names of the lists.
    interactions: str
    terms: str
    #: Infinite where the model puts no upper limit on N, and NaN where it says nothing of it.
    N: float
    se: float
    deviance: float
    df: int
    aic: float
    bic: float
    weight: float
    #: Whether the search ends at it.
    chosen: bool


class Averaged(NamedTuple):
    """Draws from the posterior of many models together."""

    values: dict[str, Floats]
    dims: Mapping[str, tuple[str, ...]]
    coords: Mapping[str, Sequence[Any]]
    #: Each with its posterior probability as its weight.
    candidates: tuple[Candidate, ...]
    #: How many independent draws they were chosen from, in effect.
    ess: float
