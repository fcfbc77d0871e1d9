"""The plots of an open population."""

from collections.abc import Mapping

import pandas as pd
from scipy import special

from recapture.arrays import Values
from recapture.display.charts import Chart
from recapture.families.open.parts.course import course_of
from recapture.inference.results.charts import bands_chart
from recapture.inference.results.estimates import Estimate
from recapture.modelling.core import Problem


def sessions_chart(
    problem: Problem,
    groups: Mapping[str, Mapping[str, Estimate]],
    panels: Mapping[str, Mapping[str, Estimate]],
) -> Chart:
    """A panel for each of "N", "survival" and "arrivals" that is given. `groups` are of N."""
    sessions, caught = problem.data.sessions, course_of(problem).caught.sum(axis=0)
    times, rows = (
        dict(zip(sessions.labels, sessions.times, strict=True)),
        list[tuple[object, ...]](),
    )
    middles = dict(zip(times, sessions.times[:-1] + sessions.intervals / 2, strict=False))
    for panel, estimates in panels.items():
        series = {"estimate": estimates}
        if panel == "N" and groups:
            series = {"all": estimates, **groups}
        for name, own in series.items():
            where = middles if panel == "survival" else times
            rows += [
                (panel, name, x, where[x], e.estimate, e.lower, e.upper) for x, e in own.items()
            ]
        if panel == "N":
            rows += [
                (panel, None, x, times[x], n, None, None)
                for x, n in zip(times, caught, strict=True)
            ]
    frame = pd.DataFrame(
        rows, columns=["panel", "series", "session", "time", "estimate", "lower", "upper"]
    )
    titles = {"N": "Animals present", "arrivals": "Animals that arrived"}
    options = {
        "ticks": times,
        "titles": titles | {"survival": f"Survival for each {sessions.unit}"},
    }
    return Chart(frame, "through_time", options, (len(panels), 1), 1.2 + 2.1 * len(panels))


def rate_chart(problem: Problem, rate: str, name: str, values: Values, level: float) -> Chart:
    """An open model's "survival" or "p" against one covariate, averaged over the others."""
    design = course_of(problem).design
    predictor = design.survival if rate == "survival" else design.capture
    points, columns = predictor.covariates.effects[name]
    basis = predictor.basis_of(columns)
    logit = values[f"{rate}_mean"][:, None] + values[f"{rate}_standardised"] @ basis.T
    chances, ylabel = special.expit(logit), "Capture probability"
    if rate == "survival":
        sessions = problem.data.sessions
        chances, ylabel = (
            chances ** (1 / sessions.usual_interval),
            f"Survival for each {sessions.unit}",
        )
    return bands_chart(points, {rate: chances}, level, name, ylabel)
