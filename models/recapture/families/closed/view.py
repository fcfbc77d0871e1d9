"""How the estimates of a closed population are shown."""

from collections import Counter
from functools import partial

from recapture.captures.description import Description
from recapture.display.blocks import Block
from recapture.display.numbers import sentences
from recapture.estimators.group_tables import groups_blocks, groups_chart
from recapture.families.closed import charts
from recapture.families.closed.abundance_effects import abundance_effects
from recapture.inference.results.estimates import Estimate
from recapture.inference.results.view import Charts, View
from recapture.modelling.quantities import TOTAL, Cell

#: A variable with an element for each group is not printed if it has more than this.
_MOST_SHOWN = 24


class ClosedView(View):
    def introduction(self) -> str:
        data = self.problem.data
        return (
            sentences(data.introduction, Description(data).assumption)
            if self.is_average
            else data.introduction
        )

    def tables(self) -> list[Block]:
        return groups_blocks(self.groups_table(), self.level) if self.groups else []

    def charts(self) -> Charts:
        if self.problem.groups is None or not self.groups:
            return {}
        return {"groups": partial(groups_chart, self.problem.groups.sites, self.groups)}

    def with_interval(self, name: str, unit: str = "") -> str:
        return super().with_interval(
            name, " in all" if self.groups and not self.is_average else unit
        )

    def shown_parameters(self) -> dict[str, Estimate]:
        if not self.groups:
            return super().shown_parameters()
        # N has a table of its own, and many groups' parameters would drown it.
        sizes = Counter(cell.quantity for cell in self.parameters)
        most = max(len(self.groups) // 2, _MOST_SHOWN)
        return {cell: x for cell, x in self.parameters.items() if sizes[cell.quantity] <= most}

    def effects(self) -> list[Block]:
        return abundance_effects(self.problem, self.parameters, self.level)

    def summary_rows(self) -> dict[str, Estimate]:
        groups: dict[str, Estimate] = {
            Cell("N", name): estimate for name, estimate in self.groups.items()
        }
        return {"N": self.answers[TOTAL], **groups, **self.parameters}

    def fit_charts(self, of_method: Charts) -> Charts:
        return of_method | self.parameter_charts() | self.charts()

    def parameter_charts(self) -> Charts:
        """Capture by occasion, and the effect of each covariate."""
        problem, kinds = self.problem, Charts()
        if rows := charts.probability_rows(problem, self.parameters):
            kinds["p"] = partial(charts.probabilities_chart, rows, problem)
        if covariates := problem.covariates:
            of_fit = problem.groups, self.values, self.level
            kinds["covariate"] = partial(charts.covariate_chart, covariates, *of_fit)
            kinds |= {f"p:{x}": partial(kinds["covariate"], x) for x in covariates.effects}
        if (abundance := problem.abundance) and abundance.effects:
            effect = partial(charts.abundance_chart, abundance, self.values, self.level)
            kinds["abundance"] = effect
            kinds |= {f"abundance:{x}": partial(effect, x) for x in abundance.effects}
        return kinds

    def average_tables(self) -> list[Block]:
        return ["N in each group, averaged over the models:", *self.tables()] if self.groups else []
