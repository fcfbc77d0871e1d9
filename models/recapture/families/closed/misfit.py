"""The doubts that a closed model's checks raise, each with the analysis that would meet it."""

from recapture.assess.answer import Answer
from recapture.assess.check_results import Checks
from recapture.assess.verdict import Doubt, Step
from recapture.captures import Histories
from recapture.captures.description import Description
from recapture.captures.turnover import explaining_group, groups_differ
from recapture.display.numbers import number
from recapture.errors import NotApplicableError, Notice
from recapture.families.closed.checks.predictive import interactions_to_try, remedy_for
from recapture.families.closed.fitting import lower_bound
from recapture.families.open.parts.settings import can_be_open
from recapture.inference.results.bayesian import BayesianFit
from recapture.inference.results.fit import Fit
from recapture.inference.results.scores import standard_error
from recapture.modelling.registry import as_model

#: A check that fails at this p-value leaves no answer.
_GRAVE_P = 0.001
#: The yardstick is clearly ahead, or far ahead, by this much LOO and by two standard errors.
_CLEARLY_AHEAD, _FAR_AHEAD = 4.0, 10.0
#: A change of prior or of model matters to a reader from this ratio of N on.
MATTERS = 1.1


def misfit(answer: Answer, checks: Checks | None) -> list[Doubt]:
    """What the checks and the yardstick find."""
    data, lead = answer.data, _yardstick_lead(answer)
    found = checks.warnings[0] if checks and checks.warnings else None
    failed = [check for check in checks.checks if not check.passed] if checks else []
    grave = lead > _FAR_AHEAD or any(check.decisive_p <= _GRAVE_P for check in failed)
    if found and found.code == "open-population":
        reason = "animals may have died or left during the study"
        if grave:
            reason = "the population does not seem closed: marked animals drop out of the catch"
        return [Doubt(found, reason, open_analysis(answer) or answer.step_for("check"), grave)]
    if lead > _CLEARLY_AHEAD:
        evidence = (
            "the Multinomial yardstick, which assumes nothing, predicts the histories better than "
            f"every model, by {number(lead, 1)} in LOO."
        )
        alone = Notice("dependent-lists" if data.source.lists else "poor-fit", evidence)
        found = Notice(found.code, f"{found.message} {alone.sentence}") if found else alone
    if found is None:
        return []
    grave = grave and not _nearly_all_seen(answer)
    if found.code == "dependent-lists":
        interactions = interactions_to_try(checks) if checks else None
        options = {"models": "LogLinear", **_of_loglinear(answer.leader)}
        following: Step | None = Step("compare", options | {"interactions": interactions})
        reason = "the lists depend on each other in a way that these models do not allow for"
        if not any(fit.candidates for fit in answer.fits.values()):
            following = Step("compare", {"lists": True}) if interactions is None else following
        elif interactions is None:
            following = answer.step_for("check") or following
        return [Doubt(found, reason, following, grave)]
    if data.source.lists:
        has_all = any(fit.candidates for fit in answer.fits.values()) or len(answer.fits) > 3
        following = answer.step_for("check") if has_all else Step("compare")
        what = "the register" if data.layout == "register" else "the lists"
        return [Doubt(found, f"no model here fits {what}", following, grave)]
    reason = "no model here fits the pattern of the captures"
    for check in failed if answer.leader.problem.groups else ():
        if remedy := remedy_for(check.name, answer.leader):
            changed = answer.leader.model.options | remedy
            return [Doubt(found, reason, Step("compare", changed), grave)]
    if apart := None if answer.leader.problem.groups else explaining_group(data):
        found = Notice(found.code, f"{found.message} {groups_differ(apart).sentence}")
        return [Doubt(found, reason, Step("compare", {"group": apart, "pooling": "none"}), grave)]
    if Description(data).assumption and {"pairs", "histories"} & {x.name for x in failed}:
        reason += ", which would be no surprise if the columns are lists and not occasions"
        return [Doubt(found, reason, Step("compare", {"lists": True}), grave)]
    return [Doubt(found, reason, answer.step_for("check"), grave)]


def open_analysis(answer: Answer) -> Step | None:
    """The command for it, where the data allow one."""
    if not can_be_open(answer.data):
        return None
    group = {k: x for k, x in answer.leader.model.options.items() if k == "group"}
    return Step("compare", {"open": True, **group}, without=("likelihood", "interval"))


def _of_loglinear(fit: Fit) -> dict[str, str]:
    """Those of a model's options that LogLinear takes too."""
    return {name: x for name, x in fit.model.options.items() if name in ("n_prior", "p_prior")}


def _yardstick_lead(answer: Answer) -> float:
    """How far the Multinomial's LOO is ahead of every model's. Zero unless beyond its error."""
    fits = [fit for fit in answer.fits.values() if isinstance(fit, BayesianFit)]
    if not fits or not isinstance(answer.data, Histories):
        return 0.0
    try:
        free, units = as_model("Multinomial").bind(answer.data).scored(), fits[0].problem.scored()
    except NotApplicableError:
        return 0.0
    if free.exact_loo is None or (free.kind, free.scope) != (units.kind, units.scope):
        return 0.0
    by_animal = free.exact_loo - max((fit.loo for fit in fits), key=lambda x: x.value).pointwise
    lead = float(free.counts @ by_animal)
    return lead if lead > 2 * standard_error(by_animal, free.counts) else 0.0


def _nearly_all_seen(answer: Answer) -> bool:
    """Where few animals were caught only once, even a model that misfits cannot be far out."""
    seen = answer.data.seen
    return max(lower_bound(answer.data), answer.N.upper) < MATTERS * seen
