"""A spatial study from true values."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import special

from recapture.arrays import Bools, Floats
from recapture.captures import Source
from recapture.captures.base import MAX_OCCASIONS
from recapture.captures.spatial import SpatialCaptures
from recapture.captures.surveys import DETECTORS, SQUARE_METRES, Survey, distances, nearest
from recapture.errors import InputError, NothingCaughtError, choose, whole
from recapture.families.spatial.detection import CURVES, Curve
from recapture.families.spatial.trapping import trapped
from recapture.modelling.drawing.truth import Truth
from recapture.readers.options import ReadOptions
from recapture.readers.spatial.traps import plane_of_files, trap_files

_MOST_CELLS = 20_000_000


def simulate_study(
    truth: Truth, detection: str | None, buffer: float | None, rng: np.random.Generator
) -> SpatialCaptures:
    """Centres lie anywhere within the buffer, and not just at the points of a mask."""
    detector = choose(truth.get("detector") or "multi", DETECTORS, "detector")
    curve = CURVES[detection or ("hazard-half-normal" if detector == "count" else "half-normal")]
    sigma = truth.number("sigma", 1e-6, 1e7)
    survey = _survey(truth, sigma)
    centres = _centres(truth, survey, buffer or curve.reach * sigma, rng)
    apart, heights = distances(centres, survey.points) / sigma, _heights(truth, curve)

    def hazards(occasion: int, marked: Bools, known: Bools) -> Floats:
        level = marked[:, None] + 2 * known
        return np.asarray(
            curve.hazard(heights, np.zeros(4), apart, level) * survey.effort[occasion]
        )

    waits = rng.standard_exponential(len(centres))
    rows = trapped(hazards, survey.effort.shape, waits, detector, rng)
    if not len(rows):
        raise NothingCaughtError("No animal was caught, so the data say nothing about density.")
    seen, rows[:, 0] = np.unique(rows[:, 0], return_inverse=True)
    ids = [f"A{n + 1:0{len(str(len(seen)))}}" for n in range(len(seen))]
    animals = pd.DataFrame({"id": ids, "survey": 0, "lost": False})
    detections = pd.DataFrame(rows, columns=["animal", "occasion", "trap", "count"])
    data = SpatialCaptures([survey], animals, detections, detector)
    return data.with_source(Source(layout="long", lists=False))


def _heights(truth: Truth, curve: Curve) -> Floats:
    """Before any capture, after one, and the same two at a trap that has caught the animal."""
    g0 = truth.number("g0", 1e-9, 1 - 1e-9)
    height = np.log(-np.log1p(-g0)) if curve.of_hazard else special.logit(g0)
    anywhere, there = (truth.number(name, -20, 20, 0) for name in ("behaviour", "trap_response"))
    return np.asarray(height + np.array([0, anywhere, there, anywhere + there]))


def _survey(truth: Truth, sigma: float) -> Survey:
    given, effort = truth.get("traps"), None
    if given is None:
        raise InputError("To simulate this model, give its traps: a file, or a grid such as 8x8.")
    if isinstance(given, str) and (
        grid := re.fullmatch(r"([1-9][0-9]{0,2})x([1-9][0-9]{0,2})", given)
    ):
        x, y = np.indices((int(grid[1]), int(grid[2]))).reshape(2, -1)
        step = truth.number("trap_spacing", 1e-6, 1e7, 1.5 * sigma)
        names = [f"T{n + 1:0{len(str(len(x)))}}" for n in range(len(x))]
        table = pd.DataFrame({"x": step * x, "y": step * y}, names)
    else:
        table, effort = _from_file(given)
    stated = truth.get("occasions")
    if stated is None and effort is None:
        raise InputError("Give the number of occasions.")
    if effort is None:
        occasions = whole(stated, "The number of occasions", 1)
        if occasions > MAX_OCCASIONS:
            raise InputError(f"There are {occasions} occasions, but the limit is {MAX_OCCASIONS}.")
        effort = np.ones((occasions, len(table)))
    elif stated not in (None, len(effort)):
        raise InputError(
            f"There are {stated} occasions, but the traps have effort for {len(effort)}."
        )
    return Survey("", table, effort, pd.DataFrame(index=range(len(effort))))


def _from_file(source: str | Path | pd.DataFrame) -> tuple[pd.DataFrame, Floats | None]:
    options = ReadOptions(traps=[source])
    files = trap_files(options)
    (array,) = files[0].arrays(pd.DataFrame(index=[0]), [""], plane_of_files(files, options), 0)
    if array.effort is not None and array.effort.is_total:
        raise InputError("To simulate, give the traps' effort for each occasion, or not at all.")
    return array.table, None if array.effort is None else array.effort.values.T


def _centres(truth: Truth, survey: Survey, buffer: float, rng: np.random.Generator) -> Floats:
    """A Poisson number at this density, or else exactly N."""
    low, high = survey.points.min(axis=0) - buffer, survey.points.max(axis=0) + buffer

    def among(count: float) -> Floats:
        if count * len(survey.traps) > _MOST_CELLS:
            raise InputError(
                f"About {count:,.0f} animals around {len(survey.traps)} traps are too many to "
                "simulate. Density is for each hectare, and distances are in metres."
            )
        points = rng.uniform(low, high, (int(count), 2))
        return points[nearest(points, survey.points) <= buffer]

    if truth.N is None:
        mean = truth.number("density", 1e-12, 1e9) * np.prod(high - low) / SQUARE_METRES
        return among(rng.poisson(min(mean, 1e15)))
    centres = among(truth.size)
    while len(centres) < truth.size:
        centres = np.vstack([centres, among(truth.size)])
    return centres[: truth.size]
