"""The estimates of an open population, session by session: as tables, plots and JSON."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd

from recapture.display.blocks import Block, Table
from recapture.display.charts import Chart
from recapture.display.numbers import listing, number, percent, some, span
from recapture.inference.results.census import course_of
from recapture.inference.results.estimates import Estimate
from recapture.modelling.core import Problem
from recapture.portable import ReadOnly

_PARTS = ("estimate", "lower", "upper")
#: Each variable as a sentence names it. The rest go by their own names.
_WORDS = {
    "N": "the number ever present",
    "N_group": "the number ever present",
    "N_session": "N",
    "N_arrived": "the arrivals",
    "session_survival": "survival",
}
_BY_SESSION = ("N_session", "N_arrived", "session_survival")
#: These say again what others say, and are left out of a list in words.
_REPEATS = ("N_group", "N_group_session", "survival", "growth", "entry")


@dataclass(frozen=True)
class Timeline:
    """`estimates` go by the names that a sample gives them, such as N_session[2019]."""

    problem: Problem
    estimates: Mapping[str, Estimate]
    level: float

    @property
    def sessions(self) -> Mapping[str, Estimate]:
        return self._by_label("N_session[{}]")

    @property
    def survival(self) -> Mapping[str, Estimate]:
        return self._by_label("session_survival[{}]")

    @property
    def arrivals(self) -> Mapping[str, Estimate]:
        return self._by_label("N_arrived[{}]")

    @property
    def group_sessions(self) -> Mapping[str, Mapping[str, Estimate]]:
        groups = course_of(self.problem).groups
        return ReadOnly({x: self._by_label(f"N_group_session[{x}, {{}}]") for x in groups})

    def fields(self) -> dict[str, Any]:
        """The keys that this adds to a JSON document."""
        return {
            "sessions": self.sessions,
            "survival": self.survival,
            "per": self.problem.data.sessions.per,
            "arrivals": self.arrivals or None,
            "group_sessions": self.group_sessions,
        }

    def frame(self) -> pd.DataFrame:
        """A row for each session, and then for each session of each group."""
        sessions, course = self.problem.data.sessions, course_of(self.problem)
        start = {"session": sessions.labels, "time": sessions.times}
        frame = pd.DataFrame({**start, "caught": course.caught.sum(axis=0).astype(int)})
        parts = {"N": self.sessions, "survival": self.survival, "arrived": self.arrivals}
        for name, estimates in parts.items():
            frame = frame.assign(**self._columns(name, estimates)) if estimates else frame
        groups = [
            pd.DataFrame({"group": name, **start, "caught": caught, **self._columns("N", own)})
            for (name, own), caught in zip(
                self.group_sessions.items(), course.caught.astype(int), strict=False
            )
        ]
        if not groups:
            return frame
        return pd.concat([frame.assign(group=None), *groups], ignore_index=True)[["group", *frame]]

    def blocks(self) -> list[Block]:
        """The table of sessions with its legend, and that of any groups."""
        sessions, course = self.problem.data.sessions, course_of(self.problem)
        interval = f"{percent(self.level)} interval"
        columns = {"N": self.sessions, "survival": self.survival, "arrived": self.arrivals}
        columns = {name: estimates for name, estimates in columns.items() if estimates}
        rows = [
            [label, number(caught), *(x for own in columns.values() for x in _cells(own, label))]
            for label, caught in zip(sessions.labels, course.caught.sum(axis=0), strict=True)
        ]
        header = ["session", "caught", *(x for name in columns for x in (name, interval))]
        legend = (
            f"N is the animals present in the session. Survival is for each {sessions.unit} until "
            "the next, and counts leaving for good as death."
        )
        of_survival = self.problem.formulas.get("survival")
        if of_survival and set(of_survival.effects) - {"session", "trend"}:
            legend += " Where animals differ in it, it is that of the average one."
        if self.arrivals:
            legend += " Those that arrived were not present in the session before."
        if any(cell == "-" for row in rows for cell in row):
            legend += " A dash marks what these data cannot give."
        by_group = [
            [group, label, number(n), *_cells(own, label)]
            for (group, own), caught in zip(
                self.group_sessions.items(), course.caught, strict=False
            )
            for label, n in zip(sessions.labels, caught, strict=True)
        ]
        of_groups = (
            [Table(["group", "session", "caught", "N", interval], by_group)] if by_group else []
        )
        return [Table(header, rows), legend, *of_groups]

    def charts(self) -> dict[str, Callable[..., Chart]]:
        """N and survival together, and each by itself."""
        panels = {"N": self.sessions, "survival": self.survival, "arrivals": self.arrivals}
        kinds = {"sessions": ["N", "survival"]} | {x: [x] for x in panels if panels[x]}
        return {
            kind: partial(self._chart, {x: panels[x] for x in names})
            for kind, names in kinds.items()
        }

    def _chart(self, panels: Mapping[str, Mapping[str, Estimate]]) -> Chart:
        sessions, caught = self.problem.data.sessions, course_of(self.problem).caught.sum(axis=0)
        times, rows = (
            dict(zip(sessions.labels, sessions.times, strict=True)),
            list[tuple[Any, ...]](),
        )
        middles = dict(zip(times, sessions.times[:-1] + sessions.intervals / 2, strict=False))
        for panel, estimates in panels.items():
            series = {"estimate": estimates}
            if panel == "N" and self.group_sessions:
                series = {"all": estimates, **self.group_sessions}
            for name, own in series.items():
                where = middles if panel == "survival" else times
                rows += [
                    (panel, name, x, where[x], e.estimate, e.lower, e.upper) for x, e in own.items()
                ]
            if panel == "N":
                rows += [
                    (panel, None, x, times[x], n, None, None)
                    for x, n in zip(times, caught, strict=True)
                ]
        frame = pd.DataFrame(rows, columns=["panel", "series", "session", "time", *_PARTS])
        titles = {"N": "Animals present", "arrivals": "Animals that arrived"}
        options = {
            "ticks": times,
            "titles": titles | {"survival": f"Survival for each {sessions.unit}"},
        }
        return Chart(frame, "through_time", options, (len(panels), 1), 1.2 + 2.1 * len(panels))

    def _by_label(self, pattern: str) -> Mapping[str, Estimate]:
        before, _, after = pattern.rpartition("{}")
        names = {label: before + label + after for label in self.problem.data.sessions.labels}
        return ReadOnly({k: self.estimates[x] for k, x in names.items() if x in self.estimates})

    def _columns(self, name: str, estimates: Mapping[str, Estimate]) -> dict[str, list[float]]:
        labels, headings = (
            self.problem.data.sessions.labels,
            (name, f"{name}_lower", f"{name}_upper"),
        )
        return {
            heading: [getattr(estimates.get(label), part, math.nan) for label in labels]
            for heading, part in zip(headings, _PARTS, strict=True)
        }


def _cells(estimates: Mapping[str, Estimate], label: str) -> tuple[str, str]:
    """A count is shown in whole animals."""
    if label not in estimates:
        return "", ""
    e = estimates[label]
    decimals = 0 if hasattr(e, "mode") or hasattr(e, "continuous") else 3
    return number(e.estimate, decimals), span(e.lower, e.upper, decimals)


def in_words(names: Sequence[str]) -> str:
    """Such as "N in 1981 and 1987, and p in 1987", from the names that a sample gives."""
    labels: dict[str, list[str]] = {}
    for name in names:
        stem, _, inside = name.partition("[")
        labels.setdefault(stem, []).extend([inside[:-1]] if inside else [])
    stems = [stem for stem in labels if stem not in _REPEATS] or list(labels)
    phrases = []
    for stem in stems:
        joint = "after" if stem == "session_survival" else "in"
        if stem in _BY_SESSION and all(x.isdecimal() and len(x) < 4 for x in labels[stem]):
            joint += " session"  # a bare number would not read as one
        where = f" {joint} {some(labels[stem], 4)}" if labels[stem] else ""
        phrases.append(_WORDS.get(stem, stem) + where)
    return "; ".join(phrases) if len(phrases) > 2 else listing(phrases)
