"""What a report says of a closed population."""

import math
from collections.abc import Mapping

from recapture.assess.answer import Answer, prior_shifts
from recapture.captures.parts import is_removal
from recapture.display.numbers import many, percent
from recapture.estimators.by_group import estimate_groups
from recapture.estimators.estimating import run_estimators
from recapture.estimators.results import Estimates
from recapture.families.closed.charts import varies_with_covariates
from recapture.families.open.parts.settings import can_be_open
from recapture.inference.results.bayesian import BayesianFit
from recapture.inference.results.fit import Fit
from recapture.inference.results.view import View
from recapture.modelling.quantities import TOTAL
from recapture.report.methods import Wording
from recapture.report.reporter import Reporter
from recapture.report.sections import Section

_CAPTIONS = {
    "p": "Capture probability under the best model.",
    "p:": "Capture probability against a covariate, under the best model.",
    "abundance:": "The expected N of a site against a covariate, under the best model.",
    "rate:": "The rate of appearing against a covariate, under the best model.",
    "groups": "N in each group.",
}


class ClosedReporter(Reporter):
    def calls_for_open(self) -> bool:
        checks = self.found.checks.checks if self.found.checks else ()
        return any(x.is_of_closure and not x.passed for x in checks) and can_be_open(
            self.found.data
        )

    def add_findings(self) -> None:
        found, best = self.found, self.found.best

        def estimates() -> Estimates:
            if best and (groups := best.problem.groups):
                return estimate_groups(found.data, None, level=found.level, sites=groups.sites)
            return run_estimators(found.data, None, level=found.level)

        found.estimates = found.attempt("The classical estimates", estimates, optional=True)
        if isinstance(best, BayesianFit):
            found.shifts = found.attempt(
                "The sensitivity", lambda: prior_shifts(Answer.of_fit(best))[1]
            )

    def captions(self) -> Mapping[str, str]:
        return _CAPTIONS

    def estimate(self, view: View) -> str:
        found, N = self.found, view.answers[TOTAL]
        what = "individuals" if found.data.source.lists else "animals"
        if math.isinf(N.estimate):
            return f"The population has at least {many(N.lower)} {what}, and perhaps far more."
        groups = view.problem.groups
        together = f" of {len(groups.names)} groups together" if groups else ""
        upper = f"to {many(N.upper)}" if math.isfinite(N.upper) else "upwards, without limit"
        return (
            f"The population{together} is estimated at {many(N.estimate)} {what}, "
            f"with a {percent(found.level)} interval from {many(N.lower)} {upper}."
        )

    def assumptions(self) -> str:
        found = self.found
        if found.data.source.lists:
            return (
                "Any estimate here assumes that the records were linked without error, that all "
                "are of one population, and that everyone in it could have been listed. How likely "
                "one is to be missed altogether follows from a model, which no data on those "
                "listed can confirm."
            )
        also = "none was counted twice" if is_removal(found.data) else "no mark was lost or missed"
        text = (
            "Any estimate here assumes that no animal was born, died, came or left during the "
            f"study, and that {also}."
        )
        if not any(fit.model.animals_differ for fit in found.fits.values()):
            text += (
                " No model fitted here lets animals differ unseen in how easily they are caught. "
                "If they do, the true population is larger."
            )
        return text

    def best_model(self, best: Fit) -> Section:
        blocks, charts = best.blocks()[1:], dict(best.charts())
        if varies_with_covariates(
            best.problem
        ):  # whose own plots show what a level line would hide
            charts.pop("p", None)
        if self.found.comparison and self.found.comparison.groups:  # which are shown already
            blocks = best.without_groups()
            del charts["groups"]
        return self.parts.best_model(best, blocks, charts)

    def scrutiny(self) -> list[Section]:
        return [self.parts.classical(), self.parts.checks(), self.parts.sensitivity()]

    def wording(self) -> Wording:
        return Wording("the size N of a closed population")
