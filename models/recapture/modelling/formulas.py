"""A formula evaluated on the covariates of the animals and of the occasions."""

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from recapture.arrays import Floats, Ints
from recapture.captures import Captures, Histories
from recapture.captures.histories import distinct_rows
from recapture.compat import quiet
from recapture.display.numbers import listing
from recapture.errors import InputError, NotApplicableError

Columns = Callable[[pd.DataFrame], pd.DataFrame]
_MOST_LEVELS = 100
#: Up to this many rows, splines and the like are set up on a row for every animal.
_MOST_EXPANDED = 500_000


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
    used = _variables(parsed, known)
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
    columns_for = _materialiser(parsed, formula, rows, weights)
    matrix = columns_for(rows)
    if bad := [name for name in matrix if not np.isfinite(matrix[name]).all()]:
        raise InputError(f"'{bad[0]}' is not a finite number for every animal and occasion.")
    if matrix.shape[1] == 0:
        raise InputError(
            f"Nothing in the formula '{formula}' varies, so it has no effect to estimate."
        )
    values = matrix.to_numpy().reshape(len(first), steps, -1)
    terms = tuple(str(term) for term in parsed if str(term) != "1")
    effects = {name: _effect(name, rows, weights, columns_for) for name in used}
    return Covariates(kind, values, tuple(map(str, matrix.columns)), terms, effects)


def _effect(
    name: str, rows: pd.DataFrame, weights: Floats, columns_for: Columns
) -> tuple[list[Any], Floats]:
    """Up to 40 of a covariate's values, each given in turn to a spread of the animals."""
    values = rows[name].drop_duplicates().sort_values()
    values = values.iloc[np.unique(np.linspace(0, len(values) - 1, 40).round().astype(int))]
    typical = np.searchsorted(np.cumsum(weights), (np.arange(101) + 0.5) / 101 * weights.sum())
    grid = rows.iloc[np.tile(typical, len(values))].reset_index(drop=True)
    grid[name] = values.repeat(len(typical)).array
    return values.tolist(), columns_for(grid).to_numpy().reshape(
        len(values), len(typical), -1
    ).mean(axis=1)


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


def parse_formula(formula: str) -> Any:
    from formulaic import Formula, SimpleFormula

    try:
        parsed = Formula(str(formula).strip().removeprefix("~"))
    except Exception as error:  # formulaic passes on whatever Python's own parser raises
        raise InputError(
            f"The formula '{formula}' cannot be read: {_first_line(error)} Join terms with +, and "
            "put a name with spaces between backticks."
        ) from None
    if not isinstance(parsed, SimpleFormula):
        raise InputError(f"Give only the covariates, such as 'sex + weight', not '{formula}'.")
    terms = [str(term) for term in parsed]
    if "1" not in terms:
        raise InputError("The model keeps its intercept. Take '- 1' or '0 +' out of the formula.")
    if len(terms) == 1:
        raise InputError("The formula names no covariate. Leave it out for a model without any.")
    return parsed


def _variables(parsed: Any, known: list[str]) -> list[str]:
    """The covariates that a formula names."""
    needed = {str(variable) for variable in parsed.required_variables}
    # formulaic does not list a variable that is named like a transform, or is inside one.
    text = " ".join(factor.expr for term in parsed for factor in term.factors)
    whole = {factor.expr for term in parsed for factor in term.factors}
    words = set(re.findall(r"`([^`]+)`", text)) | set(
        re.findall(r"(?<![\w.'\"])\w+\b(?!\s*[(=])", text)
    )
    used = [name for name in dict.fromkeys(known) if name in needed | words | whole]
    unknown = [n for n in needed if n not in known and not any(k.split(".")[0] == n for k in used)]
    if unknown or not used:
        name = sorted(unknown)[0] if unknown else text.removeprefix("1 ")
        raise InputError(
            f"There is no covariate '{name}'. These data have {listing(dict.fromkeys(known))}."
        )
    return used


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


def _materialiser(parsed: Any, formula: str, rows: pd.DataFrame, weights: Floats) -> Columns:
    """The function from covariates to columns, with its levels and knots set by these rows."""
    for name in rows.select_dtypes("category"):
        rows[name] = rows[name].cat.remove_unused_categories()
    for name in rows.select_dtypes(exclude=["number", "bool", "category"]):
        rows[name] = rows[name].astype(str).astype("category")
    every = rows
    if weights.sum() <= _MOST_EXPANDED:
        every = rows.iloc[np.repeat(np.arange(len(rows)), weights.astype(int))].reset_index(
            drop=True
        )
    with _explained(formula):
        spec = parsed.get_model_matrix(every, context={}, na_action="ignore").model_spec

    def columns_for(frame: pd.DataFrame) -> pd.DataFrame:
        with _explained(formula):
            return (
                pd.DataFrame(spec.get_model_matrix(frame)).drop(columns="Intercept").astype(float)
            )

    return columns_for


@contextmanager
def _explained(formula: str) -> Iterator[None]:
    try:
        with quiet(), np.errstate(all="ignore"):
            yield
    except Exception as error:  # a term is Python, and can raise anything
        raise InputError(
            f"The formula '{formula}' cannot be evaluated: {_first_line(error)}"
        ) from None


def _first_line(error: Exception) -> str:
    return str(error).strip().split("\n")[0]
