"""Maximum likelihood for models that exist only as a graph."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import optimize

from recapture.arrays import Bools, Floats
from recapture.errors import NotApplicableError
from recapture.inference.graph.coordinates import curvature, find_mode
from recapture.inference.ml.graph_likelihood import GraphLikelihood, inverse_information
from recapture.inference.ml.graph_profile import GraphProfile
from recapture.inference.ml.solution import Peak, Solution
from recapture.inference.separability import around, slope_of
from recapture.modelling.core import Problem
from recapture.modelling.likelihoods.profile import Coefficient
from recapture.modelling.quantities import Cell

#: Starts for a likelihood that can have several maxima. They are the same every time.
_STARTS = 12
_TOLERANCE = 1e-7


def solve_graph(problem: Problem, conditional: bool) -> Solution:
    """The maximum, with a profile for the total and for each group."""
    if problem.fitted_apart or (problem.strata and problem.strata.are_random):
        raise NotApplicableError("This model has no single likelihood with N among its parameters.")
    likelihood = GraphLikelihood(problem, conditional)
    free = likelihood.compiled.size + (0 if conditional else len(likelihood.seen))
    free -= problem.idle_parameters
    best = best_of_starts(likelihood)
    spread: dict[Cell, Coefficient] = {}
    names = problem.groups.names if problem.groups else ()
    if problem.geometry.random_effects:
        best, spread = _integrate_random_effects(likelihood, best)
        free -= len(names)

    everything = np.ones(len(likelihood.seen), dtype=bool)
    for _ in range(5):  # following the profile can lead to a higher maximum than any start did
        covariance = inverse_information(likelihood.density(), best)
        parts = {
            name: _peak(likelihood, likelihood.strata.group == number, best, covariance, free)
            for number, name in enumerate(names)
        }
        others = [part for _, part in parts.values()]
        total, profile = _peak(likelihood, everything, best, covariance, free, others)
        value, point = max((x.best_found() for x in (profile, *others)), key=lambda x: x[0])
        if value <= total.maximum.value + 1e-4:
            break
        best = find_mode(likelihood.density(), point, _TOLERANCE)
    if math.isinf(total.maximum.continuous):  # a wall that ended the search is no information
        covariance = inverse_information(likelihood.without_walls(likelihood.density()), best)
    groups = {name: peak for name, (peak, _) in parts.items()}
    values = likelihood.compiled.expand(likelihood.whole(best)[None])
    values = {name: x for name, x in values.items() if name not in ("log_terms", "log_p_unseen")}
    return Solution(
        profile, total, likelihood.coefficients(best, covariance) | spread, groups, values
    )


def best_of_starts(likelihood: GraphLikelihood) -> Floats:
    """The highest maximum found. Any spread between groups is held fixed from here on."""
    compiled, geometry, density = likelihood.compiled, likelihood.geometry, likelihood.density()
    if geometry.random_effects:  # with its spread free, a penalised likelihood has no maximum
        likelihood.free[compiled.slices[geometry.random_effects[1]]] = False
    first = find_mode(density, compiled.start[likelihood.free], _TOLERANCE)
    rng, found = np.random.default_rng(0), [first]
    for _ in range(_STARTS - 1 if geometry.several_maxima else 0):
        start = likelihood.whole(first).clip(compiled.start - 3, compiled.start + 3)
        for name in geometry.several_maxima:
            usual = compiled.start[compiled.slices[name]]
            start[compiled.slices[name]] = usual + rng.normal(0.3, 0.9, len(usual))
        found.append(find_mode(density, start[likelihood.free], _TOLERANCE))
    return max(found, key=lambda x: round(float(np.fmax(density(x)[0], -np.inf)), 6))


def _integrate_random_effects(
    likelihood: GraphLikelihood, start: Floats
) -> tuple[Floats, dict[Cell, Coefficient]]:
    """Fix the effects' spread where Laplace's approximation to the marginal likelihood peaks."""
    effects, name = likelihood.geometry.random_effects or ("", "")
    slices, density = likelihood.compiled.slices, likelihood.density()
    random = np.zeros(likelihood.compiled.size, dtype=bool)
    random[slices[effects]] = True
    random = random[likelihood.free]

    def laplace(log_spread: float) -> tuple[float, Floats]:
        likelihood.point[slices[name]], likelihood.offset = log_spread, 0
        x = find_mode(density, start, _TOLERANCE)
        information = curvature(density, x)[random][:, random]
        likelihood.offset = -float(np.linalg.slogdet(information / (2 * math.pi))[1]) / 2
        return density(x)[0], x

    peak = optimize.minimize_scalar(lambda s: -laplace(s)[0], bounds=(-14, 2), method="bounded").x
    if laplace(-14)[0] >= laplace(peak)[0] - 1e-6:
        peak = -14
    beside = laplace(peak - 0.05)[0] + laplace(peak + 0.05)[0]
    value, best = laplace(peak)
    variance = 0.05**2 / max(2 * value - beside, 1e-12) if peak > -14 else math.inf
    return best, {Cell(name): Coefficient(float(peak), variance, "log")}


def _peak(
    likelihood: GraphLikelihood,
    strata: Bools,
    best: Floats,
    covariance: Floats,
    free: int,
    parts: Sequence[GraphProfile] = (),
) -> tuple[Peak, GraphProfile]:
    """The N of these strata. Its variance is that given the parameters, and that from them."""
    unseen = np.array([likelihood.unseen(likelihood.log_q(x)) for x in around(best)])
    slope, inside = slope_of(unseen[:, strata].sum(axis=1)), strata & (unseen[0] > 1e-9)
    variance = float(likelihood.size_variances(unseen[0, inside], inside).sum())
    variance += float(slope @ covariance @ slope)
    profile = GraphProfile(likelihood, strata, best, free, parts)
    maximum = profile.maximum(math.sqrt(variance))
    inner = profile.least < maximum.continuous < math.inf
    return Peak(maximum, variance if inner else math.nan), profile
