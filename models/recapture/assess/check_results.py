"""The result of checking a fit."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd

from recapture.assess.closure import Component
from recapture.captures import Captures
from recapture.display.blocks import Block, Result, Table
from recapture.display.charts import Chart, Plottable
from recapture.display.numbers import listing, number, p_value, sentences, span
from recapture.errors import Notice
from recapture.inference.results.fit import Fit

#: A predictive check fails below this. With those of closure, they raise a false alarm in under
#: 5% of studies.
PREDICTIVE_THRESHOLD = 0.01
ALLOWED_FOR = "The model allows for this."
TITLES = {
    "catch": "Catch per occasion",
    "new": "New animals per occasion",
    "frequencies": "Capture frequencies",
    "pairs": "Association between pairs",
    "histories": "Counts of histories",
    "groups": "Catch of each group",
    "abundance": "Animals seen at each site",
    "within": "Captures within a session",
    "m_array": "Recaptures by session",
    "traps": "Captures at each trap",
    "moves": "Distances moved",
    "longest_move": "Longest move, in metres",
    "3.SR": "Test 3.SR",
    "transients": "Transients (signed 3.SR)",
    "3.Sm": "Test 3.Sm",
    "2.CT": "Test 2.CT",
    "trap_dependence": "Trap dependence (signed 2.CT)",
    "2.CL": "Test 2.CL",
    "turnover": "Closure: time since last seen",
    "closure": "Closure: Otis",
    "stanley_burnham": "Closure: Stanley and Burnham",
}
#: What one cell of each predictive check is.
_CELLS = {
    "catch": "Occasion",
    "new": "Occasion",
    "frequencies": "Times caught",
    "pairs": "Caught on both",
    "histories": "History",
    "groups": "Group: occasion",
    "abundance": "Site",
    "within": "Times caught in a session",
    "m_array": "Released, and next caught",
    "traps": "Trap",
    "moves": "Metres moved",
}
#: These have too many cells to show them all.
_LONG = ("pairs", "histories", "groups", "abundance", "m_array", "traps")
#: Of more cells than this, those that depart most are shown.
_MOST_SHOWN = 21


@dataclass(frozen=True)
class Check:
    """One comparison of the data with the model. `cells` has the observed and expected counts."""

    name: str
    statistic: float
    p_value: float
    passed: bool
    verdict: str
    cells: pd.DataFrame | None = None
    #: For a test of closure, its p-value among closed populations of animals like these.
    calibrated_p: float | None = None
    components: tuple[Component, ...] = ()

    @property
    def is_of_closure(self) -> bool:
        return self.calibrated_p is not None

    @property
    def decisive_p(self) -> float:
        """The p-value that it is judged by."""
        return self.p_value if self.calibrated_p is None else self.calibrated_p


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Checks(Result, Plottable):
    """Index it by name, where the data allow: "catch", "new", "frequencies", "pairs", "histories",
    "groups" and "abundance"; and for closure "turnover", "closure" (Otis's) and "stanley_burnham".
    A spatial model has "frequencies", "traps", "moves" and "longest_move".
    """

    #: The fit that was checked, or the heaviest of those that were checked together.
    fit: Fit
    #: Their names, in words.
    subject: str
    checks: tuple[Check, ...]
    seed: int
    warnings: tuple[Notice, ...]

    def __getitem__(self, name: str) -> Check:
        return {check.name: check for check in self.checks}[name]

    def summary(self) -> pd.DataFrame:
        """A row a check."""
        frame = pd.DataFrame([vars(check) for check in self.checks])
        return frame.drop(columns=["cells", "components"]).set_index("name")

    def fields(self) -> dict[str, Any]:
        return {
            **self.fit.data.origin,
            "model": self.fit.model.name,
            "seed": self.seed,
            "checks": self.checks,
        }

    def table(self) -> Table:
        """The checks, ready to print."""
        rows = [
            [
                self._title(check),
                number(check.statistic, 2),
                p_value(check.p_value),
                p_value(check.calibrated_p),
                _outcome(check),
            ]
            for check in self.checks
        ]
        header = ["check", "statistic", "p", "calibrated p", "verdict"]
        if not any(check.is_of_closure for check in self.checks):
            for row in (header, *rows):
                del row[3]
        return Table(header, rows)

    def remarks(self) -> list[str]:
        """What each failure points to, and what could not be checked."""
        names = [check.name for check in self.checks]
        failed = [check for check in self.checks if not check.passed]
        if any(check.is_of_closure for check in failed):  # which explains every other failure
            failed = [check for check in failed if check.is_of_closure]
        remarks = [f"{self._title(check)}. {check.verdict}" for check in failed]
        if not failed:
            remarks.append(f"No check finds fault with {self.subject}, but passing is no proof.")
        if any(check.is_of_closure for check in self.checks):
            remarks.append(
                "Closure is judged by the calibrated p, which allows for a response to capture "
                "and for animals that differ. Arrivals without losses look like trap-happy "
                "animals, and no test can tell the two apart."
            )
        if all(check.is_of_closure for check in self.checks):
            remarks.append("No study can be simulated from this fit, so only closure was tested.")
        elif "frequencies" not in names:
            remarks.append(
                "These data do not show how often each animal was caught, so they cannot reveal "
                "differences between animals. Such differences make N too low."
            )
        return [self.fit.data.worded(remark) for remark in remarks]

    def components(self) -> list[Block]:
        """The parts of Stanley and Burnham's test, with their textbook p-values."""
        rows = [
            (x.name, number(x.statistic, 2), str(x.df), p_value(x.p_value), x.suggests)
            for check in self.checks
            for x in check.components
        ]
        header = ("Stanley and Burnham", "chi-squared", "df", "p", "a small p suggests")
        caveat = (
            "The parts of Stanley and Burnham's test follow. Their p-values are the textbook's, "
            "which a trap response or animals that differ also make small."
        )
        return [caveat, Table(header, rows)] if rows else []

    def blocks(self) -> list[Block]:
        intro = sentences(
            self.fit.data.introduction, f"Checks of {self.subject}, seed {self.seed}."
        )
        blocks: list[Block] = [intro, self.table(), *self.remarks(), *self.components()]
        for check, cells in self._shown_cells():
            what = {"groups": "catches", "abundance": "sites", "m_array": "cells"}.get(
                check.name, check.name
            )
            if check.cells is not None and len(cells) < len(check.cells):
                blocks.append(f"The {len(cells)} {what} that depart most from the model:")
            observed = "observed" if check.name in _LONG else f"observed {check.name}"
            header = (self._cell(check).lower(), observed, "expected", "95% of replicates")
            rows = [
                (x.cell, number(x.observed), number(x.expected, 1), span(x.lower, x.upper))
                for x in cells.itertuples()
            ]
            blocks.append(Table(header, rows))
        return blocks

    def charts(self) -> Mapping[str, Callable[..., Chart]]:
        names = [check.name for check, _ in self._shown_cells()]
        if not names:
            return {}
        kinds = {"checks": names} | {x: [x] for x in names if x in _LONG}
        return {kind: partial(self._chart, panels) for kind, panels in kinds.items()}

    def _chart(self, names: list[str]) -> Chart:
        shown = [(check, cells) for check, cells in self._shown_cells() if check.name in names]
        frame = pd.concat([x.assign(check=check.name) for check, x in shown], ignore_index=True)
        titles = {}
        for check, cells in shown:
            title = f"{self._title(check)}: p {p_value(check.p_value)}"
            if check.cells is not None and len(cells) < len(check.cells):
                title += f". The {len(cells)} of {len(check.cells)} that depart most"
            titles[check.name] = title, self._cell(check)
        # Long labels stand upright, and need room of their own.
        letters = sum(min(cells["cell"].str.len().max(), 24) for _, cells in shown)
        return Chart(
            frame,
            "checks",
            {
                "titles": titles,
                "ylabel": "Count" if self.fit.problem.space else self.fit.data.worded("Animals"),
            },
            (len(shown), 1),
            1.2 + 1.9 * len(shown) + 0.06 * letters,
        )

    def _shown_cells(self) -> list[tuple[Check, pd.DataFrame]]:
        shown = []
        for check in self.checks:
            if (cells := check.cells) is None:
                continue
            if check.name in _LONG:
                cells = cells.loc[cells["residual"].abs().nlargest(_MOST_SHOWN).index].sort_index()
            shown.append((check, cells))
        return shown

    def _title(self, check: Check) -> str:
        return title_of(check.name, self.fit.data)

    def _cell(self, check: Check) -> str:
        of_lists = {"catch": "List", "frequencies": "Lists each is on", "pairs": "On both lists"}
        if self.fit.data.layout == "register":
            of_lists["frequencies"] = "Appearances"
        return (_CELLS | of_lists if self.fit.data.source.lists else _CELLS)[check.name]


def title_of(name: str, data: Captures) -> str:
    """That of a check, in words that suit these data."""
    of_lists = {
        "catch": "Size of each list",
        "frequencies": "Times listed",
        "histories": "Counts of combinations",
    }
    return (TITLES | of_lists if data.source.lists else TITLES)[name]


def rejection(checks: list[Check], subject: str) -> tuple[Notice, ...]:
    """One warning for all the checks that failed, with what each of them means."""
    failed = [check for check in checks if not check.passed]
    if not failed:
        return ()
    meanings = " ".join(dict.fromkeys(check.verdict for check in failed))
    titles = listing([f"'{TITLES[check.name]}'" for check in failed])
    return (Notice("poor-fit", f"the checks {titles} reject {subject}. {meanings}"),)


def _outcome(check: Check) -> str:
    if check.verdict == ALLOWED_FOR:
        return "allowed for"
    return "passes" if check.passed else "FAILS"
