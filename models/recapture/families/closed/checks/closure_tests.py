"""The tests of closure of Otis et al. (1978) and of Stanley and Burnham (1999).

Both mistake a trap response or heterogeneity for turnover. So each is also held against shuffles
of the study, which keep those effects and take away any turnover.

The statistics take many studies at once: `caught` has an axis each for study, row and occasion.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from recapture.arrays import Bools, Floats, Ints
from recapture.assess.check_results import Component
from recapture.captures import Histories
from recapture.captures.tallies import before
from recapture.captures.turnover import peers, sample_of

_SHUFFLES = 1000
#: A larger study is shuffled by a random sample of its animals, with this many cells in all.
_MOST_CELLS = 15_000
#: A 2 × 2 table with a smaller expected count is left out, as in CloseTest and secr.
_LEAST_EXPECTED = 2


@dataclass(frozen=True)
class Studies:
    """Histories, with `counts` animals in each row. `lost` marks rows that were not released."""

    caught: Bools
    lost: Bools
    counts: Ints

    @classmethod
    def of(cls, data: Histories) -> "Studies":
        """One study."""
        return cls(data.matrix[None], data.lost[None], data.counts)

    @property
    def first(self) -> Ints:
        return np.asarray(self.caught.argmax(axis=2))

    @property
    def last(self) -> Ints:
        return np.asarray(self.caught.shape[2] - 1 - self.caught[:, :, ::-1].argmax(axis=2))

    def tally(self, place: Ints, weights: Floats | Bools | Ints | int = 1) -> Floats:
        """For each study, the animals at each `place` from 0 to the number of occasions."""
        studies, _, occasions = self.caught.shape
        cell = np.arange(studies)[:, None] * (occasions + 1) + place
        animals = np.broadcast_to(self.counts * weights, cell.shape)
        totals = np.bincount(cell.ravel(), animals.ravel(), studies * (occasions + 1))
        return np.asarray(totals.reshape(studies, -1), dtype=float)


def otis(studies: Studies) -> Floats:
    """Otis's z, or NaN without an animal that was caught twice and also missed.

    An animal that arrives late or leaves early has its first and last captures close together.
    For those caught f times, the mean span is held against that of f occasions taken at random.
    """
    k, times = studies.caught.shape[2], studies.caught.sum(axis=2)
    f = np.arange(2, k)
    animals = studies.tally(times)[:, f]
    spans = studies.tally(times, studies.last - studies.first)[:, f]
    expected = (f - 1) * (k + 1) / (f + 1)
    variance = 2 * (k - f) * (f - 1) * (k + 1) / ((f + 2) * (f + 1) ** 2)
    with np.errstate(divide="ignore", invalid="ignore"):
        excess = np.where(animals > 0, spans / animals - expected, 0).sum(axis=1)
        return np.asarray(excess / np.sqrt(np.where(animals > 0, variance / animals, 0).sum(1)))


class StanleyBurnham:
    """Mt against Jolly-Seber, by way of a model with no recruitment or one with no mortality.

    `arrivals` and `losses` have a chi-squared for each inner occasion, NaN where it is too sparse.
    """

    def __init__(self, studies: Studies) -> None:
        caught = np.einsum("sik,i->sk", studies.caught, studies.counts.astype(float))
        new = studies.tally(studies.first)[:, :-1]
        seen_last = studies.tally(studies.last)[:, :-1]
        released = caught - studies.tally(studies.last, studies.lost)[:, :-1]
        recaptured, seen_again = caught - new, caught - seen_last
        # Marked animals that were missed on an occasion, and those of them that were seen later.
        missed = before(released - recaptured) - recaptured
        passed_over = before(seen_again - recaptured) - recaptured
        new_later = new.sum(axis=1, keepdims=True) - np.cumsum(new, axis=1)

        inner = np.s_[:, 1:-1]
        self.arrivals = _two_by_two(recaptured, passed_over, new, new_later)[inner]
        self.losses = _two_by_two(
            seen_again, released - seen_again, passed_over, missed - passed_over
        )[inner]

        # Under Mt, the chance of being seen after an occasion, and of being seen on it if at all.
        p = caught / _size_under_mt(caught, new.sum(axis=1))[:, None]
        from_here = 1 - np.cumprod(1 - p[:, ::-1], axis=1)[:, ::-1]
        still_to_see = (caught + passed_over + new_later)[:, :-1]
        again = _binomial(seen_again[:, :-1], released[:, :-1], from_here[:, 1:])
        now = _binomial(caught[:, :-1], still_to_see, (p / np.maximum(from_here, 1e-300))[:, :-1])
        self.deaths_only = np.nansum(again + now, axis=1)
        self.deaths_only_df = np.isfinite(again + now).sum(axis=1) - 1

    @property
    def overall(self) -> Floats:
        """Xc, for each study."""
        return np.asarray(np.nansum(self.arrivals, axis=1) + self.deaths_only)

    def components(self) -> list[Component]:
        """Of the first study: the overall test, its four parts, and those for each occasion."""
        arrivals, losses = self.arrivals[0], self.losses[0]
        total, total_df = self.overall[0], np.isfinite(arrivals).sum() + self.deaths_only_df[0]
        losses_sum, losses_df = np.nansum(losses), np.isfinite(losses).sum()
        rows = [
            ("Xc", total, total_df, "arrivals or losses"),
            ("NRvsJS", np.nansum(arrivals), np.isfinite(arrivals).sum(), "arrivals"),
            ("MtvsNM", total - losses_sum, total_df - losses_df, "arrivals"),
            ("MtvsNR", self.deaths_only[0], self.deaths_only_df[0], "losses"),
            ("NMvsJS", losses_sum, losses_df, "losses"),
        ]
        for name, values, what in (("NRvsJS", arrivals, "arrivals"), ("NMvsJS", losses, "losses")):
            for j, value in enumerate(values, start=2):
                if np.isfinite(value):
                    rows.append((f"{name}[{j}]", value, 1, f"{what} around occasion {j}"))
        return [
            Component(name, float(x), int(df), float(special.chdtrc(df, max(x, 0))), suggests)
            for name, x, df, suggests in rows
            if df > 0
        ]


def shuffled(data: Histories, group: str | None, rng: np.random.Generator) -> Studies:
    """The study itself, then shuffles of it, with a row an animal.

    On each occasion, the recaptures are dealt afresh among the marked animals that have been
    caught equally often. Every such study is as likely as the real one under Mtb, and under Mth
    with any distribution of the animals' effects.
    """
    data = sample_of(data, max(_MOST_CELLS // data.occasions, 30), rng)
    rows = np.repeat(np.arange(len(data.counts)), data.counts)
    real, kind, first = data.matrix[rows], peers(data, group)[rows], data.first[rows]
    removed = data.lost[rows, None] & (np.arange(data.occasions) == data.last[rows, None])

    caught = np.zeros((_SHUFFLES + 1, *real.shape), dtype=bool)
    times, lost = np.zeros(caught.shape[:2], dtype=np.int64), np.zeros(caught.shape[:2], dtype=bool)
    for j in range(data.occasions):
        at_large = (first < j) & ~lost
        stratum = np.where(at_large, kind * data.occasions + times, -1)
        order = np.argsort(stratum + rng.random(stratum.shape) / 2, axis=1)
        # Each animal takes the outcome of the real animal at its own place in the order.
        donor = np.empty_like(order)
        np.put_along_axis(donor, order, order[:1], axis=1)
        donor = np.where(at_large, donor, np.arange(len(rows)))
        caught[:, :, j] = real[donor, j] & ~lost
        times += caught[:, :, j]
        lost |= removed[donor, j]
    return Studies(caught, lost, np.ones(len(rows), dtype=np.int64))


def _two_by_two(a: Floats, b: Floats, c: Floats, d: Floats) -> Floats:
    """Pearson's chi-squared for tables with the rows (a, b) and (c, d)."""
    total = a + b + c + d
    with np.errstate(divide="ignore", invalid="ignore"):
        smallest = np.minimum(a + b, c + d) * np.minimum(a + c, b + d) / total
        statistic = total * (a * d - b * c) ** 2 / ((a + b) * (c + d) * (a + c) * (b + d))
    return np.where(smallest >= _LEAST_EXPECTED, statistic, np.nan)


def _binomial(successes: Floats, trials: Floats, chance: Floats) -> Floats:
    """Pearson's chi-squared for binomial counts, NaN where one could not vary."""
    variance = trials * chance * (1 - chance)
    return np.asarray((successes - trials * chance) ** 2 / np.where(variance > 0, variance, np.nan))


def _size_under_mt(caught: Floats, seen: Floats) -> Floats:
    """The maximum of Mt's full likelihood over real N, by halving the range of its logarithm."""
    low, high = seen, 1e6 * seen
    for _ in range(50):
        size = np.sqrt(low * high)
        with np.errstate(divide="ignore"):
            slope = np.log1p(-caught / size[:, None]).sum(axis=1)
        rising = slope + special.digamma(size + 1) - special.digamma(size - seen + 1) > 0
        low, high = np.where(rising, size, low), np.where(rising, high, size)
    return high
