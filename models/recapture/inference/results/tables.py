"""Quantities along one dimension, such as the sessions: as a DataFrame, a table and a plot."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import pandas as pd

from recapture.arrays import Floats
from recapture.display.blocks import Table
from recapture.display.charts import Chart
from recapture.display.numbers import number, percent, span
from recapture.inference.results.estimates import Estimate
from recapture.modelling.quantities import Quantity

_DECIMALS = {"count": 0, "amount": None, "parameter": 3}
_PARTS = ("estimate", "lower", "upper")


class Column(NamedTuple):
    """One quantity's estimates, by label. A label may have none."""

    quantity: Quantity
    estimates: Mapping[str, Estimate]


@dataclass(frozen=True)
class EstimateTable:
    """A row for each label, with some `facts` and then each column's estimate and interval."""

    dimension: str
    labels: Sequence[str]
    #: By heading.
    columns: Mapping[str, Column]
    #: Counts from the data, such as the animals caught, by heading.
    facts: Mapping[str, Floats] = field(default_factory=dict)

    def frame(self) -> pd.DataFrame:
        """A column N comes with N_lower and N_upper."""
        parts = {self.dimension: list(self.labels)}
        numbers = {
            heading if part == "estimate" else f"{heading}_{part}": [
                getattr(column.estimates.get(label), part, math.nan) for label in self.labels
            ]
            for heading, column in self.columns.items()
            for part in _PARTS
        }
        facts = {heading: counts.astype(int) for heading, counts in self.facts.items()}
        return pd.DataFrame({**parts, **facts, **numbers})

    def table(self, level: float) -> Table:
        """Ready to print. A count is shown in whole animals."""
        header = [self.dimension, *self.facts]
        for heading in self.columns:
            header += [heading, f"{percent(level)} interval"]
        rows = []
        for place, label in enumerate(self.labels):
            row = [label, *(number(counts[place]) for counts in self.facts.values())]
            for quantity, estimates in self.columns.values():
                x, decimals = estimates.get(label), _DECIMALS[quantity.kind]
                row += (
                    [number(x.estimate, decimals), span(x.lower, x.upper, decimals)]
                    if x
                    else ["", ""]
                )
            rows.append(row)
        return Table(header, rows)

    def chart(self, heading: str, ylabel: str) -> Chart:
        """One column, with its intervals."""
        estimates = self.columns[heading].estimates.items()
        rows = [(heading, label, x.estimate, x.lower, x.upper) for label, x in estimates]
        options = {"xlabel": self.dimension.capitalize(), "ylabel": ylabel}
        return Chart(pd.DataFrame(rows, columns=["series", "x", *_PARTS]), "series", options)
