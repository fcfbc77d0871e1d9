"""Removal, or depletion: N from the fall in first captures."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from recapture.arrays import Floats, Tensor, backend, log1mexp
from recapture.captures import Captures
from recapture.captures.tallies import Tallies
from recapture.catalog.base import Model, Problem, Values
from recapture.catalog.curves import Curve
from recapture.catalog.otis import draw_p
from recapture.catalog.profile import Profile
from recapture.catalog.removal_likelihood import Passes, RemovalIntegral, RemovalProfile
from recapture.catalog.sampling import draw_tables
from recapture.catalog.simulating import Truth
from recapture.catalog.stack import Stack
from recapture.catalog.units import Units
from recapture.compat import load
from recapture.priors.detection import UNIFORM, Beta, hold


@dataclass(frozen=True, kw_only=True)
class Removal(Model):
    """Each pass takes the same share of what is left, for the same effort.

    p is that share at the study's mean effort. At e times that effort it is 1 - (1-p)^e. Any
    recaptures in the data are left out.
    """

    assumes = "the same effort catches the same share of the animals left"
    schemes = ("multinomial", "observed")

    def simulate(self, truth: Truth, rng: np.random.Generator) -> Captures:
        return self.simulate_many(truth, 1, rng).study(0)

    def simulate_many(
        self, truth: Truth, count: int, rng: np.random.Generator, frequencies: bool = False
    ) -> Tallies:
        effort = None if truth.effort is None else truth.numbers("effort", 1e-9, 1e12)
        p = truth.chances(count, False, rng, None if effort is None else len(effort))
        p = p if effort is None else 1 - (1 - p) ** (effort / effort.mean())
        tables = draw_tables(count, truth.size, p, 0, rng, loss=1)
        return (
            tables if effort is None else replace(tables, effort=np.broadcast_to(effort, p.shape))
        )

    def draw_truth(self, occasions: int, rng: np.random.Generator) -> dict[str, Any]:
        return {"occasions": occasions, "p": draw_p(self, 1, rng)}

    def _bind(self, data: Captures) -> Problem:
        return RemovalProblem(self, data)

    def stack(self, studies: Tallies, conditional: bool) -> Stack:
        return Passes.of(studies).stack(conditional)

    def chances(self, study: Tallies, size: float) -> tuple[Floats, Floats]:
        passes = Passes.of(study)
        p = -np.expm1(-passes.effort[0] * passes.best_rate(np.array([size]))[0])
        return p, np.zeros_like(p)


def pass_terms(log_missed: Tensor) -> tuple[Tensor, Tensor]:
    """The log-probability of being caught on each pass given on some pass, and log q."""
    log_p_unseen = log_missed.sum(axis=-1)
    earlier = backend(log_missed).cumsum(log_missed, axis=-1) - log_missed
    return earlier + log1mexp(log_missed) - log1mexp(log_p_unseen)[..., None], log_p_unseen


class RemovalProblem(Problem):
    """The catch of new animals on each pass."""

    def __init__(self, model: Model, data: Captures) -> None:
        super().__init__(model, data)
        self.table = data.to_table()
        self.passes = Passes.of(Tallies.of(self.table))
        self.prior = model.p_prior or UNIFORM
        self.coords = {"term": range(1, data.occasions + 1)}
        self.mean_effort = None if self.table.effort is None else float(self.table.effort.mean())
        self.reported = ("p",) if self.mean_effort is None else ("p", "catchability")

    def declare(self) -> Any:
        pm, pt = load("pymc"), load("pytensor.tensor")
        with pm.Model(coords=self.coords) as model:
            caught = pm.Data("caught", self.passes.caught[0], dims="term")
            effort = pm.Data("relative_effort", self.passes.effort[0], dims="term")
            log_missed = pt.log1p(-self.prior.declare("p"))
            pm.Deterministic(
                "catchability", -log_missed / hold("mean_effort", self.mean_effort or 1)
            )
            log_terms, log_p_unseen = pass_terms(effort * log_missed)
            self.observe(log_terms, caught, log_p_unseen)
        return model

    @cached_property
    def units(self) -> Units:
        return Units.counted("event", self.table.new, "the first captures alone")

    @property
    def likelihood_tail(self) -> float:
        return -self.prior.a

    def priors(self) -> dict[str, Any]:
        return {"p": self.prior}

    def integrated(self, prior: Beta | None = None) -> Curve:
        return RemovalIntegral(self.passes, prior or self.prior)

    def draw_given(self, sizes: Floats, rng: np.random.Generator) -> dict[str, Any]:
        rate = RemovalIntegral(self.passes, self.prior).draw_rates(sizes, rng)
        log_terms, log_p_unseen = pass_terms(-rate[:, None] * self.passes.effort)
        return {
            "p": -special.expm1(-rate),
            "catchability": rate / (self.mean_effort or 1),
            "log_terms": log_terms,
            "log_p_unseen": log_p_unseen,
        }

    def profile(self, likelihood: str) -> Profile:
        return RemovalProfile(self.passes, self.mean_effort, likelihood == "conditional")

    def replicate(self, values: Values, rng: np.random.Generator) -> dict[str, Floats]:
        rate = -np.log1p(-np.minimum(values["p"], 1 - 1e-16))
        shares = special.softmax(pass_terms(-rate[:, None] * self.passes.effort)[0], axis=1)
        return {"new": rng.multinomial(self.seen, shares).astype(float)}
