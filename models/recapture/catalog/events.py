"""Captures as events, which is all that matters when every animal is alike.

On each occasion an animal is caught for the first time, or is marked and caught again, or is
marked and missed. The three kinds, by occasion, make 3k terms.
"""

from collections.abc import Sequence

import numpy as np

from recapture.arrays import Ints, Tensor, backend, log1mexp, softplus
from recapture.captures import Captures, Frequencies, Histories, OccasionTable
from recapture.catalog.units import Units

_KINDS = ("first", "recaptured", "missed")


def event_terms(logit_p: Tensor, logit_c: Tensor) -> tuple[Tensor, Tensor]:
    """The log-probability of each event given that the animal is seen, and log q.

    Occasions run along the last axis.
    """
    xp = backend(logit_p)
    log_missed = -softplus(logit_p)
    log_p_unseen = log_missed.sum(axis=-1)
    first = logit_p + xp.cumsum(log_missed, axis=-1) - log1mexp(log_p_unseen)[..., None]
    return xp.concatenate([first, -softplus(-logit_c), -softplus(logit_c)], axis=-1), log_p_unseen


def event_counts(table: OccasionTable) -> Ints:
    """How often each event happened."""
    return np.concatenate([table.new, table.recaptured, table.marked - table.recaptured])


def event_labels(occasions: Sequence[int]) -> list[str]:
    """A name for each event."""
    return [f"{kind} {j}" for kind in _KINDS for j in occasions]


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
    return data.to_histories()
