"""An open study sorted into kinds of animal, with the survival and the capture of each."""

from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np
import pandas as pd

from recapture.arrays import Bools, Floats, Ints, Tensor, Values, backend, softplus
from recapture.captures import Captures
from recapture.captures.histories import distinct_rows
from recapture.captures.parts import sites_of
from recapture.errors import InputError
from recapture.families.open.parts.formula_names import (
    interval_steps,
    occasion_names,
    occasion_steps,
)
from recapture.families.open.parts.ledger import Ledger
from recapture.families.open.parts.lifetimes import Chances
from recapture.families.open.parts.settings import OpenModel, as_open_study
from recapture.modelling.formulas.by_step import evaluate_on_steps
from recapture.modelling.formulas.covariates import Covariates
from recapture.modelling.formulas.predictors import Predictor, held
from recapture.modelling.strata import Groups

#: How many numbers a block of draws may give each array.
_BLOCK = 500_000
#: A sparse study says little of one interval, and a spread of 1 would hide a bad year.
_SURVIVAL_SPREAD = 1.5


class OpenDesign:
    """The animals of a kind share their group, their covariates and the occasions sampled.

    With `from_first_capture`, the model explains only what follows each animal's first capture.
    """

    def __init__(self, model: OpenModel, data: Captures, from_first_capture: bool = False) -> None:
        self.model, self.from_first_capture = model, from_first_capture
        self.data = study = as_open_study(data)
        self.sessions, group = study.sessions, np.zeros(len(study.counts), np.int64)
        self.groups = None
        if model.group:
            sites = sites_of(study, model.group)
            places, group = np.unique(sites.places(study.covariates), return_inverse=True)
            self.groups = Groups.of(sites, places)
        self.survival, self.capture = self._survival(), self._capture()
        of_formulas = self.survival.covariates.kind, self.capture.covariates.kind
        #: A row of the data for each kind, and the kind of each row.
        self.rows, self.kind = distinct_rows(
            group, *of_formulas, np.packbits(study.sampled, axis=1)
        )
        self.kind_group = group[self.rows]
        self.sampled = study.sampled[self.rows] & self._informative(self.capture.covariates)
        self.ledger = Ledger(study, self.kind, from_first_capture)

    @property
    def by_covariates(self) -> bool:
        """Whether the animals of a group differ in their chance of being seen."""
        return len(self.rows) > int(self.kind_group.max()) + 1

    @cached_property
    def caught(self) -> Floats:
        """The animals caught, by kind and session."""
        return self.tally(self.sessions.pooled(self.data.matrix))

    def tally(self, marks: Bools) -> Floats:
        """For each kind, the animals whose row has a mark in each column."""
        row, column = np.nonzero(marks)
        cells, shape = self.kind[row] * marks.shape[1] + column, (len(self.rows), marks.shape[1])
        return np.bincount(cells, self.data.counts[row], shape[0] * shape[1]).reshape(shape)

    def by_group(self, values: Floats | Ints) -> Floats:
        """The sums over each group's kinds, which lie along the last axis but one."""
        starts = np.searchsorted(self.kind_group, np.arange(self.kind_group.max() + 1))
        return np.add.reduceat(values, starts, axis=-2)

    @property
    def intervals(self) -> Floats:
        """Their lengths, where the usual one is 1."""
        return self.sessions.intervals / self.sessions.usual_interval

    def by_interval(self, values: Tensor) -> Tensor:
        """From a value for each distinct survival, one for each kind and interval."""
        return values[..., self._rows_of(self.survival, values)]

    def by_step(self, values: Tensor) -> Tensor:
        """From a value for each distinct p, one for each kind and step of the ledger."""
        return values[..., self._rows_of(self.capture, values)]

    def sum_by_session(self, by_step: Tensor) -> Tensor:
        """For an unmarked animal, the sum over the occasions that were sampled in each session."""
        sampled = held("sampled", self.sampled.astype(float), by_step)
        of_session = np.eye(len(self.sessions))[self.sessions.of_occasion]
        unmarked = by_step[..., : self.data.occasions] * sampled
        # A session that was not sampled keeps a trace of a chance, whose logarithm is finite.
        return backend(by_step).dot(unmarked, held("of_session", of_session, by_step)) - 1e-100

    def chances(self, values: Values) -> Chances:
        """For draws of the parameters: of surviving each interval, and of being missed."""
        survival = self.by_interval(-softplus(-self.survival.at(values))) * self.intervals
        missed = self.by_step(-softplus(self.capture.at(values)))
        return Chances(survival, self.sum_by_session(missed))

    def in_blocks(self, values: Values) -> Iterator[tuple[slice, Values]]:
        """The draws, a few at a time where there are many kinds."""
        step = max(_BLOCK // (len(self.rows) * self.data.occasions), 1)
        for start in range(0, len(values["p_mean"]), step):
            draws = slice(start, start + step)
            yield draws, {name: x[draws] for name, x in values.items()}

    def _rows_of(self, predictor: Predictor, beside: Tensor) -> Tensor:
        rows = predictor.rows[predictor.covariates.kind[self.rows]]
        return held(f"{predictor.name}_rows", rows, beside)

    def _informative(self, of_capture: Covariates) -> Bools:
        """The occasions, but those of a session with no catch and a p of its own. That p is 0."""
        has_catch = self.sessions.pooled(self.data.matrix.any(axis=0))[self.sessions.of_occasion]
        return np.asarray(has_catch | {"session", "time"}.isdisjoint(of_capture.effects))

    def _evaluated(
        self, formula: str | None, steps: pd.DataFrame, step_name: Callable[[int], str]
    ) -> Covariates:
        data, counts = self.data, self.data.counts.astype(float)
        return evaluate_on_steps(formula, data, data.covariates, counts, steps, step_name)

    def _survival(self) -> Predictor:
        data, labels = self.data, self.sessions.labels
        covariates = self._evaluated(
            self.model.survival, interval_steps(data), lambda step: f"in session {labels[step]}"
        )
        steps = np.ones(len(labels) - 1)
        return Predictor("survival", covariates, data.counts, _SURVIVAL_SPREAD, steps)

    def _capture(self) -> Predictor:
        data, sessions, names = self.data, self.sessions, occasion_names(self.data)
        covariates = self._evaluated(
            self.model.formula, occasion_steps(data), lambda step: f"on occasion {names[step]}"
        )
        sampled = data.sampled.any(axis=0) & self._informative(covariates)
        unmarked, marked = sampled.copy(), sampled & (sessions.place_within > 0)
        if self.from_first_capture:
            unmarked &= sessions.of_occasion > 0
        if "behaviour" not in covariates.effects:
            unmarked, marked = unmarked | marked, marked & False
        elif not marked.any():
            raise InputError(
                "'behaviour' is a response to capture earlier in the same session, and no session "
                "here has more than one occasion."
            )
        return Predictor("p", covariates, data.counts, steps=np.concatenate([unmarked, marked]))
