"""A fit by NUTS."""

import math
from dataclasses import replace
from typing import Any

from recapture.arrays import resolve_seed
from recapture.captures.description import Description
from recapture.captures.parts import is_removal
from recapture.inference.nuts.attempts import run_nuts
from recapture.inference.results.bayesian import BayesianFit
from recapture.inference.results.distribution import Drawn, Mixture, SizeDistribution
from recapture.inference.results.intervals import judged_tail
from recapture.inference.results.sample import Sample
from recapture.inference.results.summarising import summarise
from recapture.inference.separability import confounded_in
from recapture.modelling.core import Problem
from recapture.modelling.strata import Strata


def fit_nuts(
    problem: Problem, level: float, interval: str, seed: int | None, **settings: Any
) -> BayesianFit:
    """Sample the parameters by NUTS, and recover N from them."""
    seed, confounded = resolve_seed(seed), confounded_in(problem)
    sample, diagnostics, notices = run_nuts(problem, seed, confounded, **settings)
    posterior = sampled_posterior(problem, sample)
    fit = summarise(problem, "nuts", posterior, sample, level, interval, seed, confounded)
    return replace(fit, diagnostics=diagnostics, warnings=(*notices, *fit.warnings))


def sampled_posterior(problem: Problem, sample: Sample) -> SizeDistribution | None:
    """The distribution of N that a sample implies, if the model has one total."""
    if not problem.quantities.has_total:
        return None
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
