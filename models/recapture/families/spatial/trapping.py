"""Trapping some animals whose centres are known, occasion by occasion.

Each animal meets the traps at random, at their hazards. It is caught once its hazard, summed over
time, passes an exponential `wait`. A wait that is cut short makes sure of a capture.
"""

from collections.abc import Callable

import numpy as np

from recapture.arrays import Bools, Floats, Ints

#: From the occasion, the animals that are marked, and the traps that have caught each: the hazards
#: by animal and trap, with their effort.
Hazards = Callable[[int, Bools, Bools], Floats]


def trapped(
    hazards: Hazards,
    shape: tuple[int, int],
    waits: Floats,
    detector: str,
    rng: np.random.Generator,
    loss: float = 0.0,
) -> Ints:
    """Rows of an animal, an occasion, a trap and a count, in that order.

    `shape` is that of the effort. `loss` is the chance that an animal caught is not released.
    """
    known, is_free = np.zeros((len(waits), shape[1]), dtype=bool), np.ones(len(waits), dtype=bool)
    rows = []
    for occasion in range(shape[0]):
        rates = hazards(occasion, known.any(axis=1), known) * is_free[:, None]
        if detector == "single":
            counts = _first_come(rates, rng)
        else:
            counts = _met(rates, waits, detector, rng)
        caught = counts.any(axis=1)
        waits = np.where(caught, rng.standard_exponential(len(waits)), waits - rates.sum(axis=1))
        known |= counts > 0
        is_free &= ~(caught & (rng.random(len(waits)) < loss))
        animal, trap = np.nonzero(counts)
        rows.append(np.column_stack([animal, 0 * trap + occasion, trap, counts[animal, trap]]))
    found = np.vstack(rows)
    return found[np.argsort(found[:, 0], kind="stable")]


def _met(rates: Floats, waits: Floats, detector: str, rng: np.random.Generator) -> Ints:
    """The first trap that each animal meets, and unless that holds it, those of the time left."""
    counts, totals = np.zeros(rates.shape, np.int64), rates.sum(axis=1)
    caught = np.flatnonzero(waits < totals)
    shares = np.cumsum(rates[caught], axis=1)
    first = (shares > rng.random((len(caught), 1)) * shares[:, -1:]).argmax(axis=1)
    if detector != "multi":
        left = 1 - waits[caught] / totals[caught]
        counts[caught] = rng.poisson(rates[caught] * left[:, None])
    counts[caught, first] += 1
    return counts if detector == "count" else np.minimum(counts, 1)


def _first_come(rates: Floats, rng: np.random.Generator) -> Ints:
    """A trap that holds one animal is closed to the rest."""
    times = rng.standard_exponential(rates.shape) / np.maximum(rates, 1e-200)
    counts, (animals, traps) = np.zeros(rates.shape, np.int64), np.nonzero(times < 1)
    for place in np.argsort(times[animals, traps]):
        animal, trap = animals[place], traps[place]
        if not (counts[animal].any() or counts[:, trap].any()):
            counts[animal, trap] = 1
    return counts
