"""What there is to doubt in the answer of spatial models."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import ClassVar, cast

from recapture.assess.answer import Answer
from recapture.assess.check_results import Checks
from recapture.assess.choosing import labels_for
from recapture.assess.conclusion import conclude
from recapture.assess.judge import Judge, Judgement
from recapture.assess.ranking import Ranking
from recapture.assess.verdict import Doubt
from recapture.errors import Code, Notice
from recapture.families.spatial.checking import check_spatial
from recapture.inference.results.bayesian import BayesianFit
from recapture.inference.results.fit import Fit
from recapture.inference.results.maximised import MLFit
from recapture.modelling.core import Problem
from recapture.modelling.family import Options
from recapture.modelling.registry import as_model

_MISFITS = {
    "frequencies": "animals differ in how easily they are caught, so density is probably too low",
    "moves": "no model here fits the distances that animals moved",
    "longest_move": "an animal moved further than these models allow",
    "traps": "the catch is more uneven over the traps than these models expect",
}
#: An interval whose limits are this many times apart leaves no density worth giving.
_GRAVE_RATIO = 100
#: A change to a spatial model helps if it gains this much in LOO, or twice as much in AICc.
_HELPS = 1.0


class SpatialJudge(Judge):
    inherited: ClassVar[Mapping[Code, str]] = {
        "not-converged": "the sampler did not settle for a leading model",
        "unbounded": "the recaptures say too little of how far the animals range",
        "extrapolated": "the animals range well beyond the traps",
        "small-mask": "the mask is too small or too coarse for how far the animals range",
        "open-population": "animals may have died or left during the study",
        "poor-fit": "the traps were too full for this model",
        "prior-driven": "the interval depends on the priors as well as on the data",
        "unreliable-loo": "the ranking of the models is unreliable",
    }

    def follow_ups(self, fits: Mapping[str, Fit], options: Options) -> dict[str, Problem]:
        return _response_in_other_shape(fits, options)

    def checks(self, fits: Mapping[str, Fit], weights: Sequence[float], seed: int) -> Checks:
        return check_spatial(fits, weights, seed)

    def doubts(self, answer: Answer, checks: Checks | None) -> list[Doubt]:
        doubts, density = super().doubts(answer, checks), answer.estimates["density"]
        if density.upper < _GRAVE_RATIO * density.lower and math.isfinite(answer.N.estimate):
            return doubts
        message = "the data put almost no limit on density. More recaptures at other traps would."
        return [
            Doubt(Notice("unbounded", message), self.inherited["unbounded"], grave=True),
            *doubts,
        ]

    def misfit(self, answer: Answer, checks: Checks | None) -> list[Doubt]:
        failed = {check.name for check in checks.checks if not check.passed} if checks else set()
        reasons = [reason for name, reason in _MISFITS.items() if name in failed]
        return [replace(doubt, reason=reasons[0]) for doubt in super().misfit(answer, checks)]

    def assurance(self, answer: Answer, checks: Checks | None) -> str:
        return (
            "The data give no reason to doubt this density. That the animals kept their home "
            "ranges, and that the whole mask is habitat, is for you to judge. Only a large study "
            "would show animals that shun the traps, which make density too low."
        )

    def conclusion(self, ranking: Ranking, found: Judgement) -> str:
        """The best model's label says all that there is to say of it."""
        return conclude(ranking, found.verdict, found.warnings, describes_best=False)


def _response_in_other_shape(fits: Mapping[str, Fit], options: Options) -> dict[str, Problem]:
    """The exponential with the best response to capture, if each of those helped by itself."""

    def score(fit: Fit) -> float:
        return (
            -fit.criteria["aicc"] / 2
            if isinstance(fit, MLFit)
            else cast(BayesianFit, fit).loo.value
        )

    plain, *others = fits.values()
    better = [x for x in others if score(x) > score(plain) + _HELPS]
    shapes = [x for x in better if x.model.options.get("detection") == "exponential"]
    responses = [x for x in better if x not in shapes]
    if not (shapes and responses) or options.get("detection") is not None:
        return {}
    # The exponential's own mask, for a σ that the response has shrunk, would be needlessly fine.
    both = as_model(max(responses, key=score).model, detection="exponential")
    return {labels_for([plain.model, both])[1]: both.bind(plain.data)}
