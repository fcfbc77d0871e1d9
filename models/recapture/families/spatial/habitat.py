"""A spatial model's mask: whether it suits the fit, and where on it the centres are."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from recapture.arrays import Floats, Values
from recapture.captures.spatial import SpatialCaptures
from recapture.captures.surveys import SQUARE_METRES, Survey, distances, nearest
from recapture.display.numbers import number, some
from recapture.errors import Notice
from recapture.families.spatial.detection import Curve
from recapture.families.spatial.layout import SpatialDesign
from recapture.families.spatial.mask import (
    LEFT_OUT,
    MOST_CHOSEN,
    Chosen,
    Extent,
    around,
    beyond,
    first_sigma,
    good_spacing,
    rounded,
)
from recapture.modelling.core import Problem

#: A mask is too small if it leaves out this share of the animals that would be caught, and too
#: coarse at this many times a good spacing.
_TOO_MANY, _TOO_COARSE = 0.01, 1.6
#: Single-catch traps fit as multi-catch until they are this full (Efford and others 2009).
_SATURATED = 0.86
_MAPPED_DRAWS = 40


def first_extent(
    data: SpatialCaptures, curve: Curve, buffer: float | None, spacing: float | None
) -> Extent:
    """What is given, and for the rest a guess. With the user's own mask, NaN where not stated."""
    if data.surveys[0].mask:
        return Extent(
            math.nan, math.nan if spacing is None or isinstance(spacing, Chosen) else spacing
        )
    if buffer is not None and spacing is not None:
        return Extent(buffer, spacing)
    sigma = first_sigma(data, curve)
    guess = Extent(0.75 * curve.reach * sigma, good_spacing(data, curve, sigma))
    return _affordable(data, guess, buffer, spacing)


def _affordable(
    data: SpatialCaptures, wanted: Extent, buffer: float | None, spacing: float | None
) -> Extent:
    """The extent that is wanted, as far as the user leaves it open and its points can be borne."""
    if buffer is None or isinstance(buffer, Chosen):
        buffer = Chosen(rounded(wanted.buffer, data.spacing))
    if spacing is None or isinstance(spacing, Chosen):
        area = max(around(x.points, Extent(buffer, buffer / 4)).area for x in _distinct(data))
        least = math.sqrt(area * SQUARE_METRES / MOST_CHOSEN)
        spacing = Chosen(rounded(max(min(wanted.spacing, buffer / 2), least), data.spacing))
    return Extent(buffer, spacing)


def _distinct(data: SpatialCaptures) -> list[Survey]:
    """For each array of traps, the session with the most effort."""
    by_effort = sorted(data.surveys, key=lambda survey: survey.effort.sum())
    return list({survey.points.tobytes(): survey for survey in by_effort}.values())


@dataclass(frozen=True, eq=False)
class Habitat:
    """`parameters` are one value of each free variable, and `values` draws of all the variables."""

    design: SpatialDesign
    extent: Extent
    #: The same model and data on a mask of another extent.
    on: Callable[[Extent], Problem]

    @property
    def area(self) -> float:
        """Of the masks of all the sessions that have an estimate, in hectares."""
        return float(self.design.populations.divisions[""].areas[0])

    @property
    def is_open_to_change(self) -> bool:
        return any(isinstance(length, Chosen) for length in self.extent)

    @property
    def buffer(self) -> float:
        """For the user's own mask, how far it reaches from the traps at most."""
        if not math.isnan(self.extent.buffer):
            return float(self.extent.buffer)
        pairs = zip(self.design.masks, self.design.data.surveys, strict=True)
        return min(
            float(nearest(x.points, survey.points).max()) + x.spacing / 2 for x, survey in pairs
        )

    @property
    def spacing(self) -> float:
        return float(max(mask.spacing for mask in self.design.masks))

    def wanted(self, parameters: Values, doubt: float) -> Extent:
        """The extent that suits these parameters, if log σ may be out by `doubt` either way."""
        data, curve = self.design.data, self.design.curve
        height, least, most = self.design.rates.extremes(parameters)
        each = [beyond(x, curve, height, most * math.exp(doubt)) for x in _distinct(data)]
        buffer = max(away[np.argmax(share < LEFT_OUT)] for away, share in each)
        spacing = good_spacing(data, curve, least * math.exp(-doubt / 2))
        return _affordable(data, Extent(max(buffer, 2 * most), spacing), *self.extent)

    def covering(self, extents: Sequence[Extent]) -> Extent:
        """One that is as wide and as fine as any of these, as far as this one is open to change."""
        wanted = Extent(max(x.buffer for x in extents), min(x.spacing for x in extents))
        return _affordable(self.design.data, wanted, *self.extent)

    def cautions(self) -> list[Notice]:
        """Those that hold whatever the parameters."""
        data, notices = self.design.data, []
        estimated = set(self.design.populations.survey)
        if empty := [x.label for place, x in enumerate(data.surveys) if place not in estimated]:
            message = (
                f"nothing was caught in session {some(empty)}, which has no estimate. Leaving it "
                "out makes the mean density too high. With --abundance 1, or a covariate of the "
                "sessions, it counts."
            )
            notices.append(Notice("input", message))
        if data.detector == "single":
            traps = sum(int((survey.effort > 0).sum()) for survey in data.surveys)
            if (full := len(data.captures) / traps) > _SATURATED:
                message = (
                    f"the traps were {full:.0%} full. Single-catch traps are fitted as "
                    "multi-catch, which is known to serve only while more of them stay empty."
                )
                notices.append(Notice("poor-fit", message))
        return notices

    def doubts(self, parameters: Values) -> list[Notice]:
        """The warnings for a mask, or an array, that is too small for the fitted σ."""
        data, notices = self.design.data, []
        height, least, most = self.design.rates.extremes(parameters)
        width = max(distances(x.points, x.points).max() for x in _distinct(data))
        if most > width / 2:
            advice = "Report it with that caution."
            message = (
                f"sigma is {number(most)} m, and the traps span only {number(width)} m. An animal "
                "ranges well beyond them, so density rests on the shape of the detection function. "
                f"{advice} A larger array would settle it."
            )
            notices.append(Notice("extrapolated", message, advice=advice))
        return notices + self._mask_doubts(height, least, min(most, 100 * width))

    def _mask_doubts(self, height: float, least: float, most: float) -> list[Notice]:
        data, curve, faults = self.design.data, self.design.curve, []
        is_given, buffer = data.surveys[0].mask is not None, self.buffer
        each = [beyond(survey, curve, height, most) for survey in _distinct(data)]
        if (lost := max(np.interp(buffer, *pair) for pair in each)) > _TOO_MANY:
            needed = _roughly(1.05 * max(x[np.argmax(share < LEFT_OUT)] for x, share in each))
            remedy = f"Use --buffer {needed}."
            if is_given:
                remedy = f"Unless the habitat ends there, widen it to {needed} m."
            faults.append(
                f"the mask reaches {number(buffer)} m from the traps, but with sigma at "
                f"{number(most)} m, {lost:.0%} of the animals caught would live further out. That "
                f"makes density too high. {remedy}"
            )
        if self.spacing > _TOO_COARSE * (good := good_spacing(data, curve, least)):
            remedy = f"Use --spacing {_roughly(good)}."
            if is_given:
                remedy = f"Use a mask whose points are {_roughly(good)} m apart."
            faults.append(
                f"the mask's points are {number(self.spacing)} m apart, too coarse for a sigma of "
                f"{number(least)} m. {remedy}"
            )
        return [Notice("small-mask", message) for message in faults]

    def typical(self, values: Values) -> Values:
        """The median of each free variable."""
        return {name: np.median(x, axis=0) for name, x in _free(values).items()}

    def curves(self, values: Values) -> tuple[Floats, dict[str, Floats]]:
        """Distances, and for each label g at those distances, with a row a draw."""
        rates, curve = self.design.rates, self.design.curve
        labels, bases = rates.shown("g0", "sigma")
        height, log_sigma = (
            x.at(values, basis, "shown")
            for x, basis in zip(rates.predictors.values(), bases, strict=True)
        )
        apart = np.linspace(0, 0.6 * curve.reach * np.exp(np.median(log_sigma, axis=0).max()), 60)
        draws = np.arange(len(height))[:, None]
        chances = {
            label: -np.expm1(-curve.hazard(height[:, i], log_sigma[:, i], apart, draws))
            for i, label in enumerate(labels or ["g"])
        }
        return apart * self.design.data.spacing, chances

    def centres(self, values: Values, survey: int) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The centres a hectare at each point of one session's mask, and each animal's mean one.

        The first has those of the animals "seen", and of "all".
        """
        design, populations = self.design, self.design.populations
        place = next(i for i, x in enumerate(design.ledgers) if survey in x.surveys)
        ledger, mask = design.ledgers[place], design.masks[survey]
        is_own = design.data.animals["survey"].to_numpy()[ledger.animals] == survey
        own_parts = np.flatnonzero(populations.survey[ledger.parts] == survey)
        unseen = populations.in_parts(values) * values["part_unseen"]
        draws = np.unique(np.linspace(0, len(unseen) - 1, _MAPPED_DRAWS).astype(int))
        seen, missed = np.zeros((len(ledger.part), len(mask.points))), np.zeros(len(mask.points))
        for draw in draws:
            joint = design.log_joints({name: x[draw] for name, x in _free(values).items()})[place]
            where = special.softmax(joint, axis=1) / len(draws)
            seen += where[: len(seen)]
            missed += unseen[draw, ledger.parts[own_parts]] @ where[len(seen) + own_parts]
        of_animals, cell = seen[ledger.term[is_own]], mask.area / len(mask.points)
        points = pd.DataFrame(mask.points, columns=["x", "y"]).assign(
            seen=of_animals.sum(axis=0) / cell, all=(of_animals.sum(axis=0) + missed) / cell
        )
        ids = design.data.animals["id"].to_numpy()[ledger.animals[is_own]]
        return points, pd.DataFrame(
            of_animals @ mask.points, pd.Index(ids, name="animal"), ["x", "y"]
        )


def _free(values: Values) -> Values:
    return {name: x for name, x in values.items() if name.endswith(("_mean", "_standardised"))}


def _roughly(length: float) -> str:
    return np.format_float_positional(length, 2, fractional=False, trim="-")
