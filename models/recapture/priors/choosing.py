"""A prior on N from however the user gives it."""

from typing import Any

from recapture.priors.custom import FunctionPrior
from recapture.priors.size import Flat, NegBin, NPrior, Poisson, Scale, Uniform
from recapture.priors.spelling import parse


def as_n_prior(prior: Any) -> NPrior:
    """A prior on N, from itself, from a function of N, or from text such as ``poisson:300``."""
    if isinstance(prior, NPrior):
        return prior
    if callable(prior):
        return FunctionPrior(prior)
    forms: dict[str, Any] = {
        "scale": Scale,
        "flat": Flat,
        "poisson:MEAN": Poisson,
        "negbin:MEAN,SHAPE": NegBin,
        "uniform:MAX": Uniform,
    }
    parsed: NPrior = parse(prior, forms, "prior on N")
    return parsed
