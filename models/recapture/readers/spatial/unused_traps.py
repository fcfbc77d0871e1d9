"""Traps that a session is given, but evidently did not use. They would thin out its density."""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np
import pandas as pd

from recapture.arrays import Bools, Floats, Ints
from recapture.captures.surveys import spacing_of
from recapture.compat import load
from recapture.display.numbers import quoted, some
from recapture.errors import InputError
from recapture.readers.cells.records import Records
from recapture.readers.spatial.sessions import Calendar

#: Traps are asked about where chance would leave them empty this seldom, and warned of at this.
_EVIDENT, _LIKELY = 0.01, 0.2
#: Traps are on separate grids where they are this many times their spacing apart.
_APART = 3
#: The directions in which to look for a side of the array with no capture.
_SIDES = 8
#: Animals shift within one array from session to session, so a side needs this much more evidence.
_SHIFTS = 10


def check_used(
    records: Records,
    calendar: Calendar,
    traps: pd.DataFrame,
    efforts: Sequence[Floats],
    captures: pd.DataFrame,
) -> None:
    """For `traps` that the sessions share. `captures` has each one's animal, session and trap."""
    if records.options.all_traps:
        return
    points, is_set = traps[["x", "y"]].to_numpy(), [x.sum(axis=0) > 0 for x in efforts]
    doubts = [
        *_empty_grids(points, efforts, captures),
        *_empty_sides(points, is_set, captures),
        *_never_shared(is_set, captures),
    ]
    if not (doubts := [doubt for doubt in doubts if doubt[0] < _LIKELY]):
        return
    evident = {session for chance, session, _ in doubts if chance < _EVIDENT}
    _, session, unused = next(x for x in doubts if x[1] in evident or not evident)
    if len(efforts) > 1:
        whose = f"session {calendar.names[session]}"
        remedy = f"Add the column '{calendar.table.columns[0]}' to their file, to say whose each is"
    else:
        whose, remedy = "the study", "Take them out of their file"
    doubt = (
        f"{whose} caught nothing at {unused.sum()} of its traps "
        f"({some(quoted(traps.index[unused]), 3)}), which is unlikely by chance. If they were "
        f"not set, density is too low. {remedy}. If they were set, add --all-traps."
    )
    # Traps that never caught anything may well stand where the animal does not live.
    caught_at_other_times = unused[captures["trap"]].any()
    if evident and caught_at_other_times:
        raise InputError(doubt)
    records.warn(doubt)


def _empty_grids(
    points: Floats, efforts: Sequence[Floats], captures: pd.DataFrame
) -> Iterator[tuple[float, int, Bools]]:
    """For each session: the chance that its animals all fall on so few grids, and the others."""
    grid = _grids(points)
    for session, own in captures.groupby("session"):
        effort = np.bincount(grid, efforts[session].sum(axis=0))
        used = np.isin(np.arange(len(effort)), grid[own["trap"]])
        ways = math.comb(int((effort > 0).sum()), int(used.sum())) * len(efforts)
        share = effort[used].sum() / effort.sum()
        if share < 1:
            log_chance = math.log(ways) + own["animal"].nunique() * math.log(share)
            yield math.exp(min(log_chance, 0)), session, (~used & (effort > 0))[grid]


def _grids(points: Floats) -> Ints:
    """The number of each trap's grid. Traps that stand close together are on one."""
    tree, graphs = load("scipy.spatial").KDTree(points), load("scipy.sparse.csgraph")
    reach = _APART * np.nan_to_num(spacing_of(points))
    near = tree.sparse_distance_matrix(tree, reach, output_type="coo_matrix")
    near.data[:] = 1
    return np.asarray(graphs.connected_components(near, directed=False)[1])


def _empty_sides(
    points: Floats, is_set: Sequence[Bools], captures: pd.DataFrame
) -> Iterator[tuple[float, int, Bools]]:
    """The same for the traps beyond a session's last capture, where other sessions caught many."""
    angles = 2 * np.pi * np.arange(_SIDES) / _SIDES
    along = (points @ np.array([np.cos(angles), np.sin(angles)])).round(6)
    animals = captures.drop_duplicates("animal")
    for session, own in captures.groupby("session"):
        comparable = animals[is_set[session][animals["trap"]]]
        count = int((comparable["session"] == session).sum())
        for side in along.T:
            beyond = (side > side[own["trap"]].max()) & is_set[session]
            chance = _none_among(count, int(beyond[comparable["trap"]].sum()), len(comparable))
            yield chance * _SIDES * len(is_set) * _SHIFTS, session, beyond


def _never_shared(
    is_set: Sequence[Bools], captures: pd.DataFrame
) -> Iterator[tuple[float, int, Bools]]:
    """The same for sessions that never caught at one trap, as where their lines alternate."""
    used = {session: set(own) for session, own in captures.groupby("session")["trap"]}
    pairs = [(a, b, is_set[a] & is_set[b]) for a, b in combinations(used, 2)]
    if not pairs or any(used[a] & used[b] for a, b, _ in pairs):
        return
    chance = 1.0
    for a, b, both in pairs:
        chance *= _none_among(both[list(used[a])].sum(), both[list(used[b])].sum(), both.sum())
    first, *others = used
    theirs = np.isin(np.arange(len(is_set[first])), [x for other in others for x in used[other]])
    yield chance, first, theirs & is_set[first]


def _none_among(drawn: int, marked: int, total: int) -> float:
    """The chance that so many, drawn from a total, include none of the marked."""
    steps = np.arange(drawn)
    return float(np.prod(np.maximum(total - marked - steps, 0) / (total - steps)))
