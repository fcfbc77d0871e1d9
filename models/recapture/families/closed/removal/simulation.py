"""Removal studies from true values, and from a fit."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import special

from recapture.arrays import Floats, Values
from recapture.captures import Captures, Histories, OccasionTable
from recapture.captures.grouped import Grouped
from recapture.captures.sites import Sites
from recapture.captures.tallies import Tallies
from recapture.errors import InputError
from recapture.modelling.drawing.schemes import draw_tables
from recapture.modelling.drawing.truth import Truth
from recapture.modelling.likelihoods.removal import Passes, PassTerms

_MOST_ANIMALS = 2_000_000


def simulate_passes(truth: Truth, count: int, rng: np.random.Generator) -> Tallies:
    """So many studies."""
    effort = None if truth.effort is None else truth.numbers("effort", 1e-9, 1e12)
    p = truth.chances(count, False, rng, None if effort is None else len(effort))
    if effort is None:
        return draw_tables(count, truth.size, p, 0, rng, loss=1)
    p = 1 - (1 - p) ** (effort / effort.mean())
    tables = draw_tables(count, truth.size, p, 0, rng, loss=1)
    return replace(tables, effort=np.broadcast_to(effort, p.shape))


def simulate_varying(column: str | None, truth: Truth, rng: np.random.Generator) -> Captures:
    """One study with groups, covariates of the animals, or a first pass that differs."""
    effort = None if truth.effort is None else truth.numbers("effort", 1e-9, 1e12)
    p = truth.chances(1, False, rng, None if effort is None else len(effort))[0]
    sizes, passes = np.array(list(truth.sizes.values())), np.arange(len(p))
    shifts = truth.shifts(rng)[:, None] + truth.number("first_pass", -50, 50, 0) * (passes == 0)
    group = np.arange(len(sizes))
    if truth.coefficients:  # every animal is then a row of its own
        if sizes.sum() > _MOST_ANIMALS:
            raise InputError(f"With covariates, N can be at most {_MOST_ANIMALS:,}.")
        group, sizes = np.repeat(group, sizes), np.ones(sizes.sum(), np.int64)
    traits, own = truth.traits(len(sizes), rng)
    chances = special.expit(special.logit(p) + shifts[group] + own[:, None])
    if effort is not None:
        chances = 1 - (1 - chances) ** (effort / effort.mean())
    caught = np.zeros(chances.shape, np.int64)
    for j in passes:
        caught[:, j] = rng.binomial(sizes - caught.sum(axis=1), chances[:, j])

    column, names = column or "group", list(truth.sizes)
    by_pass = None if effort is None else {"effort": effort}
    if truth.coefficients:
        if "" not in names:
            traits[column] = pd.Categorical.from_codes(group, names)
        kept = -caught.sum(axis=1)
        return Histories(caught > 0, kept, covariates=traits, occasion_covariates=by_pass)
    if "" in names:
        return OccasionTable.removal(caught[0], effort)
    sites = Sites((column,), pd.DataFrame({column: names}), np.ones(caught.shape, dtype=bool))
    data = Grouped(sites, {"caught": caught, "recaptured": 0 * caught, "removed": caught})
    return data.with_occasion_covariates(by_pass)


def removed_again(
    passes: Passes, pass_terms: PassTerms, values: Values, rng: np.random.Generator
) -> dict[str, Floats]:
    """The animals seen, shared out anew among the passes."""
    rate = -np.log1p(-np.minimum(values["p"], 1 - 1e-16))
    shares = special.softmax(pass_terms(-rate[:, None] * passes.effort)[0], axis=1)
    return {"new": rng.multinomial(int(passes.caught.sum()), shares).astype(float)}
