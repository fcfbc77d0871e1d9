"""Models in order of a criterion, before anything is said of how well they fit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from recapture.captures import Captures
from recapture.errors import Notice
from recapture.inference.results.estimates import ByCell, Estimate, blank
from recapture.inference.results.fit import Fit
from recapture.modelling.quantities import TOTAL
from recapture.modelling.registry import family_of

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
    """Models from the best down, with their answers averaged."""

    criterion: str
    weighting: str
    unit: str
    level: float
    models: tuple[Ranked, ...]
    fits: Mapping[str, Fit]
    #: Every quantity that they share, averaged, by name.
    estimates: ByCell
    #: The best model that carries weight, and those that are not clearly behind it.
    contenders: tuple[str, ...]
    #: For maximum likelihood: each model against those that add one effect to it.
    tests: tuple[RatioTest, ...] = ()

    @property
    def averaged(self) -> Estimate:
        """N. It is NaN where the models have no such number."""
        return self.estimates.get(TOTAL) or blank(Estimate)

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
    models = {name: fits[name].model for name in order}
    kind = family_of(*models.values()).kind
    return [name for name, x in models.items() if x.identifies_size and family_of(x).kind == kind]
