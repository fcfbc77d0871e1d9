"""M0, Mt, Mb and Mtb on the counts of events, for studies in which all animals are alike."""

from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special

from recapture.arrays import Floats
from recapture.captures import Captures, Frequencies
from recapture.catalog.base import Problem, Values
from recapture.catalog.cohorts import Cohorts
from recapture.catalog.conjugate import Trials
from recapture.catalog.curves import Curve, GammaCurve, Ratio
from recapture.catalog.events import (
    event_counts,
    event_labels,
    event_terms,
    event_units,
    in_any_order,
)
from recapture.catalog.otis_profile import Cells, OtisProfile
from recapture.catalog.profile import Profile
from recapture.catalog.units import Units
from recapture.compat import load
from recapture.priors.detection import UNIFORM, Beta

if TYPE_CHECKING:
    from recapture.catalog.otis import Otis


class AlikeProblem(Problem):
    """The occasion table is all that matters."""

    model: "Otis"
    effects_on_logit = True

    def __init__(self, model: "Otis", data: Captures) -> None:
        super().__init__(model, data)
        exchangeable = isinstance(data, Frequencies) and model.exchangeable
        self.table = (in_any_order(data) if exchangeable else data).to_table()
        model.check_design(self.table.layout == "removal", self.table.marked.any(), data.occasions)
        occasions = range(1, data.occasions + 1)
        self.coords = {
            "occasion": occasions,
            "later_occasion": occasions[1:],
            "term": event_labels(occasions),
        }
        self.reported, self.effects = model.reported, model.effects
        self.has_closed_form = not model.responds
        self.exact_p_prior = Beta(1 / data.occasions, 1) if model.by_occasion else UNIFORM
        self.trials = Trials.of(self.table, model.by_occasion)

    def declare(self) -> Any:
        pm, pt = load("pymc"), load("pytensor.tensor")
        with pm.Model(coords=self.coords) as declared:
            events = pm.Data("events", event_counts(self.table).astype(float), dims="term")
            logit_p = self.model.declare_logit_p()
            behaviour = self.model.declare_behaviour(logit_p)
            logit_p += pt.zeros(declared.dim_lengths["occasion"])
            log_terms, log_p_unseen = event_terms(logit_p, logit_p + behaviour)
            self.observe(log_terms, events, log_p_unseen)
        return declared

    @cached_property
    def units(self) -> Units:
        return event_units(self.data)

    @property
    def likelihood_tail(self) -> float:
        recaptures = int(np.sum(self.table.recaptured))
        if self.model.p_prior is None:
            return -recaptures - 1
        free = self.data.occasions if self.model.by_occasion else 1
        return -recaptures - free * self.model.p_prior.a

    def priors(self) -> dict[str, Any]:
        return self.model.priors()

    @property
    def prior_grid(self) -> dict[str, list[str]]:
        return {**super().prior_grid, **self.model.prior_grid()}

    def integrated(self, prior: Beta | None = None) -> Curve:
        prior = prior or self.model.p_prior
        if self.model.responds or prior is None:
            return super().integrated()
        return GammaCurve(self.seen, [Ratio.falling(self.seen), *self.trials.integrated(prior)])

    def likelihoods(self) -> dict[str, Curve]:
        if self.model.responds:
            return super().likelihoods()
        conditional = GammaCurve(self.seen, [Ratio.falling(self.seen), *self.trials.conditioned()])
        return {"profile": self.profile("full"), "conditional": conditional}

    def draw_given(self, sizes: Floats, rng: np.random.Generator) -> dict[str, Any]:
        logit_p = self.trials.draw_logits(self.model.p_prior or UNIFORM, sizes, rng)
        by_occasion = np.broadcast_to(logit_p, (len(sizes), self.data.occasions))
        log_terms, log_p_unseen = event_terms(by_occasion, by_occasion)
        p = special.expit(logit_p if self.model.by_occasion else logit_p[:, 0])
        return {"p": p, "log_terms": log_terms, "log_p_unseen": log_p_unseen}

    def profile(self, likelihood: str) -> Profile:
        cells = Cells(*np.array([self.table.new, self.table.recaptured, self.table.marked], float))
        return OtisProfile(
            cells, self.model.by_occasion, self.model.responds, likelihood == "conditional"
        )

    def cohorts(self, values: Values, rng: np.random.Generator) -> Iterator[Cohorts]:
        count = len(values["p"])
        p = np.broadcast_to(values["p"].reshape(count, -1), (count, self.data.occasions))
        c = p.copy()
        if self.model.responds:
            c[:, 1:] = values["c"].reshape(count, -1)
        yield Cohorts(np.arange(count), np.full(count, self.seen), p, c)
