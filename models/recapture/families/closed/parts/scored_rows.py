"""What a model of animals that differ is scored on, row by row, with each row's group."""

from dataclasses import dataclass, fields

import numpy as np
import pandas as pd

from recapture.arrays import Bools, Floats, Ints
from recapture.captures import Captures, Frequencies, Histories
from recapture.captures.grouped import Grouped
from recapture.captures.sites import Sites
from recapture.captures.tallies import before
from recapture.families.closed.parts.logit_linear import Linear
from recapture.modelling.declaring.cells import Rows
from recapture.modelling.declaring.events import event_counts, in_any_order


@dataclass(frozen=True)
class Observed:
    """`kind` is what a row stands for: "animal" or "event"."""

    kind: str
    rows: Rows
    #: For each row: its group's place among the sites, and its covariates.
    place: Ints
    frame: pd.DataFrame

    @classmethod
    def of(cls, model: Linear, data: Captures, sites: Sites | None) -> "Observed":
        if isinstance(data, Frequencies) and model.exchangeable:
            data = in_any_order(data)
        if isinstance(data, Grouped):
            by_times = data.layout == "frequencies" and model.exchangeable
            rows, place = _by_times(data) if by_times else _events(data)
            frame = data.sites.filled.iloc[place].reset_index(drop=True)
            observed = cls("animal" if by_times else "event", rows, place, frame)
        elif isinstance(data, Histories):
            frame = data.covariates
            place = sites.places(frame) if sites else np.zeros(len(frame), np.int64)
            observed = cls("animal", Rows.of(data), place, frame)
        else:
            counts = event_counts(data.to_table()).reshape(1, 3, -1)
            rows, place = _event_rows(counts, np.ones((1, data.occasions), dtype=bool))
            observed = cls("event", rows, place, pd.DataFrame(index=range(len(place))))
        return observed._first_captures() if model.first_captures_only else observed

    @property
    def animals(self) -> Floats:
        """How many animals each row brings into the study. A later event brings none."""
        return np.asarray(self.rows.counts * self.rows.unmarked.any(axis=1))

    def with_empty(self, sites: Sites) -> "Observed":
        """With a row of no animals for each group that caught none, so that it has a q too."""
        empty = np.setdiff1d(np.arange(len(sites)), self.place)
        if not len(empty):
            return self
        sampled = sites.sampled[empty]
        none = Rows(0 * empty, sampled & False, sampled, sampled & False, sampled)
        parts = ([getattr(x, part.name) for x in (self.rows, none)] for part in fields(Rows))
        own = self.frame.drop(columns=list(sites.table), errors="ignore")
        place = np.concatenate([self.place, empty])
        frame = sites.filled.iloc[place].reset_index(drop=True).join(own)
        return Observed(self.kind, Rows(*map(np.concatenate, parts)), place, frame)

    def _first_captures(self) -> "Observed":
        rows = self.rows
        kept = rows.unmarked.any(axis=1)
        caught, unmarked = (rows.caught & rows.unmarked)[kept], rows.unmarked[kept]
        first = Rows(rows.counts[kept], caught, unmarked, caught & False, rows.sampled[kept])
        return Observed(self.kind, first, self.place[kept], self.frame[kept].reset_index(drop=True))


def _events(data: Grouped) -> tuple[Rows, Ints]:
    new, again = data.new, data.counts["recaptured"]
    missed = (before(new - data.counts["removed"]) - again) * data.sites.sampled
    return _event_rows(np.stack([new, again, missed], axis=1).astype(np.int64), data.sites.sampled)


def _event_rows(counts: Ints, sampled: Bools) -> tuple[Rows, Ints]:
    """From each group's first captures, recaptures and misses on each occasion."""
    place, event, occasion = np.nonzero(counts)
    sampled, number, event = sampled[place], np.arange(counts.shape[2]), event[:, None]
    then: Bools = number == occasion[:, None]
    unmarked = (event == 0) & (number <= occasion[:, None]) & sampled
    rows = Rows(counts[counts > 0], then & (event < 2), unmarked, then & (event > 0), sampled)
    return rows, place


def _by_times(data: Grouped) -> tuple[Rows, Ints]:
    """Stand-ins for histories, which are right when occasions are alike."""
    animals, number = data.counts["animals"], np.arange(data.occasions)
    place, last = np.nonzero(animals)
    sampled = data.sites.sampled[place]
    caught, first = number <= last[:, None], sampled & (number == 0)
    return Rows(animals[animals > 0], caught, first, sampled & ~first, sampled), place
