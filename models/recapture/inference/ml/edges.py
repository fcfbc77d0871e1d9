"""The warning for a maximum at the edge of a parameter's range."""

import math
from collections.abc import Mapping

from recapture.display.numbers import listing, number
from recapture.errors import Notice
from recapture.inference.results.estimates import MLEstimate
from recapture.modelling.core import Problem
from recapture.modelling.quantities import Cell


def boundary_notices(
    problem: Problem, size: float, parameters: Mapping[Cell, MLEstimate], interval: str = "profile"
) -> list[Notice]:
    """`size` is the estimate of N, and `interval` the kind that still holds there."""
    if math.isinf(size):
        return []
    edges = [f"N at the {problem.seen} animals seen"] if size == problem.seen else []
    edges += [f"{k} at {number(e.estimate)}" for k, e in parameters.items() if math.isnan(e.se)]
    if not edges:
        return []
    shown = edges if len(edges) < 6 else [*edges[:4], f"{len(edges) - 4} more"]
    message = (
        f"under {problem.model.name} the maximum is on a boundary or a ridge, with "
        f"{listing(shown)}. No standard error exists there; rely on the {interval} interval of N."
    )
    return [Notice("boundary", message)]
