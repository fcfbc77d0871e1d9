"""Sampling until the chains have converged, or more care has not helped."""

import numbers
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from recapture.compat import quiet
from recapture.display.terminal import progress_bar
from recapture.errors import InputError, Notice, choose, whole
from recapture.inference.nuts.by_nutpie import nutpie_sampler
from recapture.inference.nuts.by_pymc import pymc_sampler
from recapture.inference.nuts.settings import Sampler, Settings
from recapture.inference.results.diagnostics import (
    DEFAULT_ESS,
    LEAST_ESS,
    Diagnostics,
    diagnose,
    not_converged,
)
from recapture.inference.results.sample import Sample
from recapture.modelling.core import Problem

SAMPLERS: dict[str, Callable[[Problem], Sampler]] = {"nutpie": nutpie_sampler, "pymc": pymc_sampler}
_LEAST_TUNE = 50
#: Each attempt takes smaller steps and, unless the user chose their number, more draws.
_ATTEMPTS = (
    Settings(draws=1000, tune=400, chains=4, target_accept=0.85),
    Settings(draws=2000, tune=1000, chains=4, target_accept=0.96),
    Settings(draws=4000, tune=2000, chains=4, target_accept=0.995),
)
#: The first attempt for a large study whose posterior is all but normal. There is little to tune,
#: and longer steps give as many effective draws for half the gradients.
_BRISK = Settings(draws=1000, tune=100, chains=4, target_accept=0.6)


#: Classes that empty and fill need many draws and short steps.
_UNLABELLED = (
    Settings(draws=2000, tune=500, chains=4, target_accept=0.95),
    Settings(draws=4000, tune=1000, chains=4, target_accept=0.97),
    Settings(draws=8000, tune=1000, chains=4, target_accept=0.99),
)


def run_nuts(
    problem: Problem,
    seed: int,
    unjudged: Collection[str] = (),
    *,
    draws: int | None = None,
    chains: int | None = None,
    tune: int | None = None,
    target_accept: float | None = None,
    sampler: str | None = None,
    progress: bool | None = None,
) -> tuple[Sample, Diagnostics, list[Notice]]:
    """Draws of the parameters and of N, with the verdict on them."""
    sampler = choose(sampler or "nutpie", SAMPLERS, "sampler")
    chosen = _checked(draws, chains, tune, target_accept)
    least_ess = DEFAULT_ESS if draws is None and not problem.geometry.unlabelled else LEAST_ESS
    problem.check_proper()
    name = problem.model.name
    with progress_bar(f"Preparing {name}", None, progress), quiet():
        ready = SAMPLERS[sampler](problem)
    usual = (_BRISK, *_ATTEMPTS[1:]) if ready.is_large_and_normal else _ATTEMPTS
    usual = _UNLABELLED if problem.geometry.unlabelled else usual
    attempts = _planned(usual, chosen, problem.geometry.least_accept, sampler)

    rng = np.random.default_rng(seed)
    for number, settings in enumerate(attempts, start=1):
        label = f"Sampling {name}" + (" again, more carefully" if number > 1 else "")
        total = settings.chains * (settings.tune + settings.draws)
        with progress_bar(label, total, progress) as advance:
            sample = ready.run(settings, int(rng.integers(2**31)), advance)
        sample = with_quantities(problem, sample, rng)
        diagnostics = diagnose(sample, problem, sampler, number, unjudged)
        faults = diagnostics.faults(least_ess, problem.geometry.unlabelled)
        if not faults:
            return sample, diagnostics, []
    message = f"after {len(attempts)} attempts, {name} still has {', and '.join(faults)}."
    remedy = "Raise --draws, or try a simpler model or a firmer prior."
    return sample, diagnostics, [not_converged(message, remedy)]


def with_quantities(problem: Problem, sample: Sample, rng: np.random.Generator) -> Sample:
    """The sample with a draw of each quantity, such as N, for each draw of the parameters."""
    return sample.adding_quantities(problem.quantities, problem.quantities.draw(sample.values, rng))


def _checked(
    draws: int | None, chains: int | None, tune: int | None, target_accept: float | None
) -> dict[str, Any]:
    """The settings that the user chose."""
    chosen: dict[str, Any] = {}
    if draws is not None:
        chosen["draws"] = whole(draws, "The number of draws", 50)
    if chains is not None:
        chosen["chains"] = whole(chains, "The number of chains", 1)
    if tune is not None:
        chosen["tune"] = whole(tune, "tune, the number of steps for tuning,", _LEAST_TUNE)
    if target_accept is not None:
        if not (isinstance(target_accept, numbers.Real) and 0 < target_accept < 1):
            raise InputError(
                f"target_accept must lie between 0 and 1, such as 0.95, not {target_accept!r}."
            )
        chosen["target_accept"] = float(target_accept)
    return chosen


def _planned(
    usual: Sequence[Settings], chosen: dict[str, Any], least_accept: float, sampler: str
) -> list[Settings]:
    """The attempts. The user's acceptance rate is the first one's, and the least of the others'."""
    least_accept, planned = chosen.get("target_accept", least_accept), list[Settings]()
    for attempt in usual:
        if sampler == "pymc":  # which tunes in the model's own coordinates, and so takes longer
            attempt = replace(attempt, tune=max(attempt.tune, 1000))
        accept = max(attempt.target_accept, least_accept)
        if "target_accept" in chosen and not planned:
            accept = least_accept
        planned.append(replace(replace(attempt, **chosen), target_accept=accept))
    return planned
