"""Estimates as plain JSON values, and back."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any, TypeAlias

from recapture.inference.results.estimates import ByCell, Estimate, MLEstimate, PosteriorEstimate
from recapture.inference.results.intervals import summary_class
from recapture.modelling.core import Problem
from recapture.modelling.quantities import TOTAL, Cell
from recapture.modelling.registry import family_of

Stored: TypeAlias = dict[str, dict[str, float]]


def store(estimates: Mapping[str, Estimate] | ByCell) -> Stored:
    """Each by its name."""
    return {name: asdict(estimate) for name, estimate in estimates.items()}


def store_own(
    problem: Problem, answers: ByCell, parameters: ByCell, confounded: Sequence[str]
) -> dict[str, object]:
    """Any quantities beyond N and its groups, under the name of their kind of family."""
    if problem.own_quantities is None:
        return {}
    key = family_of(problem.model).kind
    if problem.quantities.has_total:
        return {key: store(answers)}
    return {key: {"estimates": store(answers) | store(parameters), "confounded": confounded}}


def restore(
    document: Mapping[str, Any], problem: Problem
) -> tuple[ByCell, ByCell, tuple[str, ...]]:
    """The answers, the parameters and what is confounded, from the whole document of a file."""
    quantities, is_bayesian = problem.quantities, "ml" not in document
    own, confounded = document.get(family_of(problem.model).kind, {}), ()
    if not quantities.has_total:
        own, confounded = own["estimates"], tuple(own["confounded"])

    answers: dict[Cell, Estimate] = {}
    for quantity in quantities.answers:
        if quantity.name == "N_group" and document["groups"]:  # which may have empty ones too
            stored = {Cell("N_group", name): x for name, x in document["groups"].items()}
        else:
            stored = {x: document["N"] if x == TOTAL else own[x] for x in quantity.cells}
        kind = summary_class(quantity, is_bayesian)
        answers |= {cell: kind(**x) for cell, x in stored.items()}
    kind = PosteriorEstimate if is_bayesian else MLEstimate
    parameters = {Cell.read(name): kind(**x) for name, x in document["parameters"].items()}
    return ByCell(answers), ByCell(parameters), confounded
