"""Ways to draw studies like the real one: as counts, by cohort, or from a table of histories."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from recapture.arrays import Bools, Floats, Ints, Values
from recapture.captures import Captures
from recapture.modelling.abilities import Replicator
from recapture.modelling.abundance import draw_seen
from recapture.modelling.drawing.animals import draw_animals, tallies_of
from recapture.modelling.drawing.cohorts import (
    Cohorts,
    Drawn,
    draw_histories,
    draw_tallies,
    given_seen,
    loss_rates,
)


@dataclass(frozen=True)
class OfCounts(Replicator):
    """For a model that draws its counts directly, and has no histories."""

    draw: Callable[[Values, np.random.Generator], dict[str, Floats]]
    numbers: int

    @property
    def cost(self) -> int:
        return self.numbers

    def counts(self, values: Values, rng: np.random.Generator) -> dict[str, Floats]:
        return self.draw(values, rng)


@dataclass(frozen=True)
class FromCohorts(Replicator):
    """For a model that gives each animal a chance of first capture and of recapture."""

    data: Captures
    #: For each draw, as many animals as were seen, a batch of draws at a time.
    cohorts: Callable[[Values, np.random.Generator], Iterator[Cohorts]]
    numbers: int
    #: To count the catch of each group too: the place of each among the sites.
    places: Ints | None = None

    @property
    def cost(self) -> int:
        return self.numbers

    def counts(self, values: Values, rng: np.random.Generator) -> dict[str, Floats]:
        loss, found = loss_rates(self.data), defaultdict(list)
        for batch in self.cohorts(values, rng):
            studies, groups = int(batch.study.max()) + 1, 1
            if self.places is not None:  # each group is tallied as a study of its own
                groups = len(self.data.sites or ())
                batch = batch._replace(study=batch.study * groups + self.places[batch.group])
            if _are_small(batch):
                tallies = tallies_of(draw_animals(batch, loss, rng))
            else:
                tallies = draw_tallies(batch, loss, rng)
            for name, part in {
                "catch": "caught",
                "new": "new",
                "frequencies": "frequencies",
            }.items():
                counts = np.pad(
                    getattr(tallies, part), ((0, studies * groups - len(tallies)), (0, 0))
                )
                found[name].append(counts.reshape(studies, groups, -1).sum(axis=1))
                if name == "catch" and self.places is not None:
                    found["groups"].append(counts.reshape(studies, -1))
        return {name: np.vstack(batches) for name, batches in found.items()}

    def histories(self, values: Values, rng: np.random.Generator) -> Iterator[Drawn]:
        loss = loss_rates(self.data)
        for batch in self.cohorts(values, rng):
            if _are_small(batch):
                yield draw_animals(batch, loss, rng)
            else:
                drawn = draw_histories(batch.sizes, given_seen(batch.p), batch.c, rng, loss)
                yield drawn._replace(study=batch.study[drawn.study])


@dataclass(frozen=True)
class FromTable(Replicator):
    """For a model with few enough occasions to list every history."""

    data: Captures
    #: For each draw, the probability of each row of `every_history`, given that it was seen.
    shares: Callable[[Values], Iterator[Floats]]

    @property
    def cost(self) -> int:
        return int(2**self.data.occasions)

    def counts(self, values: Values, rng: np.random.Generator) -> dict[str, Floats]:
        every, place = every_history(self.data.occasions), np.arange(self.data.occasions)
        first = every.argmax(axis=1)[:, None] == place
        times = every.sum(axis=1)[:, None] == place + 1
        counted = np.hstack([every, first, times]).astype(float)
        sums = np.array([animals @ counted for animals in self._animals(values, rng)])
        return dict(zip(("catch", "new", "frequencies"), np.hsplit(sums, 3), strict=True))

    def histories(self, values: Values, rng: np.random.Generator) -> Iterator[Drawn]:
        every = every_history(self.data.occasions)
        for animals in self._animals(values, rng):
            rows = np.flatnonzero(animals)
            study, lost = np.zeros(len(rows), np.int64), np.zeros(len(rows), bool)
            yield Drawn(study, every[rows], animals[rows], lost)

    def _animals(self, values: Values, rng: np.random.Generator) -> Iterator[Ints]:
        return (rng.multinomial(self.data.seen, shares) for shares in self.shares(values))


@dataclass(frozen=True)
class WithAbundance(Replicator):
    """The same studies, and beside them how many animals each site would have shown."""

    of_captures: Replicator

    @property
    def cost(self) -> int:
        return self.of_captures.cost

    def counts(self, values: Values, rng: np.random.Generator) -> dict[str, Floats]:
        return self.of_captures.counts(values, rng) | {"abundance": draw_seen(values, rng)}

    def histories(self, values: Values, rng: np.random.Generator) -> Iterator[Drawn] | None:
        return self.of_captures.histories(values, rng)


def every_history(occasions: int) -> Bools:
    """Each history with at least one capture."""
    return np.asarray(np.arange(1, 2**occasions)[:, None] >> np.arange(occasions) & 1, dtype=bool)


def _are_small(cohorts: Cohorts) -> bool:
    """Whether they hold so few animals each that it is quicker to follow every one."""
    return bool(cohorts.sizes.mean() <= 3)
