"""Maximum likelihood for an open population."""

import math

import numpy as np
from scipy import special

from recapture.arrays import Floats
from recapture.errors import InputError, Notice, choose
from recapture.estimators.intervals import lognormal_interval
from recapture.inference.graph.coordinates import find_mode
from recapture.inference.ml.graph_likelihood import GraphLikelihood, inverse_information
from recapture.inference.results.census import (
    SIZES,
    beyond_design,
    course_of,
    estimated,
    least_sizes,
    with_census,
)
from recapture.inference.results.estimates import Estimate, as_whole
from recapture.inference.results.maximised import MLEstimate, MLSize, criteria_of, natural
from recapture.inference.results.open_fits import OpenMaximum, opening_notices, shared_fields
from recapture.inference.results.sample import Sample
from recapture.inference.results.timeline import in_words
from recapture.inference.separability import around, separable, slope_of
from recapture.modelling.core import Problem
from recapture.modelling.likelihoods.profile import LIKELIHOODS, Coefficient, size_term_slope

NO_SIZE = MLSize(*[math.nan] * 5)
#: A size whose standard error is this many times itself is on a ridge that runs to infinity.
_ENDLESS = 30


def open_likelihoods(problem: Problem) -> tuple[str, ...]:
    """Those that the model has on these data, the usual one first."""
    only_conditional = problem.strata and problem.strata.by_covariates
    return ("conditional",) if only_conditional else ("full", "conditional")


def fit_through_time(
    problem: Problem, level: float, interval: str | None, likelihood: str | None
) -> OpenMaximum:
    """Every size is derived from the maximum, with its error by the delta method."""
    if interval is not None:
        choose(interval, ["lognormal"], "maximum-likelihood interval for an open model")
    likelihood = choose(likelihood or open_likelihoods(problem)[0], LIKELIHOODS, "likelihood")
    if likelihood not in open_likelihoods(problem):
        raise InputError(
            "The full likelihood needs a model of the animals never seen, with no covariate of "
            "the animal but its --group. Use --likelihood conditional."
        )
    graph = GraphLikelihood(problem, likelihood == "conditional")
    density, found = graph.density(), separable(problem, graph.compiled)
    best = find_mode(density, graph.compiled.start, 1e-7)
    sample, variances = _around(graph, best)
    estimates, edges = _estimates(
        problem, sample, variances, inverse_information(density, best), level
    )
    for name in (*found.confounded, *beyond_design(problem)):
        estimates[name] = (
            NO_SIZE if isinstance(estimates[name], MLSize) else MLEstimate(*[math.nan] * 4)
        )
    sizes, value = 0 if graph.conditional else len(graph.seen), density(best)[0]
    return OpenMaximum(
        **shared_fields(problem, estimates, NO_SIZE),
        method="ml",
        level=level,
        interval="lognormal",
        warnings=(
            *opening_notices(problem, found.confounded),
            *_edge_notices(problem, estimates, edges),
        ),
        confounded=found.confounded,
        likelihood=likelihood,
        criteria=criteria_of(value, found.rank + sizes, problem.sample_sizes),
        free_parameters=found.rank + sizes,
        written_parameters=found.written + sizes,
        written_aicc=criteria_of(value, found.written + sizes, problem.sample_sizes)["aicc"],
        values={k: x[:1] for k, x in sample.values.items() if k != "log_p_unseen"},
    )


def _around(graph: GraphLikelihood, best: Floats) -> tuple[Sample, dict[str, float]]:
    """Every quantity around the maximum, and each size's variance given the parameters."""
    problem, compiled, seen = graph.problem, graph.compiled, graph.seen
    course, points = course_of(problem), around(best)
    values = compiled.expand(points, without=["log_terms"], precise=True)
    sizes = np.array([seen + graph.unseen(graph.log_q(point)) for point in points])
    sample = Sample(1, values, compiled.dims, compiled.coords)

    # Where the maximum leaves none unseen, the curvature in N says nothing. Huggins's form serves.
    q = np.exp(graph.log_q(best))
    variances, inside = seen * q / (1 - q) ** 2, (sizes[0] > seen + 1e-6) & (not graph.conditional)
    step = 1e-4 * (sizes[0] - seen)[inside]
    before, after = (
        size_term_slope(sizes[0, inside] + h, seen[inside], False) for h in (-step, step)
    )
    variances[inside] = 2 * step / (before - after)
    at_best = {name: x[:1] for name, x in values.items()}
    given = with_census(problem, Sample(1, {}, {}, {}), course.variance(at_best, variances[None]))
    own = {name: float(x[0]) for name, x in given.scalars([x for x in SIZES if x in given.values])}
    return with_census(problem, sample, course.expected(values, sizes)), own


def _estimates(
    problem: Problem, sample: Sample, variances: dict[str, float], covariance: Floats, level: float
) -> tuple[dict[str, Estimate], list[str]]:
    """By name, and the names of those whose maximum is on an edge."""
    estimates: dict[str, Estimate] = {}
    least, geometry = least_sizes(problem), problem.geometry
    for variable in estimated(problem, sample):
        scalars = dict(sample.scalars([variable]))
        units = np.broadcast_to(geometry.scales.get(variable, 1.0), len(scalars))
        link = "log" if variable == "growth" else geometry.links.get(variable, "identity")
        for (name, column), unit in zip(scalars.items(), units, strict=True):
            if link != "identity":
                column = (
                    np.log(column)
                    if link == "log"
                    else special.logit(column.clip(1e-300, 1 - 1e-15))
                )
            slope = slope_of(column)
            variance = max(float(slope @ covariance @ slope), 0) + variances.get(name, 0)
            if variable in SIZES:
                # A size that is the catch over p is log-normal in the animals missed, as in MARK.
                is_share = variable not in ("N", "N_group") and "N" in sample.values
                estimates[name] = _size(column[0], variance, least.get(name, 0), is_share, level)
            else:
                is_edge = link == "logit" and abs(column[0]) > 16
                coefficient = Coefficient(column[0], math.inf if is_edge else variance, link, unit)
                estimates[name] = natural(coefficient, level)
    return estimates, [name for name, x in estimates.items() if math.isnan(x.lower)]


def _size(size: float, variance: float, least: float, is_share: bool, level: float) -> MLSize:
    size, se = max(float(size), 0), math.sqrt(variance)
    if size < 0.01:  # such as no arrivals, which is the edge of their range
        return MLSize(as_whole(least), math.nan, math.nan, math.nan, size)
    if se > _ENDLESS * size:
        return MLSize(math.inf, least, math.inf, math.inf, math.inf)
    lower, upper = map(float, lognormal_interval(size, se, 0 if is_share else least, level))
    estimate = as_whole(max(round(size), least))
    return MLSize(estimate, min(max(lower, least), estimate), max(upper, estimate), se, size)


def _edge_notices(
    problem: Problem, estimates: dict[str, Estimate], edges: list[str]
) -> list[Notice]:
    notices, name = [], problem.model.name
    if endless := [
        k for k, x in estimates.items() if isinstance(x, MLSize) and math.isinf(x.estimate)
    ]:
        message = (
            f"under {name} the data put no upper limit on {in_words(endless)}. Use NUTS, or fewer "
            "parameters."
        )
        notices.append(Notice("unbounded", message))
    if edges := [k for k in edges if not math.isnan(estimates[k].estimate)]:
        message = (
            f"under {name} the maximum is on a boundary or a ridge, for {in_words(edges)}. No "
            "standard error exists there, and the other intervals take those values as known. "
            "NUTS gives intervals that do not."
        )
        notices.append(Notice("boundary", message))
    return notices
