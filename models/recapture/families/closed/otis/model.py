"""M0, Mt, Mb and Mtb (Otis et al. 1978).

On occasion j, an unmarked animal is caught with probability p_j, and a marked one with c_j:

    logit p_j = mean_logit_p + time_effect_j        time_effect is 0 in M0 and Mb
    logit c_j = logit p_j + behaviour               behaviour is 0 in M0 and Mt

An animal is never seen with probability q = Π (1 - p_j), over the k occasions. The history of one
that is seen is a string of events: its first capture, and then a recapture or a miss on each later
occasion. The log-likelihood has a term for each kind of event on each occasion.

The first four functions are the whole model. The classes below them give it its names and options.
"""

from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import numpy as np

from recapture.arrays import Bools, Floats, Tensor, backend, log1mexp, softplus
from recapture.captures import Captures, Frequencies, Histories, OccasionTable
from recapture.captures.tallies import Tallies
from recapture.compat import load
from recapture.errors import NotApplicableError
from recapture.families.closed.covariates.model import problem_of
from recapture.families.closed.otis import simulation
from recapture.families.closed.otis.closed_form import Conjugate, likelihood_tail
from recapture.families.closed.otis.profile import Cells, OtisProfile, best_odds, otis_stack
from recapture.families.closed.parts.animal_kinds import Design
from recapture.families.closed.parts.logit_linear import Each, Linear
from recapture.modelling.core import Problem
from recapture.modelling.declaring.declaration import PyMCModel, new_model, observe
from recapture.modelling.declaring.events import (
    event_coords,
    event_counts,
    event_units,
    in_any_order,
)
from recapture.modelling.drawing.truth import Truth
from recapture.modelling.likelihoods.stack import NO_STACK, Stack
from recapture.priors.detection import Beta, Normal, Prior, as_behaviour_prior


def declare(model: "Otis", table: OccasionTable) -> PyMCModel:
    """The PyMC model. All animals are alike, so the counts of each kind of event are enough."""
    pm, pt = load("pymc"), load("pytensor.tensor")
    with new_model(event_coords(table.occasions)) as declared:
        events = pm.Data("events", event_counts(table).astype(float), dims="term")

        # The priors, which are the next two functions.
        logit_p, behaviour = model.declare_detection(each=())

        # The probabilities, with one for each occasion even where they are all the same.
        logit_p += pt.zeros(declared.dim_lengths["occasion"])
        logit_c = logit_p + behaviour

        # The two log-probabilities, from the function after those.
        log_terms, log_p_unseen = event_terms(logit_p, logit_c)

        # The likelihood: Σ events · log_terms, and the sum over N, which depends only on q.
        observe(log_terms, events, log_p_unseen, model.n_prior, table.seen)
    return declared


def declare_logit_p(
    p_prior: Beta | None, by_occasion: bool, each: Each = (), sampled: Bools | None = None
) -> Tensor:
    """The prior on the probability of a first capture. Returns its logit.

    `each` is empty, unless every group of animals has parameters of its own.
    """
    pm, pt = load("pymc"), load("pytensor.tensor")
    dims = (*each, "occasion") if by_occasion else each
    if p_prior is not None:
        p = p_prior.declare("p", dims)
        return pt.log(p) - pt.log1p(-p)
    # Occasions share a mean. Doubling N halves every p_j, so k independent priors would each
    # count against it, and together act as a prior N^-k.
    logit_p = pm.Logistic("mean_logit_p", 0, 1, dims=each)
    if by_occasion:
        effects = pm.ZeroSumNormal("time_effect", sigma=1, dims=dims)
        if sampled is not None:  # a group's mean is that of its own occasions
            shares = pm.Data("occasion_shares", sampled / sampled.sum(axis=1, keepdims=True))
            effects -= (shares * effects).sum(axis=1, keepdims=True)
        logit_p = logit_p[..., None] + effects
    pm.Deterministic("p", pt.sigmoid(logit_p), dims=dims)
    return logit_p


def declare_behaviour(prior: Normal, logit_p: Tensor, by_occasion: bool, each: Each) -> Tensor:
    """The prior on the log odds ratio of recapture to first capture, and what follows from it."""
    pm, pt = load("pymc"), load("pytensor.tensor")
    behaviour = prior.declare("behaviour", each)
    pm.Deterministic("odds_ratio", pt.exp(behaviour), dims=each)
    if by_occasion:
        logit_c = logit_p[..., 1:] + behaviour[..., None]
        pm.Deterministic("c", pt.sigmoid(logit_c), dims=(*each, "later_occasion"))
    else:
        pm.Deterministic("c", pt.sigmoid(logit_p + behaviour), dims=each)
    return behaviour


def event_terms(logit_p: Tensor, logit_c: Tensor) -> tuple[Tensor, Tensor]:
    """The log-probability of each event given that the animal is seen, and log q.

    Occasions run along the last axis. softplus(logit p) is -log(1 - p).
    """
    xp = backend(logit_p)
    log_missed = -softplus(logit_p)
    log_p_unseen = log_missed.sum(axis=-1)
    # Caught first on j: missed before it, and caught then. That is odds_j · Π (1 - p) up to j.
    first = logit_p + xp.cumsum(log_missed, axis=-1) - log1mexp(log_p_unseen)[..., None]
    recaptured, missed = -softplus(-logit_c), -softplus(logit_c)
    return xp.concatenate([first, recaptured, missed], axis=-1), log_p_unseen


def priors_of_p(p_prior: Beta | None, by_occasion: bool) -> dict[str, Prior]:
    """Those of `declare_logit_p`. That of the mean acts as a prior on N, so it is not varied."""
    if p_prior is not None:
        return {"p": p_prior}
    priors: dict[str, Prior] = {"mean_logit_p": "Logistic(0, 1)"}
    if by_occasion:
        priors["time_effect"] = Normal(0, 1)
    return priors


@dataclass(frozen=True, kw_only=True)
class Otis(Linear):
    """What M0 to Mtbh share."""

    def declare_detection(self, each: Each, sampled: Bools | None = None) -> tuple[Tensor, Tensor]:
        return declare_logit_p(self.p_prior, self.by_occasion, each, sampled), 0.0

    def priors(self) -> dict[str, Prior]:
        return priors_of_p(self.p_prior, self.by_occasion)

    def adding(self, effect: str) -> str | None:
        """The name of the model that also has the effect "t", "b" or "h". None if this has it."""
        letters = self.name[1:]
        return (
            None if effect in letters else "M" + "".join(x for x in "tbh" if x in letters + effect)
        )

    def simulate(self, truth: Truth, rng: np.random.Generator) -> Captures:
        return simulation.simulate_histories(self, self.true_effects(truth), truth, rng)

    def simulate_many(
        self, truth: Truth, count: int, rng: np.random.Generator, frequencies: bool = False
    ) -> Tallies | None:
        if truth.coefficients or "" not in truth.sizes:
            return None
        effects = self.true_effects(truth) if frequencies or self.animals_differ else None
        return simulation.simulate_tables(self, effects, truth, count, rng)

    def draw_truth(self, occasions: int, rng: np.random.Generator) -> dict[str, object]:
        self.check_plain()
        count = occasions if self.by_occasion else 1
        return {"occasions": occasions, "p": simulation.draw_p(self.p_prior, count, rng)}

    def true_effects(self, truth: Truth) -> simulation.Effects:
        """The values that a simulated animal's own effect on logit p takes, and their chances."""
        return np.zeros(1), np.ones(1)


@dataclass(frozen=True, kw_only=True)
class Behavioural(Otis):
    """After its first capture, an animal's logit p is higher by `behaviour`.

    Parameters
    ----------
    behaviour_prior
        The prior on the log odds ratio of recapture.
    """

    behaviour_prior: Normal = Normal(0, 1.5)

    responds = True
    needs_order = True

    def __post_init__(self) -> None:
        super().__post_init__()
        self._convert("behaviour_prior", as_behaviour_prior)

    def declare_detection(self, each: Each, sampled: Bools | None = None) -> tuple[Tensor, Tensor]:
        logit_p = declare_logit_p(self.p_prior, self.by_occasion, each, sampled)
        return logit_p, declare_behaviour(self.behaviour_prior, logit_p, self.by_occasion, each)

    def priors(self) -> dict[str, Prior]:
        return {**super().priors(), "behaviour": self.behaviour_prior}

    def draw_truth(self, occasions: int, rng: np.random.Generator) -> dict[str, object]:
        behaviour = rng.normal(self.behaviour_prior.mean, self.behaviour_prior.sd)
        return super().draw_truth(occasions, rng) | {"behaviour": np.clip(behaviour, -50, 50)}


@dataclass(frozen=True, kw_only=True)
class Alike(Otis):
    """Animals differ only by what was recorded of them."""

    schemes: ClassVar[tuple[str, ...]] = ("multinomial", "observed", "hypergeometric")
    effort_is: ClassVar[str] = "occasions"

    def _bind(self, data: Captures) -> Problem:
        has_gaps = isinstance(data, Histories) and not data.sampled.all()
        if self.formula or self.group or has_gaps:
            return problem_of(Design(self, data))
        exchangeable = isinstance(data, Frequencies) and self.exchangeable
        table = (in_any_order(data) if exchangeable else data).to_table()
        self.check_design(table.layout == "removal", table.marked.any(), data.occasions)
        new, recaptured, marked = np.array([table.new, table.recaptured, table.marked], float)
        cells = Cells(new, recaptured, marked, self.by_occasion, self.responds)
        return Problem(
            self,
            data,
            partial(declare, self, table),
            self.reported,
            partial(event_units, data),
            priors=self.priors(),
            effects=self.effects,
            tail=likelihood_tail(self, table),
            closed_form=None if self.responds else Conjugate(self, table, event_terms),
            profile=partial(OtisProfile, cells),
            replicator=simulation.replicator(self, data),
        )

    def stack(self, studies: Tallies, conditional: bool) -> Stack:
        if self.formula or self.group:
            raise NotApplicableError(NO_STACK)
        return otis_stack(Cells.of(studies, self.by_occasion, self.responds), conditional)

    def chances(self, study: Tallies, size: float) -> tuple[Floats, Floats]:
        first, again = best_odds(Cells.of(study, self.by_occasion, self.responds), np.array([size]))
        return first[0] / (1 + first[0]), again[0] / (1 + again[0])


@dataclass(frozen=True, kw_only=True)
class M0(Alike):
    """One capture probability, p, for every animal on every occasion.

    Parameters
    ----------
    Inherited: n_prior, p_prior, formula, group, abundance

    Examples
    --------
    >>> import recapture as rc
    >>> rc.fit("deer_mice", rc.M0(), method="ml").N.estimate
    113
    """

    assumes = "capture does not depend on the occasion or on earlier capture"


@dataclass(frozen=True, kw_only=True)
class Mt(Alike):
    """A capture probability p_j for each occasion.

    Parameters
    ----------
    Inherited: n_prior, p_prior, formula, group, abundance

    Examples
    --------
    >>> import recapture as rc
    >>> rc.fit("deer_mice", rc.Mt(), method="ml").N.estimate
    113
    """

    assumes = "capture probability varies by occasion"
    by_occasion = True


@dataclass(frozen=True, kw_only=True)
class Mb(Alike, Behavioural):
    """p until an animal is first caught, and c from then on.

    Parameters
    ----------
    Inherited: n_prior, p_prior, behaviour_prior, formula, group, abundance

    Examples
    --------
    >>> import recapture as rc
    >>> rc.fit("deer_mice", rc.Mb(), method="ml").N.estimate
    142
    """

    assumes = "animals respond to being caught"
    schemes = ("multinomial", "observed")


@dataclass(frozen=True, kw_only=True)
class Mtb(Alike, Behavioural):
    """logit c_j = logit p_j + behaviour, the restriction of Wang (2002).

    Parameters
    ----------
    Inherited: n_prior, p_prior, behaviour_prior, formula, group, abundance

    Examples
    --------
    >>> import recapture as rc
    >>> rc.fit("deer_mice", rc.Mtb(), method="ml").N.estimate
    215
    """

    assumes = "capture probability varies by occasion, and animals respond to being caught"
    by_occasion = True
    schemes = ("multinomial", "observed")
