"""The result of a maximum-likelihood fit."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import cast

import numpy as np

from recapture.arrays import Floats, Values
from recapture.display.binning import replicates_chart
from recapture.display.numbers import number
from recapture.errors import InputError
from recapture.inference.results.charts import profile_chart
from recapture.inference.results.estimates import MLEstimate, MLSize, blank
from recapture.inference.results.fit import Fit
from recapture.inference.results.intervals import natural
from recapture.inference.results.tail_areas import Roots
from recapture.inference.results.view import Charts
from recapture.modelling.likelihoods.maximum import Maximum, at
from recapture.modelling.likelihoods.profile import Profile
from recapture.modelling.quantities import TOTAL, Cell
from recapture.portable import ReadOnly


@dataclass(frozen=True)
class FixedSize:
    """The best parameters and the criteria when N is held at one value."""

    N: float
    parameters: Mapping[str, MLEstimate]
    criteria: Mapping[str, float]


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class MLFit(Fit):
    """Parameters and criteria at the continuous maximum."""

    likelihood: str
    #: neg2loglik, aic, aicc and bic.
    criteria: Mapping[str, float]
    free_parameters: int
    #: That of N, where it is the model's one total.
    peak: Maximum | None = None
    #: For each group's N, what an average over models needs of its likelihood.
    roots: Mapping[Cell, Roots] = field(default_factory=dict)
    #: Where the data may not separate them all: how many the model is written with.
    written_parameters: int | None = None
    #: The model's variables at the maximum, each as a single draw.
    values: Values
    #: The bootstrap scheme behind the error and the interval of N, if any.
    bootstrap: str | None = None
    replicates: Floats | None = None

    _spread = "se"

    @property
    def N(self) -> MLSize:
        return cast(MLSize, self.answers.get(TOTAL) or blank(MLSize))

    @property
    def maximum(self) -> Maximum:
        """That of the likelihood of N."""
        if self.peak is None:
            raise AttributeError(f"{self.model.name} has no single N, and no likelihood of one.")
        return self.peak

    @property
    def written_aicc(self) -> float | None:
        """AICc as if all the `written_parameters` could be estimated."""
        if self.written_parameters is None:
            return None
        value = -self.criteria["neg2loglik"] / 2
        return criteria_of(value, self.written_parameters, self.problem.sample_sizes)["aicc"]

    @property
    def profile(self) -> Profile:
        """The profile likelihood of N."""
        return cast(Profile, self.maximum.curve)

    def draws(self) -> Values:
        if self.peak is None:
            return self.values
        return {**self.values, "N": np.array([float(self.N.estimate)])}

    def _charts(self) -> Charts:
        if self.peak is None:
            return {}
        kinds: Charts = {"N": partial(profile_chart, self.peak, self.level)}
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
        parameters: dict[str, MLEstimate] = {
            name: natural(coefficient, self.level)
            for name, coefficient in self.profile.coefficients(N).items()
        }
        return FixedSize(N, ReadOnly(parameters), criteria(self.profile, at(self.profile, N)))

    def fields(self) -> dict[str, object]:
        fields = {**super().fields(), **self._of_maximum(), "seed": self.seed}
        if self.peak is None:
            return fields | {"sample_size": self.problem.sample_sizes[1]}
        return fields | {"bootstrap": self.bootstrap}

    def _of_maximum(self) -> dict[str, object]:
        names = ["likelihood", "free_parameters"]
        if self.written_parameters is not None:
            names += ["written_parameters", "written_aicc"]
        return {name: getattr(self, name) for name in names} | {"criteria": dict(self.criteria)}

    def _stored(self) -> tuple[Mapping[str, object], Mapping[str, object]]:
        own = self._of_maximum() | {"values": dict(self.values)}
        if peak := self.peak:
            curve = [peak.integer, peak.continuous, peak.value, peak.limit, peak.sizes, peak.values]
            own |= {"bootstrap": self.bootstrap, "replicates": self.replicates, "maximum": curve}
        if self.roots:
            own["roots"] = {cell.labels[0]: [x.sizes, x.roots] for cell, x in self.roots.items()}
        return {"ml": own}, {}

    def _how(self) -> str:
        if self.peak is None:
            intervals = "with log-normal intervals for sizes"
        else:
            kind = f"{'an' if self.interval == 'averaged' else 'a'} {self.interval} interval"
            intervals = f"at N = {number(self.N.continuous, 2)}, with {kind} for N"
        parts = [
            f"Maximum of the {self.likelihood} likelihood, {intervals} and Wald intervals for the "
            f"rest. Free parameters: {self.free_parameters}.",
            f"Sample size: {self.problem.sample_sizes[1]}." if self.peak is None else "",
            f"{criteria_line(self.criteria)}.",
            self.view.remark_on_maximum(),
        ]
        if self.written_parameters not in (None, self.free_parameters):
            parts.append(
                f"The model is written with {self.written_parameters} parameters, which would "
                f"make AICc {number(self.written_aicc, 2)}."
            )
        if self.bootstrap:
            parts.append(f"Bootstrap by the {self.bootstrap} scheme, seed {self.seed}.")
        return " ".join(filter(None, parts))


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
