"""From a posterior, however it was found, to its estimates and warnings."""

import math
from collections.abc import Mapping

import numpy as np

from recapture.arrays import Floats
from recapture.compat import array_stats, quiet
from recapture.display.numbers import number
from recapture.errors import Notice
from recapture.inference.results.bayesian import BayesianFit
from recapture.inference.results.distribution import Drawn, SizeDistribution
from recapture.inference.results.estimates import Estimate, PosteriorEstimate, PosteriorN
from recapture.inference.results.reweighting import Part, prior_notices, shifts
from recapture.inference.results.sample import Sample
from recapture.modelling.core import Problem
from recapture.portable import ReadOnly

_PUSHED_UP = 1.1


def summarise(
    problem: Problem,
    method: str,
    posterior: SizeDistribution,
    sample: Sample,
    level: float,
    interval: str,
    seed: int,
) -> BayesianFit:
    """The estimates and warnings of a posterior, however it was found."""
    N = PosteriorN.of(posterior, level, interval)
    parameters = {
        name: PosteriorEstimate.of(draws, level, interval)
        for name, draws in sample.scalars(problem.reported)
        if name not in problem.idle
    }
    notices = [*problem.data.source.warnings, *problem.cautions, *mean_notices(problem, N)]
    if problem.model.identifies_size:
        central = (
            N if interval == "equal-tailed" else Estimate(N.median, *posterior.equal_tailed(level))
        )
        moves = shifts([Part(problem, sample)], central, level)
        advice = {"see": "what --method ml gives"} if problem.space else {}
        notices += prior_notices(moves, central, f"under {problem.model.name}", **advice)
    groups = _groups(problem, sample, N, level, interval)
    return BayesianFit(
        problem=problem,
        method=method,
        level=level,
        interval=interval,
        N=N,
        parameters=ReadOnly(parameters),
        groups=ReadOnly(groups),
        warnings=(*tails_add_up(problem, N, groups), *notices),
        posterior=posterior,
        sample=sample,
        seed=seed,
    )


def judged_tail(expected: Floats) -> float:
    """The power of a tail that no rule gives, from the Pareto shape of the draws of E[N].

    The mean ceases to exist at shape 1 and the variance at ½. Draws cannot estimate a mean from
    0.7 on, so it counts as infinite from there.
    """
    if expected.max() < 3 * np.median(
        expected
    ):  # a tail that short is no threat, whatever its shape
        return -math.inf
    with quiet():
        shape = float(array_stats().pareto_khat(expected[None], r_eff=1.0, tail="right"))
    return -2 if shape >= 0.7 else -3 if shape >= 0.5 else -math.inf


def mean_notices(problem: Problem, N: PosteriorN) -> list[Notice]:
    """The warning for a posterior without a mean."""
    if math.isfinite(N.mean):
        return []
    message = (
        f"under {problem.model.name} the posterior of N has so long a tail that it has no mean. "
        "Report the median and the interval, which do exist."
    )
    return [Notice("infinite-mean", message)]


def tails_add_up(problem: Problem, N: Estimate, groups: Mapping[str, Estimate]) -> list[Notice]:
    """The warning for a total that the long tails of sparse, separate groups have pushed up."""
    if problem.groups is None or not problem.groups.separate:
        return []
    typical = sum(groups[name].estimate for name in problem.groups.names)
    if N.estimate < _PUSHED_UP * typical:
        return []
    message = (
        f"some groups are too sparse to stand alone, and their long tails add up: the total is "
        f"{number(N.estimate)}, though the groups' own estimates come to {number(typical)}. Such a "
        "total is too high, and its interval often misses. Use --pooling partial."
    )
    return [Notice("prior-driven", message)]


def _groups(
    problem: Problem, sample: Sample, total: PosteriorN, level: float, interval: str
) -> dict[str, PosteriorN]:
    strata = problem.strata
    if strata is None or strata.groups is None:
        return {}
    seen = np.bincount(strata.group, strata.seen)
    columns = seen, sample.values["N_group"].T, strata.expected_by_group(sample.values).T
    # A part has every moment that the whole has, whatever a few of its own draws suggest.
    longest = -2 if math.isinf(total.mean) else -3 if math.isinf(total.sd) else -math.inf
    longest = -2 if strata.groups.separate else longest
    groups = {
        name: PosteriorN.of(
            Drawn(int(least), draws, min(judged_tail(expected), longest)), level, interval
        )
        for name, least, draws, expected in zip(strata.groups.names, *columns, strict=True)
    }
    return groups | dict.fromkeys(strata.groups.empty, PosteriorN(*[math.nan] * 7))
