"""The sections from which a report is put together, with their tables and figures."""

import base64
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial

import pandas as pd

from recapture.captures.description import Description
from recapture.display.blocks import Block, Table
from recapture.display.charts import Chart
from recapture.display.numbers import number, percent, span
from recapture.inference.results.fit import Fit
from recapture.inference.results.reweighting import is_material
from recapture.report.findings import Findings

_CAPTIONS = {
    "captures": "What was seen.",
    "overlaps": "How the lists overlap.",
    "map": "The traps, and each animal's captures in order.",
    "N": "What the data say of N under the best model.",
    "gaps": "Each model's distance from the best.",
    "models": "Each model's distance from the best, beside its N. An arrow is off the scale.",
    "checks": "The data against studies simulated from the leading models.",
    "sensitivity": "N under the best model, as its priors change.",
}


@dataclass
class Section:
    """A heading with its text, tables and figures."""

    title: str
    blocks: list[Block]
    figures: list[tuple[str, str]] = field(default_factory=list)


@dataclass(frozen=True)
class Sections:
    """Each method gives one, or none where it does not apply."""

    found: Findings
    #: For the family's own plots, by kind. One that ends with a colon serves all that begin so.
    captions: Mapping[str, str]

    def with_figures(
        self, title: str, blocks: list[Block], charts: Mapping[str, Callable[..., Chart]]
    ) -> Section:
        """Of the charts, those that have a caption are drawn."""

        def picture(make: Callable[..., Chart]) -> str:
            return base64.b64encode(make().render("svg")).decode()

        found, captions, figures = self.found, {**_CAPTIONS, **self.captions}, []
        for kind, make in charts.items():
            caption = captions.get("".join(kind.partition(":")[:2]))
            if caption and (content := found.attempt(f"The plot '{kind}'", partial(picture, make))):
                figures.append((found.data.worded(caption), content))
        return Section(title, blocks, figures)

    def effects(self) -> list[Section]:
        blocks = self.found.comparison.effects() if self.found.comparison else []
        return [Section("The covariates", blocks)] if blocks else []

    def data(self) -> Section:
        description = Description(self.found.data)
        first = dict(list(description.charts().items())[:1])
        return self.with_figures("The data", description.blocks(), first)

    def comparison(self, with_average: bool = True) -> list[Section]:
        if not (comparison := self.found.comparison):
            return []
        blocks = [
            comparison.conclusion,
            comparison.table(),
            *comparison.footnotes(),
            comparison.legend(),
        ]
        blocks += comparison.by_group() if with_average else []
        has_sizes = comparison.view.headline == "N"
        charts = comparison.charts() if has_sizes else {"gaps": comparison.gaps_chart}
        return [self.with_figures("The models compared", blocks, charts)]

    def best_model(
        self, best: Fit, blocks: list[Block], charts: Mapping[str, Callable[..., Chart]]
    ) -> Section:
        title = "The best model" if self.found.comparison else "The model"
        name = next(name for name, fit in self.found.fits.items() if fit is best)
        return self.with_figures(f"{title}, {name}", blocks, charts)

    def classical(self) -> Section:
        found = self.found
        if found.estimates is None:
            return Section("Classical estimates", self._missing("The classical estimates"))
        of_data = found.data.source.warnings
        own = [notice.sentence for notice in found.estimates.warnings if notice not in of_data]
        intro = "The textbook numbers, for comparison."
        return Section("Classical estimates", [intro, *found.estimates.blocks()[1:], *own])

    def checks(self) -> Section:
        found = self.found
        if found.checks is None:
            return Section("Does the model fit?", self._missing("The checks"))
        blocks: list[Block] = [*found.checks.remarks(), found.checks.table()]
        # The parts of a test of closure that passed would only alarm.
        if not any(x.components and x.is_of_closure and x.passed for x in found.checks.checks):
            blocks += found.checks.components()
        charts = {kind: make for kind, make in found.checks.charts().items() if kind == "checks"}
        return self.with_figures("Does the model fit?", blocks, charts)

    def sensitivity(self) -> Section:
        found = self.found
        title, best = "Do the priors matter?", found.best
        if found.shifts is None or best is None:
            return Section(title, self._missing("The sensitivity"))
        rows = [("as fitted", best.N, "")]
        for shift in found.shifts:
            label = found.data.worded(shift.change) + " (part of the way)" * (shift.reach < 1)
            rows.append((label, shift.N, "yes" if is_material(best.N, shift) else "no"))
        table = Table(
            ("priors", "N", f"{percent(best.level)} interval", "matters"),
            [
                (label, number(N.estimate), span(N.lower, N.upper), matters)
                for label, N, matters in rows
            ],
        )
        frame = pd.DataFrame(
            [(label, N.estimate, N.lower, N.upper) for label, N, _ in rows],
            columns=["label", "estimate", "lower", "upper"],
        )
        chart = Chart(frame, "intervals", {"seen": found.data.seen}, height=1.1 + 0.45 * len(frame))
        intro = (
            f"N under {best.model.name} with one prior changed at a time, found by reweighting "
            "the draws. "
            "A change matters if it moves a limit by more than a quarter of the interval."
        )
        return self.with_figures(title, [intro, table], {"sensitivity": lambda: chart})

    def _missing(self, what: str) -> list[Block]:
        why = self.found.omitted.get(what) or self.found.failures.get(what)
        return [why or "There is no Bayesian fit to base this on."]
