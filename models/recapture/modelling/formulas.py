"""A formula evaluated on the covariates of the animals and of the occasions."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from recapture.arrays import Floats, Ints
from recapture.captures import Captures, Histories
from recapture.captures.histories import distinct_rows
from recapture.errors import InputError, NotApplicableError
from recapture.modelling.columns import Columns
from recapture.modelling.notation import named_covariates, parse_formula

_MOST_LEVELS = 100


@dataclass(frozen=True, eq=False)
class Covariates:
    """The columns of a formula, on the user's scale. They are plain numbers, and can be saved."""

    #: For each stored history, which kind of animal it is: those of a kind share their values.
    kind: Ints
    #: By kind, occasion and column. The occasions' axis has length 1 if no column varies along it.
    values: Floats
    names: tuple[str, ...]
    terms: tuple[str, ...]
    #: For each covariate: some of its values, and at each the mean of the columns over the animals.
    effects: Mapping[str, tuple[list[Any], Floats]]


class EvaluatedFormula(str):
    """A formula from a saved fit. It carries its values, so that a file's text is never run."""

    covariates: Covariates
    data: Captures

    def __new__(cls, text: str, covariates: Covariates, data: Captures) -> "EvaluatedFormula":
        formula = super().__new__(cls, text)
        formula.covariates, formula.data = covariates, data
        return formula

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self), self.covariates, self.data)


def evaluate(formula: str | None, data: Captures) -> Covariates:
    """The formula's columns without its intercept, which the model has already."""
    animals = data.covariates if isinstance(data, Histories) else pd.DataFrame(index=[0])
    counts = data.counts if isinstance(data, Histories) else np.array([data.seen])
    if formula is None:
        return Covariates(np.zeros(len(animals), np.int64), np.zeros((1, 1, 0)), (), (), {})
    if isinstance(formula, EvaluatedFormula):
        if formula.data != data:
            raise InputError(
                f"The formula '{formula}' came from a saved fit. To use it on other data, "
                "type it again."
            )
        return formula.covariates
    parsed = parse_formula(formula)
    occasions = getattr(data, "occasion_covariates", None)
    occasions = pd.DataFrame(index=range(data.occasions)) if occasions is None else occasions
    series = _series(animals, data.occasions)
    known = [*animals, *occasions, *series, "occasion"]
    used = named_covariates(parsed, known)
    if both := [name for name in used if name in animals and name in occasions]:
        raise InputError(
            f"'{both[0]}' is a covariate of both the animals and the occasions. Rename one."
        )

    own = [name for name in used if name in animals]
    changing = {
        name: series[name] for name in used if name in series and name not in [*animals, *occasions]
    }
    columns = [*own, *(column for each in changing.values() for column in each)]
    for name in columns:
        _check(animals[name], name, data, of_animals=True)
    first, kind = distinct_rows(animals[columns])
    steps = data.occasions if len(own) < len(used) else 1
    rows = animals[own].iloc[np.repeat(first, steps)].reset_index(drop=True)
    for name in used:
        if name in changing:
            rows[name] = animals[changing[name]].iloc[first].to_numpy().ravel()
        elif name in occasions:
            _check(occasions[name], name, data, of_animals=False)
            rows[name] = occasions[name].iloc[np.tile(np.arange(steps), len(first))].array
        elif name not in own:
            rows[name] = np.tile(np.arange(1, steps + 1), len(first))

    weights = np.repeat(np.bincount(kind, counts), steps)
    made = Columns(parsed, formula, rows, weights)
    matrix = made.matrix
    if bad := [name for name in matrix if not np.isfinite(matrix[name]).all()]:
        raise InputError(f"'{bad[0]}' is not a finite number for every animal and occasion.")
    if matrix.shape[1] == 0:
        raise InputError(
            f"Nothing in the formula '{formula}' varies, so it has no effect to estimate."
        )
    values = matrix.to_numpy().reshape(len(first), steps, -1)
    terms = tuple(str(term) for term in parsed if str(term) != "1")
    effects = {name: made.effect(name) for name in used}
    return Covariates(kind, values, tuple(map(str, matrix.columns)), terms, effects)


def check_identifiable(
    covariates: Covariates, kinds: Ints, by_occasion: bool, where: str = ""
) -> None:
    """Refuse a column that, among these kinds, repeats the intercept, time effects or others."""
    values = covariates.values[kinds]
    centred = values - values.mean(axis=(0, 1))
    spread = np.sqrt((centred**2).mean(axis=(0, 1)))
    for name, column, size in zip(
        covariates.names, spread, np.abs(values).max(axis=(0, 1)), strict=True
    ):
        if column <= 1e-12 * size:
            raise InputError(f"'{name}' never varies{where}, so it has no effect to estimate.")
    standard = centred / spread
    if repeated := _dependent(standard, covariates.names):
        raise InputError(
            f"'{repeated}' is a combination of other terms{where}. Take one out of the formula."
        )
    if by_occasion and (repeated := _dependent(standard - standard.mean(axis=0), covariates.names)):
        raise NotApplicableError(
            f"it has a p for each occasion already, which leaves nothing for '{repeated}' to "
            "explain. Use the model without t, such as M0, with this formula."
        )


def _dependent(values: Floats, names: tuple[str, ...]) -> str | None:
    rows = values.reshape(-1, len(names))
    left = np.abs(np.diag(np.linalg.qr(rows, mode="r"))) / np.sqrt(len(rows))
    weak = np.flatnonzero(np.pad(left, (0, len(names) - len(left))) < 1e-7)
    return names[weak[0]] if len(weak) else None


def _series(animals: pd.DataFrame, occasions: int) -> dict[str, list[str]]:
    """Columns such as mass1, mass2 and mass3, one an occasion, under the name that they share."""
    found: dict[str, dict[int, str]] = {}
    for name in animals:
        if match := re.fullmatch(r"(.*?[^\d_.])[_.]?(\d+)", name):
            found.setdefault(match[1], {})[int(match[2])] = name
    every = list(range(1, occasions + 1))
    return {
        stem: [names[j] for j in every] for stem, names in found.items() if sorted(names) == every
    }


def _check(column: pd.Series, name: str, data: Any, of_animals: bool) -> None:
    check_complete(column, name, data, of_animals)
    if pd.api.types.is_numeric_dtype(column) or isinstance(column.dtype, pd.CategoricalDtype):
        return
    text = pd.to_numeric(column, errors="coerce").isna()
    if 0 < text.mean() < 0.5 and column.nunique() > 4:
        raise InputError(
            f"'{name}' is mostly numbers, but also holds '{column[text].iloc[0]}'. Correct that."
        )
    if column.nunique() > _MOST_LEVELS:
        raise InputError(
            f"'{name}' has {column.nunique()} different values, too many for a factor."
        )


def check_complete(column: pd.Series, name: str, data: Any, of_animals: bool = True) -> None:
    """Refuse a missing value. Dropping its animal would lower N."""
    missing = column.isna().to_numpy()
    if not missing.any():
        return
    row = int(missing.argmax())
    if not of_animals:
        raise InputError(f"'{name}' is missing on occasion {row + 1}. Fill it in, or leave it out.")
    others = data.covariates.iloc[row].dropna().head(3)
    example = ", ".join(
        [f"the history {data.strings[row]}", *(f"{k} {x}" for k, x in others.items())]
    )
    raise InputError(
        f"'{name}' is missing for {data.counts[missing].sum()} of the animals, such as the "
        "one with "
        f"{example}. Leaving them out would lower N. Fill in the values, or do not use '{name}'."
    )
