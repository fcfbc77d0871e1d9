"""On which occasions each group of a log was sampled.

A log has no row for a night that caught nothing, and none for a night that was not worked. The
first is a miss for every animal, and the second says nothing. They are told apart by whether chance
could have left the night empty.
"""

import math

import numpy as np
from scipy import sparse, special
from scipy.sparse.csgraph import connected_components

from recapture.arrays import Bools, Floats

#: The chance of taking any group's empty occasions for unsampled ones, when they were sampled.
_RISK = 0.002


def shared_schedules(visited: Bools, numbered: bool) -> Bools:
    """For each group, the occasions of all the groups that it overlaps with.

    `visited` marks the occasions on which each group has a row.
    """
    links = sparse.csr_array(visited.astype(float))
    count, cluster = connected_components(sparse.block_array([[None, links], [links.T, None]]))
    shared = cluster[: len(visited), None] == cluster[len(visited) :]
    if numbered:  # a number that lies between two of a group's own was an occasion too
        shared = _spans(shared)
    is_lone = shared.sum(axis=1) < 2  # one capture, on a night when nobody else had any
    if count == 1 or (numbered and is_lone.any()):
        return np.ones_like(visited)
    return np.asarray(shared)


def narrowed(caught: Floats, visited: Bools, shared: Bools) -> Bools:
    """Each group's dates from its first row to its last, if those spans are too short for chance.

    That shows in groups too sparse for anything else to.
    """
    spans, captures, weights = shared & _spans(visited), caught.sum(axis=1), caught.sum(axis=0)
    share, n = (
        ((spans @ weights) / np.maximum(shared @ weights, 1))[captures > 1],
        captures[captures > 1],
    )
    # The chance that the range of n uniform numbers is no longer, combined by Fisher's method.
    log_chances = (n - 1) * np.log(share) + np.log(n - (n - 1) * share)
    is_chance = not len(n) or special.chdtrc(2 * len(n), -2 * log_chances.sum()) > _RISK
    return shared if is_chance else spans


def own_schedules(visited: Bools, shared: Bools, numbered: bool) -> Bools:
    """Each group's dates, or its numbered occasions up to its last."""
    return shared & _from_first(visited[:, ::-1])[:, ::-1] if numbered else visited


def _surprise(caught: Floats, shared: Bools, own: Bools) -> Floats:
    """For each group, minus the log of the chance that all its captures fall on its `own`."""
    # How good each occasion was is judged from the groups that were certainly there.
    rate = (caught / np.maximum(caught.sum(axis=1) / own.sum(axis=1), 1e-9)[:, None]).sum(axis=0)
    ease = rate / np.maximum((own & caught.any(axis=1)[:, None]).sum(axis=0), 1)
    share = (own @ ease + 1e-9) / (shared @ ease + 1e-9)
    return np.asarray(-caught.sum(axis=1) * np.log(share))


def are_suspect(caught: Floats, shared: Bools, own: Bools, numbered: bool, risk: float) -> Bools:
    """The groups whose empty occasions chance would leave in any group only with this `risk`."""
    # A group's own dates are picked out by its captures, which any of so many choices could be.
    choices = 0 if numbered else _log_ways(shared, own)
    return np.asarray(_surprise(caught, shared, own) - choices > math.log(len(caught) / risk))


def are_apart(caught: Floats, shared: Bools, own: Bools, numbered: bool) -> Bools:
    """The groups whose empty occasions are too many for chance."""
    apart = are_suspect(caught, shared, own, numbered, _RISK)
    if numbered:
        return np.asarray(apart)
    # Among sparse groups no one shows it, but together they may.
    chance = np.where(shared, caught.sum(axis=0), 0) + 1e-12
    missed = (1 - chance / chance.sum(axis=1)[:, None]) ** caught.sum(axis=1)[:, None]
    rest = shared & ~apart[:, None] & caught.any(axis=1)[:, None]
    excess = ((caught == 0) - missed)[rest].sum()
    together = excess > 3 * math.sqrt((missed * (1 - missed))[rest].sum()) + 0.5
    return np.asarray(apart | together | (apart.mean() >= 0.5))


def _spans(marked: Bools) -> Bools:
    """Everything from the first that is marked in each row to the last."""
    return _from_first(marked) & _from_first(marked[:, ::-1])[:, ::-1]


def _from_first(marked: Bools) -> Bools:
    return np.asarray(np.maximum.accumulate(marked, axis=1))


def _log_ways(shared: Bools, own: Bools) -> Floats:
    every, some = shared.sum(axis=1), own.sum(axis=1)
    return np.asarray(-np.log(every + 1) - special.betaln(some + 1, every - some + 1))
