"""The posterior of N by summation, for models whose other parameters integrate out."""

from dataclasses import replace

import numpy as np

from recapture.errors import whole
from recapture.inference.exact.posterior import ExactPosterior
from recapture.inference.results.bayesian import BayesianFit
from recapture.inference.results.sample import Sample
from recapture.inference.results.summarising import summarise
from recapture.modelling.closed_forms import closed_form_of, exact_sum
from recapture.modelling.core import Problem


def exact_problem(problem: Problem) -> Problem:
    """The problem with the prior on p that the exact method uses where none was chosen."""
    prior = problem.closed_form.default_prior if problem.closed_form else None
    if problem.model.p_prior is None and prior is not None:
        return replace(problem.model, p_prior=prior).bind(problem.data)
    return problem


def fit_exact(
    problem: Problem,
    level: float,
    interval: str,
    seed: int | None,
    draws: int | None = None,
    chains: int | None = None,
) -> BayesianFit:
    """N exactly, and independent draws of everything for the other parameters and for LOO."""
    problem = exact_problem(problem)
    seed = 0 if seed is None else whole(seed, "The seed")  # so that an exact fit always repeats
    chains = 4 if chains is None else whole(chains, "The number of chains", 1)
    draws = 1000 if draws is None else whole(draws, "The number of draws", 50)
    form, summed, rng = closed_form_of(problem), exact_sum(problem), np.random.default_rng(seed)
    sizes = summed.draw(chains * draws, rng)
    values = {**form.draw_given(sizes, rng), "N": sizes}
    dims = {
        name: () if x.ndim == 1 else ("term",) if name == "log_terms" else ("occasion",)
        for name, x in values.items()
    }
    sample = Sample(chains, values, dims, form.coords)
    posterior = ExactPosterior(problem.seen, summed)
    return summarise(problem, "exact", posterior, sample, level, interval, seed)
