"""Studies simulated from one fit, or from several in proportion to their weights."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from recapture.arrays import Floats, Values
from recapture.captures import Histories
from recapture.cores import side_by_side
from recapture.inference.results.fit import Fit
from recapture.modelling.abilities import Replicator
from recapture.modelling.drawing.cohorts import Drawn

_MOST, _FEWEST = 2000, 200
#: Limits on the random numbers behind the counts, and on the cells of the simulated histories.
_MOST_NUMBERS, _MOST_CELLS = 4_000_000, 60_000_000


class Replicates:
    """Each has as many animals seen as the real study."""

    def __init__(
        self, fits: Sequence[Fit], weights: Sequence[float], seed: int, with_histories: bool = False
    ) -> None:
        self._fits, self._shares = fits, np.array(weights) / sum(weights)
        self._seed, self._with_histories = seed, with_histories
        self._replicators = [fit.problem.replicator for fit in fits if fit.problem.replicator]
        #: Whether every one of the models can be simulated.
        self.possible = len(self._replicators) == len(fits)
        cost = max((replicator.cost for replicator in self._replicators), default=1)
        self._count = max(_FEWEST, min(_MOST, _MOST_NUMBERS // cost))

    @property
    def counts(self) -> dict[str, Floats]:
        """The "catch", "new" and "frequencies" that the models give, with a row a study."""
        counts: dict[str, Floats] = self._both[0]
        return counts

    @property
    def histories(self) -> Drawn | None:
        """The real histories as study 0, then the replicates. None where there are none."""
        histories: Drawn | None = self._both[1] if self.possible else None
        return histories

    @cached_property
    def _both(self) -> list[Any]:
        # Small studies spend their time in Python, where a second thread gains nothing.
        return side_by_side([self._counts, self._histories], one_by_one=self._count > _FEWEST)

    def _counts(self) -> dict[str, Floats]:
        rng = np.random.default_rng([self._seed, 1])
        each = [replicator.counts(x, rng) for replicator, x in self._draws(self._count, rng)]
        return {name: np.vstack([counts[name] for counts in each]) for name in each[0]}

    def _histories(self) -> Drawn | None:
        data = self._fits[0].data
        if not (self._with_histories and self.possible and isinstance(data, Histories)):
            return None
        # A replicate has a row for each history at each value of the animal's effect.
        rows = min(data.seen, 50 * len(data.counts))
        cells = rows * data.occasions * max(data.occasions // 20, 1)
        count = min(self._count, _MOST_CELLS // cells)
        if count < _FEWEST:
            return None
        rng = np.random.default_rng([self._seed, 2])
        parts = [Drawn(np.zeros(len(data.counts), np.int64), data.matrix, data.counts, data.lost)]
        for replicator, values in self._draws(count, rng):
            batches = replicator.histories(values, rng)
            if batches is None:  # a model of part of the data, such as the first captures
                return None
            for batch in batches:
                parts.append(batch._replace(study=batch.study + parts[-1].study.max() + 1))
        return Drawn(*map(np.concatenate, zip(*parts, strict=True)))

    def _draws(self, count: int, rng: np.random.Generator) -> Iterator[tuple[Replicator, Values]]:
        """Each model, with its share of `count` draws of its parameters."""
        for fit, replicator, share in zip(self._fits, self._replicators, self._shares, strict=True):
            values = fit.draws()
            rows = rng.integers(len(next(iter(values.values()))), size=max(round(count * share), 1))
            wanted = [name for name in values if name not in ("log_terms", "log_p_unseen")]
            yield replicator, {name: values[name][rows] for name in wanted}
