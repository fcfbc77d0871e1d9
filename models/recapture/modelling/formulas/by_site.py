"""A formula for abundance, evaluated on the covariates of the sites."""

import re

import numpy as np
import pandas as pd

from recapture.arrays import Floats
from recapture.captures.sites import Sites
from recapture.errors import InputError
from recapture.modelling.formulas.columns import Columns
from recapture.modelling.formulas.covariates import Covariates, EvaluatedFormula, check_column
from recapture.modelling.formulas.notation import named_covariates, parse_formula

_OFFSET = re.compile(r"(^|\+)\s*offset\s*\(")


def evaluate_on_sites(formula: str, sites: Sites) -> Covariates:
    """A row for each site. As in R, a term offset(log(area)) has the coefficient 1."""
    if isinstance(formula, EvaluatedFormula):
        own = formula.data.sites
        if len(formula.covariates.kind) != len(sites) or (
            own and not own.table.equals(sites.table)
        ):
            raise InputError(
                f"The formula '{formula}' came from a saved fit. To use it on other data, "
                "type it again."
            )
        return formula.covariates
    rest, offsets = _without_offsets(formula.strip().removeprefix("~"))
    offset: Floats = np.zeros(len(sites))
    for text in offsets:
        matrix = _columns(f"I({text})", sites)[0].matrix
        if matrix.shape[1] != 1:
            raise InputError(f"offset({text}) must be one number for each group.")
        offset = offset + matrix.to_numpy()[:, 0]
    kind = np.arange(len(sites))
    if rest.strip(" +") in ("", "1"):
        return Covariates(kind, np.zeros((len(sites), 1, 0)), (), (), {}, offset)
    made, used, terms = _columns(rest.strip(" +"), sites)
    names = tuple(map(str, made.matrix.columns))
    effects = {name: made.effect(name) for name in used}
    return Covariates(kind, made.matrix.to_numpy()[:, None], names, terms, effects, offset)


def _without_offsets(formula: str) -> tuple[str, list[str]]:
    """The rest of the formula, and what stands inside each offset()."""
    inside = []
    while found := _OFFSET.search(formula):
        depth = np.cumsum([{"(": 1, ")": -1}.get(x, 0) for x in formula[found.end() :]])
        if -1 not in depth:
            raise InputError(f"In the formula '{formula}', offset( is never closed.")
        end = found.end() + int(np.argmax(depth < 0))
        if formula[end + 1 :].strip()[:1] not in ("", "+"):
            raise InputError("An offset is a term of its own, as in 'habitat + offset(log(area))'.")
        inside.append(formula[found.end() : end])
        formula = formula[: found.start()] + formula[end + 1 :]
    return formula, inside


def _columns(formula: str, sites: Sites) -> tuple[Columns, list[str], tuple[str, ...]]:
    parsed = parse_formula(formula)
    try:
        used = named_covariates(parsed, list(sites.table))
    except InputError as error:
        raise InputError(
            f"{error} A covariate of abundance has one value in each {sites.column}. Others can "
            "come from a --site-file."
        ) from None
    for name in used:
        check_column(
            sites.table[name], name, lambda row: f"where {sites.column} is {sites.names[row]}"
        )
    made = Columns(parsed, formula, sites.table[used].copy(), np.ones(len(sites)))
    matrix: pd.DataFrame = made.matrix
    for name in matrix:
        if len(bad := np.flatnonzero(~np.isfinite(matrix[name]))):
            where = f"where {sites.column} is {sites.names[bad[0]]}"
            raise InputError(f"'{name}' is not a finite number {where}.")
    if not matrix.shape[1]:
        raise InputError(
            f"Nothing in the formula '{formula}' varies, so it has no effect to estimate."
        )
    return made, used, tuple(str(term) for term in parsed if str(term) != "1")
