"""The events that make up the histories of an open study, each distinct one counted once.

A history's log-probability is a sum over its events:

    first    it was first caught in this session
    stayed   so it was no transient, since it was caught in a later session too
    once     or else it was released, and never caught in another
    between  released in one session, it was next present and caught in this other
    last     caught in several sessions, it was released for the last time in this one
    caught   on this occasion of a session in which it was caught, it was caught
    missed   or it was missed

Animals of one kind share these terms, so their number does not grow with the animals.
"""

from collections.abc import Callable, Mapping

import numpy as np
from scipy import sparse

from recapture.arrays import Floats, Ints, Tensor
from recapture.captures import Histories
from recapture.captures.histories import distinct_rows
from recapture.captures.m_array import successive
from recapture.compat import load
from recapture.modelling.units import Units

#: By event: its log-probability, as an array with these axes or as a function of their indices.
#: The first axis is the kind. One that is left out has probability 1.
Events = Mapping[str, Tensor | Callable[..., Tensor]]


class Ledger:
    """`kind` has a number for each row of the data.

    With `from_first_capture`, nothing counts up to and including an animal's first capture.
    """

    def __init__(self, data: Histories, kind: Ints, from_first_capture: bool) -> None:
        self._data = data
        rows, self._history = distinct_rows(np.packbits(data.matrix, axis=1), data.lost, kind)
        self.places: dict[str, tuple[Ints, ...]] = {}
        columns = []
        for name, (history, *indices) in _events(data, rows, from_first_capture).items():
            if len(history):
                places = (kind[rows][history], *indices)
                shape = tuple(int(x.max()) + 1 for x in places)
                codes, event = np.unique(np.ravel_multi_index(places, shape), return_inverse=True)
                self.places[name] = np.unravel_index(codes, shape)
                entries = np.ones(len(history)), (history, event)
                columns.append(sparse.csr_array(entries, (len(rows), len(codes))))
        #: A row for each distinct history, with a 1 for each of its events.
        self._events = sparse.hstack(columns, format="csr")
        #: Whether the terms are whole histories, as where most animals have events of their own.
        self._by_history = self._events.shape[1] > max(len(rows), 500)

    @property
    def counts(self) -> Floats:
        """How often each term occurs."""
        animals = np.bincount(self._history, self._data.counts)
        return np.asarray(animals if self._by_history else animals @ self._events)

    def log_terms(self, events: Events) -> Tensor:
        """The terms, in the open model."""
        pm, pt = load("pymc"), load("pytensor.tensor")
        parts = []
        for name, places in self.places.items():
            index = tuple(pm.Data(f"{name}_{axis}", x) for axis, x in enumerate(places))
            event = events.get(name)
            if event is None:
                parts.append(pt.zeros(index[0].shape))
            else:
                parts.append(event(*index) if callable(event) else event[index])
        terms = pt.concatenate(parts)
        if not self._by_history:
            return terms
        history, event = (x.astype(np.int64) for x in self._events.nonzero())
        nothing = pm.Data("no_events", np.zeros(self._events.shape[0]))
        return pt.inc_subtensor(
            nothing[pm.Data("history", history)], terms[pm.Data("event", event)]
        )

    def units(self, scope: str) -> Units:
        """The animals."""
        loading = None if self._by_history else self._events
        return Units("animal", self._data.counts, self._history, loading, scope)


def _events(data: Histories, rows: Ints, from_first_capture: bool) -> dict[str, tuple[Ints, ...]]:
    """Each time that an event occurs: in which of these rows, and at which sessions or step."""
    sessions, occasion = data.sessions, np.arange(data.occasions)
    caught, released = data.matrix[rows], ~data.lost[rows]
    first, last = (sessions.of_occasion[x[rows]] for x in (data.first, data.last))
    stayed, in_session = last > first, sessions.pooled(caught)
    counted = in_session[:, sessions.of_occasion] & data.sampled[rows]
    counted &= released[:, None] | (occasion <= data.last[rows, None])
    if from_first_capture:
        counted &= occasion > data.first[rows, None]
    # The steps are the occasions, and then the occasions again for an animal that is marked.
    step = occasion + data.occasions * sessions.earlier_within(caught)
    return {
        "first": (np.arange(len(rows)), first),
        "stayed": (np.flatnonzero(stayed), first[stayed]),
        "once": (np.flatnonzero(~stayed & released), first[~stayed & released]),
        "between": successive(in_session),
        "last": (np.flatnonzero(stayed & released), last[stayed & released]),
        "caught": (np.nonzero(counted & caught)[0], step[counted & caught]),
        "missed": (np.nonzero(counted & ~caught)[0], step[counted & ~caught]),
    }
