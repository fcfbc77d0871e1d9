"""The answer that is to be judged, with the fits behind it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from recapture.assess.verdict import Step
from recapture.captures import Captures
from recapture.errors import Notice
from recapture.inference.results.bayesian import BayesianFit
from recapture.inference.results.distribution import Average
from recapture.inference.results.estimates import ByCell, Estimate, blank
from recapture.inference.results.fit import Fit
from recapture.inference.results.reweighting import Part, Shift, shifts
from recapture.modelling.quantities import TOTAL

#: A model carries weight from this share of it on.
_CARRIES = 0.1


@dataclass(frozen=True)
class Answer:
    """Estimates, and the fits behind them by name, the heaviest first."""

    estimates: ByCell
    level: float
    fits: Mapping[str, Fit]
    weights: Mapping[str, float]
    #: Each fit's warnings, with any that ranking it has added.
    warnings: Mapping[str, Sequence[Notice]]
    #: Those that are not clearly behind the best.
    contenders: Sequence[str] = ()

    @classmethod
    def of_fit(cls, fit: Fit) -> "Answer":
        name = fit.model.name
        return cls(fit.answers, fit.level, {name: fit}, {name: 1.0}, {name: fit.warnings})

    @property
    def N(self) -> Estimate:
        return self.estimates.get(TOTAL) or blank(Estimate)

    @property
    def leader(self) -> Fit:
        return next(iter(self.fits.values()))

    @property
    def data(self) -> Captures:
        return self.leader.data

    @property
    def carriers(self) -> dict[str, Fit]:
        """The fits that carry the weight."""
        least = min(_CARRIES, max(self.weights.values()) / 2)
        return {name: fit for name, fit in self.fits.items() if self.weights[name] >= least}

    def step_for(self, name: str, fit: Fit | None = None, **more: object) -> Step | None:
        """A command that takes one of the models, by default the heaviest, if any command can."""
        flags = (fit or self.leader).model.flags
        return None if flags is None else Step(name, flags | more)


def prior_shifts(answer: Answer) -> tuple[Estimate, list[Shift]]:
    """The answer with equal tails, and how it moves with the priors. Nothing for ml."""
    fits = {name: fit for name, fit in answer.fits.items() if isinstance(fit, BayesianFit)}
    if not fits:
        return answer.N, []
    weights = [answer.weights[name] for name in fits]
    average = Average([fit.posterior for fit in fits.values()], weights)
    central = Estimate(answer.N.estimate, *average.equal_tailed(answer.level))
    parts = [Part(x.problem, x.sample, w) for x, w in zip(fits.values(), weights, strict=True)]
    return central, shifts([part for part in parts if part.weight > 1e-3], central, answer.level)
