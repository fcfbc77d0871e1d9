"""Counts from a fit."""

import numpy as np

from recapture.arrays import Floats, Values
from recapture.captures import Counts


def counted_again(data: Counts, values: Values, rng: np.random.Generator) -> dict[str, Floats]:
    """As many counts as the real study has."""
    sizes, occasions = values["N"].round().clip(max=2.0**62), data.occasions
    p = values.get("p", data.counts.sum() / occasions / sizes)
    drawn = rng.binomial(sizes.astype(np.int64)[:, None], p[:, None], (len(sizes), occasions))
    return {"catch": drawn.astype(float)}
