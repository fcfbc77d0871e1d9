"""The mask that is made for the user: a grid of points within a buffer of the traps."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from recapture.arrays import Floats
from recapture.captures.spatial import SpatialCaptures
from recapture.captures.surveys import Mask, Survey, distances, nearest
from recapture.errors import InputError
from recapture.families.spatial.detection import Curve

#: The buffer may leave out this share of the animals that would be caught.
LEFT_OUT = 0.001
#: The grid is turned by this angle from the traps, so that its rows never line up with theirs.
_TURN = 0.5
#: A mask is not refined beyond the first number of points, and is refused beyond the second.
MOST_CHOSEN, _MOST_POINTS = 20_000, 500_000


class Extent(NamedTuple):
    """In metres."""

    buffer: float
    spacing: float


class Chosen(float):
    """A buffer or a spacing that the user left open, and which a fit may refine."""

    PREFIX = "auto:"

    def __str__(self) -> str:
        return f"{self.PREFIX}{float(self)!r}"


def as_length(value: object, name: str) -> float:
    """A model's buffer or spacing, from a number or from what a saved fit has."""
    text = str(value)
    try:
        length = float(text.removeprefix(Chosen.PREFIX))
    except ValueError:
        length = math.nan
    if not 0 < length < math.inf:
        raise InputError(f"--{name} must be a distance in metres above 0, not {value!r}.")
    return Chosen(length) if text.startswith(Chosen.PREFIX) else length


def around(traps: Floats, extent: Extent) -> Mask:
    """The grid moves and turns with the traps, so the choice of coordinates changes nothing."""
    buffer, spacing = extent
    middle = traps.mean(axis=0)
    away = np.hypot(*(traps - middle).T)
    x, y = traps[np.argmax(away >= 0.99 * away.max())] - middle
    angle = math.atan2(y, x) + _TURN
    axes = spacing * np.array(
        [[math.cos(angle), math.sin(angle)], [-math.sin(angle), math.cos(angle)]]
    )
    on_grid = (traps - middle) @ np.linalg.inv(axes)

    steps = math.ceil(buffer / spacing) + 1
    if 3 * steps**2 > _MOST_POINTS:
        raise InputError(
            f"A buffer of {buffer:g} m at a spacing of {spacing:g} m makes a mask of over "
            f"{_MOST_POINTS:,} points. Raise --spacing."
        )
    cells = np.zeros(0, complex)  # as complex numbers, pairs of whole numbers are easily merged
    square = np.add.outer(*(unit * np.arange(-steps, steps + 1) for unit in (1, 1j))).ravel()
    centres = np.unique(on_grid.round() @ [1, 1j])
    for batch in np.array_split(centres, 1 + len(centres) * len(square) // 2_000_000):
        cells = np.union1d(cells, np.add.outer(batch, square))
    points = middle + np.column_stack([cells.real, cells.imag]) @ axes
    points = points[nearest(points, traps) <= buffer]
    if not len(points):
        raise InputError(
            f"No point of a mask {spacing:g} m apart is within {buffer:g} m of a trap."
        )
    return Mask(points, pd.DataFrame(index=range(len(points))), spacing)


def first_sigma(data: SpatialCaptures, curve: Curve) -> float:
    """A guess of σ, from how far each animal's captures lie around their mean."""
    frame = data.captures
    scatter = frame[["x", "y"]] - frame.groupby("animal")[["x", "y"]].transform("mean")
    variance = float((scatter.to_numpy() ** 2).sum()) / (2 * (len(frame) - data.seen))
    # Along one axis, the half-normal has the variance σ², and the exponential 3σ².
    return max(math.sqrt(variance), data.spacing / 3) / (1 if curve.power == 2 else math.sqrt(3))


def good_spacing(data: SpatialCaptures, curve: Curve, sigma: float) -> float:
    """An animal that is caught n times has its centre known to about σ / √n."""
    often = float(data.captures.groupby("animal")["count"].sum().quantile(0.75))
    return sigma * curve.spacing * min(1.0, math.sqrt(5 / often))


def beyond(survey: Survey, curve: Curve, height: float, sigma: float) -> tuple[Floats, Floats]:
    """Rising distances from the traps, and the share of the animals caught that live further."""
    points = around(survey.points, Extent(curve.reach * sigma, curve.reach * sigma / 12)).points
    total, effort = np.zeros(len(points)), survey.effort.sum(axis=0)
    for batch in np.array_split(np.arange(len(effort)), 1 + len(effort) * len(points) // 2_000_000):
        apart = distances(points, survey.points[batch])
        total += curve.hazard(np.array([height]), np.log([sigma]), apart, 0) @ effort[batch]
    away = nearest(points, survey.points)
    order = np.argsort(away)
    caught = -np.expm1(-total[order])
    return away[order], 1 - np.cumsum(caught) / caught.sum()


def rounded(length: float, unit: float) -> float:
    """To steps of 9%, so that nearly equal fits get the very same mask."""
    return float(unit * 2 ** (round(8 * math.log2(length / unit)) / 8))
