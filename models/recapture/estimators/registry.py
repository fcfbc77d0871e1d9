"""Estimators by name. The name of a model stands for its maximum-likelihood estimate."""

import numpy as np

from recapture.arrays import Floats
from recapture.captures import Captures
from recapture.captures.tallies import Tallies
from recapture.errors import NotApplicableError, choose
from recapture.estimators.base import Estimator, with_profile
from recapture.estimators.coverage import CARE, COVERAGE
from recapture.estimators.depletion import DEPLETION
from recapture.estimators.frequency import FREQUENCY
from recapture.estimators.multi_sample import MULTI_SAMPLE
from recapture.estimators.roots import best_whole, maxima, standard_errors
from recapture.estimators.sequential import SEQUENTIAL
from recapture.estimators.two_sample import TWO_SAMPLE
from recapture.modelling.abilities import Stacks
from recapture.modelling.core import Model
from recapture.modelling.likelihoods.stack import NO_STACK, Stack
from recapture.modelling.registry import as_model, models_by_name

ESTIMATORS = {
    e.name: e
    for e in (*TWO_SAMPLE, *MULTI_SAMPLE, SEQUENTIAL, *FREQUENCY, *COVERAGE, *CARE, *DEPLETION)
}


def as_estimator(estimator: str | Estimator) -> Estimator:
    """An estimator from its name, or from that of a model that can be fitted to arrays."""
    if isinstance(estimator, Estimator):
        return estimator
    stackable = [name for name, kind in models_by_name().items() if isinstance(kind(), Stacks)]
    name = choose(estimator, [*ESTIMATORS, *stackable], "estimator")
    return ESTIMATORS.get(name) or maximum_likelihood(as_model(name))


def maximum_likelihood(model: Model, conditional: bool = False) -> Estimator:
    """A model's ml fit, for many studies at once."""
    if not isinstance(model, Stacks):
        raise NotApplicableError(f"{model.name} does not apply: {NO_STACK}")

    def stack(studies: Tallies) -> Stack:
        return model.stack(studies, conditional)

    def check(data: Captures) -> None:
        model._bind(data)
        stack(Tallies.of(data))

    def point(studies: Tallies) -> Floats:
        curves = stack(studies)
        peaks = maxima(curves)[0]
        return np.round(peaks) if conditional else best_whole(curves, peaks)

    return Estimator(
        name=model.name,
        check=check,
        point=point,
        error=lambda s, _: standard_errors(stack(s), maxima(stack(s))[0]),
        intervals=with_profile(stack),
        default="profile",
        schemes=model.schemes,
        needs_order=model.needs_order,
        chances=model.chances,
    )
