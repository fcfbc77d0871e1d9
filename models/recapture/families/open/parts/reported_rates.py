"""The values of survival and of capture that a summary shows."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from recapture.arrays import Floats, Ints, Tensor, Values, softplus
from recapture.captures.histories import distinct_rows
from recapture.compat import load
from recapture.display.numbers import label
from recapture.families.open.parts.formula_names import occasion_names
from recapture.families.open.parts.rates import OpenDesign
from recapture.modelling.declaring.declaration import Coords
from recapture.modelling.formulas.predictors import Predictor, held

#: With more levels of the animals' factors than this, only the average animal is shown.
_MOST_LEVELS = 24


class Rows(NamedTuple):
    """Some rows of a predictor's basis. One that stands alone has no label."""

    labels: list[str]
    basis: Floats


class Shown:
    """A value for each level of the animals' factors, and each session or occasion that differs.

    Any other covariate is at its mean. `session_survival` is that of the average animal.
    """

    def __init__(self, design: OpenDesign) -> None:
        self._design = design
        data, sessions, occasions = design.data, design.sessions, design.data.occasions
        intervals, steps = sessions.labels[:-1], np.arange(2 * occasions)
        by_session = [sessions.labels[t] for t in sessions.of_occasion] * 2
        of_steps = by_session, occasion_names(data) * 2
        self._rows = {"survival": self._of(design.survival, np.arange(len(intervals)), [intervals])}
        for name, own in (("p", steps[:occasions]), ("c", steps[occasions:])):
            if len(used := own[design.capture.weights[0, own] > 0]):
                self._rows[name] = self._of(design.capture, used, of_steps)
        everyone = np.zeros(len(design.survival.weights), np.int64)
        self._average = _means(design.survival, everyone)[0]
        #: For each predictor, the columns of its formula whose coefficients are worth showing.
        self._columns = {x: _slopes(x) for x in (design.survival, design.capture) if _slopes(x)}

    @property
    def reported(self) -> tuple[str, ...]:
        transients = ["transients"] if self._design.model.transients else []
        return (*self._rows, *(f"{x.name}_coefficient" for x in self._columns), *transients)

    @property
    def coords(self) -> Coords:
        """The labels of these variables, and of the rest of the design's."""
        design = self._design
        return {
            **{f"{name}_of": rows.labels for name, rows in self._rows.items() if rows.labels[0]},
            **{
                f"{x.name}_term": [x.covariates.names[i] for i in own]
                for x, own in self._columns.items()
            },
            **{f"{x.name}_column": range(x.size) for x in (design.survival, design.capture)},
            "session": design.sessions.labels,
            "interval": design.sessions.labels[:-1],
            "term": range(len(design.ledger.counts)),
        }

    @property
    def scales(self) -> dict[str, Floats]:
        """What makes the size of each coefficient comparable to a logit."""
        return {f"{x.name}_coefficient": x.scales[own] for x, own in self._columns.items()}

    def declare(self, parameters: Values) -> None:
        """The variables that are reported, from the free ones of the open model."""
        pm, design = load("pymc"), self._design

        def per_unit_of_time(basis: Floats, name: str) -> Tensor:
            logit = design.survival.at(parameters, basis, name)
            usual = held("usual_interval", np.array(design.sessions.usual_interval), logit)
            return pm.math.exp(-softplus(-logit) / usual)

        if design.model.transients:
            pm.Deterministic("transients", pm.math.sigmoid(parameters["logit_transients"]))
        pm.Deterministic(
            "session_survival", per_unit_of_time(self._average, "average"), dims="interval"
        )
        for name, (labels, basis) in self._rows.items():
            if name == "survival":
                value = per_unit_of_time(basis, "shown")
            else:
                value = pm.math.sigmoid(design.capture.at(parameters, basis, f"shown_{name}"))
            pm.Deterministic(
                name, value if labels[0] else value[0], dims=f"{name}_of" if labels[0] else None
            )
        for predictor, own in self._columns.items():
            name = predictor.name
            to_columns = pm.Data(f"{name}_to_columns", predictor.to_columns[own])
            slopes = pm.math.dot(to_columns, parameters[f"{name}_standardised"])
            pm.Deterministic(f"{name}_coefficient", slopes, dims=f"{name}_term")

    def _of(self, predictor: Predictor, steps: Ints, namings: Sequence[Sequence[str]]) -> Rows:
        """By the first of the `namings` of the steps that tells all their values apart."""
        levels, level = _levels(predictor, self._design.data.covariates)
        basis = _means(predictor, level)[:, steps]
        for names in ([""] * (steps.max() + 1), *namings):
            codes, labels = pd.factorize(np.array(names, dtype=object)[steps])
            first = np.unique(codes, return_index=True)[1]
            if np.allclose(basis, basis[:, first[codes]], rtol=0, atol=1e-9):
                break
        joined = [", ".join(filter(None, (a, b))) for a in levels for b in labels]
        return Rows(joined, basis[:, first].reshape(len(joined), predictor.size))


def _levels(predictor: Predictor, animals: pd.DataFrame) -> tuple[list[str], Ints]:
    """The levels of the animals' factors in a formula, and that of each of its kinds."""
    covariates = predictor.covariates
    rows = animals.iloc[np.unique(covariates.kind, return_index=True)[1]]
    factors = [
        name
        for name in covariates.effects
        if name in rows
        and rows[name].nunique() > 1
        and _is_factor(name, rows[name], covariates.terms)
    ]
    first, level = distinct_rows(rows[factors])
    if not factors or len(first) > _MOST_LEVELS:
        return [""], 0 * level
    values = rows[factors].iloc[first].to_dict("records")
    return [", ".join(_level_name(*pair) for pair in row.items()) for row in values], level


def _is_factor(name: str, column: pd.Series, terms: Sequence[str]) -> bool:
    is_number = pd.api.types.is_numeric_dtype(column) and column.nunique() > 2
    return not is_number or any(f"C({name}" in term for term in terms)


def _level_name(column: str, value: object) -> str:
    return value if isinstance(value, str) and value else f"{column} {label(value)}"


def _means(predictor: Predictor, level: Ints) -> Floats:
    """The mean of the basis over the animals of each level, at each step."""
    members = np.eye(level.max() + 1)[level].T * predictor.weights.sum(axis=1)
    members /= members.sum(axis=1, keepdims=True)
    return np.asarray(np.tensordot(members, predictor.basis[predictor.rows], 1))


def _slopes(predictor: Predictor) -> list[int]:
    """Those of the sessions and occasions are left out, since each has its value shown."""
    return [
        place
        for place, term in enumerate(predictor.covariates.terms)
        if predictor.to_columns[place].any() and not {"session", "time"} & set(term.split(":"))
    ]
