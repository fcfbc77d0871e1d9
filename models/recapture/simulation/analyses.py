"""What a study does with its replicates: an estimator, a fit, a likelihood or a choice of model."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import special

from recapture.arrays import Floats, Reals
from recapture.assess.comparing import rank, solve_for_comparison
from recapture.assess.information_ranking import INFORMATION
from recapture.assess.predictive_ranking import PREDICTIVE
from recapture.captures import Captures
from recapture.captures.tallies import Tallies
from recapture.errors import InputError, choose, whole
from recapture.estimators.base import Estimator
from recapture.estimators.bootstrap import BOOTSTRAP_INTERVALS, bootstrap_limits, replicate
from recapture.estimators.registry import as_estimator, maximum_likelihood
from recapture.estimators.roots import maxima
from recapture.inference.fitting import SETTINGS, solve
from recapture.inference.results.fit import Fit
from recapture.modelling.abilities import Extends, Stacks
from recapture.modelling.closed_forms import closed_form_of, likelihoods_of
from recapture.modelling.core import Model
from recapture.modelling.likelihoods.maximum import maximise
from recapture.modelling.registry import as_model, as_models
from recapture.priors.detection import as_p_prior
from recapture.simulation.by_session import session_measures

#: An estimate, its limits, and the fit behind them if there is one.
Found: TypeAlias = tuple[float, float, float, Fit | None]
_NOTHING_CAUGHT: Found = (np.inf, 0, np.inf, None)


@dataclass
class Outcomes:
    """A value for each replicate. An estimate is NaN where the analysis failed."""

    estimate: Floats
    lower: Floats
    upper: Floats
    #: The name of the model chosen, for a choice among models.
    picked: NDArray[np.str_ | np.object_] | None = None
    failures: Counter[str] = field(default_factory=Counter)
    unconverged: int = 0
    #: For an open model, by measure: its mean over the sessions of each replicate.
    by_session: dict[str, list[float]] = field(default_factory=dict)

    @classmethod
    def empty(cls, count: int) -> "Outcomes":
        return cls(*np.full((3, count), np.nan))


@dataclass(frozen=True)
class Replicates:
    """A chunk of studies: as arrays, and one by one where an analysis needs that."""

    tallies: Tallies
    #: None for a study that caught nothing.
    studies: Sequence[Captures | None]
    #: A few of them, on which to see whether an estimator suits the design.
    examples: Sequence[Captures]


class Analysis(ABC):
    """`entry` is its table in the study file."""

    #: Whether it works on arrays, and how many replicates make a chunk of a second or a few.
    on_arrays, chunk = False, 50
    needs_frequencies = False

    def __init__(self, entry: Mapping[str, Any], label: str, allowed: Sequence[str] | None) -> None:
        self.entry = dict(entry)
        self.settings = {k: x for k, x in entry.items() if k not in ("name", "most")}
        for key in self.settings if allowed is not None else ():
            choose(key, [*(allowed or ()), "name", "most"], "setting for this analysis")
        extras = [
            str(x) for x in self.settings.values() if str(x) != label and not isinstance(x, list)
        ]
        self.name = str(entry.get("name", " ".join([label, *extras])))
        #: An estimate above this counts as none, as in a study whose search for N stopped there.
        self.most = whole(entry["most"], "most", 1) if "most" in entry else np.inf

    def __reduce__(self) -> tuple[object, ...]:
        """An estimator holds functions that cannot be pickled, so a copy is made from `entry`."""
        return as_analysis, (self.entry,)

    @abstractmethod
    def run(self, replicates: Replicates, level: float, rng: np.random.Generator) -> Outcomes:
        """The analysis of every replicate."""


class Estimating(Analysis):
    """A closed-form estimator, or a maximum likelihood that can be found for arrays."""

    on_arrays, chunk = True, 5000

    def __init__(self, entry: Mapping[str, Any], estimator: Estimator) -> None:
        allowed = (
            "estimator",
            "model",
            "method",
            "likelihood",
            "interval",
            "bootstrap",
            "resamples",
        )
        super().__init__(entry, estimator.name, allowed)
        self.estimator, self.needs_frequencies = estimator, estimator.chances is None
        usual = "percentile" if "bootstrap" in entry else estimator.resampled or estimator.default
        kinds = [*estimator.intervals, *(BOOTSTRAP_INTERVALS if estimator.schemes else ()), "none"]
        self.interval = choose(entry.get("interval", usual), kinds, f"interval of {estimator.name}")
        schemes = estimator.schemes or ("none",)
        self.scheme = choose(entry.get("bootstrap", schemes[0]), schemes, "scheme")
        self.resamples = whole(entry.get("resamples", 1000), "resamples", 100)
        self.chunk = 200 if self.interval in BOOTSTRAP_INTERVALS else self.chunk

    def run(self, replicates: Replicates, level: float, rng: np.random.Generator) -> Outcomes:
        e, studies, examples = self.estimator, replicates.tallies, replicates.examples
        outcomes = Outcomes.empty(len(studies))
        if examples and all(map(e.refusal, examples)):  # then it does not suit their design
            outcomes.failures[f"{e.name} does not apply: {e.refusal(examples[-1])}"] = len(studies)
            return outcomes
        outcomes.estimate = estimates = e.estimates(studies)
        if self.interval == "none":
            return outcomes
        resampled = self.interval in BOOTSTRAP_INTERVALS
        formula = e.default if resampled else self.interval
        # A profile does not use the errors.
        errors = estimates if formula == "profile" else e.errors(studies, estimates)
        lower, upper = e.limits(formula, studies, estimates, errors, level)
        for row in np.flatnonzero(np.isfinite(estimates) & resampled):
            again = replicate(
                e, studies[row : row + 1], estimates[row], self.scheme, self.resamples, rng
            )
            lower[row], upper[row] = bootstrap_limits(again, estimates[row], self.interval, level)
        outcomes.lower, outcomes.upper = np.maximum([lower, upper], studies.seen)
        return outcomes


class Selecting(Analysis):
    """A choice by AIC, AICc, BIC or a likelihood-ratio test at 5%, and then that model's N."""

    on_arrays, chunk = True, 5000

    def __init__(self, entry: Mapping[str, Any], criterion: str, models: list[Model]) -> None:
        super().__init__(entry, criterion, ("criterion", "models", "interval"))
        self.criterion, self.models = criterion, models
        interval = {"interval": entry.get("interval", "profile")}
        self.fits = [Estimating(interval, maximum_likelihood(model)) for model in models]
        self._stackers = [model for model in models if isinstance(model, Stacks)]
        effects = [model.effects for model in models if isinstance(model, Extends)]
        if len(effects) < len(models):
            raise InputError(
                f"{criterion} can choose only among models that explain the same captures."
            )
        if criterion == "lrt" and not (len(models) == 2 and effects[0] < effects[1]):
            raise InputError("lrt takes two models, the first a special case of the second.")

    def run(self, replicates: Replicates, level: float, rng: np.random.Generator) -> Outcomes:
        each = [fit.run(replicates, level, rng) for fit in self.fits]
        if failed := [outcomes for outcomes in each if outcomes.failures]:
            return failed[0]
        caught = replicates.tallies.seen > 0
        stacks = [
            model.stack(replicates.tallies[caught], conditional=False) for model in self._stackers
        ]
        with np.errstate(all="ignore"):
            scores = [
                self._penalty(s.free, stacks[0].free, s.least, s.occasions) - 2 * maxima(s)[1]
                for s in stacks
            ]
        best, rows = np.zeros(len(caught), dtype=int), np.arange(len(caught))
        best[caught] = np.argmin(scores, axis=0)
        found = np.array([[x.estimate, x.lower, x.upper] for x in each])
        estimate, lower, upper = found[best, :, rows].T
        picked = np.where(caught, np.array([model.name for model in self.models])[best], "")
        return Outcomes(estimate, lower, upper, picked)

    def _penalty(self, free: int, fewest: int, seen: Floats, occasions: int) -> Reals:
        if self.criterion == "lrt":
            return special.chdtri(free - fewest, 0.05) if free > fewest else 0
        spare = np.maximum(seen * occasions - free - 1, 0)
        each: dict[str, Reals] = {"aic": 2, "aicc": 2 + 2 * (free + 1) / spare, "bic": np.log(seen)}
        return free * each[self.criterion]


class OneByOne(Analysis):
    """An analysis that takes a study at a time. One that fails is counted, with its reason."""

    def run(self, replicates: Replicates, level: float, rng: np.random.Generator) -> Outcomes:
        outcomes = Outcomes.empty(len(replicates.studies))
        picked = np.full(len(replicates.studies), "", dtype=object)
        seeds = rng.integers(10**9, size=len(picked)).tolist()
        for row, (data, seed) in enumerate(zip(replicates.studies, seeds, strict=True)):
            try:
                found = _NOTHING_CAUGHT if data is None else self.analyse(data, level, seed)
            except Exception as error:  # a million replicates will meet every way to fail
                outcomes.failures[str(error) or type(error).__name__] += 1
                continue
            outcomes.estimate[row], outcomes.lower[row], outcomes.upper[row], fit = found
            if fit:
                picked[row] = fit.model.name
                for name, value in session_measures(fit).items():
                    outcomes.by_session.setdefault(name, []).append(value)
                outcomes.unconverged += any(n.code == "not-converged" for n in fit.warnings)
        outcomes.picked = picked if "criterion" in self.entry else None
        return outcomes

    @abstractmethod
    def analyse(self, data: Captures, level: float, seed: int) -> Found:
        """The analysis of one study."""


class Fitting(OneByOne):
    """Any fit, or the best of several by a criterion."""

    def __init__(self, entry: Mapping[str, Any], criterion: str | None) -> None:
        super().__init__(entry, criterion or str(entry["model"]), None)
        others = {*SETTINGS, "model", "models", "criterion"}
        options = {k: x for k, x in self.settings.items() if k not in others}
        self.models = as_models(entry["models"] if criterion else [entry["model"]], **options)
        self.how = {k: x for k, x in self.settings.items() if k in SETTINGS}
        self.how.setdefault("method", "ml" if criterion in INFORMATION else "nuts")
        self.criterion = criterion
        method = choose(self.how["method"], ("nuts", "exact", "ml"), "method")
        self.chunk = 10 if method == "nuts" else 100

    def analyse(self, data: Captures, level: float, seed: int) -> Found:
        how = {**self.how, "level": level, "seed": seed, "progress": False}
        if self.criterion is None:
            fit = solve(self.models[0].bind(data), **how)
        else:
            fits = {
                str(i): solve_for_comparison(m.bind(data), **how) for i, m in enumerate(self.models)
            }
            fit = rank(fits, self.criterion, "pseudo-bma", level, None).best
        return fit.N.estimate, fit.N.lower, fit.N.upper, fit


class Maximising(OneByOne):
    """One of the likelihoods of N alone, as `likelihood` gives it."""

    chunk = 250

    def __init__(self, entry: Mapping[str, Any]) -> None:
        super().__init__(entry, str(entry["model"]), ("model", "likelihood"))
        self.model, self.kind = as_model(entry["model"]), str(entry["likelihood"])
        self.prior = (
            None if self.kind in ("profile", "conditional", "restricted") else as_p_prior(self.kind)
        )

    def analyse(self, data: Captures, level: float, seed: int) -> Found:
        problem = self.model.bind(data)
        if self.prior is None:
            curves = likelihoods_of(problem)
            peak = maximise(curves[choose(self.kind, curves, "likelihood")])
        else:
            peak = maximise(closed_form_of(problem).integrated(self.prior))
        return peak.integer, *peak.interval(level), None


def as_analysis(entry: Mapping[str, Any]) -> Analysis:
    """The analysis that a table of the study file describes, on arrays wherever it can be."""
    if "estimator" in entry:
        return Estimating(entry, as_estimator(entry["estimator"]))
    if "criterion" in entry and "models" in entry:
        criterion = choose(entry["criterion"], (*INFORMATION, "lrt", *PREDICTIVE), "criterion")
        models = as_models(entry["models"])
        plain = set(entry) <= {"criterion", "models", "interval", "name", "most"}
        if criterion == "lrt" or (
            criterion in INFORMATION and plain and all(isinstance(x, Stacks) for x in models)
        ):
            return Selecting(entry, criterion, models)
        return Fitting(entry, criterion)
    if "model" not in entry:
        raise InputError("each analysis needs an estimator, a model, or a criterion with models.")
    if "likelihood" in entry and "method" not in entry:
        return Maximising(entry)
    model = as_model(entry["model"])
    stacks = isinstance(model, Stacks)
    if entry.get("method") == "ml" and stacks and not {"formula", "group"} & set(entry):
        kind = choose(entry.get("likelihood", "full"), ("full", "conditional"), "likelihood")
        return Estimating(entry, maximum_likelihood(model, kind == "conditional"))
    return Fitting(entry, None)
