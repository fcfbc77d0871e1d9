"""The contingency tests of Burnham et al. (1987), as Pradel et al. (2005) split them.

If all marked animals have the same chances, an animal's past says nothing of its future. Each test
is a table for each session, whose rows are pasts and whose columns are futures:

    3.SR   released now: new or already marked, against ever seen again
    3.Sm   the same animals that were seen again, against when
    2.CT   known to be there now and later: missed or caught now, against caught in the next session
    2.CL   the same animals that were missed in the next, against when they were caught

They need no fit, and hold whatever survival and capture do from session to session.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from recapture.arrays import Floats, Ints
from recapture.captures import Histories
from recapture.captures.histories import distinct_rows
from recapture.compat import load

TESTS = ("3.SR", "3.Sm", "2.CT", "2.CL")
#: Columns are pooled, and at last Fisher's test is taken, where a cell expects fewer than this.
_LEAST_EXPECTED = 2

#: A contingency test fails below this. There are six, counting the two signed ones.
CONTINGENCY_THRESHOLD = 0.005
#: Animals are compared within the values of a covariate that has no more than this.
_MOST_LEVELS = 6


@dataclass(frozen=True)
class Contingency:
    """One test, summed over the sessions and groups."""

    statistic: float
    df: int
    #: The signed roots of its 2 × 2 tables, as one standard normal. It is positive in 3.SR where
    #: new animals are seen again less, and in 2.CT where those just caught are next caught less.
    z: float

    @property
    def p_value(self) -> float:
        return float(special.chdtrc(self.df, self.statistic)) if self.df else 1.0


def contingency_tests(data: Histories, stratum: Ints) -> dict[str, Contingency]:
    """By name. `stratum` has a number for each row, and only animals that share it are compared."""
    found: dict[str, list[tuple[float, int, float]]] = {name: [] for name in TESTS}
    for number in np.unique(stratum):
        for name, table in _tables(data, stratum == number):
            if (result := _independence(table)) is not None:
                found[name].append(result)
    return {
        name: Contingency(
            sum(x[0] for x in each),
            sum(x[1] for x in each),
            sum(x[2] for x in each) / math.sqrt(max(len(each), 1)),
        )
        for name, each in found.items()
    }


def _tables(data: Histories, rows: np.ndarray) -> Iterator[tuple[str, Floats]]:
    caught, counts = data.sessions.pooled(data.matrix[rows]), data.counts[rows]
    count, first = caught.shape[1], caught.argmax(axis=1)
    # The session of each animal's next capture after this one, or `count` if there is none.
    following = np.full(len(caught), count)
    for t in range(count - 2, 0, -1):
        following = np.where(caught[:, t + 1], t + 1, following)
        released = caught[:, t] & ~(data.lost[rows] & (following == count))
        pasts = (released & (first == t), released & (first < t), ~caught[:, t] & (first < t))
        new, old, missed = (np.bincount(following[x], counts[x], count + 1)[t + 1 :] for x in pasts)
        yield "3.SR", np.array([[x[-1], x[:-1].sum()] for x in (new, old)])
        yield "3.Sm", np.array([new[:-1], old[:-1]])
        there = np.array([missed[:-1], (new + old)[:-1]])
        yield "2.CT", np.column_stack([there[:, 0], there[:, 1:].sum(axis=1)])
        yield "2.CL", there[:, 1:]


def _independence(table: Floats) -> tuple[float, int, float] | None:
    """Chi-squared, its degrees of freedom and its signed root. None if the table has none."""
    if table.shape[1] < 2 or not table.sum(axis=1).all():
        return None
    table = _pooled(table.astype(float))
    if not table.sum(axis=0).all():
        return None
    expected = _expected(table)
    statistic = float(((table - expected) ** 2 / expected).sum())
    if expected.min() < _LEAST_EXPECTED:
        exact = load("scipy.stats").fisher_exact(table.astype(np.int64)).pvalue
        statistic = float(special.chdtri(1, min(max(exact, 1e-300), 1)))
    return (
        statistic,
        table.shape[1] - 1,
        math.copysign(statistic**0.5, table[0, 0] - expected[0, 0]),
    )


def _pooled(table: Floats) -> Floats:
    """Columns merged until every cell expects enough, or two are left. This is R2ucare's rule.

    The last column joins its neighbour first. After that it is whichever end holds fewer animals,
    or the same end again if they hold as many.
    """
    at_start = False
    while table.shape[1] > 2 and _expected(table).min() < _LEAST_EXPECTED:
        end, neighbour = (0, 1) if at_start else (-1, -2)
        table[:, neighbour] += table[:, end]
        table = np.delete(table, end, axis=1)
        first, last = table[:, 0].sum(), table[:, -1].sum()
        if first != last:
            at_start = bool(first < last)
    return table


def _expected(table: Floats) -> Floats:
    return np.asarray(np.outer(table.sum(axis=1), table.sum(axis=0)) / table.sum())


def has_transients(data: Histories, columns: Sequence[str]) -> bool:
    """Whether the signed test 3.SR finds them, among animals that are alike in these columns."""
    return bool(special.ndtr(-tests_within(data, columns)["3.SR"].z) < CONTINGENCY_THRESHOLD)


def tests_within(data: Histories, columns: Sequence[str]) -> dict[str, Contingency]:
    """The tests among animals that are alike in these columns, and in the sessions sampled."""
    frame = data.covariates
    names = [
        x
        for x in frame
        if x in columns and (frame[x].nunique() <= _MOST_LEVELS or frame[x].dtype.kind not in "if")
    ]
    sampled = np.packbits(data.sessions.pooled(data.sampled), axis=1)
    return contingency_tests(data, distinct_rows(sampled, frame[names])[1])
