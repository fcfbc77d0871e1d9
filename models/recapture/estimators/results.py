"""The table of classical estimates."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import pandas as pd

from recapture.arrays import Floats
from recapture.captures import Captures
from recapture.display.binning import replicates_chart
from recapture.display.blocks import Block, Result, Table
from recapture.display.charts import Chart, Plottable
from recapture.display.numbers import number, percent, span
from recapture.errors import InputError, Notice, choose
from recapture.estimators.session_table import SessionTable
from recapture.estimators.shortfalls import mark, marked


@dataclass(frozen=True)
class ClassicalEstimate:
    """One estimator's result. No limit is below the animals seen."""

    estimator: str
    estimate: float
    se: float
    lower: float
    upper: float
    interval: str
    #: The limits as the formula gives them and textbooks print them, but never below 0.
    lower_unclipped: float
    upper_unclipped: float
    #: For an exact interval: poisson, binomial or hypergeometric.
    distribution: str | None
    #: The bootstrap scheme that was used, if any.
    bootstrap: str | None
    parameters: Mapping[str, float]
    #: How often this estimator's 95% interval held N in simulation, if that was too seldom.
    short_coverage: float | None = None


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Estimates(Result, Plottable):
    """Index it by estimator: ``result["schnabel"].estimate``. With one, ``result.N`` is it."""

    data: Captures
    level: float
    seed: int | None
    estimates: tuple[ClassicalEstimate, ...]
    #: The bootstrap replicates of each estimator that has them.
    replicates: Mapping[str, Floats]
    notes: tuple[str, ...]
    warnings: tuple[Notice, ...]
    #: The Jolly-Seber table too, where the population may not have been closed.
    by_session: SessionTable | None = None

    def __getitem__(self, estimator: str) -> ClassicalEstimate:
        return {row.estimator: row for row in self.estimates}[estimator]

    @property
    def N(self) -> ClassicalEstimate:
        """The only estimate."""
        if len(self.estimates) > 1:
            raise InputError(
                f"There are several estimates. Pick one: result['{self.estimates[0].estimator}']."
            )
        return self.estimates[0]

    def summary(self) -> pd.DataFrame:
        """A row an estimator."""
        frame = pd.DataFrame([vars(row) for row in self.estimates])
        return frame.drop(columns="parameters").set_index("estimator")

    def fields(self) -> dict[str, object]:
        return {
            **self.data.origin,
            "seen": self.data.seen,
            "level": self.level,
            "seed": self.seed,
            "estimates": self.estimates,
            "notes": self.notes,
            **(self.by_session.own_fields() if self.by_session else {}),
        }

    def table(self) -> Table:
        """The estimates, ready to print."""
        header = ["estimator", "N", "se", f"{percent(self.level)} interval", "kind"]
        rows = [
            [
                row.estimator,
                number(row.estimate, 1),
                number(row.se, 1),
                span(row.lower, row.upper, 1),
                _kind(row),
            ]
            for row in self.estimates
        ]
        optional = {
            "unclipped": [_unclipped(row) for row in self.estimates],
            "note": [mark(row.estimator) for row in self.estimates],
        }
        for name, cells in optional.items():
            if any(cells):
                header.append(name)
                rows = [[*row, cell] for row, cell in zip(rows, cells, strict=True)]
        return Table(header, rows)

    def blocks(self) -> list[Block]:
        notes = [*self.notes, *[f"The bootstrap's seed is {self.seed}."] * (self.seed is not None)]
        blocks: list[Block] = [
            self.data.introduction,
            self.table(),
            *[" ".join(notes)] * bool(notes),
        ]
        if self.by_session:
            blocks.append(
                "Those take the population to be closed. If animals came and went, use this table "
                f"instead. {self.data.sessions.line}"
            )
            blocks += [
                *self.by_session.blocks()[1:],
                *(x.sentence for x in self.by_session.warnings if x.code != "input"),
            ]
        return blocks

    def charts(self) -> Mapping[str, Callable[..., Chart]]:
        frame = self.summary()[["estimate", "lower", "upper"]].reset_index(names="label")
        options = {"seen": self.data.seen, "labels": [marked(name) for name in frame["label"]]}
        chart = Chart(frame, "intervals", options, height=1.2 + 0.28 * len(frame))
        kinds: dict[str, Callable[..., Chart]] = {"estimates": lambda: chart}
        kinds |= {"bootstrap": self._bootstrap_chart} if self.replicates else {}
        return dict(reversed(kinds.items())) if len(self.estimates) == 1 else kinds

    def _bootstrap_chart(self, estimator: str | None = None) -> Chart:
        row = self[
            choose(estimator or next(iter(self.replicates)), self.replicates, "bootstrap of")
        ]
        title = f"{marked(row.estimator)}, by the {row.bootstrap} scheme"
        return replicates_chart(
            self.replicates[row.estimator],
            self.data.seen,
            (row.estimate, row.lower, row.upper),
            title,
        )


def _kind(row: ClassicalEstimate) -> str:
    words = [row.interval, row.distribution, row.bootstrap and f"({row.bootstrap})"]
    return " ".join(word for word in words if word)


def _unclipped(row: ClassicalEstimate) -> str:
    is_clipped = row.lower_unclipped < row.lower
    return span(row.lower_unclipped, row.upper_unclipped, 1) if is_clipped else ""
