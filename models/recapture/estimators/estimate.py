"""`estimate`: the textbook numbers."""

from collections.abc import Iterable
from typing import Any, Unpack

from recapture.captures.grouped import Grouped
from recapture.documenting import with_keywords
from recapture.errors import (
    emit,
)
from recapture.estimators.by_group import estimate_groups
from recapture.estimators.estimating import run_estimators
from recapture.estimators.registry import as_estimator
from recapture.estimators.results import Estimates
from recapture.readers.keywords import GroupedReadKeywords, GroupKeyword, ReadKeywords
from recapture.readers.read import as_captures


@with_keywords(GroupKeyword, ReadKeywords)
def estimate(
    data: Any,
    estimators: str | Iterable[str] | None = None,
    *,
    interval: str | None = None,
    bootstrap: str | None = None,
    replicates: int | None = None,
    level: float = 0.95,
    seed: int | None = None,
    **reading: Unpack[GroupedReadKeywords],
) -> Estimates:
    """Closed-form estimates of N, each with a standard error and an interval.

    Parameters
    ----------
    data
        Captures, the name of a bundled study, a fit, or anything that `read` takes.
    estimators
        Their names. The default is every one that applies. The name of a model, such as "Mt",
        stands for its maximum-likelihood estimate.
    interval
        Such as "normal", "lognormal", "exact" or "percentile". The default is each estimator's
        best. One that was not asked for by name keeps its own where it lacks this.
    bootstrap, replicates
        A scheme and its number of replicates (2000). It then gives the standard errors and,
        unless `interval` says otherwise, percentile limits.
    level
        The probability that each interval is meant to hold.
    seed
        Repeats a bootstrap.
    **reading
        The options of `read`.

    Returns
    -------
    Estimates
        Index it by estimator. With only one, `N` is its estimate. With groups these are their
        totals, and `groups` and `pooled` have each group's and those of all the groups as one.

    Examples
    --------
    >>> import recapture as rc
    >>> round(rc.estimate("deer_mice", "darroch").N.estimate)
    113
    """
    if isinstance(estimators, str):
        estimators = [name for name in estimators.split(",") if name.strip()]
    chosen = (
        None if estimators is None else [as_estimator(name) for name in dict.fromkeys(estimators)]
    )
    captures, how = as_captures(data, **reading), (interval, bootstrap, replicates, level, seed)
    sites = captures.sites
    if sites is not None and (sites.by_default or isinstance(captures, Grouped)):
        result: Estimates = estimate_groups(captures, chosen, *how, sites=sites)
    else:
        result = run_estimators(captures, chosen, *how)
    emit(result.warnings)
    return result
