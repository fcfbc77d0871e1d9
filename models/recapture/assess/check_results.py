"""The result of checking a fit."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import ClassVar, NamedTuple, Self

import pandas as pd

from recapture.assess.discrepancies import Discrepancy
from recapture.display.blocks import Block, Result, Table
from recapture.display.charts import Chart, Plottable
from recapture.display.numbers import listing, number, p_value, sentences, span
from recapture.errors import Notice
from recapture.inference.results.fit import Fit

#: A predictive check fails below this. With those of closure, they raise a false alarm in under
#: 5% of studies.
PREDICTIVE_THRESHOLD = 0.01
ALLOWED_FOR = "The model allows for this."
_PASSES = "The model accounts for this."
TOO_EVEN = "Captures are unusually even. Animals may avoid traps once caught."
#: Of more cells than this, those that depart most are shown.
_MOST_SHOWN = 21


class CheckKind(NamedTuple):
    """How one check is shown."""

    title: str
    #: What one of its cells is, if it has cells.
    cell: str = ""
    #: Their plural, if there are too many to show them all.
    many: str = ""


COMMON_KINDS = {
    "catch": CheckKind("Catch per occasion", "Occasion"),
    "new": CheckKind("New animals per occasion", "Occasion"),
    "frequencies": CheckKind("Capture frequencies", "Times caught"),
}


@dataclass(frozen=True)
class Component:
    """One chi-squared test that is part of a check, and what a small `p_value` suggests."""

    name: str
    statistic: float
    df: int
    p_value: float
    suggests: str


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

    @classmethod
    def judged(
        cls,
        name: str,
        statistic: float,
        p: float,
        meaning: str,
        threshold: float = PREDICTIVE_THRESHOLD,
    ) -> Self:
        """`meaning` is what a failure points to."""
        passed = bool(p >= threshold)
        return cls(name, statistic, float(p), passed, _PASSES if passed else meaning)

    @classmethod
    def of_cells(cls, name: str, found: Discrepancy, meaning: str) -> Self:
        """The same for counts against their replicates. Only too little spread is negative."""
        meaning = TOO_EVEN if found.statistic < 0 else meaning
        return replace(cls.judged(name, found.statistic, found.p_value, meaning), cells=found.cells)

    @property
    def is_of_closure(self) -> bool:
        return self.calibrated_p is not None

    @property
    def decisive_p(self) -> float:
        """The p-value that it is judged by."""
        return self.p_value if self.calibrated_p is None else self.calibrated_p


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Checks(Result, Plottable):
    """Index it by the name of a check, such as "catch". `summary` lists them."""

    #: The fit that was checked, or the heaviest of those that were checked together.
    fit: Fit
    #: Their names, in words.
    subject: str
    checks: tuple[Check, ...]
    seed: int
    warnings: tuple[Notice, ...] = ()

    #: By the name of each check that the family has.
    _kinds: ClassVar[Mapping[str, CheckKind]] = COMMON_KINDS
    #: What the cells count.
    _counted: ClassVar[str] = "Animals"

    def rejecting(self) -> Self:
        """With one warning for all the checks that failed, which says what each of them means."""
        failed = [check for check in self.checks if not check.passed]
        if not failed:
            return self
        meanings = " ".join(dict.fromkeys(check.verdict for check in failed))
        titles = listing([f"'{self._kind(check).title}'" for check in failed])
        message = f"the checks {titles} reject {self.subject}. {meanings}"
        return replace(self, warnings=(Notice("poor-fit", message),))

    def __getitem__(self, name: str) -> Check:
        return {check.name: check for check in self.checks}[name]

    def summary(self) -> pd.DataFrame:
        """A row a check."""
        frame = pd.DataFrame([vars(check) for check in self.checks])
        return frame.drop(columns=["cells", "components"]).set_index("name")

    def fields(self) -> dict[str, object]:
        return {
            **self.fit.data.origin,
            "model": self.fit.model.name,
            "seed": self.seed,
            "checks": self.checks,
            **self.figures(),
        }

    def table(self) -> Table:
        """The checks, ready to print."""
        rows = [
            [
                self._kind(check).title,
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
        return self._of_failures([check for check in self.checks if not check.passed])

    def _of_failures(self, failed: Sequence[Check]) -> list[str]:
        remarks = [f"{self._kind(check).title}. {check.verdict}" for check in failed]
        return remarks or [f"No check finds fault with {self.subject}, but passing is no proof."]

    def components(self) -> list[Block]:
        """The parts of any test that has them."""
        return []

    def _parts_table(self, first: str, last: str) -> list[Block]:
        rows = [
            (x.name, number(x.statistic, 2), str(x.df), p_value(x.p_value), x.suggests)
            for check in self.checks
            for x in check.components
        ]
        return [Table((first, "chi-squared", "df", "p", last), rows)] if rows else []

    def figures(self) -> dict[str, float]:
        """Figures of the whole fit, which the JSON of a comparison has too."""
        return {}

    def tests_in_words(self) -> str:
        """For a paper's methods: a clause on any tests that need no simulated studies."""
        return ""

    def blocks(self) -> list[Block]:
        intro = sentences(
            self.fit.data.introduction, f"Checks of {self.subject}, seed {self.seed}."
        )
        blocks: list[Block] = [intro, self.table(), *self.remarks(), *self.components()]
        for check, cells in self._shown_cells():
            kind = self._kind(check)
            if check.cells is not None and len(cells) < len(check.cells):
                blocks.append(f"The {len(cells)} {kind.many} that depart most from the model:")
            observed = "observed" if kind.many else f"observed {check.name}"
            header = (kind.cell.lower(), observed, "expected", "95% of replicates")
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
        kinds = {"checks": names} | {x: [x] for x in names if self._kind(self[x]).many}
        return {kind: partial(self._chart, panels) for kind, panels in kinds.items()}

    def _chart(self, names: list[str]) -> Chart:
        shown = [(check, cells) for check, cells in self._shown_cells() if check.name in names]
        frame = pd.concat([x.assign(check=check.name) for check, x in shown], ignore_index=True)
        titles = {}
        for check, cells in shown:
            title = f"{self._kind(check).title}: p {p_value(check.p_value)}"
            if check.cells is not None and len(cells) < len(check.cells):
                title += f". The {len(cells)} of {len(check.cells)} that depart most"
            titles[check.name] = title, self._kind(check).cell
        # Long labels stand upright, and need room of their own.
        letters = sum(min(cells["cell"].str.len().max(), 24) for _, cells in shown)
        return Chart(
            frame,
            "checks",
            {"titles": titles, "ylabel": self.fit.data.worded(self._counted)},
            (len(shown), 1),
            1.2 + 1.9 * len(shown) + 0.06 * letters,
        )

    def _shown_cells(self) -> list[tuple[Check, pd.DataFrame]]:
        shown = []
        for check in self.checks:
            if (cells := check.cells) is None:
                continue
            if self._kind(check).many:
                cells = cells.loc[cells["residual"].abs().nlargest(_MOST_SHOWN).index].sort_index()
            shown.append((check, cells))
        return shown

    def _kind(self, check: Check) -> CheckKind:
        return self._kinds.get(check.name, CheckKind(check.name))


def _outcome(check: Check) -> str:
    if check.verdict == ALLOWED_FOR:
        return "allowed for"
    return "passes" if check.passed else "FAILS"
