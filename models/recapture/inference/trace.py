"""`from_trace`: a fit from the user's own sample of `to_pymc`."""

from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from recapture.documenting import with_keywords
from recapture.errors import check_level, choose, emit, whole
from recapture.inference.fitter import finished
from recapture.inference.keywords import OF_MODEL, ModelOptions
from recapture.inference.nuts.attempts import with_quantities
from recapture.inference.nuts.fit import sampled_posterior
from recapture.inference.nuts.matching import matching_sample
from recapture.inference.results.diagnostics import LEAST_ESS, diagnose, not_converged
from recapture.inference.results.estimates import CREDIBLE_INTERVALS
from recapture.inference.results.fit import Fit
from recapture.inference.results.summarising import summarise
from recapture.inference.separability import confounded_in
from recapture.modelling.family import ModelLike
from recapture.modelling.registry import as_model
from recapture.readers.keywords import DataLike
from recapture.readers.options import take_reading
from recapture.readers.read import as_captures


@with_keywords(*OF_MODEL)
def from_trace(
    trace: Any,
    data: DataLike,
    model: ModelLike,
    *,
    level: float = 0.95,
    interval: str | None = None,
    seed: int | None = None,
    **options: Unpack[ModelOptions],
) -> Fit:
    """A fit, with N, from a sample that you drew yourself from a model's `to_pymc`.

    A trace of another model, or of other data or priors, is refused.

    Parameters
    ----------
    trace
        What `pm.sample` returned, with all its variables.
    data, model
        Those that went into `to_pymc`.
    level
        The probability that each interval is meant to hold.
    interval
        "equal-tailed" (the default) or "hdi".
    seed
        For the draws of N. Without it, one trace always gives the same fit.
    **options
        The model's own, such as `formula` and `n_prior`, and those of `read`.

    Returns
    -------
    Fit
        A Bayesian fit, which can be checked, compared and saved like any other.

    Examples
    --------
    >>> import recapture as rc
    >>> import pymc as pm
    >>> model = rc.M0()
    >>> with model.to_pymc("deer_mice"):
    ...     trace = pm.sample(chains=2, cores=1, random_seed=1, progressbar=False)
    >>> 110 < rc.from_trace(trace, "deer_mice", model).N.estimate < 117
    True
    """
    level = check_level(level)
    interval = choose(interval or "equal-tailed", CREDIBLE_INTERVALS, "Bayesian interval")
    seed = 0 if seed is None else whole(seed, "The seed")  # so that one trace gives one fit
    given: dict[str, Any] = dict(options)
    captures = as_captures(data, **take_reading(given, model))
    problem = as_model(model, **given).bind(captures)
    problem.check_proper()

    drawn, notices = matching_sample(trace, problem)
    sample = with_quantities(problem, drawn, np.random.default_rng(seed))
    made_by = str(trace["posterior"].attrs.get("inference_library", "unknown"))
    confounded = confounded_in(problem)
    diagnostics = diagnose(sample, problem, made_by, 1, confounded)
    if faults := diagnostics.faults(LEAST_ESS, problem.geometry.unlabelled):
        finding = f"this trace of {problem.model.name} has {', and '.join(faults)}."
        remedy = "Sample again, with more draws or a higher target_accept."
        notices.append(not_converged(finding, remedy))
    posterior = sampled_posterior(problem, sample)
    plain = summarise(problem, "nuts", posterior, sample, level, interval, seed, confounded)
    fit = finished(replace(plain, diagnostics=diagnostics, warnings=(*notices, *plain.warnings)))
    emit(fit.warnings)
    return fit
