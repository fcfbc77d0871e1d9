"""A fit by NUTS."""

import math
from dataclasses import replace
from typing import Any

from recapture.arrays import resolve_seed
from recapture.captures.description import Description
from recapture.captures.parts import is_removal
from recapture.inference.nuts.attempts import run_nuts
from recapture.inference.nuts.through_time import confounded_in, open_posterior
from recapture.inference.results.bayesian import SampledFit
from recapture.inference.results.distribution import Drawn, Mixture, SizeDistribution
from recapture.inference.results.sample import Sample
from recapture.inference.results.summarising import judged_tail, summarise
from recapture.modelling.core import Problem
from recapture.modelling.strata import Strata


def fit_nuts(
    problem: Problem, level: float, interval: str, seed: int | None, **settings: Any
) -> SampledFit:
    """Sample the parameters by NUTS, and recover N from them."""
    seed = resolve_seed(seed)
    confounded = confounded_in(problem)
    sample, diagnostics, notices = run_nuts(problem, seed, confounded, **settings)
    if problem.course:
        return open_posterior(
            problem, sample, diagnostics, confounded, notices, level, interval, seed
        )
    fit = summarise(
        problem, "nuts", sampled_posterior(problem, sample), sample, level, interval, seed
    )
    return replace(fit, diagnostics=diagnostics, warnings=(*notices, *fit.warnings))


def sampled_posterior(problem: Problem, sample: Sample) -> SizeDistribution:
    """The distribution of N that a sample implies."""
    sizes, prior = sample.values["N"], problem.model.n_prior
    if problem.tail is not None:
        tail = prior.posterior_tail(problem.tail)
    elif math.isinf(prior.tail_power):
        tail = -math.inf
    elif _lacks_recaptures(problem) and problem.model.p_prior is None:
        tail = -2  # what the default prior leaves without a recapture, and draws can miss
    else:
        strata = problem.strata or Strata.single(problem.seen)
        expected = strata.expected_by_group(sample.values)
        # A group that stands alone can have a long tail that the others' sum hides.
        alone = expected.T if strata.groups and strata.groups.separate else ()
        tail = max(map(judged_tail, [expected.sum(axis=1), *alone]))
    unseen = problem.sizes.unseen(sample.values)
    if unseen is None:
        return Drawn(problem.seen, sizes, tail)
    return Mixture(problem.seen, unseen, sizes, tail)


def _lacks_recaptures(problem: Problem) -> bool:
    """Removals and counts have none either, but are not meant to."""
    data = problem.data
    if is_removal(data) or data.layout in ("counts", "draws", "spatial"):
        return False
    return Description(data).captures == problem.seen
