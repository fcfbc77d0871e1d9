"""From a posterior, however it was found, to its estimates and warnings."""

import math
from collections.abc import Mapping
from dataclasses import replace

from recapture.arrays import Floats
from recapture.display.numbers import number
from recapture.errors import Notice
from recapture.inference.results.assembling import empty_groups, sorted_out, standing_notices
from recapture.inference.results.bayesian import BayesianFit
from recapture.inference.results.distribution import SizeDistribution
from recapture.inference.results.estimates import ByCell, Estimate, PosteriorN, blank
from recapture.inference.results.intervals import (
    from_draws,
    judged_tail,
    summary_class,
    with_tails_of,
)
from recapture.inference.results.reweighting import Part, prior_notices, shifts
from recapture.inference.results.sample import Sample
from recapture.modelling.core import Problem
from recapture.modelling.quantities import Cell, Quantity
from recapture.modelling.registry import family_of

_PUSHED_UP = 1.1


def summarise(
    problem: Problem,
    method: str,
    posterior: SizeDistribution | None,
    sample: Sample,
    level: float,
    interval: str,
    seed: int,
    confounded: tuple[Cell, ...] = (),
) -> BayesianFit:
    """`posterior` is that of N, for a model that has one total.

    What is `confounded`, and so only the priors supply, gets no estimate. Its draws stay.
    """
    N = PosteriorN.of(posterior, level, interval) if posterior else None
    tails = _group_tails(problem, sample, N) if N else {}
    hidden = {*confounded, *problem.quantities.unknown}

    def estimate(quantity: Quantity, cell: Cell, draws: Floats) -> Estimate:
        if cell in hidden:
            return blank(summary_class(quantity, is_bayesian=True))
        if N and quantity.name == "N":
            return N
        found = from_draws(quantity, cell, draws, level, interval, tails.get(cell))
        return with_tails_of(found, [N]) if N and quantity.kind == "amount" else found

    answers, parameters = sorted_out(problem, sample, estimate)
    fit = BayesianFit(
        problem=problem,
        method=method,
        level=level,
        interval=interval,
        answers=ByCell(answers | empty_groups(problem, PosteriorN)),
        parameters=parameters,
        warnings=tuple(standing_notices(problem, confounded)),
        confounded=confounded,
        total=posterior,
        sample=sample,
        seed=seed,
    )
    if N is None:
        return fit
    notices = [*tails_add_up(problem, N, fit.groups), *fit.warnings, *mean_notices(problem, N)]
    return replace(fit, warnings=(*notices, *_leaning(fit)))


def _leaning(fit: BayesianFit) -> list[Notice]:
    """The warning for an N that moves with the priors."""
    if not fit.model.identifies_size:
        return []
    N: Estimate = fit.N
    if fit.interval != "equal-tailed":
        N = Estimate(fit.N.median, *fit.posterior.equal_tailed(fit.level))
    moves = shifts([Part(fit.problem, fit.sample)], N, fit.level)
    can_sweep = "sensitivity" not in family_of(fit.model).refusals
    see = "`recapture sensitivity`" if can_sweep else "what --method ml gives"
    return prior_notices(moves, N, f"under {fit.model.name}", see)


def mean_notices(problem: Problem, N: PosteriorN) -> list[Notice]:
    """The warning for a posterior without a mean."""
    if math.isfinite(N.mean):
        return []
    found = f"under {problem.model.name} the posterior of N has so long a tail that it has no mean."
    advice = "Report the median and the interval, which do exist."
    return [Notice("infinite-mean", f"{found} {advice}", advice=advice)]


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


def _group_tails(problem: Problem, sample: Sample, total: PosteriorN) -> dict[Cell, float]:
    """The power that each group's posterior falls as."""
    strata = problem.strata
    if strata is None or strata.groups is None:
        return {}
    # A part has every moment that the whole has, whatever a few of its own draws suggest.
    longest = -2 if math.isinf(total.mean) else -3 if math.isinf(total.sd) else -math.inf
    longest = -2 if strata.groups.separate else longest
    pairs = zip(strata.groups.names, strata.expected_by_group(sample.values).T, strict=True)
    return {Cell("N_group", name): min(judged_tail(x), longest) for name, x in pairs}
