"""Simulating the Otis models, with or without differences between animals."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import special

from recapture.arrays import Floats
from recapture.captures import Histories
from recapture.captures.tallies import Tallies
from recapture.catalog.cohorts import Cohorts, draw_histories, draw_tallies
from recapture.catalog.sampling import draw_tables
from recapture.catalog.simulating import Truth
from recapture.errors import InputError

if TYPE_CHECKING:
    from recapture.catalog.otis import Otis

_MOST_CELLS = 10**8


def recapture_chances(model: "Otis", truth: Truth, p: Floats) -> Floats:
    """c, from p and the true behaviour."""
    if not model.responds:
        return p
    return np.asarray(special.expit(special.logit(p) + truth.number("behaviour", -50, 50)))


def simulate_tables(
    model: "Otis", truth: Truth, count: int, rng: np.random.Generator, frequencies: bool
) -> Tallies:
    """Many occasion tables, with their capture frequencies if animals differ or if asked."""
    p = truth.chances(count, model.by_occasion, rng)
    if not (frequencies or model.animals_differ):
        return draw_tables(count, truth.size, p, recapture_chances(model, truth, p), rng)
    effects, shares = model.true_effects(truth)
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


def simulate_histories(model: "Otis", truth: Truth, rng: np.random.Generator) -> Histories:
    """One study. Covariates are standard normal, and so are groups' effects before their spread."""
    groups, p = truth.sizes, truth.chances(1, model.by_occasion, rng)
    coefficients = dict(truth.get("coefficients") or {})
    sizes, group = np.array(list(groups.values())), np.arange(len(groups))
    effects, shares = model.true_effects(truth)
    patterns = np.inf if coefficients else len(effects) * len(group) * 2.0 ** p.shape[1]
    if min(sizes.sum(), patterns) * p.shape[1] > _MOST_CELLS:
        raise InputError(
            f"These histories would take more than {_MOST_CELLS:,} cells. Lower N, or simulate "
            "with --layout table."
        )
    shift: Any = np.zeros(len(group))
    if "" not in groups:
        shift = truth.number("spread", 0, 50, 0) * rng.normal(size=len(group))
    sizes, shift = rng.multinomial(sizes, shares).ravel(), (shift[:, None] + effects).ravel()
    group = np.repeat(group, len(effects))
    if coefficients:  # every animal is then a cohort of its own
        group, shift, sizes = (
            np.repeat(group, sizes),
            np.repeat(shift, sizes),
            np.ones(sizes.sum(), np.int64),
        )
    covariates = pd.DataFrame(
        {name: rng.normal(size=len(sizes)).round(3) for name in coefficients},
        index=range(len(sizes)),
    )
    shift = shift + covariates.to_numpy(float) @ np.array(list(coefficients.values()), dtype=float)
    if "" not in groups:
        covariates[model.group or "group"] = pd.Categorical.from_codes(group, list(groups))
    p = special.expit(special.logit(p) + shift[:, None])
    drawn = draw_histories(sizes, p, recapture_chances(model, truth, p), rng)
    return Histories(drawn.caught, drawn.counts, covariates=covariates.iloc[drawn.study])
