"""What a family knows of how its models go wrong."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar

from recapture.assess.answer import Answer
from recapture.assess.check_results import Checks
from recapture.assess.conclusion import conclude
from recapture.assess.ranking import Ranking
from recapture.assess.verdict import Doubt, Step, Verdict
from recapture.display.numbers import listing, number
from recapture.errors import Code, NotApplicableError, Notice
from recapture.inference.results.estimates import Estimate
from recapture.inference.results.fit import Fit
from recapture.modelling.core import Problem
from recapture.modelling.family import Options
from recapture.modelling.registry import family_of


@dataclass(frozen=True)
class Judgement:
    """`checks` is None where the models leave nothing to check."""

    verdict: Verdict
    warnings: tuple[Notice, ...]
    checks: Checks | None


class Judge:
    """It has no checks, and doubts only what the fits warn of. A family's subclass knows more."""

    #: Warnings of a model that carries weight which become the answer's own, with their reasons.
    inherited: ClassVar[Mapping[Code, str]] = {
        "not-converged": "the sampler did not settle for a leading model",
        "confounded": "the data cannot separate some of the parameters",
        "unbounded": "the data put no upper limit on some estimates",
        "prior-driven": "the interval depends on the priors as well as on the data",
        "boundary": "some estimates are at the edge of their range",
        "unreliable-loo": "the ranking of the models is unreliable",
    }

    def follow_ups(self, fits: Mapping[str, Fit], options: Options) -> dict[str, Problem]:
        """The models that are worth their time only in the light of the usual ones' fits."""
        return {}

    def checks(self, fits: Mapping[str, Fit], weights: Sequence[float], seed: int) -> Checks:
        """Those of a weighted average of fits, the heaviest first."""
        raise NotApplicableError(f"There is nothing to check {listing(fits)} against.")

    def beside_checks(self, fit: Fit) -> Sequence[Notice]:
        """Those of a fit's warnings that its checks have not judged afresh."""
        return fit.warnings

    def doubts(self, answer: Answer, checks: Checks | None) -> list[Doubt]:
        """The gravest first. `checks` is None where the models leave nothing to check."""
        return [*self.misfit(answer, checks), *self.inherit(answer), *self.disagreement(answer)]

    def assurance(self, answer: Answer, checks: Checks | None) -> str:
        """What a sound verdict rests on, and what it cannot vouch for."""
        if checks is None:
            return "Nothing casts doubt on these estimates, but no model has been checked."
        return "The data give no reason to doubt these estimates."

    def amended(self, verdict: Verdict, answer: Answer) -> Verdict:
        """The verdict with anything that must always be said."""
        return verdict

    def conclusion(self, ranking: Ranking, found: Judgement) -> str:
        """How the models stand, in a sentence or two."""
        return conclude(ranking, found.verdict, found.warnings)

    # The parts of `doubts`.

    def misfit(self, answer: Answer, checks: Checks | None) -> list[Doubt]:
        """What the checks find."""
        reason = "no model here fits the pattern of the captures"
        return [
            Doubt(x, reason, answer.step_for("check")) for x in (checks.warnings if checks else ())
        ]

    def inherit(self, answer: Answer) -> list[Doubt]:
        """A doubt for each of the `inherited` warnings."""
        return [
            Doubt(notice, reason, self.remedy(code, fit, answer))
            for code, reason in self.inherited.items()
            for name, fit in self.bearers(code, answer).items()
            for notice in answer.warnings[name]
            if notice.code == code
        ]

    def bearers(self, code: Code, answer: Answer) -> Mapping[str, Fit]:
        """The fits whose warnings of this kind bear on the answer."""
        return answer.carriers

    def remedy(self, code: Code, fit: Fit, answer: Answer) -> Step | None:
        """What to try after such a warning."""
        return answer.step_for("fit", fit, draws=8000) if code == "not-converged" else None

    def disagreement(self, answer: Answer) -> list[Doubt]:
        """A leading model whose headline another would rule out."""
        what = family_of(answer.leader.model).headline
        if what not in answer.estimates:
            return []
        remark = (
            "The averaged interval allows for that, but what you know of the animals may settle it."
        )
        return disagreement({k: x.answers[what] for k, x in answer.carriers.items()}, what, remark)


def disagreement(
    estimates: Mapping[str, Estimate], what: str, remark: str, step: Step | None = None
) -> list[Doubt]:
    """The doubt for models, by name, if they differ much in `what` and one rules out another."""
    ends = [pick(estimates, key=lambda name: estimates[name].estimate) for pick in (min, max)]
    least, most = (estimates[name] for name in ends)
    is_apart = most.estimate > least.upper or least.estimate < most.lower
    if not (is_apart and most.estimate > 1.25 * least.estimate):
        return []
    low, high = (f"{number(estimates[name].estimate)} under {name}" for name in ends)
    message = (
        f"models that fit about equally well put {what} anywhere from {low} to {high}. {remark}"
    )
    reason = f"models that fit equally well disagree on {what}"
    return [Doubt(Notice("models-disagree", message), reason, step)]
