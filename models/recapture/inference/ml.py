"""Maximum likelihood."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from types import MappingProxyType
from typing import Any, cast

import numpy as np
from scipy import special

from recapture.arrays import Floats
from recapture.catalog.base import Problem, Values
from recapture.catalog.profile import LIKELIHOODS, Coefficient, Profile
from recapture.catalog.strata import GraphProblem
from recapture.display.binning import replicates_chart
from recapture.display.charts import Chart
from recapture.display.numbers import listing, number
from recapture.errors import InputError, NotApplicableError, Notice, choose
from recapture.estimators.estimating import run_estimators
from recapture.estimators.intervals import lognormal_interval, normal_interval
from recapture.estimators.registry import maximum_likelihood
from recapture.inference.charts import profile_chart
from recapture.inference.estimates import Estimate, as_whole
from recapture.inference.maximum import Maximum, at
from recapture.inference.result import Fit
from recapture.inference.solution import Peak, Solution, solve_profile

ML_INTERVALS = ("profile", "lognormal", "normal")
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
        limits, title = (
            (self.N.estimate, self.N.lower, self.N.upper),
            f"Bootstrap of {self.model.name}",
        )
        return {
            "bootstrap": partial(replicates_chart, self.replicates, self.data.seen, limits, title),
            **kinds,
        }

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
        return FixedSize(
            N, MappingProxyType(parameters), criteria(self.profile, at(self.profile, N))
        )

    def fields(self) -> dict[str, Any]:
        return {
            **super().fields(),
            "likelihood": self.likelihood,
            "criteria": self.criteria,
            "free_parameters": self.free_parameters,
            "bootstrap": self.bootstrap,
            "seed": self.seed,
        }

    def _how(self) -> str:
        names = {"neg2loglik": "-2 log L", "aic": "AIC", "aicc": "AICc", "bic": "BIC"}
        values = ", ".join(f"{names[k]} {number(x, 2)}" for k, x in self.criteria.items())
        return (
            f"Maximum of the {self.likelihood} likelihood, at N = {number(self.N.continuous, 2)}, "
            f"with a {self.interval} interval for N and Wald intervals for the rest. "
            f"Free parameters: {self.free_parameters}. {values}."
        ) + (
            f" Bootstrap by the {self.bootstrap} scheme, seed {self.seed}."
            if self.bootstrap
            else ""
        )


def fit_ml(problem: Problem, level: float, interval: str, likelihood: str | None = None) -> MLFit:
    """Maximise the likelihood over N, with the other parameters profiled out."""
    if priors := [name for name in problem.model.options if name.endswith("_prior")]:
        raise InputError(
            f"Maximum likelihood uses no priors, so --{priors[0].replace('_', '-')} cannot apply."
        )
    likelihood = choose(likelihood or problem.default_likelihood, LIKELIHOODS, "likelihood")
    solution = _solve(problem, likelihood)
    parameters = {name: natural(c, level) for name, c in solution.coefficients.items()}
    subject, conditional = (
        f"under {problem.model.name} the likelihood",
        solution.profile.conditional,
    )
    N, interval, notices = _size(solution.total, interval, level, conditional, subject)
    groups = dict.fromkeys(problem.empty_groups, MLSize(*[math.nan] * 5))
    for name, peak in solution.groups.items():
        groups[name], _, more = _size(
            peak, interval, level, conditional, f"{subject} of group {name}"
        )
        notices += more
    on_edge = any(
        p.maximum.continuous == p.maximum.curve.least
        for p in (solution.total, *solution.groups.values())
    )
    spike = _spike_notices(problem, N, level) if on_edge and not conditional else []
    return MLFit(
        problem=problem,
        method="ml",
        level=level,
        interval=interval,
        N=N,
        parameters=MappingProxyType(parameters),
        groups=MappingProxyType(groups),
        warnings=(
            *problem.data.source.warnings,
            *problem.cautions,
            *problem.ml_cautions,
            *notices,
            *(spike or _boundary_notices(problem, N.continuous, parameters)),
        ),
        likelihood=likelihood,
        criteria=criteria(solution.profile, solution.total.maximum.value),
        free_parameters=solution.profile.free,
        maximum=solution.total.maximum,
        values=solution.values or _as_values(parameters),
    )


def _solve(problem: Problem, likelihood: str) -> Solution:
    if isinstance(problem, GraphProblem):
        from recapture.inference.graph_ml import solve_graph  # which imports PyMC

        return solve_graph(problem, likelihood == "conditional")
    return solve_profile(problem.profile(likelihood))


def _as_values(parameters: Mapping[str, MLEstimate]) -> Values:
    """Estimates such as p[1] and p[2] as the one draw of a variable p."""
    values: dict[str, Any] = {}
    for name, estimate in parameters.items():
        stem, bracket, _ = name.partition("[")
        values[stem] = [*values.get(stem, []), estimate.estimate] if bracket else estimate.estimate
    return {name: np.array([x]) for name, x in values.items()}


def _size(
    peak: Peak, interval: str, level: float, conditional: bool, subject: str
) -> tuple[MLSize, str, list[Notice]]:
    """One N with its interval, the kind of that interval, and its warnings."""
    maximum = peak.maximum
    size, least = maximum.continuous, maximum.curve.least
    limits = profile_limits = maximum.interval(level)
    se = math.sqrt(peak.variance) if math.isfinite(size) else math.inf
    if not math.isfinite(se):  # on an edge, where only the profile has anything to say
        interval = "profile"
    if interval == "lognormal":
        limits = lognormal_interval(size, se, least, level)
    elif interval == "normal":
        limits = normal_interval(size, se, level)
    integer = round(size) if conditional and math.isfinite(size) else maximum.integer
    lower, upper = min(max(float(limits[0]), least), integer), max(float(limits[1]), integer)
    estimate = MLSize(as_whole(integer), lower, upper, se, size)
    return estimate, interval, unbounded_notices(subject, maximum, profile_limits)


def bootstrapped(
    fit: MLFit, scheme: str | None, interval: str | None, replicates: int | None, seed: int | None
) -> MLFit:
    """The fit with the standard error and the interval of N from the bootstrap."""
    estimator = maximum_likelihood(fit.model, fit.profile.conditional)
    result = run_estimators(fit.data, [estimator], interval, scheme, replicates, fit.level, seed)
    row = result.N
    if row.bootstrap is None:  # an infinite estimate leaves no population to draw from
        return fit
    return replace(
        fit,
        N=replace(fit.N, lower=row.lower, upper=row.upper, se=row.se),
        interval=row.interval,
        bootstrap=row.bootstrap,
        replicates=result.replicates[row.estimator],
        seed=result.seed,
        warnings=tuple(dict.fromkeys([*fit.warnings, *result.warnings])),
    )


def criteria(profile: Profile, log_likelihood: float) -> Mapping[str, float]:
    """-2 log L and the information criteria. AICc is infinite with too few observations."""
    free, (for_bic, for_aicc) = profile.free, profile.sample_sizes
    aic, spare = 2 * (free - log_likelihood), for_aicc - free - 1
    return MappingProxyType(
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


def unbounded_notices(subject: str, peak: Maximum, limits: tuple[float, float]) -> list[Notice]:
    """The warning for an estimate or an upper limit that is infinite."""
    lower = f"Report the lower limit, {number(limits[0])}, or gather more data."
    if peak.is_level:
        message = f"{subject} is a flat ridge: every N fits equally well, so there is no estimate."
    elif math.isinf(peak.continuous):
        message = f"{subject} rises for ever, so the estimate of N is infinite. {lower}"
    elif math.isinf(limits[1]):
        message = (
            f"{subject} is nearly a flat ridge. It falls only {peak.value - peak.limit:.2f} from "
            f"N = {number(peak.integer)} to infinity, so the data put no upper limit on N. {lower}"
        )
    else:
        return []
    return [Notice("unbounded", message)]


def _unlink(coefficient: Coefficient, value: float) -> float:
    with np.errstate(over="ignore"):
        inverse = {"identity": float, "logit": special.expit, "log": np.exp}[coefficient.link]
        return float(inverse(value))


def _boundary_notices(
    problem: Problem, size: float, parameters: Mapping[str, MLEstimate]
) -> list[Notice]:
    if math.isinf(size):
        return []
    edges = [f"N at the {problem.seen} animals seen"] * (size == problem.seen)
    edges += [f"{k} at {number(e.estimate)}" for k, e in parameters.items() if math.isnan(e.se)]
    if not edges:
        return []
    shown = edges if len(edges) < 6 else [*edges[:4], f"{len(edges) - 4} more"]
    message = (
        f"under {problem.model.name} the maximum is on a boundary or a ridge, with "
        f"{listing(shown)}. No standard error exists there; rely on the profile interval of N."
    )
    return [Notice("boundary", message)]


def _spike_notices(problem: Problem, N: MLSize, level: float) -> list[Notice]:
    """The full likelihood can spike at the animals seen, by setting some p to 1, on no evidence."""
    if math.isinf(N.upper) or not problem.model.identifies_size:
        return []
    try:
        upper = _solve(problem, "conditional").total.maximum.interval(level)[1]
    except NotApplicableError:
        return []
    if upper < 2 * N.upper:
        return []
    message = (
        f"under {problem.model.name} the full likelihood peaks at the animals seen, as if none "
        f"could have been missed. Its upper limit, {number(N.upper)}, cannot be trusted: the "
        f"conditional likelihood gives {number(upper)}. Use --likelihood conditional, or NUTS."
    )
    return [Notice("unbounded", message)]
