"""Everything that a report says of a study."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TypeVar

from recapture.assess.check_results import Checks
from recapture.assess.comparison import Comparison
from recapture.assess.judge import Judgement
from recapture.assess.verdict import Verdict
from recapture.captures import Captures
from recapture.errors import NotApplicableError, Notice, RecaptureError
from recapture.estimators.results import Estimates
from recapture.estimators.session_table import SessionTable
from recapture.inference.results.estimates import Estimate
from recapture.inference.results.fit import Fit
from recapture.inference.results.reweighting import Shift
from recapture.inference.results.view import View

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
    #: The checks of the usual models, where their failure led to those of another family.
    set_aside: Checks | None = None

    @property
    def view(self) -> View | None:
        """The answer, as its family shows it."""
        source = self.comparison or self.best
        return source.view if source else None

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
            record[what] = in_words(error)
            return None


def in_words(error: Exception) -> str:
    """Why a part failed."""
    return str(error) if isinstance(error, RecaptureError) else f"{type(error).__name__}: {error}"
