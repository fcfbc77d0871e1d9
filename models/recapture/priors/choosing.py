"""A prior on N from however the user gives it."""

from collections.abc import Callable

from recapture.arrays import Floats
from recapture.priors.custom import FunctionPrior
from recapture.priors.size import Flat, NegBin, NPrior, Poisson, Scale, Uniform
from recapture.priors.spelling import parse


def as_n_prior(prior: NPrior | str | Callable[[Floats], Floats]) -> NPrior:
    """A prior on N, from itself, from a function of N, or from text such as ``poisson:300``."""
    if isinstance(prior, NPrior):
        return prior
    if callable(prior):
        return FunctionPrior(prior)
    forms: dict[str, Callable[..., NPrior]] = {
        "scale": Scale,
        "flat": Flat,
        "poisson:MEAN": Poisson,
        "negbin:MEAN,SHAPE": NegBin,
        "uniform:MAX": Uniform,
    }
    return parse(prior, forms, "prior on N")
