"""Counts for each of many groups: tables, removals and the other layouts without histories."""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd

from recapture.arrays import Ints, frozen
from recapture.captures.base import Captures, check_size
from recapture.captures.draws import Draws
from recapture.captures.frequencies import Frequencies
from recapture.captures.sites import Sites
from recapture.captures.table import OccasionTable
from recapture.captures.unmarked import Counts
from recapture.display.charts import Chart
from recapture.errors import NotApplicableError
from recapture.files import Column

_KINDS = {
    "table": "occasion tables",
    "removal": "removal catches",
    "counts": "counts",
    "frequencies": "capture frequencies",
    "draws": "draws",
}


class Grouped(Captures):
    """`counts` has the columns of one group's layout, as arrays with a row a group.

    They are caught, recaptured and removed; or count; or animals, by times caught; or draws and
    distinct. The first four have a column an occasion, which is 0 where it was not sampled.
    """

    sites: Sites
    counts: Mapping[str, Ints]

    def __init__(self, sites: Sites, counts: Mapping[str, Column]) -> None:
        arrays = {name: frozen(np.asarray(x, dtype=np.int64)) for name, x in counts.items()}
        layout = {"count": "counts", "animals": "frequencies", "draws": "draws"}.get(
            next(iter(arrays)), "table"
        )
        if layout == "table" and (arrays["removed"] == arrays["caught"]).all():
            layout = "removal"
        self._set(sites=sites, counts=arrays, layout=layout, occasions=sites.sampled.shape[1])
        self._set(kind=f"{_KINDS[layout]} by {sites.column}")
        check_size(max(self.occasions, 2 * (layout == "draws")), self.seen)

    @property
    def new(self) -> Ints:
        """First captures, by group and occasion."""
        if "caught" not in self.counts:
            raise self._lacks("the catch and the recaptures of each occasion")
        return np.asarray(self.counts["caught"] - self.counts["recaptured"])

    @property
    def seen_by_group(self) -> Ints:
        if self.layout in ("table", "removal"):
            return np.asarray(self.new.sum(axis=1))
        if self.layout == "frequencies":
            return np.asarray(self.counts["animals"].sum(axis=1))
        return np.asarray(self.counts.get("distinct", self.counts.get("count")).max(axis=1))  # type: ignore[union-attr]

    @property
    def seen(self) -> int:
        return int(self.seen_by_group.sum())

    @property
    def extent(self) -> str:
        animals = f"{self.seen} animal{'s' * (self.seen != 1)}"
        return f"{animals} seen in {len(self.sites)} group{'s' * (len(self.sites) != 1)}"

    def part(self, group: int) -> Captures:
        """One group as a study of its own."""
        sampled, table = self.sites.sampled[group], self.sites.table
        if self.layout == "draws":
            return Draws(self.counts["draws"][group, 0], self.counts["distinct"][group, 0])
        own = {name: x[group, sampled] for name, x in self.counts.items()}
        if self.layout == "counts":
            return Counts(own["count"])
        if self.layout == "frequencies":
            return Frequencies(own["animals"], int(sampled.sum()))
        series = {k: table.loc[group, x][sampled].tolist() for k, x in self.sites.series.items()}
        effort = series.pop("effort", None)
        return OccasionTable(**own, effort=effort, occasion_covariates=series)

    def pooled(self) -> OccasionTable:
        """All the groups as one study, which needs them to have the same occasions."""
        if "caught" not in self.counts or not self.sites.sampled.all() or self._efforts_differ:
            raise NotApplicableError("the groups were not sampled alike.")
        return OccasionTable(**{name: x.sum(axis=0) for name, x in self.counts.items()})

    def to_frame(self) -> pd.DataFrame:
        sites = self.sites
        group, occasion = np.nonzero(sites.sampled)
        numbered = {"removal": "pass", "frequencies": "times_caught"}.get(self.layout, "occasion")
        columns = {} if self.layout == "draws" else {numbered: occasion + 1}
        idle = {"recaptured", "removed"} if self.layout == "removal" else set()
        if self.layout == "table" and not self.counts["removed"].any():
            idle = {"removed"}
        columns |= {k: x[group, occasion] for k, x in self.counts.items() if k not in idle}
        for name, each in sites.series.items():
            columns[name] = sites.table[each].to_numpy()[group, occasion]
        constant = sites.table.drop(columns=[x for xs in sites.series.values() for x in xs])
        constant = constant.iloc[group].reset_index(drop=True)
        keys, rest = constant[list(sites.columns)], constant.drop(columns=list(sites.columns))
        return pd.concat([keys, pd.DataFrame(columns), rest], axis=1)

    def by_occasion(self) -> pd.DataFrame:
        """The groups' sums."""
        sums = {name: x.sum(axis=0) for name, x in self.counts.items()}
        if self.layout == "draws":
            return pd.DataFrame(sums)
        if "caught" in sums:
            sums["new"], removed = self.new.sum(axis=0), sums.pop("removed")
            sums |= {"removed": removed} if removed.any() else {}
        first = "times_caught" if self.layout == "frequencies" else "occasion"
        return pd.DataFrame({first: range(1, self.occasions + 1), **sums})

    def charts(self) -> Mapping[str, Callable[..., Chart]]:
        return {} if self.layout == "draws" else super().charts()

    @property
    def _efforts_differ(self) -> bool:
        effort = self.sites.effort
        return effort is not None and not np.allclose(effort, 1)
