"""The result of comparing open models."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from recapture.assess.comparison import Comparison
from recapture.assess.open.checking import OpenChecks
from recapture.assess.ranking import CRITERION_NAMES, Ranked, Ranking
from recapture.assess.verdict import Verdict
from recapture.display.blocks import Block
from recapture.display.charts import Chart
from recapture.display.numbers import listing, number, percent, sentences, span
from recapture.inference.results.census import course_of
from recapture.inference.results.open_fits import OpenMaximum, ThroughTime
from recapture.inference.results.timeline import Timeline


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class OpenComparison(ThroughTime, Comparison):
    """`sessions` and `survival` are averaged over the models. `averaged` is the N ever present."""

    @property
    def timeline(self) -> Timeline:
        return Timeline(self.best.problem, self.estimates, self.level)

    def fields(self) -> dict[str, Any]:
        fields = super().fields()
        rows = [
            {
                **vars(row),
                "N": None if math.isnan(row.N.estimate) else row.N,
                **_counts(self.fits[row.model]),
            }
            for row in self.models
        ]
        return {
            **fields,
            "averaged": None if math.isnan(self.averaged.estimate) else self.averaged,
            "models": rows,
            **self.timeline.fields(),
            "c_hat": self.checks.c_hat if isinstance(self.checks, OpenChecks) else None,
        }

    def by_group(self) -> list[Block]:
        """The averaged estimates, where there are any to give."""
        if not self.verdict.gives_size:
            return []
        N, blocks = self.averaged, ["Averaged over the models:", *self.timeline.blocks()]
        if math.isfinite(N.estimate):
            blocks.append(
                f"{number(N.estimate)} animals were ever present in a session, "
                f"{percent(self.level)} interval {span(N.lower, N.upper, 0)}."
            )
        return blocks

    def blocks(self) -> list[Block]:
        return [
            *self.verdict.blocks(),
            sentences(self.data.introduction, self.data.sessions.line),
            self.table(),
            *self.footnotes(),
            *self.by_group(),
            *self.effects(),
            self.conclusion,
            self.legend(),
        ]

    def charts(self) -> Mapping[str, Callable[..., Chart]]:
        return {
            **(self.timeline.charts() if self.verdict.gives_size else {}),
            "models": self.gaps_chart,
        }

    def legend(self) -> str:
        options, shared = self.best.model.options, self._shared_formulas()
        text = f"{super().legend()} Survival and capture (formula) are constant unless "
        text += "a row or a flag names them." if shared else "a row names them."
        if "group" in options and not shared:
            text += " The groups share them, unless --survival or --formula names their column."
        maxima = {k: x for k, x in self.fits.items() if isinstance(x, OpenMaximum)}
        if maxima:
            text += f" The sample size is {course_of(self.best.problem).sample_size}."
        if any(x.free_parameters < x.written_parameters for x in maxima.values()):
            text += " Criteria count the parameters that can be estimated, where those are fewer."
        return text

    @property
    def _criteria(self) -> list[str]:
        return [self.criterion]

    def _sizes(self, row: Ranked) -> dict[str, str]:
        """Under maximum likelihood, the parameters take the place of N."""
        fit = self.fits[row.model]
        if fit.method != "ml":
            return {}
        free = getattr(fit, "free_parameters", 0)
        written = getattr(fit, "written_parameters", free)
        return {"parameters": str(free) if free == written else f"{free} of {written}"}


def _counts(fit: Any) -> dict[str, Any]:
    names = ("free_parameters", "written_parameters", "written_aicc")
    return {name: getattr(fit, name, None) for name in names}


def conclude_open(ranking: Ranking, verdict: Verdict) -> str:
    """How the models stand, and what any closed one among them says."""
    best, *rivals = ranking.contenders
    if not verdict.gives_size:
        return f"{best} ranks first, but a rank says only which model is least wrong."
    text = f"{best} ranks first: {ranking.fits[best].model.in_words}."
    if rivals:
        others = listing(rivals, "or") if len(rivals) < 3 else f"{len(rivals)} others"
        text += f" {CRITERION_NAMES[ranking.criterion]} cannot tell it from {others}."
    rows = {row.model: row for row in ranking.models}
    closed = [
        x
        for x in ranking.models
        if x.weight is None and ranking.fits[x.model].model.identifies_size
    ]
    if closed:
        row = closed[0]
        lead, is_ml = row.difference - rows[best].difference, row.se is None
        if lead > (6 if is_ml else max(4, 2 * (row.difference_se or 0))):
            text += f" The closed model {row.model} is clearly worse, so the population was open."
        else:
            text += (
                f" The closed model {row.model} is not clearly worse, so the population may have "
                "been closed."
            )
    return text
