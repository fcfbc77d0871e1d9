"""Captures as events, which is all that matters when every animal is alike.

On each occasion an animal is caught for the first time, or is marked and caught again, or is
marked and missed. The three kinds, by occasion, make 3k terms.
"""

from collections.abc import Sequence

import numpy as np

from recapture.arrays import Ints
from recapture.captures import Captures, Frequencies, Histories, OccasionTable
from recapture.modelling.declaring.declaration import Coords
from recapture.modelling.units import Units

_KINDS = ("first", "recaptured", "missed")


def event_counts(table: OccasionTable) -> Ints:
    """How often each event happened."""
    return np.concatenate([table.new, table.recaptured, table.marked - table.recaptured])


def event_labels(occasions: Sequence[int]) -> list[str]:
    """A name for each event."""
    return [f"{kind} {j}" for kind in _KINDS for j in occasions]


def event_coords(occasions: int) -> Coords:
    """The labels of the occasions and of the events."""
    numbers = range(1, occasions + 1)
    return {"occasion": numbers, "later_occasion": numbers[1:], "term": event_labels(numbers)}


def event_units(data: Captures) -> Units:
    """Animals where the data have them, each the sum of its events. Otherwise the events."""
    if isinstance(data, OccasionTable):
        return Units.counted("event", event_counts(data))
    histories = in_any_order(data)
    first = np.arange(data.occasions) == histories.first[:, None]
    at_large, caught = histories.at_large, histories.matrix
    events = np.hstack([first, at_large & caught, at_large & ~caught])
    loading, index = np.unique(events, axis=0, return_inverse=True)
    return Units("animal", histories.counts, index.ravel(), loading)


def in_any_order(data: Captures) -> Histories:
    """The histories. For frequencies, stand-ins that are right when occasions are alike."""
    if isinstance(data, Frequencies):
        return Histories(np.tri(data.occasions, dtype=bool), data.animals)
    histories: Histories = data.to_histories()
    return histories
