"""A free probability for every history: a yardstick of fit that cannot estimate N."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from recapture.arrays import Floats
from recapture.captures import Captures, Histories
from recapture.captures.histories import distinct_rows
from recapture.catalog.base import Model, Problem
from recapture.catalog.conjugate import log_gamma_draws
from recapture.catalog.curves import Curve, GammaCurve, Ratio
from recapture.catalog.profile import Coefficient, Profile, logit_of, size_term, size_term_slope
from recapture.catalog.simulating import Truth
from recapture.catalog.units import Units
from recapture.compat import load
from recapture.errors import InputError, NotApplicableError, Notice
from recapture.priors.detection import UNIFORM, Beta

#: Beyond this, the weights of the 2^k cells sum to more than can be computed with precisely.
_MOST_OCCASIONS = 29
_MOST_SIMULATED = 20


@dataclass(frozen=True, kw_only=True)
class Multinomial(Model):
    """One probability for each of the 2^k histories, with a Dirichlet prior.

    `p_prior` "uniform" (the default) gives each history the weight 1, and "jeffreys" ½.
    Beta(a, b) shares a among the histories that can be seen, and gives b to the unseen one.
    """

    assumes = "every history has a probability of its own"
    identifies_size = False

    def simulate(self, truth: Truth, rng: np.random.Generator) -> Captures:
        if truth.probabilities is None:
            cells = 2 ** min(truth.count_occasions(), _MOST_SIMULATED + 1)
            unseen = truth.number("p_unseen", 0, 1)
            chances = np.append(unseen, np.full(cells - 1, (1 - unseen) / (cells - 1)))
        else:
            chances = truth.numbers("probabilities", 0, 1)
        occasions = len(chances).bit_length() - 1
        if (
            len(chances) != 2**occasions
            or occasions > _MOST_SIMULATED
            or abs(chances.sum() - 1) > 1e-6
        ):
            raise InputError(
                "The Multinomial needs a probability for each of the 2^k histories, k at "
                f"most {_MOST_SIMULATED}, "
                "in binary order from 00...0, and summing to 1."
            )
        every = np.arange(1, len(chances))[:, None] >> np.arange(occasions)[::-1] & 1
        return Histories(every, rng.multinomial(truth.size, chances / chances.sum())[1:])

    def draw_truth(self, occasions: int, rng: np.random.Generator) -> dict[str, Any]:
        observable = 2 ** min(occasions, _MOST_SIMULATED + 1) - 1
        seen, unseen = _weights(self.p_prior or UNIFORM, occasions)
        return {
            "probabilities": rng.dirichlet(
                np.append(unseen, np.full(observable, seen / observable))
            )
        }

    def _bind(self, data: Captures) -> Problem:
        return MultinomialProblem(self, data)


class MultinomialProblem(Problem):
    """The Dirichlet, split into the chance of being unseen and the shares of the histories seen.

    The histories that no animal had are lumped into one cell.
    """

    reported = ("p_unseen",)

    def __init__(self, model: Model, data: Captures) -> None:
        super().__init__(model, data)
        self.histories = histories = data.to_histories()
        if histories.lost.any() or not histories.sampled.all():
            raise NotApplicableError("it cannot take losses on capture or unsampled occasions.")
        if data.occasions > _MOST_OCCASIONS:
            raise NotApplicableError(f"it takes at most {_MOST_OCCASIONS} occasions.")
        first, self._cell = distinct_rows(histories.matrix)
        observable = 2**data.occasions - 1
        lumped = [observable - len(first)] if len(first) < observable else []
        self.counts = np.bincount(self._cell, histories.counts, len(first) + len(lumped))
        self.seen_weight, self.unseen_weight = _weights(model.p_prior or UNIFORM, data.occasions)
        self.weights = self.seen_weight / observable * np.array([1] * len(first) + lumped)
        self.coords = {
            "term": [*np.array(histories.strings)[first].tolist(), *["other"] * len(lumped)]
        }

    def declare(self) -> Any:
        pm, pt = load("pymc"), load("pytensor.tensor")
        with pm.Model(coords=self.coords) as model:
            animals = pm.Data("animals", self.counts, dims="term")
            share = pm.Dirichlet(
                "share", pm.Data("weights", self.weights, dims="term"), dims="term"
            )
            p_unseen = Beta(self.unseen_weight, self.seen_weight).declare("p_unseen")
            self.observe(pt.log(share), animals, pt.log(p_unseen))
        return model

    @cached_property
    def units(self) -> Units:
        # Leaving out an animal leaves a Dirichlet, and singletons would strain the smoothing.
        rest = self.weights + self.counts - 1
        exact = np.log(rest[self._cell] / (self.seen_weight + self.seen - 1))
        return Units("animal", self.histories.counts, self._cell, exact_loo=exact)

    @property
    def likelihood_tail(self) -> float:
        return -self.seen_weight

    @property
    def cautions(self) -> list[Notice]:
        message = (
            "the Multinomial cannot identify N: nothing ties the unseen history to those that "
            "were seen, so any N from it reflects the prior or the method, not the data. "
            "Use it as a yardstick of fit, and take N from another model."
        )
        return [Notice("prior-driven", message)]

    def integrated(self, prior: Beta | None = None) -> Curve:
        seen, unseen = _weights(prior or self.model.p_prior or UNIFORM, self.data.occasions)
        return GammaCurve(
            self.seen, [Ratio.falling(self.seen), Ratio(unseen - self.seen, seen + unseen)]
        )

    def likelihoods(self) -> dict[str, Curve]:
        restricted = GammaCurve(self.seen, [Ratio(1, 2)])
        return {"profile": self.profile("full"), "restricted": restricted}

    def draw_given(self, sizes: Floats, rng: np.random.Generator) -> dict[str, Any]:
        cells = log_gamma_draws(np.tile(self.weights + self.counts, (len(sizes), 1)), rng)
        p_unseen = rng.beta(sizes - self.seen + self.unseen_weight, self.seen + self.seen_weight)
        return {"p_unseen": p_unseen, "log_terms": special.log_softmax(cells, axis=1)}

    def profile(self, likelihood: str) -> Profile:
        if likelihood == "conditional":
            raise NotApplicableError(
                "The Multinomial's conditional likelihood is the same for every N, so it has no "
                "maximum. Use --likelihood full."
            )
        return _MultinomialProfile(self.counts, self.data.occasions)


def _weights(prior: Beta, occasions: int) -> tuple[float, float]:
    """The total weight of the histories that can be seen, and that of the unseen one."""
    return prior.a * (2**occasions - 1 if prior.name else 1), prior.b


class _MultinomialProfile(Profile):
    tail = 0

    def __init__(self, counts: Floats, occasions: int) -> None:
        self.least = int(counts.sum())
        self.captures = self.least
        self.free = 2**occasions
        self.sample_sizes = self.least, self.least * occasions
        self._shares = float(special.xlogy(counts, counts / self.least).sum())

    def log(self, sizes: Floats) -> Floats:
        seen = self.least
        return size_term(sizes, seen, False) - size_term(sizes, seen, True) + self._shares

    def slope(self, sizes: Floats) -> Floats:
        return size_term_slope(sizes, self.least, False) - size_term_slope(sizes, self.least, True)

    def coefficients(self, size: float) -> dict[str, Coefficient]:
        return {"p_unseen": logit_of(size - self.least, size)}
