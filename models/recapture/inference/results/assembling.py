"""What every method needs to put a fit together."""

from collections.abc import Callable, Sequence

from recapture.arrays import Floats
from recapture.errors import Notice
from recapture.inference.results.estimates import ByCell, Estimate, blank
from recapture.inference.results.sample import Sample
from recapture.modelling.core import Problem
from recapture.modelling.quantities import Cell, Quantity


def sorted_out(
    problem: Problem, sample: Sample, estimate: Callable[[Quantity, Cell, Floats], Estimate]
) -> tuple[ByCell, ByCell]:
    """The answers and the parameters. `estimate` takes one cell's column of the sample."""
    answers: dict[Cell, Estimate] = {}
    parameters: dict[Cell, Estimate] = {}
    for quantity in map(problem.quantity, problem.estimated):
        found = parameters if quantity.scope is None else answers
        for cell, column in sample.scalars([quantity.name]):
            if cell not in problem.idle:
                found[cell] = estimate(quantity, cell, column)
    return ByCell(answers), ByCell(parameters)


def empty_groups(problem: Problem, kind: type[Estimate]) -> dict[Cell, Estimate]:
    """A blank for each group in which nothing was caught."""
    names = problem.groups.empty if problem.groups else ()
    return {Cell("N_group", name): blank(kind) for name in names}


def standing_notices(problem: Problem, confounded: Sequence[Cell] = ()) -> list[Notice]:
    """The warnings that a fit has by any method."""
    notices = [*problem.data.source.warnings, *problem.cautions]
    if confounded:
        message = (
            f"under {problem.model.name}, the data cannot separate "
            f"{problem.quantities.in_words(confounded)}. Any value of one fits as well as any "
            "other, so they have no estimate."
        )
        if problem.formulas:
            message += " A simpler formula may give one, by what it assumes."
        notices.append(Notice("confounded", message))
    return notices
