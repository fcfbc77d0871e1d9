"""Maximum likelihood."""

import math
from collections.abc import Mapping
from dataclasses import replace

from recapture.display.numbers import number, some
from recapture.errors import UPPER_LIMIT, InputError, NotApplicableError, Notice, choose
from recapture.estimators.estimating import run_estimators
from recapture.estimators.intervals import lognormal_interval, normal_interval
from recapture.estimators.registry import maximum_likelihood
from recapture.inference.ml.edges import boundary_notices
from recapture.inference.ml.graph import solve_graph
from recapture.inference.ml.many_groups import fit_by_simulation
from recapture.inference.ml.planning import (
    check_can_maximise,
    chosen_likelihood,
    default_likelihood,
    is_shared_by_many,
)
from recapture.inference.ml.separate_groups import together
from recapture.inference.ml.solution import Peak, Solution, solve_profile
from recapture.inference.results.assembling import empty_groups, standing_notices
from recapture.inference.results.estimates import ByCell, MLSize, as_whole
from recapture.inference.results.intervals import natural
from recapture.inference.results.maximised import MLFit, criteria
from recapture.inference.results.tail_areas import Roots
from recapture.modelling.core import Problem
from recapture.modelling.likelihoods.maximum import Maximum
from recapture.modelling.quantities import TOTAL, Cell

ML_INTERVALS = ("profile", "lognormal", "normal", "simulated")
_SPREAD_AS_KNOWN = (
    "these intervals take the spread between groups as known, and so are too short. Leave out "
    "--interval for ones that allow for it."
)


def fit_ml(
    problem: Problem,
    level: float,
    interval: str | None,
    likelihood: str | None = None,
    seed: int | None = None,
) -> MLFit:
    """Maximise the likelihood over N, with the other parameters profiled out."""
    check_can_maximise(problem)
    likelihood, interval = _plan(problem, likelihood, interval)
    if interval == "simulated":
        return fit_by_simulation(problem, level, likelihood, seed)
    solution = _solve(problem, likelihood)
    parameters = {name: natural(c, level) for name, c in solution.coefficients.items()}
    subject, conditional = (
        f"under {problem.model.name} the likelihood",
        solution.profile.conditional,
    )
    asked = interval
    N, interval, notices = _size(
        solution.total, solution.total.maximum.interval(level), asked, level, conditional, subject
    )
    answers = {TOTAL: N, **empty_groups(problem, MLSize)}
    of_groups, roots = {}, {}
    for name, peak in solution.groups.items():
        cell, own = Cell("N_group", name), f"{subject} of group {name}"
        limits = peak.maximum.interval(level)
        answers[cell], _, of_groups[name] = _size(peak, limits, asked, level, conditional, own)
        roots[cell] = Roots.of_maximum(peak.maximum, limits, level)
    notices += _of_groups({name: found for name, found in of_groups.items() if found})
    if problem.geometry.random_effects:
        notices.append(Notice("boundary", _SPREAD_AS_KNOWN))
    on_edge = any(
        p.maximum.continuous == p.maximum.curve.least
        for p in (solution.total, *solution.groups.values())
    )
    spike = _spike_notices(problem, N, level) if on_edge and not conditional else []
    return MLFit(
        problem=problem,
        method="ml",
        level=level,
        interval=interval,
        answers=ByCell(answers),
        parameters=ByCell(parameters),
        warnings=(
            *standing_notices(problem),
            *problem.geometry.cautions,
            *notices,
            *(spike or boundary_notices(problem, N.continuous, parameters)),
        ),
        likelihood=likelihood,
        criteria=criteria(solution.profile, solution.total.maximum.value),
        free_parameters=solution.profile.free,
        peak=solution.total.maximum,
        roots=roots,
        values=solution.variables,
    )


def _plan(problem: Problem, likelihood: str | None, interval: str | None) -> tuple[str, str]:
    """The kinds of likelihood and of interval."""
    usual = default_likelihood(problem)
    interval = interval and choose(interval, ML_INTERVALS, "maximum-likelihood interval")
    if usual == "marginal":
        if likelihood not in (None, usual) or interval not in (None, "simulated"):
            raise InputError(
                "With --abundance, each N is summed out of the likelihood and then simulated. "
                "Leave out --likelihood and --interval."
            )
        return usual, "simulated"
    if interval == "simulated" and (problem.groups is None or problem.groups.separate):
        raise InputError("The simulated interval is for groups that share their detection.")
    simulates = problem.geometry.random_effects or is_shared_by_many(problem)
    likelihood = chosen_likelihood(problem, likelihood)
    return likelihood, interval or ("simulated" if simulates else "profile")


def _of_groups(found: Mapping[str, list[Notice]]) -> list[Notice]:
    """The groups' own warnings, or one for them all where they are many."""
    if len(found) <= 3:
        return [notice for notices in found.values() for notice in notices]
    message = f"the data put no upper limit on N in {len(found)} groups: {some(list(found), 8)}."
    advice = (
        "Report their lower limits, or let the groups share their detection with --pooling partial."
    )
    return [Notice("unbounded", f"{message} {advice}", advice=advice)]


def _solve(problem: Problem, likelihood: str) -> Solution:
    conditional = likelihood == "conditional"
    if problem.parts is not None:
        parts = {name: _solve(part, likelihood) for name, part in problem.parts.problems.items()}
        return together(problem, likelihood, parts)
    if problem.profile is None:
        return solve_graph(problem, conditional)
    return solve_profile(problem.profile(conditional))


def _size(
    peak: Peak,
    profile_limits: tuple[float, float],
    interval: str,
    level: float,
    conditional: bool,
    subject: str,
) -> tuple[MLSize, str, list[Notice]]:
    """One N with its interval, the kind of that interval, and its warnings."""
    maximum = peak.maximum
    size, least = maximum.continuous, maximum.curve.least
    limits = profile_limits
    se = math.sqrt(peak.variance) if math.isfinite(size) else math.inf
    if not math.isfinite(se):  # on an edge, where only the profile has anything to say
        interval = "profile"
    if interval == "lognormal":
        limits = lognormal_interval(size, se, least, level)
    elif interval == "normal":
        limits = normal_interval(size, se, level)
    integer = round(size) if conditional and math.isfinite(size) else maximum.integer
    lower, upper = min(max(float(limits[0]), least), integer), max(float(limits[1]), integer)
    estimate = MLSize(as_whole(integer), lower, upper, se, size)
    return estimate, interval, unbounded_notices(subject, maximum, profile_limits)


def bootstrapped(
    fit: MLFit, scheme: str | None, interval: str | None, replicates: int | None, seed: int | None
) -> MLFit:
    """The fit with the standard error and the interval of N from the bootstrap."""
    estimator = maximum_likelihood(fit.model, fit.profile.conditional)
    result = run_estimators(fit.data, [estimator], interval, scheme, replicates, fit.level, seed)
    row = result.N
    if row.bootstrap is None:  # an infinite estimate leaves no population to draw from
        return fit
    return replace(
        fit.with_answers({TOTAL: replace(fit.N, lower=row.lower, upper=row.upper, se=row.se)}),
        interval=row.interval,
        bootstrap=row.bootstrap,
        replicates=result.replicates[row.estimator],
        seed=result.seed,
        warnings=tuple(dict.fromkeys([*fit.warnings, *result.warnings])),
    )


def unbounded_notices(subject: str, peak: Maximum, limits: tuple[float, float]) -> list[Notice]:
    """The warning for an estimate or an upper limit that is infinite."""
    lower = f"Report the lower limit, {number(limits[0])}, or gather more data."
    if peak.is_level:
        message = f"{subject} is a flat ridge: every N fits equally well, so there is no estimate."
        return [Notice("unbounded", message)]
    if math.isinf(peak.continuous):
        message = f"{subject} rises for ever, so the estimate of N is infinite. {lower}"
    elif math.isinf(limits[1]):
        message = (
            f"{subject} is nearly a flat ridge. It falls only {peak.value - peak.limit:.2f} from "
            f"N = {number(peak.integer)} to infinity, so the data put no upper limit on N. {lower}"
        )
    else:
        return []
    return [Notice("unbounded", message, UPPER_LIMIT, lower)]


def _spike_notices(problem: Problem, N: MLSize, level: float) -> list[Notice]:
    """The full likelihood can spike at the animals seen, by setting some p to 1, on no evidence."""
    if math.isinf(N.upper) or not problem.model.identifies_size:
        return []
    try:
        upper = _solve(problem, "conditional").total.maximum.interval(level)[1]
    except NotApplicableError:
        return []
    if upper < 2 * N.upper:
        return []
    message = (
        f"under {problem.model.name} the full likelihood peaks at the animals seen, as if none "
        f"could have been missed. Its upper limit, {number(N.upper)}, cannot be trusted: the "
        f"conditional likelihood gives {number(upper)}. Use --likelihood conditional, or NUTS."
    )
    return [Notice("unbounded", message)]
