"""Warnings that hold for a closed fit by any method, and that cost next to nothing to find."""

import math
import re
from dataclasses import replace

import numpy as np
from scipy import special

from recapture.arrays import Values
from recapture.captures import Captures
from recapture.captures.description import Description
from recapture.captures.parts import sites_of
from recapture.captures.turnover import explaining_group, groups_differ, open_population, turnover
from recapture.display.numbers import number
from recapture.errors import Notice
from recapture.families.closed.odd_records import odd_records
from recapture.inference.fitter import Fitter
from recapture.inference.results.fit import Fit
from recapture.modelling.core import Problem

#: N is mostly extrapolation beyond this many times the animals seen, and Chao's bound.
_TIMES_SEEN, _TIMES_BOUND = 3, 2


class ClosedFitter(Fitter):
    def finished(self, fit: Fit) -> Fit:
        notices = [*doubts(fit.problem, fit.N.estimate), *uneven_sites(fit.problem, fit.draws())]
        return replace(
            fit, warnings=fit.data.worded_all([*notices, *odd_records(fit), *fit.warnings])
        )


def doubts(problem: Problem, size: float) -> list[Notice]:
    """Those of a fit whose estimate of N is `size`."""
    model, data = problem.model, problem.data
    notices = order_notices(problem) + codes_as_numbers(problem)
    group = problem.groups.column if problem.groups else None
    trend = turnover(data, group) if model.in_time else None
    if trend is not None and trend.shows:
        if apart := None if group else explaining_group(data):
            notices.append(groups_differ(apart))
        elif model.may_fade:
            notices.append(fading_or_open(model.name))
        else:
            notices.append(open_population(trend.p_value))
    if data.sessions.stated and len(data.sessions) > 1:
        message = (
            f"{model.name} is a closed model, so it takes all {len(data.sessions)} sessions as "
            "one. For each session's N, use JollySeber or RobustDesign."
        )
        notices.append(Notice("input", message))
    return notices + (extrapolation_notices(data, size) if model.identifies_size else [])


def codes_as_numbers(problem: Problem) -> list[Notice]:
    """The warning for a formula that fits a slope to the numbers that name the groups."""
    formulas = [getattr(problem.model, name, None) or "" for name in ("formula", "abundance")]
    if problem.groups is None or not any(formulas):
        return []
    terms = {term.strip(" ~") for formula in formulas for term in re.split("[+*:]", formula)}
    sites = sites_of(problem.data, problem.groups.column)
    notices = []
    for name, column in sites.table[list(sites.columns)].select_dtypes("number").items():
        if name in terms and str(name).casefold() != "year" and column.nunique() > 2:
            message = (
                f"'{name}' names the groups, but holds numbers, so the formula gave it one slope. "
                f"For an effect of each, write C({name}). If the slope is meant, write I({name})."
            )
            notices.append(Notice("input", message))
    return notices


def uneven_sites(problem: Problem, draws: Values) -> list[Notice]:
    """The warning for sites that differ far more than a Poisson allows, by Pearson's test."""
    if problem.abundance is None or problem.strata is None or "shape" in draws:
        return []
    seen, expected = problem.strata.seen, np.median(draws["expected_seen"], axis=0)
    df = len(seen) - 1 - len(problem.abundance.names)
    statistic = float(((seen - expected) ** 2 / np.maximum(expected, 1)).sum())
    if df < 1 or statistic < 1.5 * df or special.chdtrc(df, statistic) > 0.001:
        return []
    message = (
        f"the sites differ {statistic / df:.1f} times as much as a Poisson abundance allows. That "
        "pulls each site's N towards the others', and makes the intervals too short. Add "
        "--abundance-family negbin, or covariates that explain the differences."
    )
    return [Notice("poor-fit", message)]


def fading_or_open(name: str) -> Notice:
    """The warning for a sign of turnover, under a model that may explain it otherwise."""
    return Notice(
        "open-population",
        f"the longer ago a marked animal was last seen, the less often it is caught again. {name} "
        "may put that down to a response to capture that fades. But animals that die or leave "
        "look the same, and make N too large. Only what you know of the study can tell which.",
    )


def found_turnover(fit: Fit) -> list[Notice]:
    """The warning of the fit's own quick test of closure, if that failed."""
    of_file = fit.data.source.warnings
    return [x for x in fit.warnings if x.code == "open-population" and x not in of_file]


def order_notices(problem: Problem) -> list[Notice]:
    """The warning for a model of events in time, fitted to lists."""
    if not (problem.model.needs_order and problem.data.source.lists):
        return []
    message = (
        f"{problem.model.name} has a response to earlier capture, but lists have no order, so its "
        "N changes with the order of the columns. Use LogLinear, or if the columns are occasions "
        "in time, add --no-lists."
    )
    return [Notice("dependent-lists", message)]


def lower_bound(data: Captures) -> float:
    """Chao's bound on N, which holds however animals differ. Infinite where there is none."""
    frequencies = Description(data).frequencies
    if frequencies is None:
        return math.inf
    once, twice = frequencies[:2]
    return data.seen + (once**2 / (2 * twice) if twice else once * (once - 1) / 2)


def extrapolation_notices(data: Captures, size: float) -> list[Notice]:
    """The warning for an N that the model's shape supplies, and the recaptures do not."""
    if not _TIMES_SEEN * data.seen < size < math.inf:
        return []
    if size < _TIMES_BOUND * (bound := lower_bound(data)):
        return []
    message = (
        f"the estimate is {size / data.seen:.0f} times the {data.seen} seen, though the "
        f"recaptures themselves point to only {number(round(bound))} or more (Chao's bound). The "
        "rest are animals that the model supposes to be almost never caught. No data can confirm "
        "that they exist."
    )
    return [Notice("extrapolated", message)]
