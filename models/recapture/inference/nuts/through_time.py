"""From the draws of an open model to its fit."""

import math
from collections.abc import Sequence

import numpy as np

from recapture.arrays import Floats
from recapture.errors import Notice
from recapture.inference.graph.compiled import CompiledModel
from recapture.inference.results.census import SIZES, beyond_design, estimated, least_sizes
from recapture.inference.results.diagnostics import Diagnostics
from recapture.inference.results.distribution import Drawn
from recapture.inference.results.estimates import Estimate, PosteriorEstimate, PosteriorN
from recapture.inference.results.open_fits import OpenPosterior, opening_notices, shared_fields
from recapture.inference.results.sample import Sample
from recapture.inference.results.summarising import judged_tail
from recapture.inference.results.timeline import in_words
from recapture.inference.separability import separable
from recapture.modelling.core import Problem

NO_SIZE = PosteriorN(*[math.nan] * 7)
#: A size leans on the priors where they supply this share of its variance, and it is this wide.
_MOSTLY, _WIDE = 0.5, 1.5
_LOGISTIC_SD = math.pi / math.sqrt(3)


def confounded_in(problem: Problem) -> tuple[str, ...]:
    """What the data of an open study cannot separate, by name. Nothing for a closed one."""
    return separable(problem, CompiledModel.for_ml(problem)).confounded if problem.course else ()


def open_posterior(
    problem: Problem,
    sample: Sample,
    diagnostics: Diagnostics,
    confounded: tuple[str, ...],
    notices: Sequence[Notice],
    level: float,
    interval: str,
    seed: int,
) -> OpenPosterior:
    """What only the priors supply gets no estimate, though its draws stay in the sample."""
    hidden, least = {*confounded, *beyond_design(problem)}, least_sizes(problem)
    estimates: dict[str, Estimate] = {}
    for variable in estimated(problem, sample):
        for name, draws in sample.scalars([variable]):
            if variable in SIZES:
                estimates[name] = (
                    NO_SIZE
                    if name in hidden
                    else size_of(draws, least.get(name, 0), level, interval)
                )
            elif name in hidden:
                estimates[name] = PosteriorEstimate(*[math.nan] * 5)
            else:
                estimates[name] = PosteriorEstimate.of(draws, level, interval)
    return OpenPosterior(
        **shared_fields(problem, estimates, NO_SIZE),
        method="nuts",
        level=level,
        interval=interval,
        warnings=(
            *notices,
            *opening_notices(problem, confounded),
            *_leaning(problem, sample, estimates),
        ),
        confounded=confounded,
        sample=sample,
        seed=seed,
        diagnostics=diagnostics,
    )


def size_of(draws: Floats, least: float, level: float, interval: str) -> PosteriorN:
    """The summary of draws of a number of animals."""
    # A count that is often 0 has no long tail just because some draws are many times its median.
    tail = judged_tail(draws) if np.median(draws) >= 10 else -math.inf
    return PosteriorN.of(Drawn(int(least), draws, tail), level, interval)


def _leaning(problem: Problem, sample: Sample, estimates: dict[str, Estimate]) -> list[Notice]:
    """The warning for sessions whose N is held in by the priors more than by the data.

    In a normal posterior, widening the prior of a parameter z by a share s of its variance raises
    the variance of log N by s · cov(log N, z)² / var(z), with var(z) that of the prior.
    """
    scaled = [
        sample.values[name].reshape(len(sample), -1) / getattr(prior, "sd", _LOGISTIC_SD)
        for name, prior in problem.priors.items()
    ]
    parameters, leaning = np.hstack(scaled), []
    for name, draws in sample.scalars(["N_session"]):
        if estimates[name].upper > _WIDE * estimates[name].estimate:
            logs = np.log1p(draws) - np.log1p(draws).mean()
            if ((logs @ parameters / len(logs)) ** 2).sum() > _MOSTLY * logs.var():
                leaning.append(name)
    if not leaning:
        return []
    message = (
        f"under {problem.model.name}, {in_words(leaning)} depends on the priors as much as on the "
        "data. State the priors with the result, or use fewer parameters."
    )
    return [Notice("prior-driven", message)]
