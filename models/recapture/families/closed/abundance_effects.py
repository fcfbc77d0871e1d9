"""What the covariates of abundance do to N, on a scale that can be put into words."""

import numpy as np

from recapture.display.blocks import Block, Table
from recapture.display.numbers import number, percent, span
from recapture.inference.results.estimates import ByCell
from recapture.modelling.core import Problem


def abundance_effects(problem: Problem, parameters: ByCell, level: float) -> list[Block]:
    """Each coefficient as a factor: for one unit of its covariate, and for the sites' spread."""
    if problem.abundance is None or not problem.abundance.names:
        return []
    slopes = [x for cell, x in parameters.items() if cell.quantity == "abundance"][1:]
    columns, rows = problem.abundance.values[:, 0].T, []
    for name, slope, column in zip(problem.abundance.names, slopes, columns, strict=True):
        steps = {"1": 1.0}
        if not np.isin(column, (0, 1)).all():
            steps[f"{number(column.std())}, its sd"] = column.std()
        for words, step in steps.items():
            with np.errstate(over="ignore"):
                factor, lower, upper = np.exp(
                    step * np.array([slope.estimate, slope.lower, slope.upper])
                )
            rows.append((name, words, number(factor), span(lower, upper)))
    header = ("covariate", "a rise of", "multiplies N by", f"{percent(level)} interval")
    legend = (
        "Those are effects on a site's expected N, with the other terms held fixed. A level of a "
        "factor is compared with its first. An interval that holds 1 shows no clear effect."
    )
    return [Table(header, rows), legend]
