"""Lists that depend on each other. With x_j = 1 for being on list j, a history has the weight

    log weight = Σ x_j · logit p_j + Σ x_j · x_k · interaction_jk + ...

Its probability is its share of all the weights. The history on no list has weight 1, so q is one
over their total. p_j is the chance of being on list j, for someone on none that it interacts with.
"""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from recapture.arrays import log1mexp, logsumexp, softplus
from recapture.captures import Captures
from recapture.catalog.closed.otis.model import declare_logit_p, priors_of_p
from recapture.catalog.closed.otis.simulation import draw_p
from recapture.catalog.lists.loglinear.interactions import (
    MOST_LISTS,
    Sets,
    effect_columns,
    histories_of,
    interaction_name,
    parse_interactions,
)
from recapture.catalog.lists.loglinear.simulation import history_shares, simulate_lists
from recapture.compat import load
from recapture.display.numbers import listing
from recapture.errors import NotApplicableError, Notice
from recapture.modelling.core import Model, Problem
from recapture.modelling.declaring import Coords, new_model, observe
from recapture.modelling.geometry import Geometry
from recapture.modelling.patterns import Patterns
from recapture.modelling.replicators import FromTable
from recapture.modelling.truth import Truth
from recapture.priors.detection import Normal

_INTERACTION = Normal(0, 1)


def declare(model: "LogLinear", patterns: Patterns, sets: Sets) -> Any:
    """The PyMC model. Only the lists in an interaction have their combinations enumerated."""
    pm, pt = load("pymc"), load("pytensor.tensor")
    linked = np.isin(np.arange(patterns.occasions), [j for each in sets for j in each])
    coords: Coords = {
        "occasion": range(1, patterns.occasions + 1),
        "term": range(len(patterns.matrix)),
        "lists": [interaction_name(each) for each in sets],
    }
    with new_model(coords) as declared:
        counts = pm.Data("counts", patterns.counts, dims="term")
        histories = pm.Data("histories", effect_columns(patterns.matrix, sets))

        effects = logit_p = declare_logit_p(model.p_prior, by_occasion=True)  # the prior of Mt
        if sets:
            effects = pt.concatenate([logit_p, _INTERACTION.declare("interaction", ("lists",))])

        log_weights = pt.dot(histories, effects)
        log_total = (pm.Data("independent", 1.0 * ~linked) * softplus(logit_p)).sum()
        if sets:
            combinations = pm.Data("combinations", effect_columns(histories_of(linked), sets))
            log_total += softplus(logsumexp(pt.dot(combinations, effects)))

        log_terms = log_weights - log_total - log1mexp(-log_total)
        observe(log_terms, counts, -log_total, model.n_prior, patterns.seen)
    return declared


@dataclass(frozen=True, kw_only=True)
class LogLinear(Model):
    """A history's log-probability has an effect for each list, and for chosen sets of lists.

    Parameters
    ----------
    interactions
        Text such as "1:2,3:4", or "pairs" for every pair. Lists go by number or by column name.
        "1:2:3" brings its three pairs with it. Without any, this is Mt.
    n_prior
        The prior on N, as an object or as text such as "negbin:300,5". The default is 1/N.
    p_prior
        An independent Beta on each p, such as "jeffreys". Without it, each method has its
        default.

    Examples
    --------
    >>> import recapture as rc
    >>> declared = rc.LogLinear(interactions="1:2").to_pymc(["110", "101", "011", "100"])
    >>> declared.coords["lists"]
    ('1:2',)
    """

    interactions: str | None = None

    assumes = "lists depend on each other only as the interactions say"
    in_time = False

    def __post_init__(self) -> None:
        super().__post_init__()
        if isinstance(self.interactions, list | tuple):
            sets = (x if isinstance(x, str) else ":".join(map(str, x)) for x in self.interactions)
            object.__setattr__(self, "interactions", ",".join(sets) or None)

    def _bind(self, data: Captures) -> Problem:
        patterns, lists = Patterns(data), data.occasions
        if lists > MOST_LISTS:
            raise NotApplicableError(f"it takes at most {MOST_LISTS} lists, not {lists}.")
        sets = parse_interactions(self.interactions or "", lists, data.source.occasion_labels)
        priors = priors_of_p(self.p_prior, by_occasion=True)
        if sets:
            priors["interaction"] = _INTERACTION
        return Problem(
            self,
            data,
            partial(declare, self, patterns, sets),
            ("p", "interaction") if sets else ("p",),
            patterns.units,
            priors=priors,
            supported=bool(sets),
            effects=frozenset(["time", *map(interaction_name, sets)]),
            geometry=Geometry(links={"p": "logit"}, cautions=_no_overlap(patterns, sets)),
            replicator=FromTable(data, partial(history_shares, lists, sets)),
        )

    def simulate(self, truth: Truth, rng: np.random.Generator) -> Captures:
        return simulate_lists(truth, rng)

    def draw_truth(self, occasions: int, rng: np.random.Generator) -> dict[str, Any]:
        sets = parse_interactions(self.interactions or "", occasions, ())
        return {
            "p": draw_p(self.p_prior, occasions, rng),
            "interactions": {interaction_name(each): rng.normal() for each in sets},
        }


def _no_overlap(patterns: Patterns, sets: Sets) -> list[Notice]:
    empty = [
        interaction_name(each)
        for each in sets
        if not patterns.matrix[:, list(each)].all(axis=1).any()
    ]
    if not empty:
        return []
    message = (
        f"no one is on all the lists of {listing(empty, 'or')}, so the likelihood has no maximum: "
        "it rises as that interaction goes to -inf. N is its limit there, if it has one. Drop the "
        "interaction, or use NUTS, whose prior keeps it finite."
    )
    return [Notice("unbounded", message)]
