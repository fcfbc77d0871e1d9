"""The classical estimates of each group, their totals, and those of the groups pooled.

For two samples the total is the stratified Petersen estimate.
"""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import pandas as pd

from recapture.captures import Captures
from recapture.captures.grouped import Grouped
from recapture.captures.parts import parts_of
from recapture.captures.sites import Sites
from recapture.display.blocks import Block
from recapture.display.charts import Chart
from recapture.display.numbers import some
from recapture.errors import Code, InputError, NotApplicableError, Notice
from recapture.estimators.base import Estimator
from recapture.estimators.estimating import run_estimators
from recapture.estimators.group_tables import groups_blocks, groups_chart, groups_frame
from recapture.estimators.intervals import lognormal_interval
from recapture.estimators.results import ClassicalEstimate, Estimates
from recapture.estimators.shortfalls import marked
from recapture.portable import ReadOnly

#: The table of groups is by the first of these that there is. Each is finite on sparse data.
_LEADING = ("chapman", "carle-strub", "schnabel-chapman")


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class GroupEstimates(Estimates):
    """`estimates` are the totals, by each estimator that applies to every group."""

    sites: Sites
    #: Each group's own estimates, and those of all the groups as one study if they make one.
    groups: Mapping[str, Estimates]
    pooled: Estimates | None

    @property
    def leading(self) -> str:
        """The estimator of the table of groups."""
        names = [row.estimator for row in self.estimates]
        return next((name for name in _LEADING if name in names), names[0])

    def groups_table(self) -> pd.DataFrame:
        """A row for each group by the leading estimator, and a last one for their total."""
        return groups_frame(self.data, self.sites, self._by_leading, self[self.leading])

    def fields(self) -> dict[str, object]:
        groups = {
            name: {**vars(own[self.leading]), "estimates": own.estimates}
            for name, own in self.groups.items()
        }
        pooled = self.pooled.estimates if self.pooled else None
        return {**super().fields(), "groups": groups, "pooled": pooled}

    def blocks(self) -> list[Block]:
        introduction, totals, *notes = super().blocks()
        blocks = [introduction, f"Each {self.sites.column} by {marked(self.leading)}:"]
        blocks += groups_blocks(self.groups_table(), self.level, 1)
        blocks += [
            "Stratified, as the sum of the groups' estimates and of their variances:",
            totals,
        ]
        if self.pooled:
            caveat = "Pooled, as one study. That is biased if the groups differ in capture:"
            blocks += [caveat, self.pooled.table()]
        return blocks + notes

    def charts(self) -> Mapping[str, Callable[..., Chart]]:
        return {"groups": partial(groups_chart, self.sites, self._by_leading), **super().charts()}

    @property
    def _by_leading(self) -> dict[str, ClassicalEstimate]:
        return {name: own[self.leading] for name, own in self.groups.items()}


def estimate_groups(
    data: Captures, named: list[Estimator] | None, *how: Any, sites: Sites, **settings: Any
) -> GroupEstimates:
    """`run_estimators` on each group, with its other arguments."""
    groups, reasons = {}, {}
    for name, part in parts_of(data, sites).items():
        try:
            if isinstance(part, InputError):
                raise NotApplicableError(str(part))
            groups[name] = run_estimators(part, named, *how, **settings)
        except NotApplicableError as error:
            reasons[name] = error
    if not groups:
        name = next(iter(reasons))
        raise NotApplicableError(f"Where {sites.column} is {name}: {reasons[name]}")
    first, everywhere = next(iter(groups.values())), list(groups.values())
    shared = set.intersection(*({row.estimator for row in own.estimates} for own in everywhere))
    names = [row.estimator for row in first.estimates if row.estimator in shared]
    if not names:
        raise NotApplicableError("No one estimator applies to every group. Choose some by --where.")
    totals = tuple(_total(name, everywhere) for name in names)

    pooled = None
    with suppress(NotApplicableError):
        whole = data.pooled() if isinstance(data, Grouped) else data
        pooled = run_estimators(whole, named, *how, **settings)
    return GroupEstimates(
        data=data,
        level=first.level,
        seed=first.seed,
        estimates=totals,
        replicates=ReadOnly({}),
        notes=first.notes,
        warnings=(*data.source.warnings, *_notices(sites, groups, reasons)),
        sites=sites,
        groups=ReadOnly(groups),
        pooled=pooled,
    )


def _total(estimator: str, groups: list[Estimates]) -> ClassicalEstimate:
    rows, seen = [own[estimator] for own in groups], sum(own.data.seen for own in groups)
    size, se = sum(row.estimate for row in rows), math.hypot(*(row.se for row in rows))
    lower, upper = sum(row.lower for row in rows), sum(row.upper for row in rows)
    kind = "summed"  # which is too wide, but is all there is where a group has no error
    if math.isfinite(size + se):
        lower, limit = map(float, lognormal_interval(size, se, seen, groups[0].level))
        kind, upper = "lognormal", limit if math.isfinite(upper) else upper
    return replace(
        rows[0],
        estimate=size,
        se=se,
        lower=max(lower, seen),
        upper=max(upper, seen),
        interval=kind,
        lower_unclipped=max(lower, 0),
        upper_unclipped=max(upper, 0),
        distribution=None,
        bootstrap=None,
        parameters=ReadOnly({}),
    )


def _notices(
    sites: Sites, groups: Mapping[str, Estimates], reasons: Mapping[str, Exception]
) -> list[Notice]:
    notices = []
    if lacking := [name for name in sites.names if name not in groups]:
        why = f" In {next(iter(reasons))}: {next(iter(reasons.values()))}" if reasons else ""
        message = (
            f"where {sites.column} is {some(lacking, 8)}, nothing was caught or no estimator "
            f"applies. Such a group has no estimate, and is not in the totals.{why}"
        )
        notices.append(Notice("input", message))
    by_code: dict[Code, dict[str, Notice]] = {}
    for name, own in groups.items():
        for notice in own.warnings:
            by_code.setdefault(notice.code, {}).setdefault(name, notice)
    for code, found in by_code.items():
        (name, notice), *others = found.items()
        also = f" The like holds in {some([other for other, _ in others], 8)}." if others else ""
        notices.append(Notice(code, f"where {sites.column} is {name}, {notice.message}{also}"))
    return notices
