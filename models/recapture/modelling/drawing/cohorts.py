"""Drawing captures for cohorts of equal animals, at a cost that is free of their number."""

from typing import NamedTuple

import numpy as np

from recapture.arrays import Bools, Floats, Ints
from recapture.captures import Captures, Histories
from recapture.captures.description import Description
from recapture.captures.tallies import Tallies


class Cohorts(NamedTuple):
    """Rows of equal animals, all of which are seen. `p` and `c` have a column an occasion."""

    #: The study, from 0, that each row belongs to.
    study: Ints
    sizes: Ints
    p: Floats
    c: Floats
    #: The group of each row, where the study has groups.
    group: Ints | None = None


class Drawn(NamedTuple):
    """Capture histories of several studies, with `counts` animals in each row."""

    #: The study, from 0, that each row belongs to.
    study: Ints
    caught: Bools
    counts: Ints
    #: True for the rows whose animals were not released after their last capture.
    lost: Bools


def given_seen(p: Floats) -> Floats:
    """The chance of a first capture on each occasion, for an animal caught then or later."""
    later = -np.expm1(np.cumsum(np.log1p(-np.minimum(p, 1 - 1e-16))[..., ::-1], axis=-1))[..., ::-1]
    return np.asarray(np.minimum(p / np.maximum(later, 1e-300), 1))


def draw_tallies(cohorts: Cohorts, loss: Floats, rng: np.random.Generator) -> Tallies:
    """Each study's occasion table and capture frequencies."""
    study, sizes, p, c, _ = cohorts
    p, occasions = given_seen(p), p.shape[1]
    # Animals at large by how often they were caught, and those lost by the same.
    held, gone = np.zeros((2, len(sizes), occasions + 1), dtype=np.int64)
    caught, recaptured, removed = np.zeros((3, len(sizes), occasions))
    held[:, 0], most = sizes, 0
    for j in range(occasions):
        chances = np.where(np.arange(most + 1) > 0, c[:, j, None], p[:, j, None])
        taken = rng.binomial(held[:, : most + 1], chances)
        lost = rng.binomial(taken, loss[j]) if loss[j] else 0 * taken
        held[:, : most + 1] -= taken
        held[:, 1 : most + 2] += taken - lost
        gone[:, 1 : most + 2] += lost
        caught[:, j] = taken.sum(1)
        recaptured[:, j] = taken[:, 1:].sum(1)
        removed[:, j] = lost.sum(1)
        most += bool(taken[:, most].any())

    def total(by_cohort: Floats | Ints) -> Floats:
        sums = np.zeros((study.max() + 1, by_cohort.shape[1]))
        np.add.at(sums, study, by_cohort)
        return sums

    return Tallies(
        total(caught), total(recaptured), total(removed), frequencies=total((held + gone)[:, 1:])
    )


def draw_histories(
    sizes: Ints, p: Floats, c: Floats, rng: np.random.Generator, loss: Floats | None = None
) -> Drawn:
    """The histories of the animals seen, with each cohort as a study of its own.

    `loss` is the share of each occasion's catch that is not released.
    """
    cohort, counts = np.arange(len(sizes)), np.asarray(sizes)
    histories = np.zeros((len(sizes), p.shape[1]), dtype=bool)
    marked, gone = np.zeros((2, len(sizes)), dtype=bool)
    for j in range(p.shape[1]):
        taken = rng.binomial(counts, np.where(marked, c[cohort, j], p[cohort, j]) * ~gone)
        lost = rng.binomial(taken, loss[j]) if loss is not None and loss[j] else 0 * taken
        # Each row splits in three: missed, caught and released, and caught and lost.
        fates = np.stack([counts - taken, taken - lost, lost])
        fate, row = np.nonzero(fates)
        histories, cohort, counts = histories[row], cohort[row], fates[fate, row]
        histories[:, j] = fate > 0
        marked, gone = marked[row] | (fate > 0), gone[row] | (fate == 2)
    return Drawn(cohort[marked], histories[marked], counts[marked], gone[marked])


def loss_rates(data: Captures) -> Floats:
    """The share of each occasion's catch that was not released."""
    if isinstance(data, Histories) and not data.lost.any():
        return np.zeros(data.occasions)
    frame = Description(data).summary()
    if "removed" not in frame:
        return np.zeros(data.occasions)
    return np.asarray(frame["removed"] / frame["caught"].clip(lower=1))
