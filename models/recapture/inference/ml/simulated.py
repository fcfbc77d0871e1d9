"""Maximum likelihood for many groups, with intervals from simulation.

A profile cannot serve where each N is a draw from a distribution, takes a spread between groups as
known, and costs a search for each group. So the parameters are drawn instead, as the likelihood
spreads them about its maximum, and then each N given them.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize, special

from recapture.arrays import Floats, Values
from recapture.inference.ml.graph_likelihood import GraphLikelihood
from recapture.inference.ml.marginal import LARGEST_SPREAD, LEAST_SPREAD, Marginal, Summit
from recapture.modelling.core import Problem
from recapture.modelling.likelihoods.profile import Coefficient
from recapture.modelling.quantities import Cell

_DRAWS = 4000
#: Along each axis, the likelihood is matched at these many standard errors from its maximum.
_ROOTS = np.array([1.0, 2.0, 3.0])
#: A direction without curvature is first given a standard error of 5, in logits or logarithms.
_LEAST_CURVATURE = 0.04
#: Spreads are followed until the likelihood has fallen this far.
_DEPTH = 7.0


@dataclass(frozen=True)
class Simulated:
    """A maximum, with each group's N there, and draws of those."""

    value: float
    free: int
    coefficients: dict[Cell, Coefficient]
    values: Values
    sizes: Floats
    draws: Floats


def solve_by_simulation(
    problem: Problem, likelihood: str, seed: int, spread_is_known: bool = False
) -> Simulated:
    """`spread_is_known` is for measuring what that assumption costs."""
    marginal = Marginal(GraphLikelihood(problem, likelihood == "conditional"))
    best, graph, rng = marginal.best(), marginal.likelihood, np.random.default_rng(seed)
    # The full likelihood has a parameter for each N, which biases the rest where groups are small.
    source = Marginal(GraphLikelihood(problem, True)) if likelihood == "full" else marginal
    summits = [source.best()] if spread_is_known else _along_spread(source)
    drawn = graph.compiled.expand(_draw_points(source, summits, rng), without=("log_terms",))
    strata = graph.strata

    marginal.hold(best.spread)
    at_best = graph.compiled.expand(graph.whole(best.x)[None])
    free = graph.compiled.size - int(marginal.local.sum()) - problem.idle_parameters
    return Simulated(
        best.value,
        free + (len(strata.seen) if likelihood == "full" else 0),
        _coefficients(marginal, best, drawn),
        {name: x for name, x in at_best.items() if name not in ("log_terms", "log_p_unseen")},
        _expected_sizes(marginal, best),
        strata.draw_by_group(drawn, rng),
    )


def _expected_sizes(marginal: Marginal, best: Summit) -> Floats:
    """Each group's N at the maximum, averaged over what its own effect may be."""
    graph, local = marginal.likelihood, marginal.local
    nodes, weights = special.roots_hermitenorm(9 if local.any() else 1)
    shares = np.repeat(special.ndtr(nodes)[:, None], local.sum(), axis=1)
    sizes = []
    for effects in marginal.effects_at(best, shares):
        x, strata = best.x.copy(), graph.strata
        x[local] += effects
        if strata.are_random:
            sizes.append(strata.expected_by_group(graph.compiled.expand(graph.whole(x)[None]))[0])
        else:
            sizes.append(np.bincount(strata.group, strata.seen + graph.unseen(graph.log_q(x))))
    return np.asarray(np.average(sizes, axis=0, weights=weights))


def _spread_error(marginal: Marginal, best: Summit) -> float:
    """The standard error of the spread, whose likelihood is the same for its negative."""
    step = max(best.spread / 10, 0.02)
    beside = (marginal.at_spread(max(abs(best.spread + h), LEAST_SPREAD)) for h in (-step, step))
    return step / math.sqrt(max(2 * best.value - sum(summit.value for summit in beside), 1e-9))


def _along_spread(marginal: Marginal) -> list[Summit]:
    """The maxima at evenly spaced spreads, the highest first."""
    best = marginal.best()
    if not marginal.local.any():
        return [best]
    summits, step = [best], min(_spread_error(marginal, best) / 1.5, 0.12)
    for direction in (-1, 1):
        spread = best.spread + direction * step
        while LEAST_SPREAD < spread < LARGEST_SPREAD and len(summits) < 60:
            summits.append(marginal.at_spread(spread))
            if summits[-1].value < best.value - _DEPTH:
                break
            spread += direction * step
    return summits


def _draw_points(marginal: Marginal, summits: list[Summit], rng: np.random.Generator) -> Floats:
    """Whole points: a spread, the shared parameters given it, and the effects given those."""
    local, graph = marginal.local, marginal.likelihood
    axes = [np.linalg.cholesky(x.arrow.covariance(_LEAST_CURVATURE)) for x in summits]
    stretches = _stretches(marginal, summits[0], axes[0])
    log_weights = [x.value + np.log(np.diag(a)).sum() for x, a in zip(summits, axes, strict=True)]
    log_weights[0] -= math.log(2) * (summits[0].spread == LEAST_SPREAD)  # half its step is below 0
    roots = np.concatenate([[-6], -_ROOTS[::-1], [0], _ROOTS, [6]])
    points = []
    counts = rng.multinomial(_DRAWS, special.softmax(log_weights))
    for summit, own_axes, count in zip(summits, axes, counts, strict=True):
        along = [np.interp(rng.normal(size=count), roots, steps) for steps in stretches]
        changes = np.column_stack(along) @ own_axes.T
        x = np.tile(summit.x, (count, 1))
        x[:, ~local] += changes
        noise = marginal.effects_at(summit, rng.random((count, local.sum())))
        x[:, local] += changes @ summit.arrow.follows.T + noise
        marginal.hold(summit.spread)
        whole = np.tile(graph.point, (count, 1))
        whole[:, graph.free] = x
        points.append(graph.within_limits(whole))
    return np.vstack(points)


def _stretches(marginal: Marginal, best: Summit, axes: Floats) -> list[Floats]:
    """How far along each axis the likelihood falls as a normal does at each of `_ROOTS`.

    A normal alone would miss a skew, and run off wherever a parameter is at the edge of its range.
    """

    def reach(direction: Floats) -> Floats:
        def excess(step: float, root: float) -> float:
            fall = best.value - marginal.value(best.spread, best.x + step * direction)[0]
            return math.sqrt(2 * min(max(fall, 0), 1e4)) - root

        furthest, steps = 30 / np.abs(direction[~marginal.local]).max(), [0.0]
        for root in _ROOTS:
            high = min(steps[-1] + 1.5, furthest)
            while (short := excess(high, root) < 0) and high < furthest:
                high = min(2 * high, furthest)
            if not short and excess(steps[-1], root) < 0:
                high = optimize.brentq(excess, steps[-1], high, args=(root,), xtol=0.01)
            steps.append(high)
        return np.array([*steps[1:], steps[-1] + 3 * (steps[-1] - steps[-2])])

    directions = (best.arrow.direction(axis, marginal.local) for axis in axes.T)
    return [np.concatenate([-reach(-each)[::-1], [0], reach(each)]) for each in directions]


def _coefficients(marginal: Marginal, best: Summit, drawn: Values) -> dict[Cell, Coefficient]:
    """The reported variables, with Wald variances. Those of the groups' effects are the draws'."""
    graph, random = marginal.likelihood, marginal.likelihood.geometry.random_effects
    error = _spread_error(marginal, best) if best.spread > LEAST_SPREAD else math.inf
    marginal.hold(best.spread)
    point, free = graph.point, graph.free
    graph.point, graph.free = graph.whole(best.x), free.copy()
    graph.free[free] = ~marginal.local
    found = graph.coefficients(best.x[~marginal.local], best.arrow.covariance(least=1e-9))
    graph.point, graph.free = point, free
    if random:
        found[Cell(random[1])] = Coefficient(
            math.log(best.spread), (error / best.spread) ** 2, "log"
        )
        names = [name for name in found if name.quantity == "group_effect"]
        for name, variance in zip(names, drawn["group_effect"].var(axis=0), strict=True):
            found[name] = replace(found[name], variance=float(variance))
    return found
