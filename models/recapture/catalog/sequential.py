"""Animals drawn one at a time, each marked and put back."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from recapture.arrays import Floats, log1mexp
from recapture.captures import Captures, Draws
from recapture.captures.tallies import Tallies
from recapture.catalog.base import Model, Problem
from recapture.catalog.curves import Curve, GammaCurve, Ratio
from recapture.catalog.profile import CurveProfile, Profile
from recapture.catalog.sampling import draw_distinct, draw_until
from recapture.catalog.simulating import Truth
from recapture.catalog.stack import Stack, sequential_stack
from recapture.compat import load
from recapture.errors import InputError, NotApplicableError, whole
from recapture.priors.detection import Beta


@dataclass(frozen=True, kw_only=True)
class Sequential(Model):
    """The likelihood N!/(N-r)! / N^n, whatever the rule for stopping.

    It is that of animals each drawn a Poisson number of times, with the prior 1/rate.
    """

    p_prior: None = field(default=None, init=False, repr=False)

    assumes = "every animal is equally likely at each draw"
    effort_is = "draws"
    schemes = ("sequential", "outcomes")

    def stack(self, studies: Tallies, conditional: bool) -> Stack:
        return sequential_stack(studies)

    def simulate(self, truth: Truth, rng: np.random.Generator) -> Captures:
        return self.simulate_many(truth, 1, rng).study(0)

    def simulate_many(
        self, truth: Truth, count: int, rng: np.random.Generator, frequencies: bool = False
    ) -> Tallies:
        if truth.draws is not None:
            draws = whole(truth.number("draws", 2, 1e9), "The number of draws")
            return Tallies(
                draws=np.full(count, 1.0 * draws),
                distinct=draw_distinct(count, truth.size, draws, rng),
            )
        if truth.recaptures is not None:
            wanted = whole(truth.number("recaptures", 1, 1e6), "The number of recaptures")
            return draw_until(count, truth.size, lambda found: found + wanted, rng)
        if truth.samuel is None:
            raise InputError(
                "Sequential sampling needs a rule for stopping: draws, recaptures or samuel."
            )
        c = truth.number("samuel", 1e-6, 100)
        return draw_until(count, truth.size, lambda found: np.ceil((c + 1) * found - 1e-9), rng)

    def _bind(self, data: Captures) -> Problem:
        if not isinstance(data, Draws):
            raise NotApplicableError(
                f"it needs the number of draws and of distinct animals, "
                f"and these data are {data.kind}."
            )
        return SequentialProblem(self, data)


class SequentialProblem(Problem):
    """The data are one observation, so there are no units to leave out."""

    data: Draws
    reported = ("rate",)

    def declare(self) -> Any:
        pm, pt = load("pymc"), load("pytensor.tensor")
        with pm.Model(coords={"term": ["first", "again"]}) as model:
            events = pm.Data("events", [1.0 * self.seen, self.data.draws - self.seen], dims="term")
            log_rate = pm.Flat("log_rate")
            rate = pm.Deterministic("rate", pt.exp(log_rate))
            self.observe(pt.stack([log_rate - rate - log1mexp(-rate), log_rate]), events, -rate)
        return model

    @property
    def likelihood_tail(self) -> float:
        return self.seen - self.data.draws

    def integrated(self, prior: Beta | None = None) -> Curve:
        return GammaCurve(self.seen, [Ratio.falling(self.seen)], power=-self.data.draws)

    def draw_given(self, sizes: Floats, rng: np.random.Generator) -> dict[str, Any]:
        return {"rate": rng.gamma(self.data.draws, 1 / sizes)}

    def profile(self, likelihood: str) -> Profile:
        return CurveProfile(self.integrated(), (self.seen, self.data.draws))
