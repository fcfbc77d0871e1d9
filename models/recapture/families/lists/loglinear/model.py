"""Lists that depend on each other. With x_j = 1 for being on list j, a history has the weight

    log weight = Σ x_j · logit p_j + Σ x_j · x_k · interaction_jk + ...

Its probability is its share of all the weights. The history on no list has weight 1, so q is one
over their total. p_j is the chance of being on list j, for someone on none that it interacts with.
"""

from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import numpy as np

from recapture.arrays import log1mexp, logsumexp, softplus
from recapture.captures import Captures
from recapture.compat import load
from recapture.display.numbers import listing
from recapture.errors import NotApplicableError, Notice, choose
from recapture.families.closed.otis.model import declare_logit_p, priors_of_p
from recapture.families.closed.otis.simulation import draw_p
from recapture.families.lists.loglinear.search import bind_search
from recapture.families.lists.loglinear.simulation import history_shares, simulate_lists
from recapture.families.lists.loglinear.terms import (
    FORMS,
    INTERACTION,
    MOST_LISTS,
    Sets,
    Terms,
    histories_of,
    interaction_name,
    parse_interactions,
)
from recapture.families.lists.stratified import bind_lists_apart
from recapture.modelling.core import Problem
from recapture.modelling.declaring.declaration import Coords, PyMCModel, new_model, observe
from recapture.modelling.declaring.events import in_any_order
from recapture.modelling.declaring.patterns import Patterns
from recapture.modelling.drawing.truth import Truth
from recapture.modelling.geometry import Geometry
from recapture.modelling.grouped_models import InGroups
from recapture.modelling.quantities import Link
from recapture.modelling.replicators import FromTable, every_history
from recapture.priors.detection import HalfNormal

_BEND = HalfNormal(1)
_LOWER_BOUND = Notice(
    "extrapolated",
    "Chao's form takes individuals to differ no more than the data show, so its N is a lower "
    "bound. Its upper limit is that of the bound, and not of N.",
)


def declare(model: "LogLinear", patterns: Patterns, terms: Terms) -> PyMCModel:
    """The PyMC model. Only the lists that depend on others have their combinations enumerated."""
    pm, pt = load("pymc"), load("pytensor.tensor")
    coords: Coords = {
        "occasion": range(1, terms.lists + 1),
        "term": range(len(patterns.matrix)),
        "lists": [interaction_name(each) for each in terms.sets],
        "on_lists": range(3, terms.lists + 1) if terms.form == "chao" else (),
    }
    with new_model(coords) as declared:
        counts = pm.Data("counts", patterns.counts, dims="term")
        histories = pm.Data("histories", terms.columns(patterns.matrix))
        independent = pm.Data("independent", 1.0 * ~terms.linked)

        # The priors. That on logit p is Mt's: a Logistic(0, 1) mean, and effects that sum to zero.
        logit_p = declare_logit_p(model.p_prior, by_occasion=not model.equal_lists)
        parts = [logit_p + 0 * independent]
        if terms.sets:
            parts.append(INTERACTION.declare("interaction", ("lists",)))  # Normal(0, 1)
        if terms.form == "chao":
            parts.append(_BEND.declare("heterogeneity", ("on_lists",)))
        elif terms.form:
            parts.append(INTERACTION.declare("heterogeneity")[None])
        effects = pt.concatenate(parts)

        # Each history's weight, and the total of all 2^k weights, which is 1 / q.
        log_weights = pt.dot(histories, effects)
        log_total = (independent * softplus(logit_p)).sum()
        if terms.linked.any():
            combinations = pm.Data("combinations", terms.columns(histories_of(terms.linked)))
            log_total += softplus(logsumexp(pt.dot(combinations, effects)))

        log_terms = log_weights - log_total - log1mexp(-log_total)  # given that it is seen
        observe(log_terms, counts, -log_total, model.n_prior, patterns.seen)
    return declared


@dataclass(frozen=True, kw_only=True)
class LogLinear(InGroups):
    """A history's log-probability has an effect for each list, and for chosen sets of lists.

    Parameters
    ----------
    interactions
        Text such as "1:2,3:4", or "pairs" for every pair. Lists go by number or by column name.
        "1:2:3" brings its three pairs with it. Without any, this is Mt. "search" tries many
        models, and gives an interval that allows for that.
    heterogeneity
        Lets individuals differ, in Rcapture's form "darroch", "poisson", "gamma" or "chao".
    equal_lists
        Whether all the lists share one effect, as in Rcapture's Mh.
    group, pooling
        A column or several, each of whose values is fitted by itself. Only "none" applies.
    Inherited: n_prior, p_prior

    Examples
    --------
    >>> import recapture as rc
    >>> declared = rc.LogLinear(interactions="1:2").to_pymc(["110", "101", "011", "100"])
    >>> declared.coords["lists"]
    ('1:2',)
    """

    interactions: str | None = None
    heterogeneity: str | None = None
    equal_lists: bool = False

    assumes = "lists depend on each other only as the interactions say"
    in_time = False
    choices: ClassVar = {"heterogeneity": FORMS, "pooling": ("none",)}

    def __post_init__(self) -> None:
        super().__post_init__()
        if isinstance(self.interactions, list | tuple):
            sets = (x if isinstance(x, str) else ":".join(map(str, x)) for x in self.interactions)
            object.__setattr__(self, "interactions", ",".join(sets) or None)
        self._convert("heterogeneity", choose, FORMS, "heterogeneity")

    @property
    def searches(self) -> bool:
        return str(self.interactions).strip().lower() == "search"

    @property
    def in_words(self) -> str:
        words = super().in_words
        if self.searches:
            words = words.replace(
                self.assumes, "the lists may depend on each other in any of the ways searched"
            )
        if self.heterogeneity:
            words += f", and individuals differ ({self.heterogeneity.capitalize()}'s form)".replace(
                "Gamma's", "the gamma"
            )
        return words

    def _bind(self, data: Captures) -> Problem:
        if self.group:
            return bind_lists_apart(self, data)
        is_exchangeable = self.equal_lists and not self.interactions
        patterns, lists = Patterns(in_any_order(data) if is_exchangeable else data), data.occasions
        if lists > MOST_LISTS:
            raise NotApplicableError(f"it takes at most {MOST_LISTS} lists, not {lists}.")
        if self.heterogeneity and lists < 3:
            raise NotApplicableError("two lists cannot show how individuals differ.")
        if self.searches:
            return bind_search(self, data, patterns, self.heterogeneity, self.equal_lists)
        sets = parse_interactions(self.interactions or "", lists, data.source.occasion_labels)
        terms = Terms(lists, sets, self.heterogeneity)
        _check_separable(terms)
        priors, reported = priors_of_p(self.p_prior, by_occasion=not self.equal_lists), ["p"]
        effects = {*map(interaction_name, sets), *([] if self.equal_lists else ["time"])}
        if sets:
            priors["interaction"] = INTERACTION
            reported.append("interaction")
        if terms.form:
            priors["heterogeneity"] = _BEND if terms.form == "chao" else INTERACTION
            reported.append("heterogeneity")
            effects.add(terms.form)
        links: dict[str, Link] = {
            "p": "logit",
            "heterogeneity": "log" if terms.form == "chao" else "identity",
        }
        return Problem(
            self,
            data,
            partial(declare, self, patterns, terms),
            tuple(reported),
            patterns.units,
            priors=priors,
            cautions=[_LOWER_BOUND] if terms.form == "chao" else [],
            supported=bool(sets or terms.form),
            # Chao's bends cannot be negative, so no chi-squared test suits them.
            effects=None if terms.form == "chao" else frozenset(effects),
            geometry=Geometry(links=links, cautions=_no_overlap(patterns, sets)),
            replicator=FromTable(data, partial(history_shares, terms)),
        )

    def simulate(self, truth: Truth, rng: np.random.Generator) -> Captures:
        return simulate_lists(truth, rng)

    def draw_truth(self, occasions: int, rng: np.random.Generator) -> dict[str, object]:
        if self.searches or self.heterogeneity or self.equal_lists or self.group:
            raise NotApplicableError("Drawing from the priors needs plain --interactions.")
        sets = parse_interactions(self.interactions or "", occasions, ())
        return {
            "p": draw_p(self.p_prior, occasions, rng),
            "interactions": {interaction_name(each): rng.normal() for each in sets},
        }


def _check_separable(terms: Terms) -> None:
    """Heterogeneity makes every pair of lists depend on each other, so some must be left to it."""
    if terms.form is None or not terms.sets:
        return
    columns = terms.columns(every_history(terms.lists))
    columns = np.column_stack([np.ones(len(columns)), columns])
    if np.linalg.matrix_rank(columns.T @ columns) < columns.shape[1]:
        raise NotApplicableError(
            "with these interactions, nothing is left to show how individuals differ. Drop an "
            "interaction, or the heterogeneity."
        )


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
