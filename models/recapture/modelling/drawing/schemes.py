"""Drawing many studies at once under each sampling scheme, at a cost that is free of N."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from recapture.arrays import Floats
from recapture.captures.tallies import Tallies, before
from recapture.modelling.drawing import cohorts

#: NumPy's limit for the hypergeometric. Beyond it, sampling is as good as with replacement.
_HYPERGEOMETRIC_LIMIT = 10**9 - 1
_EXACT_DRAWS = 20_000


def draw_tables(
    count: int,
    size: float,
    p: Floats,
    c: Floats | float,
    rng: np.random.Generator,
    *,
    loss: Floats | float = 0.0,
    given_seen: bool = False,
) -> Tallies:
    """Occasion tables of `size` animals with first-capture and recapture probabilities by occasion.

    Each catch is removed with probability `loss`. With `given_seen`, all `size` animals are seen.
    """
    shape = (count, np.shape(p)[-1])
    p, c, loss = (np.broadcast_to(x, shape) for x in (p, c, loss))
    p = cohorts.given_seen(p) if given_seen else p
    caught, recaptured, removed = np.zeros((3, *shape))
    unmarked, marked = np.full(count, int(size)), np.zeros(count, dtype=np.int64)
    for j in range(shape[1]):
        new, again = rng.binomial(unmarked, p[:, j]), rng.binomial(marked, c[:, j])
        gone = rng.binomial(new + again, loss[:, j]) if loss[:, j].any() else 0
        caught[:, j], recaptured[:, j], removed[:, j] = new + again, again, gone
        unmarked, marked = unmarked - new, marked + new - gone
    return Tallies(caught, recaptured, removed)


def draw_fixed_samples(
    count: int, size: ArrayLike, caught: ArrayLike, rng: np.random.Generator, removed: ArrayLike = 0
) -> Tallies:
    """Direct sampling: the catches are fixed, and the recaptures hypergeometric."""
    caught = np.tile(np.asarray(caught, dtype=np.int64), (count, 1))
    removed = np.broadcast_to(np.asarray(removed, dtype=np.int64), caught.shape)
    available = np.asarray(size, dtype=np.int64).reshape(-1, 1) - before(removed).astype(np.int64)
    recaptured, marked = np.zeros_like(caught), np.zeros(count, dtype=np.int64)
    for j in range(caught.shape[1]):
        if available.max() > _HYPERGEOMETRIC_LIMIT:
            again = np.minimum(rng.binomial(caught[:, j], marked / available[:, j]), marked)
        else:
            again = rng.hypergeometric(marked, available[:, j] - marked, caught[:, j])
        recaptured[:, j] = again
        marked = marked + caught[:, j] - again - removed[:, j]
    return Tallies(caught.astype(float), recaptured.astype(float), removed.astype(float))


def draw_inverse_samples(
    count: int, size: float, first: int, recaptures: ArrayLike, rng: np.random.Generator
) -> Tallies:
    """Inverse sampling: after a first sample, each goes on until it has so many recaptures."""
    recaptured = np.tile([0, *np.asarray(recaptures, dtype=np.int64)], (count, 1))
    new = np.full_like(recaptured, first)
    marked = new[:, 0].copy()
    for j in range(1, new.shape[1]):
        # In a random order of all the animals, the unmarked ones before the last marked one needed.
        place = rng.beta(recaptured[:, j], marked - recaptured[:, j] + 1)
        new[:, j] = rng.binomial(int(size) - marked, place)
        marked += new[:, j]
    return Tallies((new + recaptured).astype(float), recaptured.astype(float), np.zeros(new.shape))


def draw_distinct(count: int, size: float, draws: int, rng: np.random.Generator) -> Floats:
    """How many distinct animals a fixed number of single draws finds."""
    if draws <= _EXACT_DRAWS:
        chances = np.zeros(min(draws, int(size)) + 1)
        chances[0], repeat = 1, np.arange(len(chances)) / size
        for _ in range(draws):
            found = chances[:-1] * (1 - repeat[:-1])
            chances *= repeat
            chances[1:] += found
            chances[chances < 1e-200] = 0  # subnormal numbers are slow
        return np.asarray(rng.choice(len(chances), count, p=chances / chances.sum()), dtype=float)
    # The shortfall from the most possible is a sum of independent Bernoulli variables, which the
    # binomial with the same mean and variance follows closely.
    most = min(draws, size)
    log_missed = draws * math.log1p(-1 / size) if size > 1 else -math.inf
    missed = math.exp(log_missed)
    mean = max(most + size * math.expm1(log_missed), 0)
    pairs = math.expm1(draws * math.log1p(-1 / (size - 1) ** 2)) if size > 2 else 0
    variance = size * missed * (1 - missed) + size * (size - 1) * missed**2 * pairs
    chance = min(max(1 - variance / mean, 1e-6), 1) if mean else 1
    trials = math.ceil(mean / chance)
    return np.asarray(most - rng.binomial(trials, mean / max(trials, 1), count), dtype=float)


def draw_until(
    count: int, size: int, enough: Callable[[Floats], Floats], rng: np.random.Generator
) -> Tallies:
    """Single draws, stopped at the first n that reaches `enough` for the animals found so far.

    It steps from one new animal to the next, many at a time, by their geometric waits.
    """
    draws, distinct = np.ones(count), np.zeros(count)
    going, found = np.arange(count), 1
    while len(going):
        block = found + np.arange(min(max(200_000 // len(going), 1), found + 50, size - found + 1))
        chances = (size - block) / size
        waits = np.where(
            chances > 0, rng.geometric(np.maximum(chances, 1e-9), (len(going), len(block))), np.inf
        )
        arrivals = draws[going, None] + np.cumsum(waits, axis=1)
        stops = enough(block.astype(float)) < arrivals  # before the next new animal
        ended, first = stops.any(axis=1), stops.argmax(axis=1)
        draws[going] = np.where(ended, enough(block.astype(float))[first], arrivals[:, -1])
        distinct[going], going, found = block[first], going[~ended], block[-1] + 1
    return Tallies(draws=draws, distinct=distinct)
