"""The plots of a fit."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import special

from recapture.arrays import Floats
from recapture.catalog.unalike import UnalikeProblem
from recapture.display.binning import distribution_chart, is_long_tailed
from recapture.display.charts import Chart
from recapture.display.numbers import percent
from recapture.errors import choose
from recapture.estimators.intervals import z_value
from recapture.inference.maximum import Maximum

if TYPE_CHECKING:
    from recapture.inference.bayes import BayesianFit
    from recapture.inference.result import Fit


def posterior_chart(fit: "BayesianFit") -> Chart:
    """The posterior of N, with its prior and the animals seen."""
    N, prior = fit.N, fit.model.n_prior
    high = min(fit.posterior.quantile(0.998), 3 * N.upper, 1e3 * N.estimate)

    def log_prior(sizes: Floats) -> Floats:
        return np.where(sizes <= prior.most, prior.log_pmf(sizes), -np.inf)

    return distribution_chart(
        fit.posterior.cdf,
        (fit.posterior.quantile(0.0005), high),
        fit.data.seen,
        (N.estimate, N.lower, N.upper),
        "Probability",
        f"Posterior under {fit.model.name}, with its {percent(fit.level)} interval",
        None if getattr(fit.problem, "stratified", False) else log_prior,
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


def probabilities_chart(fit: "Fit") -> Chart:
    """p and c by occasion, with their intervals."""
    rows = []
    for name, e in fit.parameters.items():
        stem, _, inside = name.partition("[")
        if stem not in ("p", "c"):
            continue
        labels = inside[:-1].rsplit(", ", 1) if inside else []
        by_occasion = getattr(fit.model, "by_occasion", bool(labels))
        occasions = (
            [int(labels.pop())] if by_occasion else range(1 + (stem == "c"), fit.data.occasions + 1)
        )
        kind = ", ".join([{"p": "first capture (p)", "c": "recapture (c)"}[stem], *labels])
        rows += [(kind, occasion, e.estimate, e.lower, e.upper) for occasion in occasions]
    frame = pd.DataFrame(rows, columns=["series", "x", "estimate", "lower", "upper"])
    return Chart(frame, "series", {"xlabel": "Occasion", "ylabel": "Capture probability"})


def covariate_chart(fit: "Fit", covariate: str | None = None) -> Chart:
    """The probability of first capture on an average occasion, against one covariate.

    It is that of an animal with no effect of its own, averaged on the logit scale over the other
    covariates of the animals seen. Terms that hold this covariate follow it.
    """
    problem: Any = fit.problem
    assert isinstance(problem, UnalikeProblem)
    effects = problem.covariates.effects
    name = choose(covariate or next(iter(effects)), effects, "covariate")
    points, columns = effects[name]
    values, rows = fit.draws(), []
    for number, label in enumerate(problem.group_names if problem.each else ["p"]):
        intercept, coefficients = (
            values[k][:, number] if problem.each else values[k]
            for k in ("intercept", "coefficient")
        )
        p = special.expit(intercept[:, None] + coefficients @ columns.T)
        limits = np.quantile(p, [0.5, (1 - fit.level) / 2, (1 + fit.level) / 2], axis=0)
        if len(p) == 1:  # maximum likelihood gives one curve, and no band
            limits[1:] = np.nan
        rows += [(label, x, *each) for x, each in zip(points, limits.T, strict=True)]
    frame = pd.DataFrame(rows, columns=["series", "x", "estimate", "lower", "upper"])
    return Chart(
        frame, "series", {"xlabel": name, "ylabel": "Probability of first capture", "joined": True}
    )


def groups_chart(fit: "Fit") -> Chart:
    """Each group's N."""
    rows = [("N", name, N.estimate, N.lower, N.upper) for name, N in fit.groups.items()]
    frame = pd.DataFrame(rows, columns=["series", "x", "estimate", "lower", "upper"]).replace(
        np.inf, np.nan
    )
    return Chart(frame, "series", {"xlabel": "Group", "ylabel": "Population size, N"})
