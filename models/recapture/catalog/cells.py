"""Histories laid out so that each distinct quantity is computed once.

A *cell* is a distinct value of logit p: a kind of animal, an occasion where that matters, and
marked or not. An *exposure* is the cells that an animal went through, caught or not. The integral
over an animal's effect depends only on its exposure and its number of captures: its *class*.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from recapture.arrays import Bools, Floats, Ints, Tensor, backend, log1mexp, logsumexp, softplus
from recapture.captures import Captures, Histories
from recapture.captures.histories import distinct_rows
from recapture.catalog.events import event_counts


@dataclass(frozen=True)
class Rows:
    """What is scored: animals, or the events of an occasion table. A column is an occasion."""

    counts: Ints
    caught: Bools
    unmarked: Bools
    marked: Bools
    sampled: Bools

    @classmethod
    def of(cls, data: Captures) -> "Rows":
        if isinstance(data, Histories):
            before = (np.arange(data.occasions) <= data.first[:, None]) & data.sampled
            return cls(data.counts, data.matrix, before, data.at_large, data.sampled)
        counts = event_counts(data.to_table())
        one, none = np.eye(data.occasions, dtype=bool), np.zeros((data.occasions,) * 2, dtype=bool)
        until = np.tri(data.occasions, dtype=bool)
        parts = ([one, one, none], [until, none, none], [none, one, one], [~none] * 3)
        return cls(counts[counts > 0], *(np.vstack(part)[counts > 0] for part in parts))


@dataclass(frozen=True)
class Layout:
    """Index arrays for `log_terms`, and what they stand for."""

    #: The arrays that the model holds as data, by name.
    arrays: dict[str, Any]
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


@dataclass(frozen=True)
class Effect:
    """The animal's effect on logit p at each node, and the nodes' log weights, on the last axis.

    They have a row for each cell or class where groups have effects of their own.
    """

    by_cell: Tensor
    by_class: Tensor
    class_log_weights: Tensor


def log_terms(logit: Tensor, d: dict[str, Tensor], effect: Effect | None) -> tuple[Tensor, Tensor]:
    """Each term's log-probability given that the animal is seen, and each stratum's log q.

    A history's probability is Π exp(logit) over its captures, times Π (1 - p) over its exposure.
    """
    xp = backend(logit)
    if effect is None:
        missed = -(d["exposure_trials"] * softplus(logit)[d["exposure_cells"]]).sum(axis=1)
        integral, log_p_unseen = missed[d["class_exposure"]], missed[d["stratum_exposure"]]
        log_p_seen = log1mexp(log_p_unseen)
    else:
        by_cell = softplus(logit[:, None] + effect.by_cell)
        missed = -(d["exposure_trials"][:, :, None] * by_cell[d["exposure_cells"]]).sum(axis=1)
        weights = effect.class_log_weights
        kernel = missed[d["class_exposure"]] + d["class_captures"][:, None] * effect.by_class
        integral = logsumexp(kernel + weights)
        # Taken from the chance of being seen, log q keeps its precision when that is tiny.
        weights = weights[d["stratum_class"]] if weights.ndim == 2 else weights
        seen = (xp.exp(weights) * -xp.expm1(missed[d["stratum_exposure"]])).sum(axis=1)
        log_p_seen, log_p_unseen = xp.log(seen), xp.log1p(-seen * (1 - 1e-14))
    captures = (d["term_captures"] * logit[d["term_cells"]]).sum(axis=1)
    given_seen = d["term_conditional"] * log_p_seen[d["term_stratum"]]
    return captures + integral[d["term_class"]] - given_seen, log_p_unseen
