"""The plots that a fit of any family may have."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from recapture.arrays import Floats
from recapture.display.binning import distribution_chart, is_long_tailed
from recapture.display.charts import Chart
from recapture.display.numbers import percent
from recapture.estimators.intervals import z_value
from recapture.inference.results.distribution import SizeDistribution
from recapture.inference.results.estimates import Estimate
from recapture.modelling.core import Problem
from recapture.modelling.likelihoods.maximum import Maximum

BAND = ["series", "x", "estimate", "lower", "upper"]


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


def bands_chart(
    points: Sequence[object], curves: Mapping[str, Floats], level: float, xlabel: str, ylabel: str
) -> Chart:
    """Curves with their intervals. Each has a row a draw, and a column for each of `points`."""
    rows = [row for label, draws in curves.items() for row in band(label, points, draws, level)]
    options = {"xlabel": xlabel, "ylabel": ylabel, "joined": True}
    return Chart(pd.DataFrame(rows, columns=BAND), "series", options)


def band(
    label: str, points: Sequence[object], draws: Floats, level: float
) -> list[tuple[object, ...]]:
    """The rows of one such curve."""
    limits = np.quantile(draws, [0.5, (1 - level) / 2, (1 + level) / 2], axis=0)
    if len(draws) == 1:  # maximum likelihood gives one curve, and no band
        limits[1:] = np.nan
    return [(label, x, *each) for x, each in zip(points, limits.T, strict=True)]
