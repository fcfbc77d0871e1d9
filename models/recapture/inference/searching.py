"""The fit of a search over many models, by either kind of method."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import special

from recapture.arrays import resolve_seed
from recapture.errors import UPPER_LIMIT, InputError, Notice, whole
from recapture.inference.ml.fit import fit_ml
from recapture.inference.ml.planning import refuse_priors
from recapture.inference.nuts.fit import sampled_posterior
from recapture.inference.results.bayesian import BayesianFit
from recapture.inference.results.diagnostics import LEAST_ESS, not_converged
from recapture.inference.results.maximised import MLFit
from recapture.inference.results.sample import Sample
from recapture.inference.results.summarising import summarise
from recapture.inference.results.tail_areas import limits_at
from recapture.modelling.core import Problem
from recapture.modelling.quantities import TOTAL
from recapture.modelling.searched_models import Candidate

#: A fit keeps this many: all of those of four lists.
_MOST_KEPT = 113


def searches(problem: Problem) -> bool:
    """Whether it is a search, or has one for each of its groups."""
    parts = problem.parts.problems.values() if problem.parts and problem.fitted_apart else ()
    return any(x.search for x in (problem, *parts))


def search_posterior(
    problem: Problem,
    level: float,
    interval: str,
    seed: int | None,
    draws: int | None = None,
    chains: int | None = None,
    **_: object,
) -> BayesianFit:
    """The average of the models' posteriors. The draws are independent, so nothing is tuned."""
    assert problem.search is not None
    seed = resolve_seed(seed)
    chains = 4 if chains is None else whole(chains, "The number of chains", 1)
    draws = 1000 if draws is None else whole(draws, "The number of draws", 50)
    rng = np.random.default_rng(seed)
    found = problem.search.posterior(chains * draws, rng)
    sample = Sample(
        chains,
        found.values,
        found.dims,
        {**found.coords, "term": range(found.values["log_terms"].shape[1])},
    )
    sample = sample.adding("N", problem.sizes.draw(sample.values, rng))
    fit = summarise(
        problem, "importance", sampled_posterior(problem, sample), sample, level, interval, seed
    )
    notices = []
    if found.ess < min(LEAST_ESS, len(sample) / 4):
        finding = f"the search's importance sampling has only {found.ess:.0f} effective draws."
        notices.append(not_converged(finding, "Raise --draws."))
    return replace(fit, candidates=_kept(found.candidates), warnings=(*notices, *fit.warnings))


def search_maximum(
    problem: Problem, level: float, interval: str | None, likelihood: str | None = None
) -> MLFit:
    """The fit of the model that the search chooses, with an interval for N from all of them."""
    assert problem.search is not None
    refuse_priors(problem)
    if interval is not None or likelihood not in (None, "conditional"):
        raise InputError(
            "A search has its own interval, and the conditional likelihood. Leave out --interval "
            "and --likelihood."
        )
    candidates = problem.search.candidates()
    chosen = next(candidate for candidate in candidates if candidate.chosen)
    fit = fit_ml(
        problem.search.model_of(chosen).bind(problem.data), level, "profile", "conditional"
    )
    lower, upper = averaged_limits(candidates, problem.seen, level)
    N = replace(fit.N, lower=min(lower, fit.N.lower), upper=max(upper, fit.N.upper))
    # The search has dealt with lists that never overlap, whose interaction is -inf.
    notices = [
        x for x in fit.warnings if x not in fit.problem.geometry.cautions and x.code != "boundary"
    ]
    if math.isinf(upper) and math.isfinite(fit.N.upper):
        advice = "Report the lower limit, or leave out --method ml."
        message = f"some of the models that fit well put no upper limit on N. {advice}"
        notices.append(Notice("unbounded", message, UPPER_LIMIT, advice))
    return replace(
        fit.with_answers({TOTAL: N}),
        interval="averaged",
        candidates=_kept(candidates),
        warnings=tuple(notices),
    )


def averaged_limits(
    candidates: Sequence[Candidate], seen: int, level: float
) -> tuple[float, float]:
    """Where the models' tail areas, averaged by their weights, are those of the level.

    Each model takes the number unseen to be log-normal. One whose N is infinite has all its area
    there.
    """
    weights, sizes, errors = (
        np.array([(x.weight, x.N, x.se) for x in candidates if math.isfinite(x.N)]).reshape(-1, 3).T
    )
    unseen = np.maximum(sizes - seen, 1e-3)
    spreads = np.sqrt(np.log1p((np.maximum(errors, 0.5) / unseen) ** 2))

    def below(size: float) -> float:
        log_unseen = math.log(max(size - seen, 1e-30))
        return float(weights @ special.ndtr((log_unseen - np.log(unseen)) / spreads))

    return limits_at(below, seen, 1e26, level)


def _kept(candidates: Sequence[Candidate]) -> tuple[Candidate, ...]:
    return tuple(x for place, x in enumerate(candidates) if place < _MOST_KEPT or x.chosen)
