"""Simulating the Otis models, with or without differences between animals."""

from collections.abc import Iterator
from functools import partial
from typing import TypeAlias

import numpy as np
import pandas as pd
from scipy import special

from recapture.arrays import Floats, Values
from recapture.captures import Captures, Histories
from recapture.captures.tallies import Tallies
from recapture.errors import InputError
from recapture.families.closed.parts.logit_linear import Linear
from recapture.modelling.abilities import Replicator
from recapture.modelling.drawing.cohorts import Cohorts, draw_histories, draw_tallies
from recapture.modelling.drawing.schemes import draw_tables
from recapture.modelling.drawing.truth import Truth
from recapture.modelling.replicators import FromCohorts
from recapture.priors.detection import Beta

#: The values that an animal's own effect on logit p takes, and their chances.
Effects: TypeAlias = tuple[Floats, Floats]
_MOST_CELLS = 10**8


def recapture_chances(model: Linear, truth: Truth, p: Floats) -> Floats:
    """c, from p and the true behaviour."""
    if not model.responds:
        return p
    return np.asarray(special.expit(special.logit(p) + truth.number("behaviour", -50, 50)))


def simulate_tables(
    model: Linear, own: Effects | None, truth: Truth, count: int, rng: np.random.Generator
) -> Tallies:
    """Many occasion tables. Given the animals' `own` effects, with capture frequencies too."""
    p = truth.chances(count, model.by_occasion, rng)
    if own is None:
        return draw_tables(count, truth.size, p, recapture_chances(model, truth, p), rng)
    effects, shares = own
    p = special.expit(special.logit(p)[:, None] + effects[:, None]).reshape(-1, p.shape[1])
    seen = rng.binomial(
        rng.multinomial(truth.size, shares, count).ravel(), 1 - np.prod(1 - p, axis=1)
    )
    rows = (seen > 0) | (np.arange(len(seen)) == len(seen) - 1)  # the last study must have a row
    cohorts = Cohorts(
        np.flatnonzero(rows) // len(effects),
        seen[rows],
        p[rows],
        recapture_chances(model, truth, p[rows]),
    )
    return draw_tallies(cohorts, np.zeros(p.shape[1]), rng)


def simulate_histories(
    model: Linear, own: Effects, truth: Truth, rng: np.random.Generator
) -> Histories:
    """One study. Covariates are standard normal, and so are groups' effects before their spread."""
    groups, p = truth.sizes, truth.chances(1, model.by_occasion, rng)
    sizes, group = np.array(list(groups.values())), np.arange(len(groups))
    effects, shares = own
    patterns = np.inf if truth.coefficients else len(effects) * len(group) * 2.0 ** p.shape[1]
    if min(sizes.sum(), patterns) * p.shape[1] > _MOST_CELLS:
        raise InputError(
            f"These histories would take more than {_MOST_CELLS:,} cells. Lower N, or simulate "
            "with --layout table."
        )
    shift: Floats = (truth.shifts(rng)[:, None] + effects).ravel()
    sizes = rng.multinomial(sizes, shares).ravel()
    group = np.repeat(group, len(effects))
    if truth.coefficients:  # every animal is then a cohort of its own
        group = np.repeat(group, sizes)
        shift = np.repeat(shift, sizes)
        sizes = np.ones(sizes.sum(), np.int64)
    covariates, of_traits = truth.traits(len(sizes), rng)
    if "" not in groups:
        covariates[model.group or "group"] = pd.Categorical.from_codes(group, list(groups))
    p = special.expit(special.logit(p) + (shift + of_traits)[:, None])
    drawn = draw_histories(sizes, p, recapture_chances(model, truth, p), rng)
    return Histories(drawn.caught, drawn.counts, covariates=covariates.iloc[drawn.study])


def draw_p(prior: Beta | None, count: int, rng: np.random.Generator) -> Floats:
    """So many capture probabilities from a Beta prior, or else from the default."""
    if prior is not None:
        return rng.beta(prior.a, prior.b, count)
    effects = rng.normal(size=count)
    return np.asarray(special.expit(rng.logistic() + effects - effects.mean()))


def replicator(model: Linear, data: Captures) -> Replicator:
    """Studies from a fit of animals that are all alike."""
    return FromCohorts(data, partial(_one_cohort, model, data), data.occasions**2 // 2)


def _one_cohort(
    model: Linear, data: Captures, values: Values, rng: np.random.Generator
) -> Iterator[Cohorts]:
    count = len(values["p"])
    p = np.broadcast_to(values["p"].reshape(count, -1), (count, data.occasions))
    c = p.copy()
    if model.responds:
        c[:, 1:] = values["c"].reshape(count, -1)
    yield Cohorts(np.arange(count), np.full(count, data.seen), p, c)
