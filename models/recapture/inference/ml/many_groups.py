"""A maximum-likelihood fit whose intervals are simulated."""

import math

import numpy as np

from recapture.arrays import Floats, frozen
from recapture.errors import Notice, whole
from recapture.inference.ml.edges import boundary_notices
from recapture.inference.ml.simulated import solve_by_simulation
from recapture.inference.ml.tabulated import TabulatedProfile
from recapture.inference.results.assembling import empty_groups, standing_notices
from recapture.inference.results.estimates import ByCell, MLSize, as_whole
from recapture.inference.results.intervals import natural
from recapture.inference.results.maximised import MLFit, criteria
from recapture.inference.results.tail_areas import Roots
from recapture.modelling.core import Problem
from recapture.modelling.likelihoods.maximum import Maximum
from recapture.modelling.quantities import TOTAL, Cell

#: A size beyond this many times all the animals seen stands for one without limit.
_BOUNDLESS = 1000
#: With an upper limit beyond this many times the estimate, the draws cannot be relied on.
_LOOSE = 2.5


def fit_by_simulation(problem: Problem, level: float, likelihood: str, seed: int | None) -> MLFit:
    """Without a seed, the same data always give the same fit."""
    assert problem.groups is not None
    seed = 0 if seed is None else whole(seed, "The seed")
    found, endless = solve_by_simulation(problem, likelihood, seed), _BOUNDLESS * problem.seen
    totals = found.draws.sum(axis=1)
    N = simulated_size(float(found.sizes.sum()), totals, level, endless)
    answers, of_groups = {TOTAL: N, **empty_groups(problem, MLSize)}, {}
    for name, size, draws in zip(problem.groups.names, found.sizes, found.draws.T, strict=True):
        cell = Cell("N_group", name)
        answers[cell] = simulated_size(float(size), draws, level, endless)
        of_groups[cell] = Roots.of_draws(draws, endless)
    parameters = {name: natural(c, level) for name, c in found.coefficients.items()}

    # A curve whose tail areas are the draws' own lets this fit be averaged with others.
    table = Roots.of_draws(totals, math.inf)
    sizes, first = np.unique(table.sizes, return_index=True)
    middle = float(np.median(totals))
    values = found.value - np.where(sizes == middle, 0, table.roots[first] ** 2 / 2)
    profile = TabulatedProfile(problem, likelihood, found.free, sizes, values, middle)
    limit = found.value if math.isinf(N.upper) else -math.inf
    return MLFit(
        problem=problem,
        method="ml",
        level=level,
        interval="simulated",
        answers=ByCell(answers),
        parameters=ByCell(parameters),
        warnings=(
            *standing_notices(problem),
            *_loose_notices(problem, N),
            *boundary_notices(problem, N.continuous, parameters, "simulated"),
        ),
        likelihood=likelihood,
        criteria=criteria(profile, found.value),
        free_parameters=found.free,
        peak=Maximum(profile, N.estimate, middle, found.value, limit, sizes, values),
        roots=of_groups,
        values=found.values,
        replicates=frozen(totals),
        seed=seed,
    )


def simulated_size(size: float, draws: Floats, level: float, endless: float) -> MLSize:
    """An estimate with the limits of its draws, which are widened if need be to hold it."""
    lower, upper = np.quantile(draws, [(1 - level) / 2, (1 + level) / 2], method="inverted_cdf")
    if size > endless:
        return MLSize(math.inf, float(min(lower, endless)), math.inf, math.inf, math.inf)
    limits = min(float(lower), round(size)), max(float(upper), round(size))
    if upper > endless:
        return MLSize(as_whole(round(size)), limits[0], math.inf, math.inf, size)
    return MLSize(as_whole(round(size)), *limits, float(draws[draws <= endless].std()), size)


def _loose_notices(problem: Problem, N: MLSize) -> list[Notice]:
    if N.upper < _LOOSE * N.estimate:
        return []
    message = (
        f"under {problem.model.name} these data hardly limit N from above, and simulated limits "
        "cannot be relied on there. Fit by NUTS, or gather more data."
    )
    return [Notice("unbounded", message)]
