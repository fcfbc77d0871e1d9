"""Histories from a probability for each."""

import numpy as np

from recapture.arrays import Floats
from recapture.captures import Histories
from recapture.errors import InputError
from recapture.families.lists.multinomial.closed_form import prior_weights
from recapture.modelling.drawing.truth import Truth
from recapture.priors.detection import Beta

_MOST_SIMULATED = 20


def simulate_cells(truth: Truth, rng: np.random.Generator) -> Histories:
    """One study."""
    if truth.probabilities is None:
        cells = 2 ** min(truth.count_occasions(), _MOST_SIMULATED + 1)
        unseen = truth.number("p_unseen", 0, 1)
        chances = np.append(unseen, np.full(cells - 1, (1 - unseen) / (cells - 1)))
    else:
        chances = truth.numbers("probabilities", 0, 1)
    occasions = len(chances).bit_length() - 1
    if len(chances) != 2**occasions or occasions > _MOST_SIMULATED or abs(chances.sum() - 1) > 1e-6:
        raise InputError(
            "The Multinomial needs a probability for each of the 2^k histories, k at "
            f"most {_MOST_SIMULATED}, "
            "in binary order from 00...0, and summing to 1."
        )
    every = np.arange(1, len(chances))[:, None] >> np.arange(occasions)[::-1] & 1
    return Histories(every, rng.multinomial(truth.size, chances / chances.sum())[1:])


def draw_probabilities(prior: Beta, occasions: int, rng: np.random.Generator) -> Floats:
    """The probability of every history, the unseen one first, from their prior."""
    observable = 2 ** min(occasions, _MOST_SIMULATED + 1) - 1
    seen, unseen = prior_weights(prior, occasions)
    return rng.dirichlet(np.append(unseen, np.full(observable, seen / observable)))
