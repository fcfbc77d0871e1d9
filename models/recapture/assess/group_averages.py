"""The N of each group, over the models of a comparison."""

import math
from collections.abc import Mapping

import numpy as np

from recapture.assess.ranking import Ranking
from recapture.inference.results.bayesian import BayesianFit
from recapture.inference.results.distribution import Drawn
from recapture.inference.results.estimates import Estimate, PosteriorN
from recapture.portable import ReadOnly

_DRAWS = 4000


def averaged_groups(ranking: Ranking) -> Mapping[str, Estimate]:
    """A mixture of the posteriors by their weights. Under ml, the best model's own.

    Nothing unless every model that has a weight has the same groups.
    """
    weights = {row.model: row.weight for row in ranking.models if row.weight is not None}
    best, fits = ranking.best, [ranking.fits[name] for name in weights]
    if best.problem.groups is None or any(list(fit.groups) != list(best.groups) for fit in fits):
        return ReadOnly({})
    if not isinstance(best, BayesianFit) or len(fits) == 1:
        return best.groups
    parts, without_mean = [], set()
    for fit, weight in zip(fits, weights.values(), strict=True):
        draws = fit.draws()["N_group"]
        parts.append(draws[np.linspace(0, len(draws) - 1, round(weight * _DRAWS)).astype(int)])
        if len(parts[-1]):
            without_mean |= {k for k, N in fit.groups.items() if math.isinf(getattr(N, "mean", 0))}
    groups = dict(best.groups)
    for name, draws in zip(best.problem.groups.names, np.vstack(parts).T, strict=True):
        mixed = Drawn(int(draws.min()), draws, -2 if name in without_mean else -math.inf)
        groups[name] = PosteriorN.of(mixed, ranking.level, best.interval)
    return ReadOnly(groups)
