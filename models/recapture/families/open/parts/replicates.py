"""Studies like the real one, from a fit of an open model. Each starts from the first captures."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy import special

from recapture.arrays import Floats, Ints, Values, softplus
from recapture.captures.m_array import successive
from recapture.captures.sessions import Sessions
from recapture.families.open.parts.rates import OpenDesign
from recapture.families.open.parts.simulated_lives import (
    KEPT,
    PASSING,
    THERE,
    Cohorts,
    Rates,
    follow,
)
from recapture.modelling.abilities import Replicator
from recapture.modelling.drawing.cohorts import Drawn


@dataclass(frozen=True)
class Followed(Replicator):
    """Each study has as many animals of each kind as were seen."""

    design: OpenDesign
    #: That of the model's `Course`.
    new_animals: Callable[[Values, np.random.Generator], tuple[Ints, Floats]]

    @property
    def cost(self) -> int:
        data = self.design.data
        return 2 * min(data.seen, 4 * len(data.counts)) * data.occasions

    def counts(self, values: Values, rng: np.random.Generator) -> dict[str, Floats]:
        found = defaultdict(list)
        for studies in self.histories(values, rng):
            for name, counts in tallies(studies, self.design.sessions).items():
                found[name].append(counts)
        return {name: np.vstack(batches) for name, batches in found.items()}

    def histories(self, values: Values, rng: np.random.Generator) -> Iterator[Drawn]:
        design, data = self.design, self.design.data
        lost = np.bincount(data.last, data.counts * data.lost, data.occasions)
        loss, step = lost / np.maximum(data.counts @ data.matrix, 1), max(2_000_000 // self.cost, 1)
        for start in range(0, len(values["p_mean"]), step):
            draws = {name: x[start : start + step] for name, x in values.items()}
            rates = self._rates(draws)
            seen, _ = follow(
                self._first_caught(draws, rates, rng), rates, design.sessions, loss, rng
            )
            yield Drawn(seen.set // len(design.rows), seen.caught, seen.size, seen.state == KEPT)

    def _rates(self, values: Values) -> Rates:
        """A set for each draw and kind."""
        design, draws = self.design, len(values["p_mean"])
        logit_p = design.capture.at(values)
        caught = design.by_step(np.exp(logit_p - softplus(logit_p))) * np.tile(design.sampled, 2)
        p, c = np.hsplit(caught.reshape(-1, caught.shape[-1]), 2)
        leave = values.get("leave", np.zeros(draws))
        moves = (np.repeat(x, len(design.rows)) for x in (leave, values.get("stay_away", leave)))
        return Rates(np.exp(design.chances(values).survival).reshape(len(p), -1), p, c, *moves)

    def _first_caught(self, values: Values, rates: Rates, rng: np.random.Generator) -> Cohorts:
        design, data, sessions = self.design, self.design.data, self.design.sessions
        new, odds = (x.reshape(len(rates.p), -1) for x in self.new_animals(values, rng))
        if design.from_first_capture:
            observed = design.tally(data.first[:, None] == np.arange(data.occasions))
            first = np.tile(observed.astype(np.int64), (len(values["p_mean"]), 1))
        else:
            each = np.hsplit(rates.p.clip(1e-300, 1 - 1e-16), sessions.starts[1:])
            first = np.hstack(
                [
                    rng.multinomial(n.astype(np.int64), _first_of(p))
                    for n, p in zip(new.T, each, strict=True)
                ]
            )
        passing = rng.binomial(first, special.expit(odds)[:, sessions.of_occasion])
        counts = np.stack([first - passing, passing])
        is_passing, which, occasion = np.nonzero(counts)
        caught = occasion[:, None] == np.arange(data.occasions)
        return Cohorts(
            which, counts[counts > 0], np.where(is_passing, PASSING, THERE), occasion, caught
        )


def _first_of(p: Floats) -> Floats:
    """That each occasion of a session has the first capture, given that one does."""
    missed = np.log1p(-p)
    return np.asarray(special.softmax(np.log(p) + np.cumsum(missed, axis=1) - missed, axis=1))


def tallies(studies: Drawn, sessions: Sessions) -> dict[str, Floats]:
    """What the checks compare, with a row a study."""
    study, caught, counts, _ = studies
    occasions, in_session = caught.shape[1], sessions.pooled(caught)

    def count(row: Ints | slice, cell: Ints, cells: int) -> Floats:
        total = np.bincount(study[row] * cells + cell, counts[row], (study.max() + 1) * cells)
        return total.reshape(-1, cells)

    row, release, recapture = successive(in_session)
    times = np.add.reduceat(caught, sessions.starts, axis=1, dtype=np.int64)
    return {
        "catch": count(np.nonzero(caught)[0], np.nonzero(caught)[1], occasions),
        "new": count(slice(None), caught.argmax(axis=1), occasions),
        "frequencies": count(slice(None), caught.sum(axis=1) - 1, occasions),
        "within": count(np.nonzero(times)[0], times[times > 0] - 1, max(sessions.lengths)),
        "m_array": count(row, release * len(sessions) + recapture, len(sessions) ** 2),
    }
