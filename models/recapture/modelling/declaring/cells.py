"""Histories laid out so that each distinct quantity is computed once.

A *cell* is a distinct value of logit p: a kind of animal, an occasion where that matters, and
marked or not. An *exposure* is the cells that an animal went through, caught or not. The integral
over an animal's effect depends only on its exposure and its number of captures: its *class*.
"""

from dataclasses import dataclass

import numpy as np

from recapture.arrays import Bools, Floats, Ints
from recapture.captures import Histories
from recapture.captures.histories import distinct_rows


@dataclass(frozen=True)
class Rows:
    """What is scored: animals, or the events of an occasion table. A column is an occasion."""

    counts: Ints
    caught: Bools
    unmarked: Bools
    marked: Bools
    sampled: Bools

    @classmethod
    def of(cls, data: Histories) -> "Rows":
        before = (np.arange(data.occasions) <= data.first[:, None]) & data.sampled
        return cls(data.counts, data.matrix, before, data.at_large, data.sampled)


@dataclass(frozen=True)
class Layout:
    """Index arrays for a declaration, and what they stand for."""

    #: The arrays that the model holds as data, by name.
    arrays: dict[str, Ints | Floats]
    #: For each cell: its kind of animal, its occasion (0 where none matters), and 1 if marked.
    cell_kind: Ints
    cell_occasion: Ints
    cell_marked: Ints
    #: For each class, its kind of animal.
    class_kind: Ints
    #: For each row, its term.
    term: Ints
    #: A stratum is the animals of one kind that were sampled on the same occasions.
    stratum_kind: Ints
    stratum_seen: Floats
    stratum_sampled: Bools


def lay_out(rows: Rows, kind: Ints, by_occasion: bool, responds: bool) -> Layout:
    """`kind` numbers the rows' kinds of animal. The flags say what logit p depends on."""
    leader, stratum = distinct_rows(kind, np.packbits(rows.sampled, axis=1))
    # Below the real rows goes, for each stratum, an animal that was never caught.
    never = np.zeros((len(leader), rows.caught.shape[1]), dtype=bool)
    caught, marked = np.vstack([rows.caught, never]), np.vstack([rows.marked, never])
    unmarked = np.vstack([rows.unmarked, rows.sampled[leader]])
    kinds, real = np.concatenate([kind, kind[leader]]), len(kind)

    if by_occasion:
        trials, hits = unmarked | marked, caught
        occasion, state = np.arange(caught.shape[1]), marked & responds
    else:
        phases = [unmarked, marked] if responds else [unmarked | marked]
        trials = np.column_stack([phase.sum(axis=1) for phase in phases])
        hits = np.column_stack([(phase & caught).sum(axis=1) for phase in phases])
        occasion, state = np.zeros(1, np.int64), np.arange(len(phases)) * (trials > 0)
    width = len(occasion)
    codes, cells = np.unique((kinds[:, None] * width + occasion) * 2 + state, return_inverse=True)
    cells = cells.reshape(trials.shape)

    exposures, exposure = distinct_rows(cells, trials)
    captures = hits.sum(axis=1)
    classes, of_class = distinct_rows(exposure, captures)
    conditional = rows.unmarked.any(axis=1)
    terms, term = distinct_rows(of_class[:real], hits[:real], stratum, conditional)
    arrays = {
        "exposure_cells": cells[exposures],
        "exposure_trials": trials[exposures].astype(float),
        "class_exposure": exposure[classes],
        "class_captures": captures[classes].astype(float),
        "term_cells": cells[terms],
        "term_captures": hits[terms].astype(float),
        "term_class": of_class[terms],
        "term_stratum": stratum[terms],
        "term_conditional": conditional[terms].astype(float),
        "term_counts": np.bincount(term, rows.counts),
        "stratum_exposure": exposure[real:],
        "stratum_class": of_class[real:],
    }
    return Layout(
        arrays,
        cell_kind=codes // 2 // width,
        cell_occasion=codes // 2 % width,
        cell_marked=codes % 2,
        class_kind=kinds[classes],
        term=term,
        stratum_kind=kind[leader],
        stratum_seen=np.bincount(stratum, rows.counts * conditional),
        stratum_sampled=rows.sampled[leader],
    )
