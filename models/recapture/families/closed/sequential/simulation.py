"""Single draws, under each rule for stopping."""

import numpy as np

from recapture.captures.tallies import Tallies
from recapture.errors import InputError, whole
from recapture.modelling.drawing.schemes import draw_distinct, draw_until
from recapture.modelling.drawing.truth import Truth


def simulate_draws(truth: Truth, count: int, rng: np.random.Generator) -> Tallies:
    """So many studies."""
    if truth.draws is not None:
        draws = whole(truth.number("draws", 2, 1e9), "The number of draws")
        return Tallies(
            draws=np.full(count, 1.0 * draws),
            distinct=draw_distinct(count, truth.size, draws, rng),
        )
    if truth.recaptures is not None:
        wanted = whole(truth.number("recaptures", 1, 1e6), "The number of recaptures")
        return draw_until(count, truth.size, lambda found: found + wanted, rng)
    if truth.samuel is None:
        raise InputError(
            "Sequential sampling needs a rule for stopping: draws, recaptures or samuel."
        )
    c = truth.number("samuel", 1e-6, 100)
    return draw_until(count, truth.size, lambda found: np.ceil((c + 1) * found - 1e-9), rng)
