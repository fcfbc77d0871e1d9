"""From a plain fit of a spatial model to its densities, and to the doubts about them."""

import math
from dataclasses import replace

import numpy as np

from recapture.arrays import Floats, Values
from recapture.captures.base import MAX_OCCASIONS
from recapture.captures.turnover import turnover
from recapture.display.numbers import p_value
from recapture.errors import Notice
from recapture.estimators.intervals import lognormal_interval, z_value
from recapture.inference.ml.graph_likelihood import inverse_information
from recapture.inference.ml.graph_profile import GraphProfile
from recapture.inference.nuts.through_time import size_of
from recapture.inference.results.census import with_totals
from recapture.inference.results.distribution import smoothed_mode
from recapture.inference.results.estimates import Estimate, PosteriorEstimate, PosteriorN, as_whole
from recapture.inference.results.fit import Fit
from recapture.inference.results.maximised import MLFit, MLSize
from recapture.inference.results.sample import Sample
from recapture.inference.separability import around, slope_of
from recapture.inference.spatial.fits import SpatialFit, with_estimates
from recapture.inference.spatial.places import ground_of, least_sizes
from recapture.modelling.core import Problem

#: With fewer moves between traps, σ is little more than a guess.
_FEWEST_MOVES = 5


def spatial_fit(fit: Fit) -> SpatialFit:
    """With density, and with the warnings that only a spatial model has."""
    problem, ground = fit.problem, ground_of(fit.problem)
    estimates = _of_maximum(fit) if isinstance(fit, MLFit) else _of_draws(fit)
    notices = [
        *ground.doubts(ground.typical(fit.draws())),
        *_few_moves(problem),
        *_turnover(problem),
    ]
    fit = replace(fit, warnings=(*notices, *fit.warnings))
    return with_estimates(fit, estimates | {"N": fit.N})


def total_draws(problem: Problem, values: Values) -> dict[str, Floats]:
    """The draws of each N and density among these variables, by the name of its estimate."""
    totals = {
        k: x
        for k, x in values.items()
        if k.partition("_")[0] in ("N", "density") and not k.endswith("standardised")
    }
    return dict(
        with_totals(ground_of(problem), Sample(1, {}, {}, {}), totals).scalars(list(totals))
    )


def from_draws(
    problem: Problem, name: str, draws: Floats, level: float, interval: str
) -> PosteriorN:
    """The summary of one of those."""
    if name.startswith("N"):
        return size_of(draws, least_sizes(problem)[name], level, interval)
    x = PosteriorEstimate.of(draws, level, interval)
    mode = smoothed_mode(np.round(1e3 * draws / x.estimate)) * x.estimate / 1e3
    return PosteriorN(x.estimate, x.lower, x.upper, x.mean, x.estimate, mode, x.sd)


def from_error(problem: Problem, name: str, value: float, se: float, level: float) -> MLSize:
    """The same from an estimate and its standard error."""
    least = least_sizes(problem).get(name, 0)
    if not se < 30 * value:  # on a ridge that runs to 0 or to infinity
        return MLSize(
            value if name.startswith("density") else math.inf, least, math.inf, math.inf, value
        )
    if name.startswith("N"):
        lower, upper = map(float, lognormal_interval(value, se, least, level))
        return MLSize(as_whole(round(value)), lower, upper, se, value)
    factor = math.exp(z_value(level) * se / value)
    return MLSize(value, value / factor, value * factor, se, value)


def _of_draws(fit: Fit) -> dict[str, Estimate]:
    found: dict[str, Estimate] = {}
    for name, draws in total_draws(fit.problem, fit.draws()).items():
        found[name] = x = from_draws(fit.problem, name, draws, fit.level, fit.interval)
        if name.startswith("density"):  # its tail is that of N
            endless = [k for k in ("mean", "sd") if math.isinf(getattr(fit.N, k))]
            found[name] = replace(x, **dict.fromkeys(endless, math.inf))
    return found


def _of_maximum(fit: MLFit) -> dict[str, Estimate]:
    """By the delta method. Under the full likelihood, density is simply N over the area."""
    problem, ground, profile = fit.problem, ground_of(fit.problem), fit.profile
    if fit.likelihood == "full":
        size, se = fit.N.continuous / ground.area, fit.N.se / ground.area
        return {"density": from_error(problem, "density", size, se, fit.level)}
    assert isinstance(profile, GraphProfile)
    likelihood, best = profile.likelihood, profile.best
    values = likelihood.compiled.expand(around(best), without=["log_terms"], precise=True)
    populations, covariance = (
        ground.design.populations,
        inverse_information(likelihood.density(), best),
    )
    given = total_draws(problem, populations.variance({name: x[:1] for name, x in values.items()}))
    found: dict[str, Estimate] = {}
    for name, column in total_draws(problem, populations.expected(values)).items():
        slope = slope_of(column)
        se = math.sqrt(max(float(slope @ covariance @ slope), 0) + given[name][0])
        found[name] = from_error(problem, name, float(column[0]), se, fit.level)
    return found


def _few_moves(problem: Problem) -> list[Notice]:
    moves = int(np.count_nonzero(ground_of(problem).design.data.moves))
    if moves >= _FEWEST_MOVES:
        return []
    message = (
        f"animals moved between traps only {moves} time(s), so sigma, and with it density, is "
        "barely known, and no model can be checked. More occasions or closer traps would help."
    )
    return [Notice("unbounded", message)]


def _turnover(problem: Problem) -> list[Notice]:
    data = ground_of(problem).design.data
    if not 2 < data.occasions <= MAX_OCCASIONS:
        return []
    trend = turnover(data.to_histories(), ",".join(data.session_columns) or None)
    if trend is None or not trend.shows:
        return []
    message = (
        "the longer ago a marked animal was last seen, the less often it is caught again (p "
        f"{p_value(trend.p_value)}). Animals that come and go make density too high. If the study "
        "is long, divide it into closed sessions with --session."
    )
    return [Notice("open-population", message)]
