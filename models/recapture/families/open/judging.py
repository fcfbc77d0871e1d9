"""What there is to doubt in the answer of open models."""

import math
from collections.abc import Mapping, Sequence
from typing import ClassVar

from recapture.assess.answer import Answer
from recapture.assess.check_results import Checks
from recapture.assess.judge import Judge, Judgement
from recapture.assess.ranking import CRITERION_NAMES, Ranking
from recapture.assess.verdict import OF_THE_METHOD, Doubt, Step
from recapture.captures.m_array import MArray
from recapture.display.numbers import listing, number, some
from recapture.errors import Code, Notice
from recapture.families.open.checking import OpenChecks, check_open
from recapture.inference.results.fit import Fit

#: Beyond this ĉ, the structure of the model is at fault (Burnham and Anderson 2002).
_GRAVE_C_HAT, _GRAVE_P = 4, 0.001
_FEWEST_RECAPTURES = 10


class OpenJudge(Judge):
    inherited: ClassVar[Mapping[Code, str]] = {
        "not-converged": "the sampler did not settle for a leading model",
        "unbounded": "the data put no upper limit on some N",
        "prior-driven": "some sessions' N depends on the priors as well as on the data",
        "boundary": "some estimates are at the edge of their range, so the intervals are too short",
        "unreliable-loo": "the ranking of the models is unreliable",
    }

    def checks(self, fits: Mapping[str, Fit], weights: Sequence[float], seed: int) -> Checks:
        return check_open(fits, weights, seed)

    def doubts(self, answer: Answer, checks: Checks | None) -> list[Doubt]:
        assert isinstance(checks, OpenChecks)
        doubts = [*_nothing_known(answer), *_misfit(answer, checks), *_few_recaptures(answer)]
        doubts += [*self.inherit(answer), *_disagreement(answer)]
        return sorted(doubts, key=lambda doubt: not doubt.grave)

    def remedy(self, code: Code, fit: Fit, answer: Answer) -> Step | None:
        by_nuts = Step("compare", {"open": True}, without=OF_THE_METHOD)
        return by_nuts if code in ("unbounded", "boundary") else None

    def assurance(self, answer: Answer, checks: Checks | None) -> str:
        assert isinstance(checks, OpenChecks)
        text = "The data give no reason to doubt these estimates."
        if not checks.overall.df:
            text = "Nothing casts doubt on these estimates, but the data leave little to check."
        text += " Survival counts leaving for good as death."
        if not answer.data.sessions.have_repeats:
            text += (
                " N supposes that unmarked animals are caught as easily as marked ones, which "
                "these data cannot test."
            )
        return text

    def conclusion(self, ranking: Ranking, found: Judgement) -> str:
        """How the models stand, and what any closed one among them says."""
        best, *rivals = ranking.contenders
        if not found.verdict.gives_size:
            return f"{best} ranks first, but a rank says only which model is least wrong."
        text = f"{best} ranks first: {ranking.fits[best].model.in_words}."
        if rivals:
            others = listing(rivals, "or") if len(rivals) < 3 else f"{len(rivals)} others"
            text += f" {CRITERION_NAMES[ranking.criterion]} cannot tell it from {others}."
        rows = {row.model: row for row in ranking.models}
        closed = [
            x
            for x in ranking.models
            if x.weight is None and ranking.fits[x.model].model.identifies_size
        ]
        if closed:
            row = closed[0]
            lead, is_ml = row.difference - rows[best].difference, row.se is None
            if lead > (6 if is_ml else max(4, 2 * (row.difference_se or 0))):
                text += (
                    f" The closed model {row.model} is clearly worse, so the population was open."
                )
            else:
                text += (
                    f" The closed model {row.model} is not clearly worse, so the population may "
                    "have been closed."
                )
        return text


def _nothing_known(answer: Answer) -> list[Doubt]:
    if any(math.isfinite(x.estimate) for x in answer.estimates.along("N_session").values()):
        return []
    message = "the leading models cannot separate N from capture in any session."
    following = Step("compare", {"open": True, "survival": "1", "formula": "1"})
    return [
        Doubt(Notice("confounded", message), "no session's N can be estimated", following, True)
    ]


def _misfit(answer: Answer, checks: OpenChecks) -> list[Doubt]:
    failed, leader = {x.name for x in checks.checks if not x.passed}, answer.leader
    if not failed:
        return []
    kept = {k: x for k, x in leader.model.options.items() if k in ("group", "transients")}
    family = {"open": True, "models": leader.model.name, **kept}
    following = answer.step_for("check")
    reason = "no model here fits the pattern of the captures"
    if "transients" in failed:
        reason = "some animals seem only to pass through"
        following = Step("compare", family | {"transients": True})
    elif failed & {"2.CT", "trap_dependence"}:
        reason = "an animal's chance of capture depends on its past"
        if answer.data.sessions.have_repeats and "leave" not in leader.problem.reported:
            following = Step("compare", family | {"models": "RobustDesign"})
    elif any(checks[x].statistic > 0 for x in failed & {"frequencies", "within"}):
        reason = "animals differ in how easily they are caught, so N is probably too low"
    grave = checks.c_hat > _GRAVE_C_HAT and checks.overall.p_value < _GRAVE_P
    if grave:
        reason += f", and ĉ is {number(checks.c_hat, 1)}"
    return [Doubt(checks.warnings[0], reason, following, grave)]


def _few_recaptures(answer: Answer) -> list[Doubt]:
    recaptures = int(MArray.of(answer.data).recaptured.sum())
    if recaptures >= _FEWEST_RECAPTURES:
        return []
    message = (
        f"with {recaptures} recapture(s) between sessions, no model can be checked, and survival "
        "rests on the model alone."
    )
    return [Doubt(Notice("unbounded", message), "there are too few recaptures to rely on")]


def _disagreement(answer: Answer) -> list[Doubt]:
    """Sessions in which one leading model would rule out the N of another."""
    each, apart = [x.answers.along("N_session") for x in answer.carriers.values()], []
    for label in answer.estimates.along("N_session"):
        sizes = [own[label] for own in each if math.isfinite(own[label].estimate)]
        if sizes:
            least, most = (pick(sizes, key=lambda x: x.estimate) for pick in (min, max))
            if most.lower > least.estimate and least.upper < most.estimate > 1.25 * least.estimate:
                apart.append(label)
    if not apart:
        return []
    message = (
        f"models that fit about equally well disagree on N in {some(apart)}. The averaged "
        "interval allows for that, but what you know of the study may settle it."
    )
    return [Doubt(Notice("models-disagree", message), "models that fit equally well disagree on N")]
