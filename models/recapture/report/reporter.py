"""What a report says, and in which order."""

from collections.abc import Mapping

from recapture.inference.results.fit import Fit
from recapture.inference.results.view import View
from recapture.modelling.registry import families, family_of
from recapture.report.findings import Findings
from recapture.report.methods import Wording, paragraph
from recapture.report.sections import Section, Sections

_GRADES = {
    "sound": "No warning sign",
    "doubtful": "Treat this with caution",
    "unsupported": "Do not use this",
}


class Reporter:
    """It serves any family. A subclass adds the family's words, sections and classical answers."""

    def __init__(self, found: Findings) -> None:
        self.found = found
        self.parts = Sections(found, self.captions())

    def calls_for_open(self) -> bool:
        """Whether the checks show that the report should take the open models instead."""
        return False

    def add_findings(self) -> None:
        """Find whatever its sections need beyond the fits, their comparison and their checks."""

    def captions(self) -> Mapping[str, str]:
        """As `Sections` takes them."""
        kinds = self.found.view.charts() if self.found.view else {}
        return {kind: f"{kind}, under the best model." for kind in kinds}

    def preface(self) -> list[str]:
        """What a reader must know before the answer."""
        return []

    def answer(self) -> str:
        """The first sentence of the page."""
        if self.found.view is None:
            return "No model could be fitted, so there is no estimate of the population."
        if not self.found.verdict.gives_size:
            return "These data and models support no estimate of the population."
        return self.estimate(self.found.view)

    def estimate(self, view: View) -> str:
        """That sentence, where there is an estimate to give."""
        if view.headline not in view.answers:
            return f"The estimates of {view.headline} are in the tables below."
        return f"The {view.headline} is estimated at {view.with_interval(view.headline)}."

    def trust(self) -> str:
        """The verdict as a grade, and the sentence behind it."""
        verdict = self.found.verdict
        grade = _GRADES[verdict.status]
        if "not-converged" in verdict.reasons:
            grade = "Do not report this yet"
        return f"{grade}: {verdict.message[0].lower()}{verdict.message[1:]}"

    def assumptions(self) -> str:
        """What no analysis of these data can show."""
        return "Any estimate here assumes that no mark was lost or missed."

    def sections(self) -> list[Section]:
        """Where the data support no answer, the page shows why, and has none to be quoted."""
        parts, best = self.parts, self.found.best
        if best is None or not self.found.verdict.gives_size:
            return [parts.data(), parts.checks(), *parts.comparison()]
        first = [*parts.effects(), parts.data(), *parts.comparison(), self.best_model(best)]
        return [*first, *self.scrutiny(), self.methods()]

    def best_model(self, best: Fit) -> Section:
        return self.parts.best_model(best, best.blocks()[1:], best.charts())

    def scrutiny(self) -> list[Section]:
        """The sections that hold the answer against something else."""
        return [self.parts.checks()]

    def methods(self) -> Section:
        return Section("Methods", [paragraph(self.found, self.wording())])

    def wording(self) -> Wording:
        """What the methods say of this family."""
        headline = self.found.view.headline if self.found.view else "N"
        return Wording(subject=headline, averaged=headline, of_maximum=headline)


def reporter_of(found: Findings) -> Reporter:
    """That of the best model's family."""
    family = family_of(found.best.model) if found.best else families()[0]
    return family.role(Reporter)(found)
