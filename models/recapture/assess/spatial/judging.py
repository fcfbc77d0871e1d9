"""What there is to doubt in the answer of spatial models."""

import math

from recapture.assess.answer import Answer, disagreeing
from recapture.assess.check_results import Checks
from recapture.assess.verdict import Doubt
from recapture.display.numbers import number
from recapture.errors import Code, Notice
from recapture.inference.spatial.fits import SpatialFit

#: Warnings of a model that carries weight which become the answer's own, with their reasons.
_INHERITED: dict[Code, str] = {
    "not-converged": "the sampler did not settle for a leading model",
    "unbounded": "the recaptures say too little of how far the animals range",
    "extrapolated": "the animals range well beyond the traps",
    "small-mask": "the mask is too small or too coarse for how far the animals range",
    "open-population": "animals may have died or left during the study",
    "poor-fit": "the traps were too full for this model",
    "prior-driven": "the interval depends on the priors as well as on the data",
    "unreliable-loo": "the ranking of the models is unreliable",
}
_MISFITS = {
    "frequencies": "animals differ in how easily they are caught, so density is probably too low",
    "moves": "no model here fits the distances that animals moved",
    "longest_move": "an animal moved further than these models allow",
    "traps": "the catch is more uneven over the traps than these models expect",
}
#: An interval whose limits are this many times apart leaves no density worth giving.
_GRAVE_RATIO = 100
#: What a sound verdict rests on, and what it cannot vouch for.
SPATIAL_ASSURANCE = (
    "The data give no reason to doubt this density. That the animals kept their home ranges, and "
    "that the whole mask is habitat, is for you to judge. Only a large study would show animals "
    "that shun the traps, which make density too low."
)


def spatial_doubts(answer: Answer, checks: Checks | None) -> list[Doubt]:
    """The gravest first."""
    doubts, density = [], answer.estimates["density"]
    if not density.upper < _GRAVE_RATIO * density.lower or math.isinf(answer.N.estimate):
        message = "the data put almost no limit on density. More recaptures at other traps would."
        doubts.append(Doubt(Notice("unbounded", message), _INHERITED["unbounded"], grave=True))
    if checks and checks.warnings:
        failed = {check.name for check in checks.checks if not check.passed}
        reason = next(reason for name, reason in _MISFITS.items() if name in failed)
        doubts.append(Doubt(checks.warnings[0], reason, answer.step_for("check")))
    for code, reason in _INHERITED.items():
        for name, fit in answer.carriers.items():
            following = answer.step_for("fit", fit, draws=8000) if code == "not-converged" else None
            doubts += [Doubt(x, reason, following) for x in answer.warnings[name] if x.code == code]
    return doubts + _disagreement(answer)


def _disagreement(answer: Answer) -> list[Doubt]:
    """A leading model whose density another would rule out."""
    found = {name: x.density for name, x in answer.carriers.items() if isinstance(x, SpatialFit)}
    if (ends := disagreeing(found)) is None:
        return []
    low, high = ends
    least, most = found[low], found[high]
    message = (
        f"models that fit about equally well put density anywhere from {number(least.estimate)} "
        f"under {low} to {number(most.estimate)} under {high}. The averaged interval allows for "
        "that, but what you know of the animals may settle it."
    )
    reason = "models that fit equally well disagree on density"
    return [Doubt(Notice("models-disagree", message), reason)]
