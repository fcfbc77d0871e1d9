"""The result of comparing spatial models."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, cast

import pandas as pd

from recapture.assess.comparison import Comparison
from recapture.assess.ranking import Ranked
from recapture.display.blocks import Block
from recapture.display.charts import Chart
from recapture.display.numbers import number, percent, span
from recapture.inference.results.estimates import Estimate
from recapture.inference.spatial.fits import SpatialFit
from recapture.inference.spatial.places import InSpace, Places


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class SpatialComparison(InSpace, Comparison):
    """`density` is averaged over the models, and `averaged` is N in the best model's mask."""

    @property
    def places(self) -> Places:
        return Places(self.best.problem, self.estimates, self.level)

    def summary(self) -> pd.DataFrame:
        """A row a model, the best first."""
        densities = [self._density_of(row) for row in self.models]
        return (
            super()
            .summary()
            .assign(
                density=[x.estimate for x in densities],
                density_lower=[x.lower for x in densities],
                density_upper=[x.upper for x in densities],
            )
        )

    def fields(self) -> dict[str, Any]:
        rows = [{**vars(row), "density": self._density_of(row)} for row in self.models]
        return {**super().fields(), "models": rows, **self.places.fields()}

    def by_group(self) -> list[Block]:
        """The averaged estimates, where there are any to give."""
        if not self.verdict.gives_size:
            return []
        places = self.places
        headline = f"Model-averaged density = {places.density_line()}."
        return [headline, *places.blocks(), places.size_line()]

    def blocks(self) -> list[Block]:
        return [
            *self.verdict.blocks(),
            self.data.introduction,
            self.table(),
            *self.footnotes(),
            *self.by_group(),
            *self.effects(),
            self.conclusion,
            self.legend(),
        ]

    def charts(self) -> Mapping[str, Callable[..., Chart]]:
        own = self.places.charts() if self.verdict.gives_size else {}
        return {"models": self.gaps_chart, **own}

    def legend(self) -> str:
        return f"Densities are for each hectare. {self.places.mask_line()} {super().legend()}"

    @property
    def _criteria(self) -> list[str]:
        return [self.criterion]

    def _sizes(self, row: Ranked) -> dict[str, str]:
        x = self._density_of(row)
        return {
            "density": number(x.estimate),
            f"{percent(self.level)} interval": span(x.lower, x.upper),
        }

    def _density_of(self, row: Ranked) -> Estimate:
        return cast(SpatialFit, self.fits[row.model]).density
