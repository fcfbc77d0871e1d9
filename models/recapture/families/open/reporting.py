"""What a report says of an open population."""

import math
from collections.abc import Mapping
from functools import partial

from recapture.captures.description import Description
from recapture.captures.session_tables import with_sessions_shown
from recapture.display.numbers import many, number, p_value, percent
from recapture.estimators.session_table import session_table
from recapture.inference.results.fit import Fit
from recapture.inference.results.view import View
from recapture.report.methods import Wording
from recapture.report.reporter import Reporter
from recapture.report.sections import Section

_CAPTIONS = {
    "sessions": "The animals present in each session, and their survival to the next.",
    "survival:": "Survival against a covariate, under the best model.",
    "p:": "Capture probability against a covariate, under the best model.",
}


class OpenReporter(Reporter):
    def add_findings(self) -> None:
        found = self.found
        classical = partial(session_table, found.data, level=found.level)
        found.estimates = found.attempt("The classical estimates", classical, optional=True)

    def captions(self) -> Mapping[str, str]:
        return _CAPTIONS

    def preface(self) -> list[str]:
        """For a report that turned to open models by itself."""
        if self.found.set_aside is None:
            return []
        failed = [x for x in self.found.set_aside.checks if x.is_of_closure and not x.passed]
        return [
            "The closed models were fitted first, and failed the test of closure (p "
            f"{p_value(min(x.decisive_p for x in failed))}): the longer ago a marked animal was "
            "last seen, the less often it was caught again. A closed model then gives an N that "
            "was never present, so this report uses open models. It takes the study as "
            f"{self.found.data.sessions.line} If those are not its sessions, give them with "
            "--session."
        ]

    def estimate(self, view: View) -> str:
        sessions, rates = view.answers.along("N_session"), view.answers.along("session_survival")
        known = {k: x for k, x in sessions.items() if math.isfinite(x.estimate)}
        last, N = list(known.items())[-1]
        sizes = [x.estimate for x in known.values()]
        text = (
            f"In session {last} the population is estimated at {many(N.estimate)} animals, with a "
            f"{percent(view.level)} interval from {many(N.lower)} to {many(N.upper)}."
        )
        if len(sizes) > 1:
            text += f" Over the study it ran from {many(min(sizes))} to {many(max(sizes))}."
        survival = [x.estimate for x in rates.values() if math.isfinite(x.estimate)]
        if survival:
            low, high = number(min(survival), 2), number(max(survival), 2)
            rate = low if low == high else f"{low} to {high}"
            text += f" Survival was {rate} for each {view.problem.data.sessions.unit}."
        return text

    def assumptions(self) -> str:
        return (
            "Any estimate here assumes that no animal came or went within a session, that no mark "
            "was lost or missed, and that animals differ in how easily they are caught only as the "
            "models say. Survival counts leaving for good as death."
        )

    def sections(self) -> list[Section]:
        found, parts = self.found, self.parts
        sections = [*self._sessions(), *parts.effects()]
        if found.set_aside:
            sections.append(
                Section("Why an open model", [*self.preface(), found.set_aside.table()])
            )
        data = with_sessions_shown(found.data)
        sections.append(parts.with_figures("The data", Description(data).blocks(), data.charts()))
        sections += parts.comparison(with_average=False)
        if found.best is None or not found.verdict.gives_size:
            return [*sections, parts.checks()]
        return [
            *sections,
            self.best_model(found.best),
            parts.classical(),
            parts.checks(),
            self.methods(),
        ]

    def best_model(self, best: Fit) -> Section:
        plotted = best.view.charts()
        of_covariates = {kind: make for kind, make in best.charts().items() if kind not in plotted}
        return self.parts.best_model(best, best.blocks()[1:], of_covariates)

    def wording(self) -> Wording:
        count = len(self.found.data.sessions)
        return Wording(
            f"survival, and the size N of an open population in each of {count} sessions,"
        )

    def _sessions(self) -> list[Section]:
        view = self.found.view
        if view is None or not self.found.verdict.gives_size:
            return []
        blocks = view.average_tables() if view.is_average else view.tables()
        return [
            self.parts.with_figures(
                "Session by session", blocks, {"sessions": view.charts()["sessions"]}
            )
        ]
