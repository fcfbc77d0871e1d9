"""How density and N are shown, in all and by session and group."""

from collections.abc import Mapping
from functools import partial

import numpy as np
import pandas as pd

from recapture.captures.surveys import DETECTORS
from recapture.display.blocks import Block
from recapture.display.charts import Chart
from recapture.display.numbers import number, span
from recapture.errors import InputError, choose
from recapture.families.spatial.charts import centres_chart, detection_chart
from recapture.families.spatial.densities import habitat_of
from recapture.families.spatial.habitat import Habitat
from recapture.inference.results.estimates import Estimate
from recapture.inference.results.tables import EstimateTable
from recapture.inference.results.view import Charts, View

#: Below this many a hectare, density is given for each square kilometre too.
_SPARSE = 0.1


class SpatialView(View):
    """Densities are for each hectare, and N is the number of centres in the mask."""

    is_brief = True

    @property
    def offers(self) -> tuple[str, ...]:
        names = (
            "density",
            "area",
            "sessions",
            "session_densities",
            "group_densities",
            "sessions_table",
        )
        return names if self.is_average else (*names, "centres")

    @property
    def habitat(self) -> Habitat:
        return habitat_of(self.problem)

    @property
    def density(self) -> Estimate:
        """The expected density, as a mean over the mask and over any sessions."""
        return self.answers["density"]

    @property
    def area(self) -> float:
        """In hectares, that in which N is counted: the mask's, summed over any sessions."""
        return self.habitat.area

    @property
    def sessions(self) -> Mapping[str, Estimate]:
        """N in each session's mask."""
        return self.answers.along("N_session")

    @property
    def session_densities(self) -> Mapping[str, Estimate]:
        return self.answers.along("density_session")

    @property
    def group_densities(self) -> Mapping[str, Estimate]:
        return self.answers.along("density_group")

    def sessions_table(self) -> pd.DataFrame:
        """A row for each session, with the animals seen, its density and its N."""
        return self._frame("session")

    def groups_table(self) -> pd.DataFrame:
        """The same for each group."""
        return self._frame("group")

    def centres(self, session: str | None = None) -> pd.DataFrame:
        """Where each animal's centre probably is: the mean of its x and y, in metres.

        Parameters
        ----------
        session
            Its label. The default is the first.
        """
        return self.habitat.centres(self.values, self._survey(session))[1]

    def tables(self) -> list[Block]:
        """One for the sessions and one for the groups. Groups that are the sessions count once."""
        distinct = {tuple(table.labels): table for table in self._divided().values()}
        return [table.table(self.level) for table in distinct.values()]

    def charts(self) -> Charts:
        tables = self._divided().items()
        return {f"{name}s": partial(x.chart, "density", "Animals a hectare") for name, x in tables}

    def fields(self) -> dict[str, object]:
        habitat = self.habitat
        data, masks = habitat.design.data, habitat.design.masks
        return {
            "density": self.density,
            "density_unit": "animals per hectare",
            "area": habitat.area,
            "sessions": self.sessions,
            "session_densities": self.session_densities,
            "group_densities": self.group_densities,
            "detector": data.detector,
            "mask": {
                "points": max(len(mask.points) for mask in masks),
                "spacing": habitat.spacing,
                "buffer": habitat.buffer,
                "given": data.surveys[0].mask is not None,
            },
        }

    def with_interval(self, name: str, unit: str = " animals a hectare") -> str:
        """Such as "5.48 animals a hectare, 95% interval 4.35 to 6.90"."""
        if len(self.habitat.design.masks) > 1:
            unit += " over all the sessions"
        x, text = self.answers[name], super().with_interval(name, unit)
        if x.estimate < _SPARSE:
            text += f" ({number(100 * x.estimate)} a km², {span(100 * x.lower, 100 * x.upper)})"
        return text

    def answer(self) -> str:
        return super().answer().replace("density", "Density", 1)

    def shown_parameters(self) -> dict[str, Estimate]:
        return {f"{x} (m)" if x.quantity == "sigma" else x: e for x, e in self.parameters.items()}

    def remarks(self) -> list[Block]:
        habitat, N = self.habitat, self.answers["N"]
        where = f"in the mask's {number(habitat.area)} hectares"
        if len(habitat.design.masks) > 1:
            where = f"summed over the sessions' masks of {number(habitat.area)} hectares in all"
        return [
            f"N = {number(N.estimate)} {where}, interval {span(N.lower, N.upper, 0)}. N counts the "
            "centres that were there, and grows with the mask. Density is the expected number, so "
            "its interval also allows for chance in where animals settle."
        ]

    def setting(self, whose: str = "Your") -> str:
        habitat = self.habitat
        data, points = habitat.design.data, max(len(x.points) for x in habitat.design.masks)
        text = f"{whose} mask has {points} points, {number(habitat.spacing)} m apart."
        if data.surveys[0].mask is None:
            text = (
                f"The mask has {points} points, {number(habitat.spacing)} m apart and within "
                f"{number(habitat.buffer)} m of a trap."
            )
        if data.detector == "single":
            text += (
                f" The {DETECTORS['single']} are fitted as multi-catch, which makes g0 too low "
                "but hardly moves density."
            )
        return text

    def summary_rows(self) -> dict[str, Estimate]:
        return {"density": self.density, **super().summary_rows()}

    def fit_charts(self, of_method: Charts) -> Charts:
        def centres(session: str | None = None) -> Chart:
            return centres_chart(self.habitat, self.values, self._survey(session))

        detection = partial(detection_chart, self.habitat, self.values, self.level)
        own: Charts = {"centres": centres, "detection": detection}
        return own | {"map": self.problem.data.charts()["map"]} | self.charts() | of_method

    def average(self) -> list[Block]:
        return []

    def average_tables(self) -> list[Block]:
        return [*super().average(), *self.tables(), *self.remarks()]

    def legend(self, usual: str, shares_formulas: bool) -> str:
        return f"Densities are for each hectare. {self.setting()} {usual}"

    def _divided(self) -> dict[str, EstimateTable]:
        """By "session" and by "group", where there are any."""
        tables = {}
        for name, division in self.habitat.design.populations.divisions.items():
            if name and self.answers.along(f"density_{name}"):
                columns = {x: self.column(f"{x}_{name}") for x in ("density", "N")}
                seen = np.asarray(columns["N"].quantity.floor)
                tables[name] = EstimateTable(name, division.labels, columns, {"seen": seen})
        return tables

    def _frame(self, division: str) -> pd.DataFrame:
        if (table := self._divided().get(division)) is None:
            raise InputError(f"This result has no {division}s.")
        frame = table.frame().rename(columns={"density_lower": "lower", "density_upper": "upper"})
        areas = self.habitat.design.populations.divisions[division].areas
        return frame.assign(area=areas).set_index(division)

    def _survey(self, session: str | None) -> int:
        design = self.habitat.design
        known = {design.data.surveys[x].label: int(x) for x in np.unique(design.populations.survey)}
        return known[
            choose(next(iter(known)) if session is None else str(session), known, "session")
        ]
