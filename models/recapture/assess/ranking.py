"""Models in order of a criterion, before anything is said of how well they fit."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from recapture.assess.density_averages import averaged_in_space
from recapture.assess.session_averages import averaged_estimates
from recapture.captures import Captures
from recapture.errors import Notice
from recapture.inference.results.estimates import Estimate
from recapture.inference.results.fit import Fit

CRITERION_NAMES = {"loo": "LOO", "waic": "WAIC", "aic": "AIC", "aicc": "AICc", "bic": "BIC"}


@dataclass(frozen=True)
class Ranked:
    """One model's row. `value` is the chosen criterion, and `difference` its gap to the best."""

    model: str
    value: float
    se: float | None
    difference: float
    difference_se: float | None
    weight: float | None
    criteria: Mapping[str, float]
    criteria_se: Mapping[str, float]
    pareto_k: float | None
    N: Estimate
    #: What concerns this model alone.
    warnings: tuple[Notice, ...] = ()


@dataclass(frozen=True)
class RatioTest:
    """A likelihood-ratio test. A small `p_value` rejects the simpler model."""

    simpler: str
    richer: str
    statistic: float
    df: int
    p_value: float


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Ranking:
    """Models from the best down, with N averaged over them."""

    criterion: str
    weighting: str
    unit: str
    level: float
    models: tuple[Ranked, ...]
    fits: Mapping[str, Fit]
    averaged: Estimate
    #: The best model that carries weight, and those that are not clearly behind it.
    contenders: tuple[str, ...]
    #: For maximum likelihood: each model against those that add one effect to it.
    tests: tuple[RatioTest, ...] = ()
    #: For open and spatial models: their many estimates, averaged, by name.
    estimates: Mapping[str, Estimate] = field(default_factory=dict)

    @property
    def data(self) -> Captures:
        return next(iter(self.fits.values())).data

    @property
    def best(self) -> Fit:
        """The fit of the best model among those that carry weight."""
        return self.fits[next(row.model for row in self.models if row.weight is not None)]

    @property
    def seed(self) -> int | None:
        """The seed, if every fit used the same one."""
        seeds = {getattr(fit, "seed", None) for fit in self.fits.values()}
        return seeds.pop() if len(seeds) == 1 else None


def weighed_of(order: Sequence[str], fits: Mapping[str, Fit]) -> list[str]:
    """Those that get a weight. The N of a closed model is never averaged with an open one's."""
    is_open = any(fit.model.is_open for fit in fits.values())
    models = {name: fits[name].model for name in order}
    return [name for name, x in models.items() if x.identifies_size and x.is_open == is_open]


def named_average(
    fits: Mapping[str, Any], weights: Mapping[str, float], level: float, interval: str
) -> dict[str, Any]:
    """The fields of a `Ranking` of open or of spatial models that hold their average."""
    weighed = [fits[name] for name in weights]
    average = averaged_in_space if weighed[0].model.is_spatial else averaged_estimates
    estimates = average(weighed, list(weights.values()), level, interval)
    return {"estimates": estimates, "averaged": estimates.get("N", Estimate(*[math.nan] * 3))}
