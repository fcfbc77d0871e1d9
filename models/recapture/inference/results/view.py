"""How estimates are shown, whether they are one fit's or an average over models."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, ClassVar, TypeAlias, cast

import pandas as pd

from recapture.arrays import Values
from recapture.display.blocks import Block
from recapture.display.charts import Chart
from recapture.display.numbers import number, percent, span
from recapture.errors import InputError
from recapture.estimators.group_tables import groups_frame
from recapture.inference.results.estimates import ByCell, Estimate, or_none
from recapture.inference.results.tables import Column, EstimateTable
from recapture.modelling.core import Problem
from recapture.modelling.quantities import TOTAL, Cell
from recapture.modelling.registry import family_of

Charts: TypeAlias = dict[str, Callable[..., Chart]]


@dataclass(frozen=True, eq=False)
class View:
    """It serves any quantities. A family's subclass adds the words and the plots of its field."""

    #: For an average, that of the best model.
    problem: Problem
    answers: ByCell
    level: float
    #: One fit's parameters, and draws of its variables. An average has neither.
    parameters: ByCell = field(default_factory=lambda: ByCell({}))
    values: Values = field(default_factory=dict)

    #: Whether a comparison shows the chosen criterion alone, and no likelihood-ratio tests.
    is_brief: ClassVar[bool] = False

    @property
    def offers(self) -> tuple[str, ...]:
        """Its members that the fit, or the comparison, has as its own."""
        return ()

    @property
    def is_average(self) -> bool:
        return not self.values

    @property
    def headline(self) -> str:
        """The name of the quantity that answers the user's question."""
        return family_of(self.problem.model).headline

    @property
    def groups(self) -> Mapping[str, Estimate]:
        return self.answers.along("N_group")

    def column(self, quantity: str, *before: str) -> Column:
        """For an `EstimateTable`. The arguments are those of `ByCell.along`."""
        return Column(self.problem.quantity(quantity), self.answers.along(quantity, *before))

    def groups_table(self) -> pd.DataFrame:
        """A row for each group, with the animals seen and its N, and a last one for their total."""
        if self.problem.groups is None or not self.groups:
            if self.is_average:
                raise InputError("These models have no groups in common. Give them group=COLUMN.")
            raise InputError("This fit has no groups. Give it some with group=COLUMN.")
        data, sites = self.problem.data, self.problem.groups.sites
        return groups_frame(data, sites, self.groups, self.answers[TOTAL])

    # What a fit and a comparison both show.

    def introduction(self) -> str:
        """The data."""
        return self.problem.data.introduction

    def tables(self) -> list[Block]:
        """The quantities that have a dimension."""
        return [table.table(self.level) for table in self._tables().values()]

    def charts(self) -> Charts:
        """The same as plots."""
        return {name: partial(x.chart, name, name) for name, x in self._tables().items()}

    def fields(self) -> dict[str, object]:
        """The keys that it adds to a JSON document, which has N and its groups already."""
        found: dict[str, object] = {}
        for cell, estimate in self.answers.items():
            if cell.quantity not in ("N", "N_group"):
                place = found
                *outer, last = cell.quantity, *cell.labels
                for key in outer:
                    place = cast(dict[str, object], place.setdefault(key, {}))
                place[last] = or_none(estimate)
        return found

    # What a fit shows.

    def answer(self) -> str:
        """The sentence that follows the data."""
        model = self.problem.model
        under = f"{model.name}: {self.problem.data.worded(model.in_words)}."
        if self.headline not in self.answers:
            return f"Under {under}"
        return f"{self.headline} = {self.with_interval(self.headline)}, under {under}"

    def shown_parameters(self) -> dict[str, Estimate]:
        """The rows of the table of parameters."""
        single: dict[str, Estimate] = {k: x for k, x in self.answers.items() if not k.labels}
        return {**single, **self.parameters}

    def effects(self) -> list[Block]:
        """What the coefficients mean, on a scale that can be put into words."""
        return []

    def remarks(self) -> list[Block]:
        """What follows the table of parameters."""
        return self.effects()

    def setting(self) -> str:
        """What a reader must know before the method, such as the mask."""
        return ""

    def remark_on_maximum(self) -> str:
        """What estimates by maximum likelihood mean here."""
        return ""

    def summary_rows(self) -> dict[str, Estimate]:
        """Those of `Fit.summary`."""
        return {**self.answers, **self.parameters}

    def fit_charts(self, of_method: Charts) -> Charts:
        """All of a fit's, the default first. `of_method` are such as the posterior of N."""
        return self.charts() | of_method

    # What a comparison shows.

    def average(self) -> list[Block]:
        """The sentence that follows the table of models."""
        if self.headline not in self.answers:
            return []
        return [f"Model-averaged {self.headline} = {self.with_interval(self.headline)}."]

    def average_tables(self) -> list[Block]:
        """What follows that."""
        tables = self.tables()
        return ["Averaged over the models:", *tables] if tables else []

    def legend(self, usual: str, shares_formulas: bool) -> str:
        """How to read the table of models, to all of which the flags may have given a formula."""
        return usual

    def with_interval(self, name: str, unit: str = "") -> str:
        """Such as "113, 95% interval 110 to 118"."""
        x = self.answers[name]
        return (
            f"{number(x.estimate)}{unit}, {percent(self.level)} interval {span(x.lower, x.upper)}"
        )

    def _tables(self) -> dict[str, EstimateTable]:
        """For each quantity, and for each label of any dimensions before its last."""
        runs = dict.fromkeys(Cell(x.quantity, *x.labels[:-1]) for x in self.answers if x.labels)
        tables: dict[str, EstimateTable] = {}
        for run in runs:
            column = self.column(run.quantity, *run.labels)
            dimension = list(column.quantity.dims)[-1]
            tables[run] = EstimateTable(dimension, list(column.estimates), {run: column})
        return tables


def view_class(problem: Problem) -> type[View]:
    """That of the problem's family."""
    return family_of(problem.model).role(View)


class Viewed(ABC):
    """A result that has whatever its view offers, such as `sessions` or `density`."""

    @property
    @abstractmethod
    def view(self) -> View:
        """Its estimates, as their family shows them."""

    @property
    def groups(self) -> Mapping[str, Estimate]:
        """The N of each group."""
        return self.view.groups

    def groups_table(self) -> pd.DataFrame:
        """A row for each group, with the animals seen and its estimates."""
        return self.view.groups_table()

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.view.offers]

    if not TYPE_CHECKING:  # which would then let any misspelt name pass

        def __getattr__(self, name: str) -> object:
            if name != "view" and not name.startswith("_") and name in self.view.offers:
                return getattr(self.view, name)
            return object.__getattribute__(self, name)  # for the usual error
