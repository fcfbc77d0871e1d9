"""Everything that a report says of a study, gathered so that no one failure loses the rest."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, TypeVar

from recapture.arrays import resolve_seed
from recapture.assess.advice import Asked
from recapture.assess.answer import Answer, prior_shifts
from recapture.assess.check_results import Checks
from recapture.assess.choosing import chosen_models, labels_for, second_round
from recapture.assess.comparing import judged, rank, solve_for_comparison
from recapture.assess.comparison import Comparison
from recapture.assess.judging import Judgement, judge
from recapture.assess.verdict import Verdict
from recapture.captures import Captures
from recapture.captures.spatial import SpatialCaptures
from recapture.display.terminal import progress_bar
from recapture.errors import InputError, NotApplicableError, Notice, RecaptureError, check_level
from recapture.estimators.by_group import estimate_groups
from recapture.estimators.estimating import run_estimators
from recapture.estimators.results import Estimates
from recapture.estimators.session_table import SessionTable, session_table
from recapture.families.open.parts.settings import can_be_open
from recapture.families.registry import ModelLike
from recapture.inference.results.bayesian import BayesianFit
from recapture.inference.results.estimates import Estimate
from recapture.inference.results.fit import Fit
from recapture.inference.results.open_fits import ThroughTime
from recapture.inference.results.reweighting import Shift
from recapture.inference.results.timeline import Timeline
from recapture.inference.side_by_side import run_fits
from recapture.inference.spatial.places import InSpace, Places
from recapture.modelling.core import Model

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
    estimates: Estimates | SessionTable | None = None
    judgement: Judgement | None = None
    shifts: list[Shift] | None = None
    #: The checks of the closed models, where their failure led to open ones.
    closure: Checks | None = None

    @property
    def timeline(self) -> Timeline | None:
        """The answer session by session, for open models."""
        source = self.comparison or self.best
        return source.timeline if isinstance(source, ThroughTime) else None

    @property
    def places(self) -> Places | None:
        """The answer as densities, for spatial models."""
        source = self.comparison or self.best
        return source.places if isinstance(source, InSpace) else None

    @property
    def checks(self) -> Checks | None:
        return self.judgement.checks if self.judgement else None

    @property
    def verdict(self) -> Verdict:
        """The judgement's, made doubtful by any model that is missing from the answer."""
        if self.judgement is None:
            why = "could not be checked" if self.best else "could not be found: no model was fitted"
            return Verdict("unsupported", (), None, f"N {why}.")
        verdict = self.judgement.verdict
        if verdict.status == "sound" and self.failures:
            return Verdict("doubtful", (), None, "Part of the analysis failed.")
        return verdict

    @property
    def best(self) -> Fit | None:
        """The fit that the plots are of."""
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
        """Those that bear on the answer."""
        return list(self.judgement.warnings if self.judgement else self.data.source.warnings)

    def attempt(self, what: str, make: Callable[[], Value], optional: bool = False) -> Value | None:
        """What `make` returns, or None with the reason on record."""
        try:
            return make()
        except Exception as error:  # whatever went wrong, the rest of the page is worth having
            record = (
                self.omitted
                if optional and isinstance(error, NotApplicableError)
                else self.failures
            )
            record[what] = _in_words(error)
            return None


def _in_words(error: Exception) -> str:
    return str(error) if isinstance(error, RecaptureError) else f"{type(error).__name__}: {error}"


def gather(
    data: Captures,
    given: Fit | None,
    models: Iterable[ModelLike] | str | None,
    level: float,
    seed: int | None,
    settings: dict[str, Any],
    options: dict[str, Any],
    open: bool | None = None,
) -> Findings:
    """Fit, compare and check. A fit that is `given` takes the place of the models.

    Where the usual closed models fail a test of closure, the open ones take their place.
    """
    seed = getattr(given, "seed", None) if seed is None else seed
    found = Findings(data, check_level(level), resolve_seed(seed))

    asked = Asked({**settings, "seed": seed}, options, is_usual=given is None and models is None)

    def fitted(model: Model) -> Fit | Exception:
        how = {"level": level, "seed": found.seed, **settings}
        try:
            return solve_for_comparison(model.bind(data), "nuts", **how)
        except Exception as error:  # the other models are still worth having
            return error

    def add(chosen: Mapping[str, Model]) -> None:
        calls = {label: partial(fitted, model) for label, model in chosen.items()}
        before = len(found.fits) + len(found.failures)
        for label, outcome in run_fits(calls, settings, before).items():
            if isinstance(outcome, Exception):
                found.failures[label] = _in_words(outcome)
            else:
                found.fits[label] = outcome

    if given is not None:
        found.fits[given.model.name], found.level = given, given.level
    else:
        chosen = chosen_models(data, models, open, options)
        if isinstance(data, SpatialCaptures) and not any(model.is_spatial for model in chosen):
            found.data = data.to_histories()
        add(dict(zip(labels_for(chosen), chosen, strict=True)))
        if models is None:
            add({name: x.model for name, x in second_round(found.fits, options).items()})
        if len(set(found.failures.values())) == 1 and not found.fits and len(chosen) > 1:
            raise InputError(next(iter(found.failures.values())))  # a bad setting, not a bad model
    if len(found.fits) > 1:
        with progress_bar("Ranking and checking the models", None, settings.get("progress")):
            found.comparison = found.attempt(
                "The comparison",
                lambda: judged(rank(found.fits, "loo", "pseudo-bma", level, None), asked),
            )
    best = found.best
    if comparison := found.comparison:
        found.judgement = Judgement(comparison.verdict, comparison.warnings, comparison.checks)
    elif best is not None:
        found.judgement = found.attempt(
            "The checks", lambda: judge(Answer.of_fit(best), asked, found.seed)
        )
    if given is None and models is None and open is None and _is_not_closed(found):
        with suppress(InputError):  # such as an option that no open model takes
            return replace(
                gather(data, None, None, level, found.seed, settings, options, True),
                closure=found.checks,
            )
    if found.judgement and not found.checks:
        found.omitted["The checks"] = "These data leave nothing to check the model against."
    groups = best.problem.groups if best else None
    estimating: Callable[..., Estimates | SessionTable] = partial(run_estimators, found.data, None)
    if found.timeline:
        estimating = partial(session_table, found.data)
    elif groups:
        estimating = partial(estimate_groups, found.data, None, sites=groups.sites)
    if found.places:  # a classical N has no area, and so nothing to say of density
        return found
    found.estimates = found.attempt(
        "The classical estimates", lambda: estimating(level=found.level), True
    )
    if isinstance(best, BayesianFit):
        found.shifts = found.attempt(
            "The sensitivity", lambda: prior_shifts(Answer.of_fit(best))[1]
        )
    return found


def _is_not_closed(found: Findings) -> bool:
    checks = found.checks.checks if found.checks else ()
    return any(x.is_of_closure and not x.passed for x in checks) and can_be_open(found.data)
