"""`estimate`: the textbook numbers."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from typing import Unpack

from recapture.captures import Captures
from recapture.captures.grouped import Grouped
from recapture.captures.spatial import SpatialCaptures
from recapture.captures.turnover import turnover
from recapture.documenting import with_keywords
from recapture.errors import InputError, NotApplicableError, choose, emit
from recapture.estimators.by_group import estimate_groups
from recapture.estimators.estimating import run_estimators
from recapture.estimators.registry import as_estimator
from recapture.estimators.results import Estimates
from recapture.estimators.session_table import OPEN_ESTIMATORS, SessionTable, session_table
from recapture.readers.keywords import DataLike, GroupedReadKeywords, GroupKeyword, ReadKeywords
from recapture.readers.read import as_captures


@with_keywords(GroupKeyword, ReadKeywords)
def estimate(
    data: DataLike,
    estimators: str | Iterable[str] | None = None,
    *,
    open: bool | None = None,
    interval: str | None = None,
    bootstrap: str | None = None,
    replicates: int | None = None,
    level: float = 0.95,
    seed: int | None = None,
    **reading: Unpack[GroupedReadKeywords],
) -> Estimates | SessionTable:
    """Closed-form estimates of N, each with a standard error and an interval.

    Parameters
    ----------
    data
        Captures, the name of a bundled study, a fit, or anything that `read` takes.
    estimators
        Their names. The default is every one that applies. The name of a model, such as "Mt",
        stands for its maximum-likelihood estimate. An open population has "jolly-seber" and
        "jolly-seber-unadjusted".
    open
        Give the Jolly-Seber table alone. It is the default for an m-array, and for data that were
        read with `session`.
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
        The Jolly-Seber table has `sessions`, `marked`, `survival` and `arrivals` instead.

    Examples
    --------
    >>> import recapture as rc
    >>> round(rc.estimate("deer_mice", "darroch").N.estimate)
    113
    """
    if isinstance(estimators, str):
        estimators = [name for name in estimators.split(",") if name.strip()]
    names = None if estimators is None else list(dict.fromkeys(estimators))
    captures, how = as_captures(data, **reading), (interval, bootstrap, replicates, level, seed)
    if isinstance(captures, SpatialCaptures):
        captures = captures.to_histories()
    if name := _open_estimator(captures, names, open):
        if bootstrap is not None or replicates is not None:
            raise InputError(f"{name} has no bootstrap.")
        table = session_table(captures, name, interval, level)
        emit(table.warnings)
        return table
    chosen = None if names is None else [as_estimator(name) for name in names]
    sites = captures.sites
    if sites is not None and (sites.by_default or isinstance(captures, Grouped)):
        result: Estimates = estimate_groups(captures, chosen, *how, sites=sites)
    else:
        result = run_estimators(captures, chosen, *how)
        if names is None and open is None and _seems_open(captures):
            with suppress(NotApplicableError):
                result = replace(result, by_session=session_table(captures, level=level))
    emit(result.warnings)
    return result


def _open_estimator(data: Captures, names: list[str] | None, open: bool | None) -> str | None:
    """The one that is named or implied, if any."""
    if names is None:
        return OPEN_ESTIMATORS[0] if (data.sessions.stated if open is None else open) else None
    spelt = [str(name).strip().lower().replace("jollyseber", "jolly-seber") for name in names]
    if not open and not set(spelt) & set(OPEN_ESTIMATORS):
        return None
    if len(spelt) > 1:
        raise InputError("The Jolly-Seber table stands alone. Ask for one estimator.")
    return choose(spelt[0], OPEN_ESTIMATORS, "estimator for an open population")


def _seems_open(data: Captures) -> bool:
    trend = turnover(data)
    return data.sessions.evident or (trend is not None and trend.shows)
