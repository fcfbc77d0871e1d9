"""Removal, or depletion: N from the fall in first captures.

A pass with e_j times the study's mean effort misses an animal with probability (1 - p)^e_j. An
animal is never seen with probability q = Π (1 - p)^e_j.
"""

from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import numpy as np

from recapture.arrays import Bools, Floats, Tensor, backend, log1mexp
from recapture.captures import Captures
from recapture.captures.tallies import Tallies
from recapture.compat import load
from recapture.errors import NotApplicableError
from recapture.families.closed.otis.model import declare_logit_p, priors_of_p
from recapture.families.closed.otis.simulation import draw_p
from recapture.families.closed.parts.logit_linear import Each, Linear
from recapture.families.closed.removal.closed_form import RemovalForm
from recapture.families.closed.removal.simulation import (
    removed_again,
    simulate_passes,
    simulate_varying,
)
from recapture.families.closed.removal.varying import bind_varying
from recapture.modelling.core import Problem
from recapture.modelling.declaring.declaration import PyMCModel, new_model, observe
from recapture.modelling.drawing.truth import Truth
from recapture.modelling.likelihoods.removal import Passes, RemovalProfile, removal_chances
from recapture.modelling.likelihoods.stack import NO_STACK, Stack
from recapture.modelling.replicators import OfCounts
from recapture.modelling.units import FIRST_CAPTURES, Units
from recapture.priors.detection import UNIFORM, Prior, hold


def declare(model: "Removal", passes: Passes, mean_effort: float | None) -> PyMCModel:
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
class Removal(Linear):
    """Each pass takes the same share of what is left, for the same effort.

    p is that share at the study's mean effort. Any recaptures in the data are left out.

    Parameters
    ----------
    Inherited: n_prior
    p_prior
        A Beta on p. The default is uniform.
    formula
        Covariates of logit p, of the site, the animal or the pass. "first_pass" lets the first
        catch better or worse than the later ones.
    Inherited: group, abundance

    Examples
    --------
    >>> import recapture as rc
    >>> rc.fit(rc.OccasionTable.removal([60, 25, 10]), rc.Removal(), method="ml").N.estimate
    101
    """

    assumes = "the same effort catches the same share of the animals left"
    schemes: ClassVar[tuple[str, ...]] = ("multinomial", "observed")
    effort_is: ClassVar[str] = "occasions"
    first_captures_only = True

    def declare_detection(self, each: Each, sampled: Bools | None = None) -> tuple[Tensor, Tensor]:
        return declare_logit_p(self.p_prior, False, each), 0.0

    def priors(self) -> dict[str, Prior]:
        return priors_of_p(self.p_prior, False)

    def check_design(self, all_removed: object, any_at_large: object, occasions: int) -> None:
        """Any study has first captures."""

    def _bind(self, data: Captures) -> Problem:
        if self.formula or self.group:
            return bind_varying(self, data)
        table, prior = data.to_table(), self.p_prior or UNIFORM
        passes = Passes.of(Tallies.of(table))
        mean_effort = None if table.effort is None else float(table.effort.mean())
        return Problem(
            self,
            data,
            partial(declare, self, passes, mean_effort),
            ("p",) if mean_effort is None else ("p", "catchability"),
            partial(Units.counted, "event", table.new, FIRST_CAPTURES),
            priors={"p": prior},
            tail=-prior.a,
            effects=frozenset({"removal"}),
            closed_form=RemovalForm(passes, prior, mean_effort, pass_terms),
            profile=partial(RemovalProfile, passes, mean_effort),
            replicator=OfCounts(partial(removed_again, passes, pass_terms), data.occasions**2 // 2),
        )

    def simulate(self, truth: Truth, rng: np.random.Generator) -> Captures:
        if truth.varies:
            return simulate_varying(self.group, truth, rng)
        return simulate_passes(truth, 1, rng).study(0)

    def simulate_many(
        self, truth: Truth, count: int, rng: np.random.Generator, frequencies: bool = False
    ) -> Tallies | None:
        return None if truth.varies else simulate_passes(truth, count, rng)

    def draw_truth(self, occasions: int, rng: np.random.Generator) -> dict[str, object]:
        self.check_plain()
        return {"occasions": occasions, "p": draw_p(self.p_prior, 1, rng)}

    def stack(self, studies: Tallies, conditional: bool) -> Stack:
        if self.formula or self.group:
            raise NotApplicableError(NO_STACK)
        return Passes.of(studies).stack(conditional)

    def chances(self, study: Tallies, size: float) -> tuple[Floats, Floats]:
        return removal_chances(study, size)
