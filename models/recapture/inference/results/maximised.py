"""The result of a maximum-likelihood fit."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, cast

import numpy as np
from scipy import special

from recapture.arrays import Floats, Values
from recapture.display.binning import replicates_chart
from recapture.display.charts import Chart
from recapture.display.numbers import number
from recapture.errors import InputError
from recapture.estimators.intervals import normal_interval
from recapture.inference.results.charts import profile_chart
from recapture.inference.results.estimates import Estimate
from recapture.inference.results.fit import Fit
from recapture.modelling.likelihoods.maximum import Maximum, at
from recapture.modelling.likelihoods.profile import Coefficient, Profile
from recapture.portable import ReadOnly

#: A logit or log whose standard error is larger than this is on the edge of its range.
_EDGE_SE = 50


@dataclass(frozen=True)
class MLEstimate(Estimate):
    """`se` and the limits are NaN (null in JSON) where the maximum is on an edge."""

    se: float


@dataclass(frozen=True)
class MLSize(MLEstimate):
    """`estimate` is the best whole number, and `continuous` the maximum over all numbers."""

    continuous: float


@dataclass(frozen=True)
class FixedSize:
    """The best parameters and the criteria when N is held at one value."""

    N: float
    parameters: Mapping[str, MLEstimate]
    criteria: Mapping[str, float]


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class MLFit(Fit):
    """Parameters and criteria at the continuous maximum."""

    N: MLSize
    likelihood: str
    #: neg2loglik, aic, aicc and bic.
    criteria: Mapping[str, float]
    free_parameters: int
    maximum: Maximum
    #: The model's variables at the maximum, each as a single draw.
    values: Values
    #: The bootstrap scheme behind the error and the interval of N, if any.
    bootstrap: str | None = None
    replicates: Floats | None = None
    seed: int | None = None

    @property
    def profile(self) -> Profile:
        """The profile likelihood of N."""
        return cast(Profile, self.maximum.curve)

    def draws(self) -> Values:
        return {**self.values, "N": np.array([float(self.N.estimate)])}

    def charts(self) -> Mapping[str, Callable[..., Chart]]:
        kinds: dict[str, Callable[..., Chart]] = {
            "N": partial(profile_chart, self.maximum, self.level),
            **super().charts(),
        }
        if self.replicates is None:
            return kinds
        limits = self.N.estimate, self.N.lower, self.N.upper
        of_draws = partial(replicates_chart, self.replicates, self.data.seen, limits)
        if self.interval == "simulated":
            return kinds | {"N": partial(of_draws, f"N simulated from {self.model.name}")}
        return {"bootstrap": partial(of_draws, f"Bootstrap of {self.model.name}"), **kinds}

    def at(self, N: float) -> FixedSize:
        """The parameters and criteria at any fixed N, such as the best whole number."""
        if not self.profile.least <= N < math.inf:
            raise InputError(
                f"N must be finite and at least the {self.profile.least} seen, not {N}."
            )
        parameters = {
            name: natural(coefficient, self.level)
            for name, coefficient in self.profile.coefficients(N).items()
        }
        return FixedSize(N, ReadOnly(parameters), criteria(self.profile, at(self.profile, N)))

    def fields(self) -> dict[str, Any]:
        return {
            **super().fields(),
            "likelihood": self.likelihood,
            "criteria": self.criteria,
            "free_parameters": self.free_parameters,
            "bootstrap": self.bootstrap,
            "seed": self.seed,
        }

    def _stored(self) -> tuple[dict[str, Any], dict[str, Any]]:
        peak = self.maximum
        scalars = [peak.integer, peak.continuous, peak.value, peak.limit]
        own = {
            "likelihood": self.likelihood,
            "criteria": dict(self.criteria),
            "free_parameters": self.free_parameters,
            "bootstrap": self.bootstrap,
            "replicates": self.replicates,
            "values": dict(self.values),
            "maximum": [*scalars, peak.sizes, peak.values],
        }
        return {"ml": own}, {}

    def _how(self) -> str:
        values = criteria_line(self.criteria)
        return (
            f"Maximum of the {self.likelihood} likelihood, at N = {number(self.N.continuous, 2)}, "
            f"with {'an' if self.interval == 'averaged' else 'a'} {self.interval} interval for N "
            f"and Wald intervals for the rest. Free parameters: {self.free_parameters}. {values}."
        ) + (
            f" Bootstrap by the {self.bootstrap} scheme, seed {self.seed}."
            if self.bootstrap
            else ""
        )


def criteria_line(values: Mapping[str, float]) -> str:
    """The criteria, ready to print."""
    names = {"neg2loglik": "-2 log L", "aic": "AIC", "aicc": "AICc", "bic": "BIC"}
    return ", ".join(f"{names[k]} {number(x, 2)}" for k, x in values.items())


def criteria(profile: Profile, log_likelihood: float) -> Mapping[str, float]:
    """Those of a profile likelihood."""
    return criteria_of(log_likelihood, profile.free, profile.sample_sizes)


def criteria_of(
    log_likelihood: float, free: int, sample_sizes: tuple[int, int]
) -> Mapping[str, float]:
    """-2 log L and the information criteria. AICc is infinite with too few observations."""
    for_bic, for_aicc = sample_sizes
    aic, spare = 2 * (free - log_likelihood), for_aicc - free - 1
    return ReadOnly(
        {
            "neg2loglik": -2 * log_likelihood,
            "aic": aic,
            "aicc": aic + 2 * free * (free + 1) / spare if spare > 0 else math.inf,
            "bic": free * math.log(for_bic) - 2 * log_likelihood,
        }
    )


def natural(coefficient: Coefficient, level: float) -> MLEstimate:
    """A parameter on its own scale, with a Wald interval taken on that of its link."""
    value, se = coefficient.value, math.sqrt(coefficient.variance)
    if not se * coefficient.unit < _EDGE_SE or math.isinf(value):
        value = math.copysign(math.inf, value) if abs(value) * coefficient.unit > 7 else value
        return MLEstimate(_unlink(coefficient, value), math.nan, math.nan, math.nan)
    estimate = _unlink(coefficient, value)
    stretch = {"identity": 1, "logit": estimate * (1 - estimate), "log": estimate}[coefficient.link]
    lower, upper = (_unlink(coefficient, float(x)) for x in normal_interval(value, se, level))
    return MLEstimate(estimate, lower, upper, se * stretch)


def _unlink(coefficient: Coefficient, value: float) -> float:
    with np.errstate(over="ignore"):
        inverse = {"identity": float, "logit": special.expit, "log": np.exp}[coefficient.link]
        return float(inverse(value))
