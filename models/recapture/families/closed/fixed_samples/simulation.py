"""Direct and inverse samples from true values, and from a fit."""

import numpy as np

from recapture.arrays import Floats, Values
from recapture.captures import OccasionTable
from recapture.captures.base import as_counts
from recapture.captures.tallies import Tallies
from recapture.errors import InputError
from recapture.modelling.drawing.schemes import draw_fixed_samples, draw_inverse_samples
from recapture.modelling.drawing.truth import Truth


def simulate_samples(truth: Truth, count: int, rng: np.random.Generator) -> Tallies:
    """So many studies."""
    caught = as_counts(truth.numbers("caught", 0, truth.size), "caught")
    if truth.recaptures is None:
        truth.count_occasions(len(caught))
        return draw_fixed_samples(count, truth.size, caught, rng)
    if len(caught) > 1:
        raise InputError("In inverse sampling, caught is the size of the first sample alone.")
    recaptures = as_counts(truth.numbers("recaptures", 1, caught[0]), "recaptures")
    return draw_inverse_samples(count, truth.size, int(caught[0]), recaptures, rng)


def sampled_again(
    table: OccasionTable, values: Values, rng: np.random.Generator
) -> dict[str, Floats]:
    """Samples of the same sizes, with their recaptures drawn anew."""
    sizes = values["N"].round().clip(max=2.0**62)
    return {"new": draw_fixed_samples(len(sizes), sizes, table.caught, rng, table.removed).new}
