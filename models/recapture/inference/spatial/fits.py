"""The results of fitting a spatial model."""

from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, fields
from typing import Any

import numpy as np
import pandas as pd

from recapture.display.blocks import Block
from recapture.display.charts import Chart
from recapture.errors import choose
from recapture.inference.results.bayesian import BayesianFit
from recapture.inference.results.charts import bands_chart
from recapture.inference.results.estimates import Estimate
from recapture.inference.results.fit import Fit
from recapture.inference.results.maximised import MLFit
from recapture.inference.spatial.places import InSpace, Places, ground_of
from recapture.portable import ReadOnly


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class SpatialFit(InSpace, Fit):
    """`N` is the number of centres in the mask."""

    #: Every N and density, by the name that a sample gives it.
    estimates: Mapping[str, Estimate]

    @property
    def places(self) -> Places:
        return Places(self.problem, self.estimates, self.level)

    def centres(self, session: str | None = None) -> pd.DataFrame:
        """Where each animal's centre probably is: the mean of its x and y, in metres.

        Parameters
        ----------
        session
            Its label. The default is the first.
        """
        return ground_of(self.problem).centres(self.draws(), self._survey(session))[1]

    def fields(self) -> dict[str, Any]:
        return {**super().fields(), **self.places.fields()}

    def charts(self) -> Mapping[str, Callable[..., Chart]]:
        usual = {k: x for k, x in super().charts().items() if k == "N"}
        own = {"centres": self._centres_chart, "detection": self._detection_chart}
        return {**own, "map": self.data.charts()["map"], **self.places.charts(), **usual}

    def blocks(self) -> list[Block]:
        places = self.places
        return [
            self.data.introduction,
            f"Density = {places.density_line()}, under {self.model.name}: {self.model.in_words}.",
            *places.blocks(),
            *self.parameter_table(),
            places.size_line(),
            f"{places.mask_line()} {self._how()}",
        ]

    def _shown_parameters(self) -> dict[str, Estimate]:
        return {
            f"{name} (m)" if name.partition("[")[0] == "sigma" else name: estimate
            for name, estimate in self.parameters.items()
        }

    def _estimates(self) -> dict[str, Estimate]:
        return {"density": self.density, **self.estimates, **self.parameters}

    def _stored(self) -> tuple[dict[str, Any], dict[str, Any]]:
        own, groups = super()._stored()  # type: ignore[safe-super]
        return own | {"spatial": {name: asdict(x) for name, x in self.estimates.items()}}, groups

    def _survey(self, session: str | None) -> int:
        design = ground_of(self.problem).design
        known = {design.data.surveys[x].label: int(x) for x in np.unique(design.populations.survey)}
        return known[
            choose(next(iter(known)) if session is None else str(session), known, "session")
        ]

    def _centres_chart(self, session: str | None = None) -> Chart:
        ground, place = ground_of(self.problem), self._survey(session)
        survey, (points, animals) = (
            ground.design.data.surveys[place],
            ground.centres(self.draws(), place),
        )
        parts = {"mask": points, "animal": animals.reset_index(), "trap": survey.traps[["x", "y"]]}
        frame = pd.concat([x.assign(what=what) for what, x in parts.items()], ignore_index=True)
        title = f"Session {survey.label}" if survey.label else ""
        options = {"spacing": ground.design.masks[place].spacing, "title": title}
        return Chart(frame, "maps.centres", options, height=5.2)

    def _detection_chart(self) -> Chart:
        distances, curves = ground_of(self.problem).curves(self.draws())
        labels = "Distance from the animal's centre (m)", "Chance of capture at a lone trap"
        return bands_chart(distances.tolist(), curves, self.level, *labels)


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class SpatialPosterior(SpatialFit, BayesianFit):
    """By NUTS."""


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class SpatialMaximum(SpatialFit, MLFit):
    """By maximum likelihood. Density has a Wald interval on the log scale, as in secr."""


def with_estimates(fit: Fit, estimates: Mapping[str, Estimate]) -> SpatialFit:
    """A plain fit as a spatial one."""
    own = {field.name: getattr(fit, field.name) for field in fields(fit)}
    own |= {
        "estimates": ReadOnly(estimates),
        "groups": Places(fit.problem, estimates, fit.level).of("N", "group"),
    }
    return SpatialMaximum(**own) if isinstance(fit, MLFit) else SpatialPosterior(**own)
