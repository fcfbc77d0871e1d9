"""What there is to doubt in the N of a closed population."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import ClassVar

from recapture.assess.answer import Answer, prior_shifts
from recapture.assess.check_results import Checks
from recapture.assess.judge import Judge, disagreement
from recapture.assess.sweep import usual_priors
from recapture.assess.verdict import OF_THE_METHOD, Doubt, Step, Verdict
from recapture.captures.description import Description
from recapture.captures.parts import is_removal
from recapture.display.numbers import listing, number
from recapture.errors import UPPER_LIMIT, Code, Notice
from recapture.families.closed.checks.predictive import check_closed, interactions_of
from recapture.families.closed.fitting import extrapolation_notices, found_turnover, lower_bound
from recapture.families.closed.misfit import MATTERS, misfit, open_analysis
from recapture.families.closed.mixtures import mixture_to_try
from recapture.inference.results.bayesian import BayesianFit
from recapture.inference.results.estimates import Estimate
from recapture.inference.results.fit import Fit
from recapture.inference.results.reweighting import Shift, prior_notices
from recapture.inference.results.summarising import tails_add_up
from recapture.modelling.core import Problem
from recapture.modelling.family import Options

#: An extrapolation to this many times Chao's bound leaves no answer.
_GRAVE_EXTRAPOLATION = 5
#: With fewer recaptures N is doubtful, and with fewer occasions a test of closure is weak.
_FEWEST_RECAPTURES, _ENOUGH_FOR_CLOSURE = 5, 5


class ClosedJudge(Judge):
    inherited: ClassVar[Mapping[Code, str]] = {
        "odd-records": "the records may not be what the models take them for",
        "not-converged": "the sampler did not settle for a leading model",
        "dependent-lists": "a leading model treats lists as if they came in an order",
        "unbounded": "the data put no upper limit on N",
        "unreliable-loo": "the ranking of the models is unreliable",
    }

    def follow_ups(self, fits: Mapping[str, Fit], options: Options) -> dict[str, Problem]:
        return mixture_to_try(fits, options)

    def checks(self, fits: Mapping[str, Fit], weights: Sequence[float], seed: int) -> Checks:
        return check_closed(fits, weights, seed)

    def beside_checks(self, fit: Fit) -> Sequence[Notice]:
        """They test closure better than a fit does, unless a fading response may hide turnover."""
        retested = [] if fit.model.may_fade else found_turnover(fit)
        return [notice for notice in fit.warnings if notice not in retested]

    def doubts(self, answer: Answer, checks: Checks | None) -> list[Doubt]:
        doubts = [*misfit(answer, checks), *_long_study(answer), *_fading(answer)]
        doubts += [*_extrapolation(answer), *(_endless_turnover(answer) if checks is None else ())]
        if any(doubt.grave for doubt in doubts):  # how precise a wrong N is does not matter
            doubts += [x for x in self.inherit(answer) if x.notice.code == "odd-records"]
            return sorted(doubts, key=lambda doubt: not doubt.grave)
        doubts += [*_few_recaptures(answer), *self.inherit(answer), *_unidentified(answer)]
        return [*doubts, *_untestable(answer), *self.disagreement(answer), *_leaning(answer)]

    def bearers(self, code: Code, answer: Answer) -> Mapping[str, Fit]:
        if code == "unbounded" and math.isinf(max(answer.N.upper, answer.N.estimate)):
            return answer.fits  # a light model can leave the average without an upper limit
        if code == "not-converged":
            return {k: x for k, x in answer.carriers.items() if not _is_confirmed(x, answer)}
        return answer.carriers

    def remedy(self, code: Code, fit: Fit, answer: Answer) -> Step | None:
        run = fit.diagnostics if isinstance(fit, BayesianFit) else None
        return {
            "odd-records": Step("describe"),
            "not-converged": answer.step_for(
                "fit", fit, draws=max(8000, 2 * run.draws if run else 0)
            ),
            "unreliable-loo": answer.step_for("check", fit),
        }.get(code, Step("compare", without=OF_THE_METHOD) if fit.method == "ml" else None)

    def disagreement(self, answer: Answer) -> list[Doubt]:
        """A model in the running whose N another would rule out."""
        N = answer.N
        # A light model counts only where the averaged interval leaves its estimate out.
        light = [
            x for x in answer.contenders if not N.lower <= answer.fits[x].N.estimate <= N.upper
        ]
        fits = answer.carriers | {name: answer.fits[name] for name in light}
        remark = "The data cannot settle which is right, but what you know of the animals may."
        return disagreement(
            {k: x.N for k, x in fits.items()}, "N", remark, answer.step_for("check")
        )

    def assurance(self, answer: Answer, checks: Checks | None) -> str:
        names = {check.name for check in checks.checks} if checks else set()
        data, sentences = answer.data, ["The data give no reason to doubt N."]
        if not (names & {"catch", "new", "frequencies"}) or data.occasions == 2:
            sentences = [
                "Nothing casts doubt on N, but these data leave little to check it against."
            ]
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
            sentences.append(
                "Another model of how the lists depend may fit as well, with another N."
            )
        else:
            tested = bool(names & {"turnover", "closure"}) and data.occasions >= _ENOUGH_FOR_CLOSURE
            unseen = "arrived" if tested else "came or went"
            sentences.append(f"That no animal {unseen} during the study is for you to judge.")
        return " ".join(sentences)

    def amended(self, verdict: Verdict, answer: Answer) -> Verdict:
        """For lists, how far the models that fit well disagree is always worth knowing."""
        if not answer.data.source.lists:
            return verdict
        verdict = replace(verdict, message=answer.data.worded(verdict.message))
        sizes = {name: answer.fits[name].N.estimate for name in answer.contenders}
        if len(sizes) < 2 or not verdict.gives_size:
            return verdict
        low, high = (pick(sizes, key=sizes.__getitem__) for pick in (min, max))
        sentence = (
            f"The {len(sizes)} models that fit well put N from {number(sizes[low])}, under {low}, "
            f"to {number(sizes[high])}, under {high}."
        )
        if sizes[low] == sizes[high]:
            sentence = f"The {len(sizes)} models that fit well all put N at {number(sizes[low])}."
        return replace(
            verdict, message=f"{verdict.message} {sentence}", spread=(sizes[low], sizes[high])
        )


def _long_study(answer: Answer) -> list[Doubt]:
    reason = "the study is long for a population to stay closed"
    return [
        Doubt(notice, reason, open_analysis(answer) or Step("describe"))
        for notice in answer.data.source.warnings
        if notice.code == "open-population"
    ]


def _fading(answer: Answer) -> list[Doubt]:
    """A model whose response fades can pass every check by mistaking turnover for that."""
    reason = "a response to capture that fades cannot be told from animals that die or leave"
    return [
        Doubt(notice, reason)
        for fit in answer.carriers.values()
        for notice in found_turnover(fit)
        if fit.model.may_fade
    ]


def _endless_turnover(answer: Answer) -> list[Doubt]:
    """An infinite N leaves no population to simulate for the checks. A fit's own test stands."""
    reason = "the population does not seem closed: marked animals drop out of the catch"
    return [
        Doubt(notice, reason, open_analysis(answer), grave=True)
        for fit in answer.carriers.values()
        for notice in found_turnover(fit)
        if math.isinf(fit.N.estimate) and not fit.model.may_fade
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
    advice = "Report the lower limit."
    message = (
        f"with {recaptures} recapture(s), no model can be checked, and the upper limit of N rests "
        f"on the model alone. {advice} More occasions would firm up the upper one."
    )
    return [
        Doubt(
            Notice("unbounded", message, UPPER_LIMIT, advice),
            "there are too few recaptures to rely on",
        )
    ]


def _unidentified(answer: Answer) -> list[Doubt]:
    """Groups, or a whole model, whose N the data cannot hold in."""
    doubts = []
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
        and 1 / MATTERS < other.N.lower / fit.N.lower < MATTERS
        and 1 / MATTERS < other.N.upper / fit.N.upper < MATTERS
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


def _leaning(answer: Answer) -> list[Doubt]:
    N, moves = prior_shifts(answer)

    def matters(shift: Shift) -> bool:
        pairs = zip(vars(N).values(), vars(shift.N).values(), strict=True)
        return any(abs(b - a) / shift.reach > (MATTERS - 1) * a for a, b in pairs)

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
