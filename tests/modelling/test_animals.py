import numpy as np
import pytest
from scipy import stats

import recapture as rc
from recapture.modelling.drawing.animals import draw_animals, tallies_of
from recapture.modelling.drawing.cohorts import Cohorts
from recapture.modelling.strata import Strata
from support import Z

P, C, LOSS = np.array([0.2, 0.5, 0.3]), np.array([0.0, 0.7, 0.1]), np.array([0.25, 0, 0.5])


def chance(history, lost):
    """Of a history under P, C and LOSS, given that the animal was seen."""
    last, total = max(j for j in range(3) if history[j]), 1 / (1 - (1 - P).prod())
    for j in range(last + 1 if lost else 3):
        p = C[j] if any(history[:j]) else P[j]
        fate = LOSS[j] if lost and j == last else 1 - LOSS[j]
        total *= p * fate if history[j] else 1 - p
    return total


def test_each_history_is_drawn_as_often_as_its_chance_and_tallied_as_it_is_read():
    rows = 30_000
    cohorts = Cohorts(
        np.arange(rows) % 2, np.full(rows, 2), *(np.tile(x, (rows, 1)) for x in (P, C))
    )
    animals = draw_animals(cohorts, LOSS, np.random.default_rng(1))
    kinds, counts = np.unique(np.c_[animals.caught, animals.lost], axis=0, return_counts=True)
    expected = 2 * rows * np.array([chance(kind[:3], kind[3]) for kind in kinds])
    assert stats.chisquare(counts, expected).pvalue > 1e-4  # which also checks that none is missing

    tallies, mine = tallies_of(animals), animals.study == 1
    table = rc.Histories(animals.caught[mine], np.where(animals.lost[mine], -1, 1)).to_table()
    for part in ("caught", "recaptured", "removed"):
        assert getattr(tallies, part)[1].tolist() == getattr(table, part).tolist()
    assert tallies.frequencies[1].tolist() == np.bincount(animals.caught[mine].sum(1))[1:].tolist()


@pytest.mark.parametrize("seen", [1, 4])
def test_the_unseen_of_a_stratum_are_negative_binomial(seen):
    strata, draws = Strata(np.array([seen, 1.0]), np.array([0, 1])), 100_000
    values = {"log_p_unseen": np.log(np.tile([0.7, 0.2], (draws, 1)))}
    unseen = strata.draw_by_group(values, np.random.default_rng(1))[:, 0] - seen
    for count in (0, 1, 3, 10):
        share = stats.nbinom.cdf(count, seen, 0.3)
        error = np.sqrt(share * (1 - share) / draws)
        assert (unseen <= count).mean() == pytest.approx(share, abs=Z * error)
