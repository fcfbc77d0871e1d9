"""Maximum likelihood for any quantity: its value at the maximum, and an error from its slope."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from recapture.arrays import Floats
from recapture.errors import Notice, choose
from recapture.inference.graph.coordinates import find_mode
from recapture.inference.ml.graph import best_of_starts
from recapture.inference.ml.graph_likelihood import GraphLikelihood, inverse_information
from recapture.inference.ml.graph_profile import GraphProfile
from recapture.inference.ml.planning import check_can_maximise, chosen_likelihood
from recapture.inference.results.assembling import empty_groups, sorted_out, standing_notices
from recapture.inference.results.estimates import ByCell, Estimate, MLSize, blank, or_none
from recapture.inference.results.intervals import from_error, natural, on_scale, summary_class
from recapture.inference.results.maximised import MLFit, criteria_of
from recapture.inference.results.sample import Sample
from recapture.inference.separability import around, separable, slope_of
from recapture.modelling.core import Problem
from recapture.modelling.likelihoods.profile import Coefficient
from recapture.modelling.quantities import Cell, Quantity

#: A logit beyond this is on the edge of its range.
_EDGE = 16


def fit_by_delta_method(
    problem: Problem, level: float, interval: str | None, likelihood: str | None = None
) -> MLFit:
    """For a model that has no single N to profile."""
    check_can_maximise(problem)
    if interval is not None:
        choose(interval, ["lognormal"], f"maximum-likelihood interval for {problem.model.name}")
    likelihood = chosen_likelihood(problem, likelihood)
    graph = GraphLikelihood(problem, likelihood == "conditional")
    density, found = graph.density(), separable(problem, graph.compiled)
    best = find_mode(density, graph.compiled.start, 1e-7)
    sample, answers, parameters = _estimates(graph, best, level, found.confounded)
    sizes = 0 if graph.conditional else len(graph.seen)
    return MLFit(
        problem=problem,
        method="ml",
        level=level,
        interval="lognormal",
        answers=ByCell(answers | empty_groups(problem, MLSize)),
        parameters=parameters,
        warnings=(
            *standing_notices(problem, found.confounded),
            *_edge_notices(problem, answers | parameters),
        ),
        confounded=found.confounded,
        likelihood=likelihood,
        criteria=criteria_of(density(best)[0], found.rank + sizes, problem.sample_sizes),
        free_parameters=found.rank + sizes,
        written_parameters=found.written + sizes,
        values={k: x[:1] for k, x in sample.values.items() if k != "log_p_unseen"},
    )


def with_other_quantities(fit: MLFit) -> MLFit:
    """A fit of N, with the model's other answers, such as density."""
    if fit.problem.own_quantities is None:
        return fit
    if isinstance(profile := fit.profile, GraphProfile):
        graph, best = profile.likelihood, profile.best
    else:
        graph = GraphLikelihood(fit.problem, profile.conditional)
        best = best_of_starts(graph)
    answers = _estimates(graph, best, fit.level)[1]
    return replace(fit, answers=ByCell(answers | fit.answers))


def _estimates(
    graph: GraphLikelihood, best: Floats, level: float, confounded: Sequence[Cell] = ()
) -> tuple[Sample, ByCell, ByCell]:
    """Every variable around the maximum, and then the answers and the parameters."""
    problem, hidden = graph.problem, {*confounded, *graph.problem.quantities.unknown}
    sample, given = _around(graph, best)
    covariance = inverse_information(graph.density(), best)
    units = {
        cell: float(unit)
        for name, scales in problem.geometry.scales.items()
        if name in sample.values
        for (cell, _), unit in zip(sample.scalars([name]), np.ravel(scales), strict=False)
    }

    def estimate(quantity: Quantity, cell: Cell, column: Floats) -> Estimate:
        if cell in hidden:
            return blank(summary_class(quantity, is_bayesian=False))
        is_parameter = quantity.kind == "parameter"
        column = on_scale(quantity.scale, column) if is_parameter else column
        value, slope = float(column[0]), slope_of(column)
        variance = max(float(slope @ covariance @ slope), 0) + given.get(cell, 0)
        if not is_parameter:
            return from_error(quantity, cell, value, math.sqrt(variance), level)
        if quantity.scale == "logit" and abs(value) > _EDGE:
            variance = math.inf
        return natural(Coefficient(value, variance, quantity.scale, units.get(cell, 1)), level)

    return sample, *sorted_out(problem, sample, estimate)


def _around(graph: GraphLikelihood, best: Floats) -> tuple[Sample, dict[Cell, float]]:
    """Every quantity around the maximum, and each one's variance given the parameters."""
    quantities, compiled, seen = graph.problem.quantities, graph.compiled, graph.seen
    points = around(best)
    values = compiled.expand(
        np.array([graph.whole(x) for x in points]), ["log_terms"], precise=True
    )
    sizes = np.array([seen + graph.unseen(graph.log_q(point)) for point in points])

    # Where the maximum leaves none unseen, the curvature in N says nothing. Huggins's form serves.
    q = np.exp(graph.log_q(best))
    variances, inside = seen * q / (1 - q) ** 2, (sizes[0] > seen + 1e-6) & (not graph.conditional)
    variances[inside] = graph.size_variances((sizes[0] - seen)[inside], inside)
    at_best = {name: x[:1] for name, x in values.items()}
    own = quantities.variance(at_best, variances[None])
    given = Sample(1, {}, {}, {}).adding_quantities(quantities, own).scalars(list(own))

    sample = Sample(1, values, compiled.dims, compiled.coords)
    sample = sample.adding_quantities(quantities, quantities.expected(values, sizes))
    return sample, {cell: float(x[0]) for cell, x in given}


def _edge_notices(problem: Problem, estimates: Mapping[Cell, Estimate]) -> list[Notice]:
    notices, name, in_words = [], problem.model.name, problem.quantities.in_words
    if endless := [
        k for k, x in estimates.items() if isinstance(x, MLSize) and math.isinf(x.estimate)
    ]:
        message = (
            f"under {name} the data put no upper limit on {in_words(endless)}. Use NUTS, or fewer "
            "parameters."
        )
        notices.append(Notice("unbounded", message))
    if edges := [k for k, x in estimates.items() if math.isnan(x.lower) and or_none(x)]:
        message = (
            f"under {name} the maximum is on a boundary or a ridge, for {in_words(edges)}. No "
            "standard error exists there, and the other intervals take those values as known. "
            "NUTS gives intervals that do not."
        )
        notices.append(Notice("boundary", message))
    return notices
