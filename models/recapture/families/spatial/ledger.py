"""The captures at one array of traps, as sums of rows that each have a value for every mask point.

log P(history | x) is a sum of a few such rows, and animals share most of them:

    density    the log of the share of the animals that live at x
    exposure   a hazard summed over the traps, which an animal escapes
    change     one trap's hazard, which corrects an exposure after a response to that trap
    capture    the term of a capture at one trap
    rivalry    what a trap that holds an animal takes from the others' chances

So the cost follows points × (traps + captures), and never points × traps × animals.
"""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from recapture.arrays import Floats, Ints
from recapture.captures.spatial import SpatialCaptures
from recapture.captures.surveys import HOLDING, Mask, distances
from recapture.errors import InputError
from recapture.families.spatial.populations import Populations
from recapture.families.spatial.rates import Rates

KINDS = ("density", "exposure", "change", "capture", "rivalry")
#: Distances that differ by less than this share take their mean, and one value of the curve.
_SAME_DISTANCE = 0.0005
_MOST_CELLS = 40_000_000
#: Weights by the kind of row and its number.
Sum: TypeAlias = dict[tuple[str, int], float]
FrozenSum: TypeAlias = tuple[tuple[tuple[str, int], float], ...]


@dataclass(frozen=True)
class Lookup:
    """Hazards to compute once each, and the `index` that lays them out by row and mask point."""

    level: Ints
    distance: Floats
    effort: Floats
    index: Ints


class Ledger:
    """For the sessions that share their traps and their mask.

    `loading` has a row of weights for each distinct history, then one for never being caught in
    each of `parts`, and then one for merely living in each.
    """

    def __init__(
        self,
        data: SpatialCaptures,
        rates: Rates,
        populations: Populations,
        surveys: list[int],
        mask: Mask,
    ) -> None:
        self._data, self._rates, self.surveys, self.mask = data, rates, surveys, mask
        self._traps = np.arange(len(data.surveys[surveys[0]].traps))
        self._numbers: dict[str, dict[Any, int]] = {kind: {} for kind in KINDS}
        self._numbers["density"] = {survey: place for place, survey in enumerate(surveys)}
        self._exposures: dict[tuple[int, ...], Sum] = {}

        self.animals = np.flatnonzero(data.animals["survey"].isin(surveys))
        self.parts = np.flatnonzero(np.isin(populations.survey, surveys))
        histories = self._histories(populations)
        distinct = {history: term for term, history in enumerate(dict.fromkeys(histories))}
        #: The term of each of `animals`, and the part of each term.
        self.term = np.array([distinct[history] for history in histories], dtype=np.int64)
        self.part = np.array([part for part, _, _ in distinct], dtype=np.int64)
        sums = [dict(terms) for _, _, terms in distinct]
        pairs = [(int(populations.kind[x]), int(populations.survey[x])) for x in self.parts]
        sums += [self._uncaught(*pair) for pair in pairs]
        sums += [{("density", surveys.index(survey)): 1.0} for _, survey in pairs]
        #: What each row adds wherever the centre is.
        self.constant = np.pad([x for _, x, _ in distinct], (0, 2 * len(self.parts)))
        self._tabulate(sums)

    def _tabulate(self, sums: list[Sum]) -> None:
        numbers, traps = self._numbers, len(self._traps)
        exposures = [(np.frombuffer(x, np.int64), np.frombuffer(w)) for x, w in numbers["exposure"]]
        pairs = np.unique(np.concatenate([own for own, _ in exposures]))
        rows = sum(map(len, numbers.values()))
        cells = (len(pairs) + rows + len(sums)) * len(self.mask.points)
        if max(cells, rows * len(sums), len(pairs) * len(exposures)) > _MOST_CELLS:
            raise InputError(
                f"A mask of {len(self.mask.points):,} points is too much for these captures and "
                "formulas. Use a coarser mask, as with --spacing, or round any covariate of the "
                "animals so that more share a value."
            )
        self.loading = self._matrix(sums, KINDS)
        self.rivalries = self._matrix([dict(x) for x in numbers["rivalry"]], ("exposure", "change"))
        #: For each exposure, the share of each row of `hazards`.
        self.shares = np.zeros((len(exposures), len(pairs)))
        for row, (own, weights) in enumerate(exposures):
            self.shares[row, np.searchsorted(pairs, own)] = weights

        apart = distances(self._data.surveys[self.surveys[0]].points, self.mask.points)
        apart = apart.ravel() / self._data.spacing
        node = pd.factorize(np.round(np.log(apart + 1e-9) / _SAME_DISTANCE))[0]
        self._distance = np.bincount(node, apart) / np.bincount(node)
        self._node = node.reshape(traps, -1)
        self.hazards = self._lookup([(*divmod(x, traps), 1.0) for x in pairs.tolist()])
        self.changes = self._lookup([(*x, 1.0) for x in numbers["change"]])
        self.captures = self._lookup(list(numbers["capture"]))

    def _histories(self, populations: Populations) -> list[tuple[int, float, FrozenSum]]:
        """Each animal's part, its constant and its sum."""
        captures = defaultdict(list)
        columns = self._data.captures[["animal", "occasion", "trap", "count"]]
        for animal, *capture in columns.to_numpy().tolist():
            captures[animal].append(capture)
        found, lost = [], self._data.animals["lost"].to_numpy()
        for animal in self.animals:
            part = int(populations.of_animal[animal])
            kind, survey = int(populations.kind[part]), int(populations.survey[part])
            constant, terms = self._history(kind, survey, captures[animal], lost[animal])
            found.append((part, constant, _frozen(terms)))
        return found

    def _history(
        self, kind: int, survey: int, captures: list[list[int]], lost: bool
    ) -> tuple[float, Sum]:
        effort, detector = self._data.surveys[survey].effort, self._data.detector
        first, end = captures[0][0], captures[-1][0] + 1 if lost else len(effort)
        terms, constant = self._uncaught(kind, survey, first, end), 0.0
        since: dict[int, int] = {}  # the occasion on which each trap first caught it
        for occasion, trap, count in captures:
            is_known, used = since.get(trap, occasion) < occasion, float(effort[occasion, trap])
            level = int(self._rates.level(kind, survey, occasion, trap, occasion > first, is_known))
            if detector == "proximity":
                terms[self._row("capture", (level, trap, used))] += 1
            else:
                terms[self._row("capture", (level, trap, 1.0))] += count
                constant += count * math.log(used) - math.lgamma(count + 1)
            if detector in HOLDING:
                now = (kind, survey, occasion, occasion + 1)
                total = self._exposure(*now, first) | self._changes(*now, since)
                terms[self._row("rivalry", _frozen(total))] += 1
                for row, weight in total.items():  # it did not escape on this occasion
                    terms[row] += weight
            since.setdefault(trap, occasion)
        for row, weight in self._changes(kind, survey, 0, end, since).items():
            terms[row] -= weight
        return constant, terms

    def _uncaught(
        self, kind: int, survey: int, first: int | None = None, end: int | None = None
    ) -> Sum:
        """The terms of escaping every trap until occasion `end`, if marked on occasion `first`."""
        occasions = len(self._data.surveys[survey].effort)
        first, end = (occasions if x is None else x for x in (first, end))
        # Rivalry needs each occasion's exposure. Otherwise one sum over them all is cheaper.
        spans = [(j, j + 1) for j in range(end)] if self._data.detector in HOLDING else [(0, end)]
        terms: Sum = defaultdict(float, {("density", self.surveys.index(survey)): 1.0})
        for span in spans:
            for row, weight in self._exposure(kind, survey, *span, first).items():
                terms[row] -= weight
        return terms

    def _exposure(self, kind: int, survey: int, start: int, end: int, first: int) -> Sum:
        """The total hazard of some occasions, as a multiple of one row."""
        first = min(max(first, start - 1), end - 1) if self._rates.responds else end
        if (key := (kind, survey, start, end, first)) not in self._exposures:
            occasion = np.arange(start, end)[:, None]
            effort = self._data.surveys[survey].effort[start:end]
            level = self._rates.level(kind, survey, occasion, self._traps, occasion > first, False)
            pairs, which = np.unique(
                (level * len(self._traps) + self._traps)[effort > 0], return_inverse=True
            )
            self._exposures[key] = {}
            if total := float(effort.sum()):
                shares = (np.bincount(which, effort[effort > 0]) / total).round(15)
                self._exposures[key] = {
                    self._row("exposure", (pairs.tobytes(), shares.tobytes())): total
                }
        return self._exposures[key]

    def _changes(self, kind: int, survey: int, start: int, end: int, since: dict[int, int]) -> Sum:
        """What the traps that have caught an animal add to its hazard on some occasions."""
        terms: Sum = defaultdict(float)
        for trap, caught in since.items() if self._rates.responds_to_trap else ():
            occasions = np.arange(max(start, caught + 1), end)
            effort = self._data.surveys[survey].effort[occasions, trap]
            for is_known, sign in ((True, 1), (False, -1)):
                levels = self._rates.level(kind, survey, occasions, trap, True, is_known)
                for level in np.unique(levels[effort > 0]).tolist():
                    terms[self._row("change", (level, trap))] += (
                        sign * effort[levels == level].sum()
                    )
        return terms

    def _row(self, kind: str, key: Hashable) -> tuple[str, int]:
        """The row that a key describes, which is new if no other animal has needed it."""
        return kind, self._numbers[kind].setdefault(key, len(self._numbers[kind]))

    def _matrix(self, sums: Sequence[Sum], kinds: Iterable[str]) -> Floats:
        """With a column for each row of these kinds, one kind after another."""
        starts, width = {}, 0
        for kind in kinds:
            starts[kind], width = width, width + len(self._numbers[kind])
        matrix = np.zeros((len(sums), width))
        for row, terms in enumerate(sums):
            for (kind, number), weight in terms.items():
                matrix[row, starts[kind] + number] = weight
        return matrix

    def _lookup(self, rows: Sequence[tuple[float, ...]]) -> Lookup:
        """For rows of a level, a trap and an effort."""
        table = np.array(rows, dtype=float).reshape(-1, 3)
        settings, setting = np.unique(table[:, [0, 2]], axis=0, return_inverse=True)
        nodes = self._node[table[:, 1].astype(np.int64)]
        index, keys = pd.factorize((setting.reshape(-1, 1) * len(self._distance) + nodes).ravel())
        setting, node = np.divmod(keys, len(self._distance))
        level, effort = settings[setting].T
        return Lookup(
            level.astype(np.int64), self._distance[node], effort, index.reshape(nodes.shape)
        )


def _frozen(terms: Sum) -> FrozenSum:
    return tuple(sorted((row, weight) for row, weight in terms.items() if abs(weight) > 1e-12))
