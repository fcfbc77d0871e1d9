"""The columns that a formula makes of the covariates."""

import re
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from recapture.arrays import Floats
from recapture.errors import InputError
from recapture.modelling.formulas.notation import explained

if TYPE_CHECKING:
    from formulaic import ModelSpec, SimpleFormula

#: Up to this many rows, splines and the like are set up on a row for every animal.
_MOST_EXPANDED = 500_000
#: A formula that summarises the animals must be, and is refused beyond this many.
_MOST_SUMMARISED = 20_000_000
#: A term whose value for one animal depends on the others', such as w - w.mean().
_SUMMARY = re.compile(
    r"\b(nan)?(mean|median|average|std|var|sum|quantile|percentile|min|max|rank|mode|count|len)\("
)
#: A term in which whole numbers could overflow, or meet an operator that is only for them.
_ARITHMETIC = re.compile(r"[*^]|\b(power|pow|square|multiply|prod)\(")
_POINTS, _TYPICAL = 40, 101


class Columns:
    """`rows` has the distinct values of the covariates, and `weights` the animals with each.

    `matrix` has the formula's columns for those rows, without the intercept.
    """

    def __init__(
        self, parsed: "SimpleFormula", formula: str, rows: pd.DataFrame, weights: Floats
    ) -> None:
        for name in rows.select_dtypes("category"):
            rows[name] = rows[name].cat.remove_unused_categories()
        for name in rows.select_dtypes(exclude=["number", "bool", "category"]):
            rows[name] = rows[name].astype(str).astype("category")
        self._formula, self._rows, self._weights = formula, rows, weights
        terms = [
            factor.expr for term in parsed for factor in term.factors if factor.expr not in rows
        ]
        self._summarises = any(_SUMMARY.search(term) for term in terms)
        if self._summarises and weights.sum() > _MOST_SUMMARISED:
            raise InputError(
                f"The formula '{formula}' summarises a covariate, and there are too many animals "
                "for that. Put the number itself in the formula."
            )
        self._every, copies = rows, weights.astype(int)
        if self._summarises or weights.sum() <= _MOST_EXPANDED:
            self._every = rows.iloc[np.repeat(np.arange(len(rows)), copies)].reset_index(drop=True)
        self._spec, self._float_spec = self._set_up(parsed, terms)
        if self._summarises:
            self.matrix = self._of(self._every).iloc[np.cumsum(copies) - 1]
        else:
            self.matrix = self._of(rows)

    @property
    def terms(self) -> tuple[str, ...]:
        """The term of the formula that each column comes from."""
        places = (self._spec or self._float_spec).term_indices
        return tuple(str(term) for term, own in places.items() for _ in own if str(term) != "1")

    def effect(self, name: str) -> tuple[list[Any], Floats]:
        """Some of a covariate's values, and at each the mean of the columns over the animals."""
        values = self._rows[name].drop_duplicates().sort_values()
        places = np.linspace(0, len(values) - 1, _POINTS).round().astype(int)
        values = values.iloc[np.unique(places)]
        means = self._by_exchange(name, values) if self._summarises else self._by_grid(name, values)
        return values.tolist(), means

    def _by_grid(self, name: str, values: pd.Series) -> Floats:
        """Each value is given in turn to a spread of the animals."""
        shares = (np.arange(_TYPICAL) + 0.5) / _TYPICAL
        typical = np.searchsorted(np.cumsum(self._weights), shares * self._weights.sum())
        grid = self._rows.iloc[np.tile(typical, len(values))].reset_index(drop=True)
        grid[name] = values.repeat(_TYPICAL).array
        return np.asarray(self._of(grid).to_numpy().reshape(len(values), _TYPICAL, -1).mean(axis=1))

    def _by_exchange(self, name: str, values: pd.Series) -> Floats:
        """The animals pass their values round, which leaves the covariate's summaries alone."""
        count = len(self._every)
        turns = min(max(_MOST_EXPANDED // count, 1), _POINTS, count)
        means = []
        for shift in np.arange(turns) * count // turns:
            passed = self._every[name].iloc[np.roll(np.arange(count), shift)].array
            columns = self._of(self._every.assign(**{name: passed}))
            means.append(columns.groupby(np.asarray(passed)).mean().loc[values.tolist()])
        return np.asarray(np.mean(means, axis=0))

    def _set_up(self, parsed: "SimpleFormula", terms: list[str]) -> tuple[Any, Any]:
        """The levels and knots, for the covariates as they are and for them as floats.

        Whole numbers overflow in silence, so arithmetic is done in floats. The columns still take
        their names from the whole numbers: C(age)[T.2], and not [T.2.0]. Either may be None.
        """

        def spec_of(frame: pd.DataFrame) -> "ModelSpec":
            with explained(self._formula):
                return parsed.get_model_matrix(frame, context={}, na_action="ignore").model_spec

        if not any(_ARITHMETIC.search(term) for term in terms):
            return spec_of(self._every), None
        try:
            in_floats = spec_of(_as_floats(self._every))
        except InputError:
            as_given = spec_of(self._every)  # such as flags joined by &, which floats cannot be
            if any("^" in term for term in terms):
                raise InputError(
                    f"In the formula '{self._formula}', ^ is Python's exclusive or unless a number "
                    "follows it. Write a power with **."
                ) from None
            return as_given, None
        try:
            return spec_of(self._every), in_floats
        except InputError:  # such as a negative power, which whole numbers cannot take
            return None, in_floats

    def _of(self, frame: pd.DataFrame) -> pd.DataFrame:
        if self._float_spec is None:
            return self._evaluated(self._spec, frame)
        in_floats = self._evaluated(self._float_spec, _as_floats(frame))
        if self._spec is None:
            return in_floats
        matrix = self._evaluated(self._spec, frame)
        if matrix.shape != in_floats.shape:
            return in_floats
        for place, name in enumerate(matrix.columns):
            if _ARITHMETIC.search(name):
                matrix.iloc[:, place] = in_floats.iloc[:, place]
        return matrix

    def _evaluated(self, spec: "ModelSpec", frame: pd.DataFrame) -> pd.DataFrame:
        with explained(self._formula):
            matrix = pd.DataFrame(spec.get_model_matrix(frame))
            return matrix.drop(columns="Intercept").astype(float)


def _as_floats(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.astype(dict.fromkeys(frame.select_dtypes("integer"), float))
