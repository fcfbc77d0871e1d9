"""What there is to doubt in the answer of open models."""

import math
from collections.abc import Mapping

from recapture.assess.answer import Answer
from recapture.assess.open.checking import OpenChecks
from recapture.assess.verdict import OF_THE_METHOD, Doubt, Step
from recapture.captures.m_array import MArray
from recapture.display.numbers import number, some
from recapture.errors import Code, Notice
from recapture.inference.results.estimates import Estimate
from recapture.inference.results.open_fits import OpenFit
from recapture.inference.results.timeline import Timeline

#: Beyond this ĉ, the structure of the model is at fault (Burnham and Anderson 2002).
_GRAVE_C_HAT, _GRAVE_P = 4, 0.001
_FEWEST_RECAPTURES = 10
#: Warnings of a model that carries weight which become the answer's own, with their reasons.
_INHERITED: dict[Code, str] = {
    "not-converged": "the sampler did not settle for a leading model",
    "unbounded": "the data put no upper limit on some N",
    "prior-driven": "some sessions' N depends on the priors as well as on the data",
    "boundary": "some estimates are at the edge of their range, so the intervals are too short",
    "unreliable-loo": "the ranking of the models is unreliable",
}


def open_doubts(answer: Answer, checks: OpenChecks) -> list[Doubt]:
    """The gravest first."""
    timeline = Timeline(answer.leader.problem, answer.estimates, answer.level)
    doubts = [*_nothing_known(answer, timeline), *_misfit(answer, checks), *_few_recaptures(answer)]
    for code, reason in _INHERITED.items():
        following = (
            Step("compare", {"open": True}, without=OF_THE_METHOD)
            if code in ("unbounded", "boundary")
            else None
        )
        each = (notice for name in answer.carriers for notice in answer.warnings[name])
        doubts += [Doubt(notice, reason, following) for notice in each if notice.code == code]
    doubts += _disagreement(answer, timeline.sessions)
    return sorted(doubts, key=lambda doubt: not doubt.grave)


def open_assurance(answer: Answer, checks: OpenChecks) -> str:
    """What a sound verdict rests on, and what it cannot vouch for."""
    text = "The data give no reason to doubt these estimates."
    if not checks.overall.df:
        text = "Nothing casts doubt on these estimates, but the data leave little to check."
    text += " Survival counts leaving for good as death."
    if not answer.data.sessions.have_repeats:
        text += (
            " N supposes that unmarked animals are caught as easily as marked ones, which these "
            "data cannot test."
        )
    return text


def _nothing_known(answer: Answer, timeline: Timeline) -> list[Doubt]:
    if any(math.isfinite(x.estimate) for x in timeline.sessions.values()):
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


def _disagreement(answer: Answer, sessions: Mapping[str, Estimate]) -> list[Doubt]:
    """Sessions in which one leading model would rule out the N of another."""
    fits, apart = [x for x in answer.carriers.values() if isinstance(x, OpenFit)], []
    for label in sessions:
        sizes = [fit.sessions[label] for fit in fits if math.isfinite(fit.sessions[label].estimate)]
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
