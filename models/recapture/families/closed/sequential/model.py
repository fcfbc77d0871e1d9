"""Animals drawn one at a time, each marked and put back.

Whatever the rule for stopping, n draws that find r animals have the likelihood N!/(N-r)! / N^n.
That is the likelihood of animals each drawn a Poisson number of times, with the prior 1/rate. An
animal is then never seen with probability q = exp(-rate).
"""

from dataclasses import dataclass, field
from functools import partial
from typing import ClassVar

import numpy as np

from recapture.arrays import Floats, log1mexp
from recapture.captures import Captures, Draws
from recapture.captures.tallies import Tallies
from recapture.compat import load
from recapture.errors import NotApplicableError
from recapture.families.closed.sequential.closed_form import SequentialForm
from recapture.families.closed.sequential.simulation import simulate_draws
from recapture.modelling.core import Problem
from recapture.modelling.declaring.declaration import PyMCModel, new_model, observe
from recapture.modelling.drawing.truth import Truth
from recapture.modelling.grouped_models import InGroups, bind_apart
from recapture.modelling.likelihoods.stack import Stack, catch_shares, sequential_stack


def declare(model: "Sequential", data: Draws) -> PyMCModel:
    """The PyMC model."""
    pm, pt = load("pymc"), load("pytensor.tensor")
    with new_model({"term": ["first", "again"]}) as declared:
        events = pm.Data("events", [1.0 * data.seen, data.draws - data.seen], dims="term")

        log_rate = pm.Flat("log_rate")
        rate = pm.Deterministic("rate", pt.exp(log_rate))

        # A first draw, given that there is one. Each later draw adds a factor of the rate.
        first = log_rate - rate - log1mexp(-rate)
        observe(pt.stack([first, log_rate]), events, -rate, model.n_prior, data.seen)
    return declared


@dataclass(frozen=True, kw_only=True)
class Sequential(InGroups):
    """Animals drawn one at a time, whatever the rule for stopping.

    Parameters
    ----------
    Inherited: n_prior, group

    Examples
    --------
    >>> import recapture as rc
    >>> rc.fit(rc.Draws(100, 80), rc.Sequential(), method="ml").N.estimate
    213
    """

    p_prior: None = field(default=None, init=False, repr=False)

    assumes = "every animal is equally likely at each draw"
    schemes: ClassVar[tuple[str, ...]] = ("sequential", "outcomes")
    effort_is: ClassVar[str] = "draws"

    def _bind(self, data: Captures) -> Problem:
        if self.group:
            return bind_apart(self, data)
        if not isinstance(data, Draws):
            raise NotApplicableError(
                "it needs the number of draws and of distinct animals, "
                f"and these data are {data.kind}."
            )
        form = SequentialForm(data)
        return Problem(
            self,
            data,
            partial(declare, self, data),
            ("rate",),
            None,  # the data are one observation, so there is nothing to leave out
            tail=data.seen - data.draws,
            closed_form=form,
            profile=form.profile,
        )

    def simulate(self, truth: Truth, rng: np.random.Generator) -> Captures:
        return simulate_draws(truth, 1, rng).study(0)

    def simulate_many(
        self, truth: Truth, count: int, rng: np.random.Generator, frequencies: bool = False
    ) -> Tallies:
        return simulate_draws(truth, count, rng)

    def stack(self, studies: Tallies, conditional: bool) -> Stack:
        return sequential_stack(studies)

    def chances(self, study: Tallies, size: float) -> tuple[Floats, Floats]:
        return catch_shares(study, size)
