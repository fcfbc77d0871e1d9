"""Density and N, in all and by session and group, as tables, text and plots."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, cast

import pandas as pd

from recapture.captures.surveys import DETECTORS
from recapture.display.blocks import Block, Table
from recapture.display.charts import Chart
from recapture.display.numbers import number, percent, span
from recapture.errors import InputError
from recapture.families.spatial.habitat import Ground
from recapture.inference.results.estimates import Estimate
from recapture.modelling.core import Problem
from recapture.portable import ReadOnly

#: Below this many a hectare, density is given for each square kilometre too.
_SPARSE = 0.1


def ground_of(problem: Problem) -> Ground:
    """That of a spatial model."""
    assert problem.space is not None
    return cast(Ground, problem.space)


def least_sizes(problem: Problem) -> dict[str, float]:
    """The animals seen, by the name of each N."""
    populations, found = ground_of(problem).design.populations, {"N": float(problem.seen)}
    for name, division in populations.divisions.items():
        pairs = zip(division.labels, populations.seen @ division.members, strict=True)
        found |= {f"N_{name}[{label}]": seen for label, seen in pairs if name}
    return found


@dataclass(frozen=True)
class Places:
    """`estimates` are by the names that a sample gives them, such as density_session[2005]."""

    problem: Problem
    estimates: Mapping[str, Estimate]
    level: float

    @property
    def divisions(self) -> list[str]:
        """Which of "session" and "group" there are. Groups that are the sessions count once."""
        own = ground_of(self.problem).design.populations.divisions
        return list({tuple(x.labels): name for name, x in own.items() if name}.values())

    def of(self, stem: str, division: str) -> Mapping[str, Estimate]:
        """ "N" or "density", by the label of each "session" or "group"."""
        start = f"{stem}_{division}["
        return ReadOnly(
            {k[len(start) : -1]: x for k, x in self.estimates.items() if k.startswith(start)}
        )

    def frame(self, division: str) -> pd.DataFrame:
        """A row for each session or group."""
        if not (densities := self.of("density", division)):
            raise InputError(f"This result has no {division}s.")
        own, sizes = (
            ground_of(self.problem).design.populations.divisions[division],
            self.of("N", division),
        )
        areas, seen = dict(zip(own.labels, own.areas, strict=True)), least_sizes(self.problem)
        rows = {
            label: [
                int(seen[f"N_{division}[{label}]"]),
                *_three(x),
                *_three(sizes[label]),
                areas[label],
            ]
            for label, x in densities.items()
        }
        columns = ["seen", "density", "lower", "upper", "N", "N_lower", "N_upper", "area"]
        return pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis(division)

    def fields(self) -> dict[str, Any]:
        ground = ground_of(self.problem)
        data, masks = ground.design.data, ground.design.masks
        return {
            "density": self.estimates["density"],
            "density_unit": "animals per hectare",
            "area": ground.area,
            "sessions": self.of("N", "session"),
            "session_densities": self.of("density", "session"),
            "group_densities": self.of("density", "group"),
            "detector": data.detector,
            "mask": {
                "points": max(len(mask.points) for mask in masks),
                "spacing": ground.spacing,
                "buffer": ground.buffer,
                "given": data.surveys[0].mask is not None,
            },
        }

    def density_line(self) -> str:
        """Such as "5.48 animals a hectare, 95% interval 4.35 to 6.90"."""
        x = self.estimates["density"]
        text = f"{number(x.estimate)} animals a hectare"
        if len(ground_of(self.problem).design.masks) > 1:
            text += " over all the sessions"
        text += f", {percent(self.level)} interval {span(x.lower, x.upper)}"
        if x.estimate < _SPARSE:
            text += f" ({number(100 * x.estimate)} a km², {span(100 * x.lower, 100 * x.upper)})"
        return text

    def size_line(self) -> str:
        ground, N = ground_of(self.problem), self.estimates["N"]
        where = f"in the mask's {number(ground.area)} hectares"
        if len(ground.design.masks) > 1:
            where = f"summed over the sessions' masks of {number(ground.area)} hectares in all"
        return (
            f"N = {number(N.estimate)} {where}, interval {span(N.lower, N.upper, 0)}. N counts the "
            "centres that were there, and grows with the mask. Density is the expected number, so "
            "its interval also allows for chance in where animals settle."
        )

    def mask_line(self) -> str:
        ground = ground_of(self.problem)
        data, points = ground.design.data, max(len(x.points) for x in ground.design.masks)
        text = f"Your mask has {points} points, {number(ground.spacing)} m apart."
        if data.surveys[0].mask is None:
            text = (
                f"The mask has {points} points, {number(ground.spacing)} m apart and within "
                f"{number(ground.buffer)} m of a trap."
            )
        if data.detector == "single":
            text += (
                f" The {DETECTORS['single']} are fitted as multi-catch, which makes g0 too low "
                "but hardly moves density."
            )
        return text

    def blocks(self) -> list[Block]:
        """A table for the sessions and one for the groups, where there are any."""
        interval, tables = f"{percent(self.level)} interval", list[Block]()
        for division in self.divisions:
            rows = [
                (
                    x.Index,
                    str(x.seen),
                    number(x.density),
                    span(x.lower, x.upper),
                    number(x.N),
                    span(x.N_lower, x.N_upper, 0),
                )
                for x in self.frame(division).itertuples()
            ]
            tables.append(Table((division, "seen", "density", interval, "N", interval), rows))
        return tables

    def charts(self) -> dict[str, Callable[..., Chart]]:
        return {
            f"{x}s": partial(self._chart, x) for x in ("session", "group") if self.of("density", x)
        }

    def _chart(self, division: str) -> Chart:
        rows = [("density", label, *_three(x)) for label, x in self.of("density", division).items()]
        frame = pd.DataFrame(rows, columns=["series", "x", "estimate", "lower", "upper"])
        return Chart(
            frame, "series", {"xlabel": division.capitalize(), "ylabel": "Animals a hectare"}
        )


def _three(estimate: Estimate) -> tuple[float, float, float]:
    return estimate.estimate, estimate.lower, estimate.upper


class InSpace:
    """What a result with `places` offers. Densities are for each hectare."""

    @property
    def places(self) -> Places:
        raise NotImplementedError

    @property
    def density(self) -> Estimate:
        """The expected density, as a mean over the mask and over any sessions."""
        return self.places.estimates["density"]

    @property
    def area(self) -> float:
        """In hectares, that in which N is counted: the mask's, summed over any sessions."""
        return ground_of(self.places.problem).area

    @property
    def sessions(self) -> Mapping[str, Estimate]:
        """N in each session's mask."""
        return self.places.of("N", "session")

    @property
    def session_densities(self) -> Mapping[str, Estimate]:
        return self.places.of("density", "session")

    @property
    def group_densities(self) -> Mapping[str, Estimate]:
        return self.places.of("density", "group")

    def sessions_table(self) -> pd.DataFrame:
        """A row for each session, with the animals seen, its density and its N."""
        return self.places.frame("session")

    def groups_table(self) -> pd.DataFrame:
        """The same for each group."""
        return self.places.frame("group")
