"""Overlapping lists from true values, and from a fit."""

from collections.abc import Iterator

import numpy as np
from scipy import special

from recapture.arrays import Floats, Values
from recapture.captures import Histories
from recapture.errors import InputError
from recapture.families.lists.loglinear.terms import MOST_LISTS, Terms, parse_interactions
from recapture.modelling.drawing.truth import Truth
from recapture.modelling.replicators import every_history


def simulate_lists(truth: Truth, rng: np.random.Generator) -> Histories:
    """One study."""
    logit_p = special.logit(truth.chances(1, True, rng)[0].clip(1e-300, 1 - 1e-16))
    if len(logit_p) > MOST_LISTS:
        raise InputError(f"LogLinear takes at most {MOST_LISTS} lists.")
    every = every_history(len(logit_p))
    log_weights = every @ logit_p
    for name, value in (truth.get("interactions") or {}).items():
        lists = parse_interactions(name, len(logit_p), ())[-1]
        log_weights += float(value) * every[:, list(lists)].all(axis=1)
    chances = special.softmax(np.append(log_weights, 0))
    return Histories(every, rng.multinomial(truth.size, chances)[:-1])


def history_shares(terms: Terms, values: Values) -> Iterator[Floats]:
    """For each draw, the probability of every history, given that it was seen."""
    draws = len(values["p"])
    logit_p = special.logit(np.clip(values["p"], 1e-300, 1 - 1e-16)).reshape(draws, -1)
    others = [values[x].reshape(draws, -1) for x in ("interaction", "heterogeneity") if x in values]
    effects = np.hstack([np.broadcast_to(logit_p, (draws, terms.lists)), *others])
    columns = terms.columns(every_history(terms.lists))
    return (special.softmax(columns @ draw) for draw in effects)
