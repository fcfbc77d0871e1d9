"""The plots of a closed model's parameters."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import special

from recapture.arrays import Values
from recapture.display.charts import Chart
from recapture.errors import choose
from recapture.inference.results.charts import BAND, band, bands_chart
from recapture.inference.results.estimates import ByCell
from recapture.modelling.core import Problem
from recapture.modelling.formulas.covariates import Covariates
from recapture.modelling.strata import Groups


def probability_rows(problem: Problem, parameters: ByCell) -> list[tuple[object, ...]]:
    """p and c on each occasion. Nothing where a user's model has a p of another shape."""
    occasions, rows = problem.data.occasions, list[tuple[object, ...]]()
    for cell, e in parameters.items():
        stem, labels = cell.quantity, list(cell.labels)
        if stem not in ("p", "c"):
            continue
        numbers: Sequence[int] = range(2 if stem == "c" else 1, occasions + 1)
        if labels and (problem.effects is None or "time" in problem.effects):
            *labels, number = labels
            if not (number.isdecimal() and 1 <= int(number) <= occasions):
                return []
            numbers = [int(number)]
        kind = ", ".join([{"p": "first capture (p)", "c": "recapture (c)"}[stem], *labels])
        rows += [(kind, occasion, e.estimate, e.lower, e.upper) for occasion in numbers]
    return rows


def varies_with_covariates(problem: Problem) -> bool:
    """Whether capture changes between occasions in a way that the reported p averages over."""
    return problem.covariates is not None and problem.covariates.values.shape[1] > 1


def probabilities_chart(rows: list[tuple[object, ...]], problem: Problem) -> Chart:
    """p and c by occasion, with their intervals."""
    worded = problem.data.worded
    ylabel = "Capture probability"
    if varies_with_covariates(problem):
        ylabel += " at the average covariates"
    options = {"xlabel": worded("Occasion"), "ylabel": worded(ylabel)}
    return Chart(pd.DataFrame(rows, columns=BAND), "series", options)


def covariate_chart(
    covariates: Covariates,
    groups: Groups | None,
    values: Values,
    level: float,
    covariate: str | None = None,
) -> Chart:
    """The probability of first capture on an average occasion, against one covariate.

    It is that of an animal with no effect of its own, averaged on the logit scale over the other
    covariates of the animals seen. Terms that hold this covariate follow it.
    """
    name = choose(covariate or next(iter(covariates.effects)), covariates.effects, "covariate")
    points, columns = covariates.effects[name]
    separate, rows = groups.names if groups and groups.separate else (), []
    for number, label in enumerate(separate or ["p"]):
        intercept, coefficients = (
            values[k][:, number] if separate else values[k] for k in ("intercept", "coefficient")
        )
        p = special.expit(intercept[:, None] + coefficients @ columns.T)
        rows += band(label, points, p, level)
    frame = pd.DataFrame(rows, columns=BAND)
    return Chart(
        frame, "series", {"xlabel": name, "ylabel": "Probability of first capture", "joined": True}
    )


def abundance_chart(
    covariates: Covariates, values: Values, level: float, covariate: str | None = None
) -> Chart:
    """The expected N of a site against one covariate, with any offset at its mean."""
    name = choose(covariate or next(iter(covariates.effects)), covariates.effects, "covariate")
    points, columns = covariates.effects[name]
    terms = values["abundance"]
    expected = np.exp(terms[:, :1] + terms[:, 1:] @ columns.T + np.mean(covariates.offset))
    return bands_chart(points, {"N": expected}, level, name, "Expected N")
