"""Everything that a report says of a study, gathered so that no one failure loses the rest."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, TypeVar

from recapture.arrays import resolve_seed
from recapture.assess.checking import Checks, run_checks
from recapture.assess.comparing import labels_for, rank, solve_for_comparison
from recapture.assess.comparison import Comparison
from recapture.captures import Captures
from recapture.catalog.registry import ModelLike, as_models, default_models
from recapture.errors import InputError, NotApplicableError, Notice, RecaptureError, check_level
from recapture.estimators.estimating import run_estimators
from recapture.estimators.results import Estimates
from recapture.inference.bayes import BayesianFit
from recapture.inference.estimates import Estimate
from recapture.inference.result import Fit
from recapture.inference.reweighting import Shift, shifts

Value = TypeVar("Value")


@dataclass
class Findings:
    """The parts of a report. One that could not be made is None, and `failures` says why."""

    data: Captures
    level: float
    seed: int
    fits: dict[str, Fit] = field(default_factory=dict)
    failures: dict[str, str] = field(default_factory=dict)
    #: Why a part does not apply to these data.
    omitted: dict[str, str] = field(default_factory=dict)
    comparison: Comparison | None = None
    estimates: Estimates | None = None
    checks: Checks | None = None
    shifts: list[Shift] | None = None

    @property
    def best(self) -> Fit | None:
        """The fit that the checks and the plots are of."""
        usable = (fit for fit in self.fits.values() if fit.model.identifies_size)
        return self.comparison.best if self.comparison else next(usable, None)

    @property
    def N(self) -> Estimate | None:
        """The answer."""
        if self.comparison:
            return self.comparison.averaged
        return self.best.N if self.best else None

    @property
    def warnings(self) -> list[Notice]:
        """Those that bear on the answer: of the data, the leading models and the checks."""
        weights = (
            {row.model: row.weight or 0 for row in self.comparison.models}
            if self.comparison
            else {}
        )
        minor = {
            n for name, fit in self.fits.items() if weights.get(name, 1) < 0.1 for n in fit.warnings
        }
        major = [
            n
            for name, fit in self.fits.items()
            if weights.get(name, 1) >= 0.1
            for n in fit.warnings
        ]
        own = [n for n in self.comparison.warnings if n not in minor] if self.comparison else []
        checked = self.checks.warnings if self.checks else ()
        return list(dict.fromkeys([*self.data.source.warnings, *checked, *own, *major]))

    def attempt(self, what: str, make: Callable[[], Value], optional: bool = False) -> Value | None:
        """What `make` returns, or None with the reason on record."""
        try:
            return make()
        except Exception as error:  # whatever went wrong, the rest of the page is worth having
            known = isinstance(error, RecaptureError)
            record = (
                self.omitted
                if optional and isinstance(error, NotApplicableError)
                else self.failures
            )
            record[what] = str(error) if known else f"{type(error).__name__}: {error}"
            return None


def gather(
    data: Captures,
    given: Fit | None,
    models: Iterable[ModelLike] | str | None,
    level: float,
    seed: int | None,
    settings: dict[str, Any],
    options: dict[str, Any],
) -> Findings:
    """Fit, compare and check. A fit that is `given` takes the place of the models."""
    found = Findings(
        data,
        check_level(level),
        resolve_seed(getattr(given, "seed", None) if seed is None else seed),
    )
    if given is not None:
        found.fits[given.model.name], found.level = given, given.level
    else:
        chosen = default_models(data, **options) if models is None else as_models(models, **options)
        for label, model in zip(labels_for(chosen), chosen, strict=True):

            def fit(model: Any = model) -> Fit:
                return solve_for_comparison(
                    model.bind(data), "nuts", level=level, seed=found.seed, **settings
                )

            if (fitted := found.attempt(label, fit)) is not None:
                found.fits[label] = fitted
        if len(set(found.failures.values())) == 1 and not found.fits and len(chosen) > 1:
            raise InputError(next(iter(found.failures.values())))  # a bad setting, not a bad model
    if len(found.fits) > 1:
        found.comparison = found.attempt(
            "The comparison", lambda: rank(found.fits, "loo", "pseudo-bma", level, None)
        )
    found.estimates = found.attempt(
        "The classical estimates", lambda: run_estimators(data, None, level=found.level), True
    )
    if (best := found.best) is not None:
        found.checks = found.attempt("The checks", lambda: run_checks(best, found.seed), True)
    if isinstance(best, BayesianFit):
        central = Estimate(best.N.estimate, *best.posterior.equal_tailed(best.level))
        found.shifts = found.attempt(
            "The sensitivity", lambda: shifts(best.problem, best.sample, central, best.level)
        )
    return found
