"""Removal, or depletion: N from the fall in first captures.

A pass with e_j times the study's mean effort misses an animal with probability (1 - p)^e_j. An
animal is never seen with probability q = Π (1 - p)^e_j.
"""

from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import numpy as np

from recapture.arrays import Floats, Tensor, backend, log1mexp
from recapture.captures import Captures
from recapture.captures.tallies import Tallies
from recapture.catalog.closed.otis.simulation import draw_p
from recapture.catalog.closed.removal.closed_form import RemovalForm
from recapture.catalog.closed.removal.likelihood import Passes, RemovalProfile
from recapture.catalog.closed.removal.simulation import PassReplicator, simulate_passes
from recapture.compat import load
from recapture.modelling.core import Model, Problem
from recapture.modelling.declaring import new_model, observe
from recapture.modelling.stack import Stack
from recapture.modelling.truth import Truth
from recapture.modelling.units import Units
from recapture.priors.detection import UNIFORM, hold


def declare(model: "Removal", passes: Passes, mean_effort: float | None) -> Any:
    """The PyMC model of the catch of new animals on each pass."""
    pm, pt = load("pymc"), load("pytensor.tensor")
    with new_model({"term": range(1, passes.caught.size + 1)}) as declared:
        caught = pm.Data("caught", passes.caught[0], dims="term")
        effort = pm.Data("relative_effort", passes.effort[0], dims="term")

        p = (model.p_prior or UNIFORM).declare("p")
        log_missed = pt.log1p(-p)
        pm.Deterministic("catchability", -log_missed / hold("mean_effort", mean_effort or 1))

        log_terms, log_p_unseen = pass_terms(effort * log_missed)
        observe(log_terms, caught, log_p_unseen, model.n_prior, int(passes.caught.sum()))
    return declared


def pass_terms(log_missed: Tensor) -> tuple[Tensor, Tensor]:
    """The log-probability of being caught on each pass given on some pass, and log q."""
    log_p_unseen = log_missed.sum(axis=-1)
    earlier = backend(log_missed).cumsum(log_missed, axis=-1) - log_missed
    return earlier + log1mexp(log_missed) - log1mexp(log_p_unseen)[..., None], log_p_unseen


@dataclass(frozen=True, kw_only=True)
class Removal(Model):
    """Each pass takes the same share of what is left, for the same effort.

    p is that share at the study's mean effort. Any recaptures in the data are left out.

    Parameters
    ----------
    n_prior
        The prior on N, as an object or as text such as "negbin:300,5". The default is 1/N.
    p_prior
        A Beta on p. The default is uniform.

    Examples
    --------
    >>> import recapture as rc
    >>> rc.fit(rc.OccasionTable.removal([60, 25, 10]), rc.Removal(), method="ml").N.estimate
    101
    """

    assumes = "the same effort catches the same share of the animals left"
    schemes: ClassVar[tuple[str, ...]] = ("multinomial", "observed")
    effort_is: ClassVar[str] = "occasions"

    def _bind(self, data: Captures) -> Problem:
        table, prior = data.to_table(), self.p_prior or UNIFORM
        passes = Passes.of(Tallies.of(table))
        mean_effort = None if table.effort is None else float(table.effort.mean())
        return Problem(
            self,
            data,
            partial(declare, self, passes, mean_effort),
            ("p",) if mean_effort is None else ("p", "catchability"),
            partial(Units.counted, "event", table.new, "the first captures alone"),
            priors={"p": prior},
            tail=-prior.a,
            closed_form=RemovalForm(passes, prior, mean_effort, pass_terms),
            profile=partial(RemovalProfile, passes, mean_effort),
            replicator=PassReplicator(passes, pass_terms),
        )

    def simulate(self, truth: Truth, rng: np.random.Generator) -> Captures:
        return simulate_passes(truth, 1, rng).study(0)

    def simulate_many(
        self, truth: Truth, count: int, rng: np.random.Generator, frequencies: bool = False
    ) -> Tallies:
        return simulate_passes(truth, count, rng)

    def draw_truth(self, occasions: int, rng: np.random.Generator) -> dict[str, Any]:
        return {"occasions": occasions, "p": draw_p(self.p_prior, 1, rng)}

    def stack(self, studies: Tallies, conditional: bool) -> Stack:
        return Passes.of(studies).stack(conditional)

    def chances(self, study: Tallies, size: float) -> tuple[Floats, Floats]:
        passes = Passes.of(study)
        p = -np.expm1(-passes.effort[0] * passes.best_rate(np.array([size]))[0])
        return p, np.zeros_like(p)
