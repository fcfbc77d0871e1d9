"""The classical Jolly-Seber table, as `estimate` returns it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from recapture.arrays import Ints
from recapture.captures import Captures, Histories
from recapture.captures.m_array import MArray
from recapture.display.blocks import Block, Result, Table
from recapture.display.charts import Chart, Plottable
from recapture.display.numbers import number, percent, sentences, some, span, with_error
from recapture.errors import InputError, NotApplicableError, Notice, check_level, choose
from recapture.estimators.jolly_seber import Column, jolly_seber
from recapture.portable import ReadOnly

OPEN_ESTIMATORS = ("jolly-seber", "jolly-seber-unadjusted")
#: With m or r below this, an estimate is biased and its error is unreliable (Seber 1982).
_FEWEST = 10


@dataclass(frozen=True)
class SessionEstimate:
    """Each part is NaN where the data give none."""

    estimate: float
    se: float
    lower: float
    upper: float
    #: As the formula gives it, which for N can be below the animals caught.
    lower_unclipped: float


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class SessionTable(Result, Plottable):
    """`sessions`, `marked`, `survival` and `arrivals` each have an estimate by session.

    Survival is over the whole interval that follows a session, and arrivals are those new in it.
    """

    data: Captures
    estimator: str
    level: float
    interval: str
    sessions: Mapping[str, SessionEstimate]
    marked: Mapping[str, SessionEstimate]
    survival: Mapping[str, SessionEstimate]
    arrivals: Mapping[str, SessionEstimate]
    warnings: tuple[Notice, ...]

    def summary(self) -> pd.DataFrame:
        """A row a session, with the counts and the estimates."""
        counts, labels = MArray.of(self.data), self.data.sessions.labels
        parts = counts.caught, counts.marked, counts.released, counts.seen_again, counts.missed
        frame = pd.DataFrame(
            dict(zip("nmRrz", parts, strict=True)), pd.Index(labels, name="session")
        )
        columns = self.marked, self.sessions, self.survival, self.arrivals
        for name, estimates in zip(("M", "N", "survival", "arrivals"), columns, strict=True):
            own = pd.DataFrame(map(vars, estimates.values()), list(estimates))
            own = own.drop(columns="lower_unclipped").add_prefix(f"{name}_")
            frame = frame.join(own.rename(columns={f"{name}_estimate": name}))
        return frame

    def sessions_table(self) -> pd.DataFrame:
        """The same, with the sessions as a column."""
        return self.summary().reset_index()

    def fields(self) -> dict[str, object]:
        return {
            **self.data.origin,
            "seen": self.data.seen,
            "level": self.level,
            **self.own_fields(),
        }

    def own_fields(self) -> dict[str, object]:
        """The keys that are not those of any estimates."""
        names = ("estimator", "interval", "sessions", "marked", "survival", "arrivals")
        return {name: getattr(self, name) for name in names}

    def blocks(self) -> list[Block]:
        rows = [
            [
                label,
                *(str(int(x[count])) for count in "nmRrz"),
                number(x["M"], 1),
                with_error(x["N"], x["N_se"]),
                span(x["N_lower"], x["N_upper"], 0),
                with_error(x["survival"], x["survival_se"], 3),
                with_error(x["arrivals"], x["arrivals_se"]),
            ]
            for label, x in self.summary().iterrows()
        ]
        header = [
            "session",
            *"nmRrzM",
            "N (se)",
            f"{percent(self.level)} interval",
            "survival (se)",
            "arrived (se)",
        ]
        adjusted = "with" if self.estimator == OPEN_ESTIMATORS[0] else "without"
        legend = (
            f"Jolly and Seber's estimates, {adjusted} the adjustment for small samples, and "
            f"{self.interval.replace('manly', 'Manly')} intervals. n were caught, of which m were "
            "marked and R were released. r of those were caught again, and z were missed but "
            "caught before and after. M is the marked animals alive. Survival is over the whole "
            "interval to the next session. The first and the last session cannot be estimated."
        )
        return [
            sentences(self.data.introduction, self.data.sessions.line),
            Table(header, rows),
            legend,
        ]

    def charts(self) -> Mapping[str, Callable[..., Chart]]:
        sessions = self.data.sessions
        times = dict(zip(sessions.labels, sessions.times, strict=True))
        middles = dict(zip(times, sessions.times[:-1] + sessions.intervals / 2, strict=False))
        panels = ("N", self.sessions, times), ("survival", self.survival, middles)
        rows = [
            {"panel": panel, "series": "estimate", "session": label, "time": at[label], **vars(x)}
            for panel, own, at in panels
            for label, x in own.items()
        ]
        titles = {"N": "Animals present", "survival": "Survival to the next session"}
        chart = Chart(
            pd.DataFrame(rows), "through_time", {"ticks": times, "titles": titles}, (2, 1), 5.4
        )
        return {"sessions": lambda: chart}


def session_table(
    data: Captures,
    estimator: str = OPEN_ESTIMATORS[0],
    interval: str | None = None,
    level: float = 0.95,
) -> SessionTable:
    """The table, or a refusal of data that can give none."""
    interval = choose(interval or "normal", ("normal", "manly"), f"interval of {estimator}")
    if interval == "manly" and check_level(level) != 0.95:
        raise InputError("Manly's limits exist only for the level 0.95.")
    try:
        counts = _counts_of(data)
    except NotApplicableError as error:
        raise NotApplicableError(f"{estimator} does not apply: {error}") from None
    labels = data.sessions.labels
    found = jolly_seber(counts, estimator == OPEN_ESTIMATORS[0], interval, check_level(level))

    def by_label(
        names: tuple[str, ...], column: Column, least: float | Ints = -np.inf
    ) -> Mapping[str, SessionEstimate]:
        clipped = column._replace(lower=np.maximum(column.lower, least))
        rows = (SessionEstimate(*x) for x in np.column_stack([*clipped, column.lower]).tolist())
        return ReadOnly(dict(zip(names, rows, strict=False)))

    notices = [x for x in data.source.warnings if x.code != "open-population"]
    return SessionTable(
        data=data,
        estimator=estimator,
        level=level,
        interval=interval,
        sessions=by_label(labels, found["N"], counts.caught),
        marked=by_label(labels, found["marked"]),
        survival=by_label(labels[:-1], found["survival"]),
        arrivals=by_label(labels[1:], found["arrivals"]),
        warnings=(*notices, *_cautions(counts, np.array(labels), found)),
    )


def _counts_of(data: Captures) -> MArray:
    if data.source.lists:
        raise NotApplicableError("these columns were taken as lists. Add --no-lists.")
    counts = MArray.of(data)
    if isinstance(data, Histories) and not data.sessions.pooled(data.sampled).all():
        raise NotApplicableError("it needs every session to have been sampled for every animal.")
    if data.sites is not None and data.sites.by_default:
        raise NotApplicableError("it is for one group at a time. Choose one with --where.")
    if counts.occasions < 3:
        raise NotApplicableError(
            f"it needs three sessions, and these data have {counts.occasions}."
        )
    if not counts.recaptured.any():
        raise NotApplicableError("no animal was caught in more than one session.")
    return counts


def _cautions(
    counts: MArray, labels: NDArray[np.str_], found: Mapping[str, Column]
) -> list[Notice]:
    notices = []
    if (thin := np.minimum(counts.marked, counts.seen_again)[1:-1] < _FEWEST).any():
        message = (
            f"m or r is below {_FEWEST} in {some(labels[1:-1][thin])}, where these estimates are "
            "biased and their errors unreliable. `compare --open` lets the sessions share."
        )
        notices.append(Notice("poor-fit", message))
    if (found["survival"].estimate > 1).any() or (found["arrivals"].estimate < 0).any():
        message = (
            "the formulas put some survival above 1 or some arrivals below 0, which only chance "
            "can do. `compare --open` keeps each in its range."
        )
        notices.append(Notice("boundary", message))
    return notices
