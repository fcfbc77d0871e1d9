"""Maximum likelihood."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from recapture.arrays import Values
from recapture.display.numbers import listing, number
from recapture.errors import InputError, NotApplicableError, Notice, choose
from recapture.estimators.estimating import run_estimators
from recapture.estimators.intervals import lognormal_interval, normal_interval
from recapture.estimators.registry import maximum_likelihood
from recapture.inference.ml.graph import solve_graph
from recapture.inference.ml.solution import Peak, Solution, solve_profile
from recapture.inference.results.estimates import as_whole
from recapture.inference.results.maximised import MLEstimate, MLFit, MLSize, criteria, natural
from recapture.modelling.core import Problem
from recapture.modelling.maximum import Maximum
from recapture.modelling.profile import LIKELIHOODS
from recapture.portable import ReadOnly

ML_INTERVALS = ("profile", "lognormal", "normal")


def fit_ml(problem: Problem, level: float, interval: str, likelihood: str | None = None) -> MLFit:
    """Maximise the likelihood over N, with the other parameters profiled out."""
    if priors := [name for name in problem.model.options if name.endswith("_prior")]:
        raise InputError(
            f"Maximum likelihood uses no priors, so --{priors[0].replace('_', '-')} cannot apply."
        )
    if problem.geometry.refusal:
        raise NotApplicableError(problem.geometry.refusal)
    likelihood = choose(likelihood or default_likelihood(problem), LIKELIHOODS, "likelihood")
    solution = _solve(problem, likelihood)
    parameters = {name: natural(c, level) for name, c in solution.coefficients.items()}
    subject, conditional = (
        f"under {problem.model.name} the likelihood",
        solution.profile.conditional,
    )
    N, interval, notices = _size(solution.total, interval, level, conditional, subject)
    groups = dict.fromkeys(problem.groups.empty if problem.groups else (), MLSize(*[math.nan] * 5))
    for name, peak in solution.groups.items():
        groups[name], _, more = _size(
            peak, interval, level, conditional, f"{subject} of group {name}"
        )
        notices += more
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
        N=N,
        parameters=ReadOnly(parameters),
        groups=ReadOnly(groups),
        warnings=(
            *problem.data.source.warnings,
            *problem.cautions,
            *problem.geometry.cautions,
            *notices,
            *(spike or _boundary_notices(problem, N.continuous, parameters)),
        ),
        likelihood=likelihood,
        criteria=criteria(solution.profile, solution.total.maximum.value),
        free_parameters=solution.profile.free,
        maximum=solution.total.maximum,
        values=solution.values or _as_values(parameters),
    )


def default_likelihood(problem: Problem) -> str:
    """The full likelihood, unless it would need the covariates of animals never seen."""
    return "conditional" if problem.strata and problem.strata.by_covariates else "full"


def _solve(problem: Problem, likelihood: str) -> Solution:
    conditional = likelihood == "conditional"
    if problem.profile is None:
        return solve_graph(problem, conditional)
    return solve_profile(problem.profile(conditional))


def _as_values(parameters: Mapping[str, MLEstimate]) -> Values:
    """Estimates such as p[1] and p[2] as the one draw of a variable p."""
    values: dict[str, Any] = {}
    for name, estimate in parameters.items():
        stem, bracket, _ = name.partition("[")
        values[stem] = [*values.get(stem, []), estimate.estimate] if bracket else estimate.estimate
    return {name: np.array([x]) for name, x in values.items()}


def _size(
    peak: Peak, interval: str, level: float, conditional: bool, subject: str
) -> tuple[MLSize, str, list[Notice]]:
    """One N with its interval, the kind of that interval, and its warnings."""
    maximum = peak.maximum
    size, least = maximum.continuous, maximum.curve.least
    limits = profile_limits = maximum.interval(level)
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
        fit,
        N=replace(fit.N, lower=row.lower, upper=row.upper, se=row.se),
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
    elif math.isinf(peak.continuous):
        message = f"{subject} rises for ever, so the estimate of N is infinite. {lower}"
    elif math.isinf(limits[1]):
        message = (
            f"{subject} is nearly a flat ridge. It falls only {peak.value - peak.limit:.2f} from "
            f"N = {number(peak.integer)} to infinity, so the data put no upper limit on N. {lower}"
        )
    else:
        return []
    return [Notice("unbounded", message)]


def _boundary_notices(
    problem: Problem, size: float, parameters: Mapping[str, MLEstimate]
) -> list[Notice]:
    if math.isinf(size):
        return []
    edges = [f"N at the {problem.seen} animals seen"] if size == problem.seen else []
    edges += [f"{k} at {number(e.estimate)}" for k, e in parameters.items() if math.isnan(e.se)]
    if not edges:
        return []
    shown = edges if len(edges) < 6 else [*edges[:4], f"{len(edges) - 4} more"]
    message = (
        f"under {problem.model.name} the maximum is on a boundary or a ridge, with "
        f"{listing(shown)}. No standard error exists there; rely on the profile interval of N."
    )
    return [Notice("boundary", message)]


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
