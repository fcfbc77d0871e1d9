"""A formula evaluated on the covariates of the animals and of the occasions."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from recapture.arrays import Floats, Ints
from recapture.captures import Captures
from recapture.captures.histories import distinct_rows
from recapture.captures.parts import check_complete
from recapture.captures.sites import Sites, names_of, series_in
from recapture.errors import InputError, NotApplicableError
from recapture.modelling.formulas.columns import Columns
from recapture.modelling.formulas.notation import named_covariates, parse_formula

_MOST_LEVELS = 100
ONE_CHANCE_A_SITE = (
    "with --abundance, the animals of a group must share their chance of being seen, since those "
    "never seen have no covariates. Take the animals' own out of --formula, or put one such as "
    "sex into --group."
)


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
    #: In a formula for abundance, what each site adds with a coefficient of 1.
    offset: Floats | float = 0.0


class EvaluatedFormula(str):
    """A formula from a saved fit. It carries its values, so that a file's text is never run."""

    covariates: Covariates
    data: Captures

    def __new__(cls, text: str, covariates: Covariates, data: Captures) -> "EvaluatedFormula":
        formula = super().__new__(cls, text)
        formula.covariates, formula.data = covariates, data
        return formula

    def __reduce__(self) -> tuple[type["EvaluatedFormula"], tuple[str, Covariates, Captures]]:
        return type(self), (str(self), self.covariates, self.data)

    def on(self, data: Captures) -> Covariates:
        """Its values, which hold only for the data that it was saved with."""
        if self.data != data or self.data.sessions.lengths != data.sessions.lengths:
            raise InputError(
                f"The formula '{self}' came from a saved fit. To use it on other data, "
                "type it again."
            )
        return self.covariates


def evaluate(
    formula: str | None, data: Captures, animals: pd.DataFrame, counts: Floats, sites: Sites | None
) -> Covariates:
    """The formula's columns without its intercept, which the model has already.

    `animals` has the covariates of some rows of animals, and `counts` says how many are in each.
    """
    if formula is None:
        return Covariates(np.zeros(len(animals), np.int64), np.zeros((1, 1, 0)), (), (), {})
    if isinstance(formula, EvaluatedFormula):
        return formula.on(data)
    parsed = parse_formula(formula)
    occasions = getattr(data, "occasion_covariates", None)
    occasions = pd.DataFrame(index=range(data.occasions)) if occasions is None else occasions
    series = series_in(animals, data.occasions)
    known = [*animals, *occasions, *series, "occasion", "first_pass"]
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
        if sites is not None and name in sites.table:
            check_column(animals[name], name, partial(_at_site, sites, animals))
        else:
            if not counts.all() and sites is not None:  # a site without animals has no such value
                raise NotApplicableError(ONE_CHANCE_A_SITE)
            check_complete(animals[name], name, data)
            check_column(animals[name], name, lambda _: "for some animals")
    first, kind = distinct_rows(animals[columns])
    steps = data.occasions if len(own) < len(used) else 1
    rows = animals[own].iloc[np.repeat(first, steps)].reset_index(drop=True)
    for name in used:
        if name in changing:
            rows[name] = animals[changing[name]].iloc[first].to_numpy().ravel()
        elif name in occasions:
            check_column(occasions[name], name, lambda row: f"on occasion {row + 1}")
            rows[name] = occasions[name].iloc[np.tile(np.arange(steps), len(first))].array
        elif name not in own:
            numbers = np.tile(np.arange(1, steps + 1), len(first))
            rows[name] = numbers if name == "occasion" else 1 * (numbers == 1)

    weights = np.repeat(np.maximum(np.bincount(kind, counts), 1), steps)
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


def _at_site(sites: Sites, animals: pd.DataFrame, row: int) -> str:
    return f"where {sites.column} is {names_of(animals.iloc[[row]], sites.columns)[0]}"


def check_column(column: pd.Series, name: str, where: Callable[[int], str]) -> None:
    """Refuse a column with a gap, or that is neither numbers nor a factor. `where` names a row."""
    if (missing := column.isna().to_numpy()).any():
        raise InputError(
            f"'{name}' is missing {where(int(missing.argmax()))}. Fill it in, or leave it out."
        )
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
