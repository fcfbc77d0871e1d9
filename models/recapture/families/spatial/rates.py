"""The formulas for g0 and σ, evaluated for every kind of animal, occasion and trap."""

from functools import partial

import numpy as np
import pandas as pd

from recapture.arrays import Bools, Floats, Ints, Tensor, Values
from recapture.captures.histories import distinct_rows
from recapture.captures.sites import names_of
from recapture.captures.spatial import SpatialCaptures
from recapture.errors import InputError
from recapture.modelling.formulas.by_step import evaluate_on_steps
from recapture.modelling.formulas.covariates import EvaluatedFormula, check_column
from recapture.modelling.formulas.notation import named_covariates, parse_formula
from recapture.modelling.formulas.predictors import Predictor

#: 1 once an animal has been caught anywhere, and 1 at each trap that has caught it.
RESPONSES = ("behaviour", "trap_response")
#: The priors' spread of each term's effects. That for g0 gives a response the Normal(0, 1.5) of Mb.
_SPREADS = {"g0": 0.75, "sigma": 0.5}
_MOST_CELLS, _MOST_SHOWN = 2_000_000, 24


class Rates:
    """A `level` is one pair of values of g0 and σ.

    `levels` gives that by kind of animal, of occasion and of trap, and by the two responses. An
    axis that no formula uses has length 1.
    """

    def __init__(self, data: SpatialCaptures, formula: str | None, range: str | None) -> None:
        self._data, formulas = data, {"g0": formula, "sigma": range}
        frames = [data.covariates, _occasions(data), _traps(data)]
        frames += [pd.DataFrame({name: [0, 1]}) for name in RESPONSES]
        self._names = {name: names_in_formula(x, frames) for name, x in formulas.items()}
        used = [*self._names["g0"], *self._names["sigma"]]
        frames = [frame[[name for name in frame if name in used]] for frame in frames]
        _check(data, frames)
        firsts, kinds = zip(*map(distinct_rows, frames), strict=True)
        #: The kind of each animal; and for each session, that of each occasion and each trap.
        self.animal = kinds[0]
        self.occasion = np.split(kinds[1], np.cumsum([len(x.effort) for x in data.surveys])[:-1])
        self.trap = np.split(kinds[2], data.first_traps[1:-1])

        shape = tuple(map(len, firsts))
        if np.prod(shape) > _MOST_CELLS:
            raise InputError(
                "The formulas give too many kinds of animal, occasion and trap. Round their "
                "covariates, so that more share a value."
            )
        places = np.indices(shape).reshape(len(shape), -1)
        parts = zip(frames, firsts, places, strict=True)
        self._cells = pd.concat(
            [frame.iloc[first[place]].reset_index(drop=True) for frame, first, place in parts],
            axis=1,
        )
        self._weights = np.broadcast_to(self._effort(shape)[..., None, None], shape).ravel()
        counts = np.bincount(self.animal)[places[0]].astype(float)
        self.predictors, self._rows = {}, {}
        for name, text in formulas.items():
            made = evaluate_on_steps(text, data, self._cells, counts)
            self.predictors[name] = Predictor(name, made, self._weights, _SPREADS[name])
            self._rows[name] = self.predictors[name].rows[made.kind, 0]
        self._first, levels = distinct_rows(self._rows["g0"], self._rows["sigma"])
        self.levels = levels.reshape(shape)
        self._occurs = np.bincount(levels, self._weights) > 0

    @property
    def responds(self) -> bool:
        return bool(self.levels.shape[3] > 1)

    @property
    def responds_to_trap(self) -> bool:
        return bool(self.levels.shape[4] > 1)

    def level(
        self,
        kind: Ints | int,
        survey: int,
        occasion: Ints | int,
        trap: Ints | int,
        marked: Bools | bool,
        known: Bools | bool,
    ) -> Ints:
        """The arguments may be arrays that broadcast together."""
        of_occasion, of_trap = self.occasion[survey][occasion], self.trap[survey][trap]
        responses = marked * int(self.responds), known * int(self.responds_to_trap)
        return np.asarray(self.levels[kind, of_occasion, of_trap, *responses])

    def shift(self, name: str, effects: Tensor) -> Tensor:
        """For each level, what the formula for "g0" or for "sigma" adds to its mean."""
        return self.predictors[name].shift(effects, self._basis(name), "levels")

    def at(self, values: Values) -> tuple[Floats, Floats]:
        """For each level, the curve's height, and the log of σ in units of the traps' spacing."""
        height, log_sigma = (x.at(values, self._basis(x.name)) for x in self.predictors.values())
        return height, log_sigma

    def extremes(self, parameters: Values) -> tuple[float, float, float]:
        """The greatest height, and the least and the greatest σ in metres, that the study has."""
        height, log_sigma = (x[self._occurs] for x in self.at(parameters))
        sigma = self._data.spacing * np.exp(log_sigma)
        return float(height.max()), float(sigma.min()), float(sigma.max())

    def shown(self, *names: str) -> tuple[list[str], list[Floats]]:
        """The labels under which these are reported, and the basis of each at those labels.

        They are those of an animal not yet caught. One value for all has no label.
        """
        cells = self._cells
        is_new: Bools = ~cells[[x for x in RESPONSES if x in cells]].any(axis=1).to_numpy(bool)
        rows = np.flatnonzero(is_new & (self._weights > 0))
        bases = [self.predictors[name].basis[self._rows[name][rows]] for name in names]
        columns = [
            x for x in cells if x not in RESPONSES and any(x in self._names[k] for k in names)
        ]
        first = distinct_rows(cells[columns].iloc[rows])[0]
        if 1 < len(first) <= _MOST_SHOWN:
            return names_of(cells.iloc[rows[first]], columns), [x[first] for x in bases]
        shares = self._weights[rows] / self._weights[rows].sum()
        return [], [(shares @ x)[None] for x in bases]

    def _basis(self, name: str) -> Floats:
        return np.asarray(self.predictors[name].basis[self._rows[name][self._first]])

    def _effort(self, shape: tuple[int, ...]) -> Floats:
        """How much of the study each kind of animal, occasion and trap makes up."""
        total, survey_of = np.zeros(shape[:3]), self._data.animals["survey"].to_numpy()
        for place, survey in enumerate(self._data.surveys):
            effort = np.zeros(shape[1:3])
            np.add.at(effort, (self.occasion[place][:, None], self.trap[place]), survey.effort)
            animals = np.bincount(self.animal[survey_of == place], minlength=shape[0])
            total += animals[:, None, None] * effort
        return total


def names_in_formula(formula: str | None, frames: list[pd.DataFrame]) -> list[str]:
    """The columns that it uses. A saved one knows them, and is never parsed."""
    if formula is None:
        return []
    if isinstance(formula, EvaluatedFormula):
        return list(formula.covariates.effects)
    known = [name for frame in frames for name in frame]
    used = named_covariates(parse_formula(formula), known)
    if twice := [name for name in used if known.count(name) > 1]:
        raise InputError(f"'{twice[0]}' means two things in these data. Rename your column.")
    return used


def of_sessions(data: SpatialCaptures) -> pd.DataFrame:
    """A row a session, with what a formula can say of it."""
    if len(data.surveys) == 1:
        return pd.DataFrame(index=[0])
    labels = [survey.label for survey in data.surveys]
    return data.session_table.assign(session=pd.Categorical(labels, labels))


def _occasions(data: SpatialCaptures) -> pd.DataFrame:
    lengths = [len(survey.effort) for survey in data.surveys]
    numbers = np.concatenate([np.arange(1, length + 1) for length in lengths])
    own = pd.concat([survey.occasions for survey in data.surveys], ignore_index=True)
    sessions = of_sessions(data).iloc[np.repeat(np.arange(len(lengths)), lengths)]
    usual = sessions.reset_index(drop=True).assign(occasion=numbers, time=pd.Categorical(numbers))
    return usual.drop(columns=list(own), errors="ignore").join(own)


def _traps(data: SpatialCaptures) -> pd.DataFrame:
    return pd.concat([survey.traps for survey in data.surveys]).drop(columns=["x", "y"])


def _check(data: SpatialCaptures, frames: list[pd.DataFrame]) -> None:
    def where(axis: int, row: int) -> str:
        if axis == 0:
            return f"for animal {data.animals['id'][row]}"
        return f"on occasion {row + 1}" if axis == 1 else f"for the trap {frames[2].index[row]}"

    for axis, frame in enumerate(frames):
        for name, column in frame.items():
            check_column(column, str(name), partial(where, axis))
