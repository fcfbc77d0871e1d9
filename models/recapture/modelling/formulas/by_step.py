"""A formula evaluated for each kind of animal at each step, such as a session or an occasion."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from recapture.arrays import Floats
from recapture.captures import Captures
from recapture.captures.histories import distinct_rows
from recapture.errors import InputError
from recapture.modelling.formulas.columns import Columns
from recapture.modelling.formulas.covariates import Covariates, EvaluatedFormula, check_column
from recapture.modelling.formulas.notation import named_covariates, parse_formula

_MOST_CELLS = 20_000_000
_ONE_STEP = pd.DataFrame(index=[0])


def constant_as_none(formula: object) -> str | None:
    """A model's formula, with "1" and "~1" as none at all."""
    if formula is None or isinstance(formula, EvaluatedFormula):
        return formula
    text = str(formula).strip().removeprefix("~").strip()
    return None if text in ("", "1") else text


def evaluate_on_steps(
    formula: str | None,
    data: Captures,
    animals: pd.DataFrame,
    counts: Floats,
    steps: pd.DataFrame = _ONE_STEP,
    step_name: Callable[[int], str] = str,
) -> Covariates:
    """The formula's columns. Its `terms` name the term of each column.

    `animals` has a row for each of `counts`, and `steps` one for each step. Where both have a
    column of one name, that of the steps is meant.
    """
    if formula is None:
        return Covariates(np.zeros(len(animals), np.int64), np.zeros((1, 1, 0)), (), (), {})
    if isinstance(formula, EvaluatedFormula):
        return formula.on(data)
    parsed = parse_formula(formula)
    used = named_covariates(parsed, [*animals, *steps])
    own, of_steps = [x for x in used if x not in steps], [x for x in used if x in steps]
    for name in own:
        check_column(animals[name], name, lambda _: "for some animals")
    for name in of_steps:
        check_column(steps[name], name, step_name)
    first, kind = distinct_rows(animals[own])
    first_step, step = distinct_rows(steps[of_steps])
    rows = animals[own].iloc[np.repeat(first, len(first_step))].reset_index(drop=True)
    for name in of_steps:
        rows[name] = steps[name].iloc[np.tile(first_step, len(first))].array
    weights = np.repeat(np.maximum(np.bincount(kind, counts), 1), len(first_step))
    made = Columns(parsed, formula, rows, weights)
    matrix = made.matrix
    if bad := [name for name in matrix if not np.isfinite(matrix[name]).all()]:
        raise InputError(f"In the formula '{formula}', '{bad[0]}' is not always a finite number.")
    if flat := [str(x) for x in parsed if str(x) != "1" and str(x) not in made.terms]:
        raise InputError(f"'{flat[0]}' never varies, so it has no effect to estimate.")
    if len(first) * len(steps) * matrix.shape[1] > _MOST_CELLS:
        raise InputError(
            f"The formula '{formula}' has {matrix.shape[1]} columns for each of {len(first):,} "
            "kinds of animal, which is too much. Round the covariates, so that animals share them."
        )
    values = matrix.to_numpy().reshape(len(first), len(first_step), -1)
    effects = {name: made.effect(name) for name in used}
    names = tuple(map(str, matrix.columns))
    return Covariates(kind, values[:, step] if of_steps else values, names, made.terms, effects)
