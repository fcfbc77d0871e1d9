"""Drawing captures animal by animal, which is quicker where few animals are alike."""

import numpy as np

from recapture.arrays import Floats, Ints
from recapture.captures.tallies import Tallies
from recapture.modelling.drawing.cohorts import Cohorts, Drawn, given_seen


def draw_animals(cohorts: Cohorts, loss: Floats, rng: np.random.Generator) -> Drawn:
    """A row for each animal. `loss` is the share of each occasion's catch that is not released."""
    study, sizes, p, c, _ = cohorts
    p = given_seen(p)
    cohort = np.repeat(np.arange(len(sizes)), sizes)
    histories = np.zeros((len(cohort), p.shape[1]), dtype=bool)
    marked, gone = np.zeros((2, len(cohort)), dtype=bool)
    for j in range(p.shape[1]):
        chances = np.where(marked, c[:, j][cohort], p[:, j][cohort])
        histories[:, j] = caught = (rng.random(len(cohort)) < chances) & ~gone
        marked |= caught
        if loss[j]:
            gone |= caught & (rng.random(len(cohort)) < loss[j])
    return Drawn(
        study[cohort[marked]], histories[marked], np.ones(marked.sum(), np.int64), gone[marked]
    )


def tallies_of(animals: Drawn) -> Tallies:
    """Of studies with a row for each animal."""
    study, caught, _, lost = animals
    studies, occasions = study.max() + 1, caught.shape[1]

    def count(of_study: Ints, column: Ints) -> Floats:
        cells = np.bincount(of_study * occasions + column, minlength=studies * occasions)
        return cells.reshape(studies, occasions).astype(float)

    animal, occasion = np.nonzero(caught)
    catch, new = count(study[animal], occasion), count(study, caught.argmax(axis=1))
    removed = count(study[lost], occasions - 1 - caught[lost, ::-1].argmax(axis=1))
    return Tallies(catch, catch - new, removed, frequencies=count(study, np.bincount(animal) - 1))
