"""The plots of a fit."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from recapture.arrays import Floats, Values
from recapture.captures.register import Register
from recapture.display.binning import distribution_chart, is_long_tailed
from recapture.display.charts import Chart
from recapture.display.numbers import percent
from recapture.errors import choose
from recapture.estimators.intervals import z_value
from recapture.inference.results.census import course_of
from recapture.inference.results.distribution import SizeDistribution
from recapture.inference.results.estimates import Estimate
from recapture.modelling.core import Problem
from recapture.modelling.formulas.covariates import Covariates
from recapture.modelling.likelihoods.maximum import Maximum
from recapture.modelling.strata import Groups

_BAND = ["series", "x", "estimate", "lower", "upper"]


def posterior_chart(
    problem: Problem, posterior: SizeDistribution, N: Estimate, level: float
) -> Chart:
    """The posterior of N, with its prior and the animals seen."""
    prior = problem.model.n_prior
    high = min(posterior.quantile(0.998), 3 * N.upper, 1e3 * N.estimate)

    def log_prior(sizes: Floats) -> Floats:
        return np.where(sizes <= prior.most, prior.log_pmf(sizes), -np.inf)

    return distribution_chart(
        posterior.cdf,
        (posterior.quantile(0.0005), high),
        problem.seen,
        (N.estimate, N.lower, N.upper),
        "Probability",
        f"Posterior under {problem.model.name}, with its {percent(level)} interval",
        None if problem.strata else log_prior,
    )


def curve_sizes(maxima: list[Maximum], count: int) -> Floats:
    """Whole sizes that span these curves, as far as they are worth seeing."""
    least = maxima[0].curve.least
    limits = np.array([peak.interval(0.999) for peak in maxima])
    known = [
        x for peak in maxima for x in (peak.interval(0.95)[0], peak.continuous) if math.isfinite(x)
    ]
    low, high = max(limits.min() - 1, least), max(min(limits.max(), 10 * max(known)), least + 10)
    return np.unique(np.geomspace(low, high, count).round())


def curves_chart(frame: pd.DataFrame, level: float) -> Chart:
    """Likelihoods relative to their maxima, a column each, indexed by N."""
    options = {
        "cut": math.exp(-(z_value(level) ** 2) / 2),
        "log": is_long_tailed(frame.index[0], frame.index[-1]),
    }
    return Chart(frame.reset_index(), "curves", options)


def profile_chart(peak: Maximum, level: float) -> Chart:
    """The profile likelihood of N."""
    sizes = curve_sizes([peak], 60)
    relative = np.exp(peak.curve.log(sizes) - peak.value)
    return curves_chart(pd.DataFrame({"profile": relative}, pd.Index(sizes, name="N")), level)


def probability_rows(problem: Problem, parameters: Mapping[str, Estimate]) -> list[tuple[Any, ...]]:
    """p and c on each occasion. Nothing where a user's model has a p of another shape."""
    occasions, rows = problem.data.occasions, []
    for name, e in parameters.items():
        stem, _, inside = name.partition("[")
        if stem not in ("p", "c"):
            continue
        labels = [inside[:-1]] if inside else []
        numbers: Sequence[int] = range(2 if stem == "c" else 1, occasions + 1)
        if labels and (problem.effects is None or "time" in problem.effects):
            *labels, number = inside[:-1].rsplit(", ", 1)
            if not (number.isdecimal() and 1 <= int(number) <= occasions):
                return []
            numbers = [int(number)]
        kind = ", ".join([{"p": "first capture (p)", "c": "recapture (c)"}[stem], *labels])
        rows += [(kind, occasion, e.estimate, e.lower, e.upper) for occasion in numbers]
    return rows


def varies_with_covariates(problem: Problem) -> bool:
    """Whether capture changes between occasions in a way that the reported p averages over."""
    return problem.covariates is not None and problem.covariates.values.shape[1] > 1


def probabilities_chart(rows: list[tuple[Any, ...]], problem: Problem) -> Chart:
    """p and c by occasion, with their intervals."""
    worded = problem.data.worded
    ylabel = "Capture probability"
    if varies_with_covariates(problem):
        ylabel += " at the average covariates"
    options = {"xlabel": worded("Occasion"), "ylabel": worded(ylabel)}
    return Chart(pd.DataFrame(rows, columns=_BAND), "series", options)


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
        rows += _band(label, points, p, level)
    frame = pd.DataFrame(rows, columns=_BAND)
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


def appearances_chart(
    problem: Problem, values: Values, level: float, covariate: str | None = None
) -> Chart:
    """A register's rate against one covariate, with the others at their means."""
    covariates = problem.formulas["formula"]
    name = choose(covariate or next(iter(covariates.effects)), covariates.effects, "covariate")
    points, columns = covariates.effects[name]
    own = covariates.values[covariates.kind, 0]
    means = np.average(own, axis=0, weights=Register.of(problem.data).counts)
    rates = values["rate"][:, None] * np.exp(values["coefficient"] @ (columns - means).T)
    return bands_chart(points, {"rate": rates}, level, name, "Mean appearances")


def rate_chart(problem: Problem, rate: str, name: str, values: Values, level: float) -> Chart:
    """An open model's "survival" or "p" against one covariate, averaged over the others."""
    points, basis = course_of(problem).effect(rate, name)
    logit = values[f"{rate}_mean"][:, None] + values[f"{rate}_standardised"] @ basis.T
    chances, ylabel = special.expit(logit), "Capture probability"
    if rate == "survival":
        sessions = problem.data.sessions
        chances, ylabel = (
            chances ** (1 / sessions.usual_interval),
            f"Survival for each {sessions.unit}",
        )
    return bands_chart(points, {rate: chances}, level, name, ylabel)


def bands_chart(
    points: list[Any], curves: Mapping[str, Floats], level: float, xlabel: str, ylabel: str
) -> Chart:
    """Curves with their intervals. Each has a row a draw, and a column for each of `points`."""
    rows = [row for label, draws in curves.items() for row in _band(label, points, draws, level)]
    options = {"xlabel": xlabel, "ylabel": ylabel, "joined": True}
    return Chart(pd.DataFrame(rows, columns=_BAND), "series", options)


def _band(label: str, points: list[Any], draws: Floats, level: float) -> list[tuple[Any, ...]]:
    limits = np.quantile(draws, [0.5, (1 - level) / 2, (1 + level) / 2], axis=0)
    if len(draws) == 1:  # maximum likelihood gives one curve, and no band
        limits[1:] = np.nan
    return [(label, x, *each) for x, each in zip(points, limits.T, strict=True)]
