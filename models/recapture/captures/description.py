"""What a data set holds, and how it was read."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial

import pandas as pd

from recapture.captures.base import POSSIBLE, Captures
from recapture.captures.grouped import Grouped
from recapture.captures.histories import Histories
from recapture.captures.movements import movement_blocks, movement_fields
from recapture.captures.overlaps import overlap_blocks, overlaps_chart
from recapture.captures.parts import is_removal, seen_in
from recapture.captures.register import Register
from recapture.captures.session_tables import session_blocks, session_fields, shows_sessions
from recapture.captures.spatial import SpatialCaptures
from recapture.display.blocks import Block, Result, Table
from recapture.display.charts import Chart, Plottable
from recapture.errors import NotApplicableError, Notice

#: Histories longer than this are plainly not of lists.
_MOST_LIKELY_LISTS = 8
_OF_MARKING = ["recaptured", "new", "marked", "removed"]
#: Details that the line about the reading gives already.
_IN_THE_READING = ("Columns", "Not used", "Frequencies", "Occasion columns", "Kept", POSSIBLE)


@dataclass(frozen=True, repr=False)
class Description(Result, Plottable):
    """The counts that an ecologist would check before trusting any estimate."""

    data: Captures

    @property
    def warnings(self) -> tuple[Notice, ...]:  # type: ignore[override]
        return self.data.source.warnings

    @property
    def layout(self) -> str:
        return "long" if self.data.source.layout == "long" else self.data.layout

    @property
    def occasions(self) -> int:
        return self.data.occasions

    @property
    def animals(self) -> int:
        return self.data.seen

    @property
    def caught(self) -> list[int] | None:
        return self._column("caught") or self._column("count")

    @property
    def recaptured(self) -> list[int] | None:
        return self._column("recaptured")

    @property
    def new(self) -> list[int] | None:
        return self._column("new")

    @property
    def frequencies(self) -> list[int] | None:
        """Animals caught once, twice, and so on, where the data say."""
        if isinstance(self.data, Grouped):
            return self._column("animals")
        if is_removal(self.data):
            return None
        if isinstance(self.data, Register):
            return list(
                self.data.to_frequencies().animals[: max(self.data.times.max(), 2)].tolist()
            )
        with suppress(NotApplicableError):
            return list(self.data.to_frequencies().animals.tolist())
        if isinstance(self.data, SpatialCaptures):
            return Description(self.data.to_histories()).frequencies if self.occasions > 1 else None
        if isinstance(self.data, Histories):
            times = pd.Series(self.data.counts).groupby(self.data.matrix.sum(axis=1)).sum()
            return list(times.reindex(range(1, self.occasions + 1), fill_value=0).tolist())
        return None

    @property
    def captures(self) -> int:
        """All captures, first and later."""
        by_times = (
            times * animals for times, animals in enumerate(self.frequencies or [], start=1)
        )
        return sum(self.caught or by_times) or self.occasions

    @property
    def covariates(self) -> list[str]:
        if isinstance(self.data, Grouped):
            return list(self.data.sites.table)
        return list(getattr(self.data, "covariates", ()))

    @property
    def groups(self) -> dict[str, dict[str, int]]:
        """Where the data were read in groups: each one's occasions, and the animals seen."""
        sites = self.data.sites
        if sites is None:
            return {}
        rows = zip(sites.names, sites.sampled.sum(axis=1), seen_in(self.data, sites), strict=True)
        return {name: {"occasions": int(k), "animals": int(seen)} for name, k, seen in rows}

    @property
    def assumption(self) -> str | None:
        """What was assumed of histories that could be of occasions or of lists."""
        data = self.data
        if not isinstance(data, Histories) or data.source.lists is not None or data.is_removal:
            return None
        if data.occasions > _MOST_LIKELY_LISTS:
            return None
        return (
            "Taken as occasions in time. For overlapping lists, which have no order, add --lists."
        )

    def summary(self) -> pd.DataFrame:
        """A row an occasion, or the data as they are where occasions cannot be told apart."""
        return self.data.by_occasion()

    def fields(self) -> dict[str, object]:
        return {
            **self.data.origin,
            "layout": self.layout,
            "occasions": self.occasions,
            "occasion_labels": list(self.data.source.occasion_labels) or None,
            "lists": bool(self.data.source.lists),
            "animals": self.animals,
            "caught": self.caught,
            "recaptured": self.recaptured,
            "removed": self._column("removed"),
            "frequencies": self.frequencies,
            "covariates": self.covariates,
            "groups": self.groups,
            **session_fields(self.data),
            **(
                {"spatial": movement_fields(self.data)}
                if isinstance(self.data, SpatialCaptures)
                else {}
            ),
            "details": dict(self.data.source.details),
        }

    def blocks(self) -> list[Block]:
        source = self.data.source
        said = _IN_THE_READING if source.reading else ()
        details = [("Layout", self.layout), *(x for x in source.details if x[0] not in said)]
        if self.covariates and not source.reading:
            details.append(("Covariates", ", ".join(self.covariates)))
        if self.assumption and not shows_sessions(self.data):
            details.append(("Order", self.assumption))
        counted = self.summary()
        if is_removal(self.data):  # where these only repeat the catch
            counted = counted.drop(columns=_OF_MARKING, errors="ignore")
        blocks: list[Block] = [self.data.introduction, Table.of_pairs(details), Table.of(counted)]
        if source.lists and isinstance(self.data, Histories):
            blocks[-1:] = overlap_blocks(self.data)
        if isinstance(self.data, SpatialCaptures):
            blocks[-1:] = [
                *movement_blocks(self.data),
                *blocks[-1:] * (len(self.data.surveys) == 1),
            ]
        if shows_sessions(self.data):
            if not self.data.sessions.have_repeats:  # the table of sessions says it all
                blocks.pop()
            blocks += session_blocks(self.data)
        if self.data.sites is not None:
            frame = (
                pd.DataFrame(self.groups)
                .T.reset_index(names="group")
                .rename(columns=self.data.worded)
            )
            blocks.append(Table.of(frame, most=60))
        if self.frequencies and self.caught:
            header = ["lists", "individuals"] if source.lists else ["times caught", "animals"]
            counts = [(times, n) for times, n in enumerate(self.frequencies, start=1) if n]
            blocks.append(Table.of(pd.DataFrame(counts, columns=header)))
        return blocks

    def charts(self) -> Mapping[str, Callable[..., Chart]]:
        if self.data.source.lists and isinstance(self.data, Histories):
            return {"overlaps": partial(overlaps_chart, self.data), **self.data.charts()}
        return self.data.charts()

    def _column(self, name: str) -> list[int] | None:
        return list(self._counted[name].tolist()) if name in self._counted else None

    @cached_property
    def _counted(self) -> pd.DataFrame:
        return self.summary()
