"""Where a spatial study's traps stood, when they were set, and where animals could live."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from recapture.arrays import Floats
from recapture.compat import load

#: Each kind of detector, in words.
DETECTORS = {
    "multi": "multi-catch traps",
    "single": "single-catch traps",
    "proximity": "proximity detectors",
    "count": "count detectors",
}
#: These hold an animal, which no other can then catch on that occasion.
HOLDING = ("multi", "single")
SQUARE_METRES = 10_000  # in a hectare


@dataclass(frozen=True, eq=False)
class Mask:
    """The places where an animal's centre may be. Each point stands for a cell around it."""

    #: A row of x and y for each, in metres, and a row of its covariates.
    points: Floats
    covariates: pd.DataFrame
    #: The side of a square of one cell's area. NaN where the points are too irregular to say.
    spacing: float

    @property
    def area(self) -> float:
        """In hectares."""
        return len(self.points) * self.spacing**2 / SQUARE_METRES


@dataclass(frozen=True, eq=False)
class Survey:
    """One session: an array of traps, and a population that is closed while they are set."""

    label: str
    #: A row a trap, indexed by its name, with x and y in metres and any covariates.
    traps: pd.DataFrame
    #: By occasion and trap. It is 1 as a rule, and 0 where a trap was not set.
    effort: Floats
    #: A row an occasion, with its covariates.
    occasions: pd.DataFrame
    #: The user's own, if any.
    mask: Mask | None = None

    @cached_property
    def points(self) -> Floats:
        """The x and y of each trap."""
        return np.asarray(self.traps[["x", "y"]].to_numpy(float))


def nearest(points: Floats, others: Floats, place: int = 1) -> Floats:
    """The distance from each point to the nearest of the others, or the second nearest."""
    return np.asarray(load("scipy.spatial").KDTree(others).query(points, [place])[0][:, 0])


def distances(points: Floats, others: Floats) -> Floats:
    """With a row for each of `points`."""
    return np.asarray(np.hypot(*(points[:, None, axis] - others[:, axis] for axis in (0, 1))))


def spacing_of(points: Floats) -> float:
    """How far apart traps usually are. The second neighbour counts, as cameras may be in pairs."""
    places = np.unique(points, axis=0)
    if len(places) < 2:
        return 1.0
    return float(np.median(nearest(places, places, min(3, len(places)))))
