"""What there is to doubt in an answer: one doubt for each cause, and none for a minor model."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

from recapture.assess.advice import Asked, spelt_out
from recapture.assess.answer import Answer, disagreeing, prior_shifts
from recapture.assess.check_results import Checks
from recapture.assess.checking import (
    check_together,
    interactions_of,
    interactions_to_try,
    remedy_for,
)
from recapture.assess.open.checking import OpenChecks
from recapture.assess.open.judging import open_assurance, open_doubts
from recapture.assess.spatial.judging import SPATIAL_ASSURANCE, spatial_doubts
from recapture.assess.sweep import usual_priors
from recapture.assess.verdict import OF_THE_METHOD, Doubt, Step, Verdict
from recapture.captures import Histories
from recapture.captures.description import Description
from recapture.captures.parts import is_removal
from recapture.captures.turnover import explaining_group, groups_differ
from recapture.display.numbers import listing, number
from recapture.errors import Code, NotApplicableError, Notice
from recapture.families.lists.multinomial.model import Multinomial
from recapture.families.open.parts.settings import can_be_open
from recapture.inference.doubts import extrapolation_notices, fading_or_open, lower_bound
from recapture.inference.results.bayesian import BayesianFit
from recapture.inference.results.estimates import Estimate
from recapture.inference.results.fit import Fit
from recapture.inference.results.reweighting import Shift, prior_notices
from recapture.inference.results.scores import standard_error
from recapture.inference.results.summarising import tails_add_up

#: A check that fails at this p-value leaves no answer.
_GRAVE_P = 0.001
#: The yardstick is clearly ahead, or far ahead, by this much LOO and by two standard errors.
_CLEARLY_AHEAD, _FAR_AHEAD = 4.0, 10.0
#: An extrapolation to this many times Chao's bound leaves no answer.
_GRAVE_EXTRAPOLATION = 5
#: With fewer recaptures N is doubtful, and with fewer occasions a test of closure is weak.
_FEWEST_RECAPTURES, _ENOUGH_FOR_CLOSURE = 5, 5
#: A change of prior or of model matters to a reader from this ratio of N on.
_MATTERS = 1.1
#: Warnings of a model that carries weight which become the answer's own, with their reasons.
_INHERITED: dict[Code, str] = {
    "odd-records": "the records may not be what the models take them for",
    "not-converged": "the sampler did not settle for a leading model",
    "dependent-lists": "a leading model treats lists as if they came in an order",
    "unbounded": "the data put no upper limit on N",
    "unreliable-loo": "the ranking of the models is unreliable",
}


@dataclass(frozen=True)
class Judgement:
    """`checks` is None where the models leave nothing to check."""

    verdict: Verdict
    warnings: tuple[Notice, ...]
    checks: Checks | None


def judge(answer: Answer, asked: Asked, seed: int | None = None) -> Judgement:
    """Check the models that carry the weight, and say how far to trust their answer."""
    checks = None
    with suppress(NotApplicableError):
        checks = check_together(answer.carriers, answer.weights, seed)
    if isinstance(checks, OpenChecks):
        doubts, assurance = open_doubts(answer, checks), open_assurance(answer, checks)
    elif answer.leader.model.is_spatial:
        doubts, assurance = spatial_doubts(answer, checks), SPATIAL_ASSURANCE
    else:
        doubts, assurance = _closed_doubts(answer, checks), _assurance(answer, checks)
    by_code: dict[Code, Doubt] = {}
    for doubt in doubts:
        by_code.setdefault(doubt.notice.code, doubt)
    each = (notice for name in answer.carriers for notice in answer.warnings[name])
    of_input = [notice for notice in dict.fromkeys(each) if notice.code == "input"]
    if of_input:
        assurance += " Check that the file was read as you meant."
    spell = partial(spelt_out, asked=asked, leader=answer.leader)
    verdict = Verdict.of(list(by_code.values()), assurance, spell)
    data = answer.data
    if data.source.lists:
        verdict = _with_spread(replace(verdict, message=data.worded(verdict.message)), answer)
    notices = data.worded_all([*(doubt.notice for doubt in by_code.values()), *of_input])
    return Judgement(verdict, verdict.tempered(notices), checks)


def _with_spread(verdict: Verdict, answer: Answer) -> Verdict:
    """With how far the models that fit well disagree, which for lists is always worth knowing."""
    sizes = {name: answer.fits[name].N.estimate for name in answer.contenders}
    if len(sizes) < 2 or not verdict.gives_size:
        return verdict
    low, high = (pick(sizes, key=sizes.__getitem__) for pick in (min, max))
    sentence = (
        f"The {len(sizes)} models that fit well put N from {number(sizes[low])}, under {low}, to "
        f"{number(sizes[high])}, under {high}."
    )
    if sizes[low] == sizes[high]:
        sentence = f"The {len(sizes)} models that fit well all put N at {number(sizes[low])}."
    return replace(
        verdict, message=f"{verdict.message} {sentence}", spread=(sizes[low], sizes[high])
    )


def _closed_doubts(answer: Answer, checks: Checks | None) -> list[Doubt]:
    doubts = [*_misfit(answer, checks), *_long_study(answer), *_fading(answer)]
    doubts += [*_extrapolation(answer), *(_endless_turnover(answer) if checks is None else ())]
    if any(doubt.grave for doubt in doubts):  # how precise a wrong N is does not matter
        doubts += [x for x in _inherited(answer) if x.notice.code == "odd-records"]
        doubts.sort(key=lambda doubt: not doubt.grave)
    else:
        doubts += [
            *_few_recaptures(answer),
            *_inherited(answer),
            *_untestable(answer),
            *_disagreement(answer),
        ]
        doubts += _leaning(answer)
    return doubts


def _misfit(answer: Answer, checks: Checks | None) -> list[Doubt]:
    """What the checks and the yardstick find."""
    data, lead = answer.data, _yardstick_lead(answer)
    found = checks.warnings[0] if checks and checks.warnings else None
    failed = [check for check in checks.checks if not check.passed] if checks else []
    grave = lead > _FAR_AHEAD or any(check.decisive_p <= _GRAVE_P for check in failed)
    if found and found.code == "open-population":
        reason = "animals may have died or left during the study"
        if grave:
            reason = "the population does not seem closed: marked animals drop out of the catch"
        return [Doubt(found, reason, _open_analysis(answer) or answer.step_for("check"), grave)]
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


def _open_analysis(answer: Answer) -> Step | None:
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
        free, units = Multinomial().bind(answer.data).scored(), fits[0].problem.scored()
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
    return max(lower_bound(answer.data), answer.N.upper) < _MATTERS * seen


def _long_study(answer: Answer) -> list[Doubt]:
    reason = "the study is long for a population to stay closed"
    return [
        Doubt(notice, reason, _open_analysis(answer) or Step("describe"))
        for notice in answer.data.source.warnings
        if notice.code == "open-population"
    ]


def _fading(answer: Answer) -> list[Doubt]:
    """A model whose response fades can pass every check by mistaking turnover for that."""
    reason = "a response to capture that fades cannot be told from animals that die or leave"
    return [
        Doubt(notice, reason)
        for fit in answer.carriers.values()
        for notice in fit.warnings
        if notice == fading_or_open(fit.model.name)
    ]


def _endless_turnover(answer: Answer) -> list[Doubt]:
    """An infinite N leaves no population to simulate for the checks. A fit's own test stands."""
    reason = "the population does not seem closed: marked animals drop out of the catch"
    return [
        Doubt(notice, reason, _open_analysis(answer), grave=True)
        for fit in answer.carriers.values()
        for notice in fit.warnings
        if math.isinf(fit.N.estimate)
        and notice.code == "open-population"
        and notice not in (*answer.data.source.warnings, fading_or_open(fit.model.name))
    ]


def _extrapolation(answer: Answer) -> list[Doubt]:
    data, size = answer.data, answer.N.estimate
    return [
        Doubt(
            notice,
            "most of N is extrapolated to animals that are almost never caught",
            Step("estimate"),
            grave=size > _GRAVE_EXTRAPOLATION * lower_bound(data),
        )
        for notice in extrapolation_notices(data, size)
    ]


def _few_recaptures(answer: Answer) -> list[Doubt]:
    data = answer.data
    recaptures = Description(data).captures - data.seen
    if is_removal(data) or data.layout == "counts" or recaptures >= _FEWEST_RECAPTURES:
        return []
    message = (
        f"with {recaptures} recapture(s), no model can be checked, and the upper limit of N rests "
        "on the model alone. Report the lower limit. More occasions would firm up the upper one."
    )
    return [Doubt(Notice("unbounded", message), "there are too few recaptures to rely on")]


def _inherited(answer: Answer) -> list[Doubt]:
    doubts = []
    for code, reason in _INHERITED.items():
        # A light model can leave the average without an upper limit.
        endless = code == "unbounded" and math.isinf(max(answer.N.upper, answer.N.estimate))
        for name, fit in (answer.fits if endless else answer.carriers).items():
            if code == "not-converged" and _is_confirmed(fit, answer):
                continue
            run = fit.diagnostics if isinstance(fit, BayesianFit) else None
            following = {
                "odd-records": Step("describe"),
                "not-converged": answer.step_for(
                    "fit", fit, draws=max(8000, 2 * run.draws if run else 0)
                ),
                "unreliable-loo": answer.step_for("check", fit),
            }.get(code, Step("compare", without=OF_THE_METHOD) if fit.method == "ml" else None)
            notices = [notice for notice in answer.warnings[name] if notice.code == code]
            doubts += [Doubt(notice, reason, following) for notice in notices]
    for fit in answer.carriers.values():
        pooled = Step("compare", fit.model.options | {"pooling": "partial"})
        sparse = tails_add_up(fit.problem, fit.N, fit.groups) if fit.method != "ml" else []
        doubts += [Doubt(x, "some groups are too sparse to stand alone", pooled) for x in sparse]
        reason = "these data cannot identify N under a leading model"
        cautions = [notice for notice in fit.problem.cautions if notice.code == "prior-driven"]
        doubts += [Doubt(notice, reason, _sweep(answer, fit)) for notice in cautions]
    return doubts


def _is_confirmed(fit: Fit, answer: Answer) -> bool:
    """Whether a model that carries weight, and did converge, gives nearly the same interval."""
    return any(
        all(notice.code != "not-converged" for notice in other.warnings)
        and 1 / _MATTERS < other.N.lower / fit.N.lower < _MATTERS
        and 1 / _MATTERS < other.N.upper / fit.N.upper < _MATTERS
        for other in answer.carriers.values()
    )


def _untestable(answer: Answer) -> list[Doubt]:
    """Lists that leave the leading model nothing to be checked against."""
    data = answer.data
    interactions = len(interactions_of(answer.leader))
    if not (data.source.lists or interactions) or data.layout == "register":
        return []
    if data.occasions + interactions + 1 < 2**data.occasions - 1:  # the 1 is N
        return []
    message = (
        "the model has as many parameters as there are counts, so it fits whatever they are. N "
        "rests on taking the lists to be independent beyond that, and nothing here can test it."
    )
    reason = "these lists cannot show whether they depend on each other as the model assumes"
    return [Doubt(Notice("dependent-lists", message), reason)]


def _disagreement(answer: Answer) -> list[Doubt]:
    """A model in the running whose N another would rule out."""
    N = answer.N
    # A light model counts only where the averaged interval leaves its estimate out.
    light = [x for x in answer.contenders if not N.lower <= answer.fits[x].N.estimate <= N.upper]
    fits = answer.carriers | {name: answer.fits[name] for name in light}
    if (ends := disagreeing({name: fit.N for name, fit in fits.items()})) is None:
        return []
    low, high = ends
    least, most = fits[low].N, fits[high].N
    message = (
        f"models that fit about equally well put N anywhere from {number(least.estimate)} under "
        f"{low} to {number(most.estimate)} under {high}. The data cannot settle which is "
        "right, but what you know of the animals may."
    )
    reason = "models that fit equally well disagree on N"
    return [Doubt(Notice("models-disagree", message), reason, answer.step_for("check"))]


def _leaning(answer: Answer) -> list[Doubt]:
    N, moves = prior_shifts(answer)

    def matters(shift: Shift) -> bool:
        pairs = zip(vars(N).values(), vars(shift.N).values(), strict=True)
        return any(abs(b - a) / shift.reach > (_MATTERS - 1) * a for a, b in pairs)

    subject = "under these models" if len(answer.fits) > 1 else f"under {listing(answer.fits)}"
    reason = "the interval depends on the priors as well as on the data"
    # The heaviest model may be firm, and a lighter one supply the tail that moves.
    furthest = max(
        answer.fits, key=lambda name: answer.weights[name] * _reach(answer.fits[name], N)
    )
    return [
        Doubt(notice, reason, _sweep(answer, answer.fits[furthest]))
        for notice in prior_notices([shift for shift in moves if matters(shift)], N, subject)
    ]


def _sweep(answer: Answer, fit: Fit) -> Step | None:
    """The command that varies a fit's priors, if it has any that can be."""
    return answer.step_for("sensitivity", fit) if usual_priors(fit.problem) else None


def _reach(fit: Fit, N: Estimate) -> float:
    """The share of a fit's posterior that lies at or above the answer's upper limit."""
    return 1 - fit.posterior.cdf(N.upper - 1) if isinstance(fit, BayesianFit) else 0.0


def _assurance(answer: Answer, checks: Checks | None) -> str:
    """What a sound verdict rests on, and what it cannot vouch for."""
    names = {check.name for check in checks.checks} if checks else set()
    data, sentences = answer.data, ["The data give no reason to doubt N."]
    if not (names & {"catch", "new", "frequencies"}) or data.occasions == 2:
        sentences = ["Nothing casts doubt on N, but these data leave little to check it against."]
    if "frequencies" not in names or data.occasions == 2:
        sentences.append(
            "They cannot show whether individuals differ in how easily they are caught, which "
            "would make N too low."
        )
    if data.layout == "register":
        sentences.append(
            "It rests on the chance of never appearing following the same curve as that of "
            "appearing once, twice and so on, which no register can show."
        )
    elif data.source.lists:
        sentences.append("Another model of how the lists depend may fit as well, with another N.")
    else:
        tested = bool(names & {"turnover", "closure"}) and data.occasions >= _ENOUGH_FOR_CLOSURE
        unseen = "arrived" if tested else "came or went"
        sentences.append(f"That no animal {unseen} during the study is for you to judge.")
    return " ".join(sentences)
