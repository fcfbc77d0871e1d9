"""A user's own mask: the points at which an animal's centre may be, with their covariates."""

import math

import numpy as np
import pandas as pd

from recapture.arrays import Bools, Floats
from recapture.captures.plane import Plane
from recapture.captures.spatial import SpatialCaptures
from recapture.captures.surveys import Mask, Survey, nearest
from recapture.compat import load
from recapture.display.numbers import number
from recapture.display.shell import typed
from recapture.errors import InputError
from recapture.readers.cells import values
from recapture.readers.cells.records import Records
from recapture.readers.columns.coordinates import is_coordinate, points_in, units_of
from recapture.readers.files.opening import source_name
from recapture.readers.files.sources import about_file, second_file
from recapture.readers.options import HABITAT_WORDS, ReadOptions, find_columns
from recapture.readers.spatial.point_files import (
    is_number,
    lists_points,
    point_records,
    rows_of_session,
    session_keys,
)
from recapture.readers.words.vocabulary import plain, words_of


def with_mask(data: SpatialCaptures, options: ReadOptions) -> SpatialCaptures:
    """The captures with the mask of --mask, which is in the units of their traps."""
    with second_file(options.mask, options, lists_points) as grid:
        records, columns = point_records(grid, options, _secr_names)
        points, plane = points_in(records, columns), _plane(data.plane, columns)
        with records.located():
            points = plane.metres(points)
        keys = session_keys(records, data.session_columns)
        is_habitat = _habitat(records, options)
        others = [name for name in records.unused if not is_coordinate(name)]
        covariates, masks = records.covariates(others), list[Mask]()
        for place, survey in enumerate(data.surveys):
            if masks and not keys:
                masks.append(masks[0])
            else:
                rows = rows_of_session(records, keys, data.session_table.iloc[place], survey.label)
                if (again := pd.DataFrame(points[rows]).duplicated().to_numpy()).any():
                    raise records.error(
                        int(np.flatnonzero(rows)[again][0]), "this point is listed twice."
                    )
                spacing, rows = _spacing(points[rows]), rows & is_habitat
                if not rows.any():
                    raise InputError("none of its points is habitat.")
                masks.append(Mask(points[rows], covariates[rows].reset_index(drop=True), spacing))
            _check_near(masks[-1], survey, data.spacing)
    notices = about_file(source_name(options.mask) or "the mask", records.warnings)
    return data.with_masks(masks).with_warnings(notices)


def _habitat(records: Records, options: ReadOptions) -> Bools:
    """The points at which an animal can live. As in SPACECAP, a column of 1 and 0 may say."""
    stated = records.columns(options.stated_as("habitat"))
    kept = options.stated_as("covariate")
    for name in stated or records.unused:
        said = records.marks(name)
        is_binary = np.isin(said, (values.YES, values.NO))
        is_covariate = options.is_for_model(name) or any(find_columns(x, [name]) for x in kept)
        if not stated and (is_covariate or values.OTHER in said or values.NO not in said):
            continue
        if stated or plain(name) in HABITAT_WORDS:
            if not is_binary.all():
                raise records.error(~is_binary, f"'{name}' must be 1 for habitat, or else 0.")
            records.use("habitat", name)
            if not stated:
                records.warn(
                    f"left out the {np.sum(said == values.NO)} points where '{name}' is 0, as no "
                    f"habitat. Confirm it with --column {typed(f'habitat={name}')}. If animals "
                    f"can live there too, add --column {typed(f'covariate={name}')}."
                )
            return np.asarray(said == values.YES)
        if name.startswith("covariate") or HABITAT_WORDS & set(words_of(name)):
            records.warn(
                f"every point was taken as habitat, even where '{name}' is 0. If no animal can "
                f"live there, add --column {typed(f'habitat={name}')}."
            )
    return np.ones(len(records.frame), dtype=bool)


def _plane(of_traps: Plane, columns: list[str]) -> Plane:
    named = units_of(columns) or of_traps.units
    if (named == "degrees") != (of_traps.units == "degrees"):
        raise InputError(
            f"it is in {named}, and the traps are in {of_traps.units}. Give both in one system."
        )
    return of_traps if named == of_traps.units else Plane(named)


def _spacing(points: Floats) -> float:
    """Any regular grid divides into triangles, two of which make up a cell."""
    spatial = load("scipy.spatial")
    try:
        corners = points[spatial.Delaunay(points - points.mean(axis=0)).simplices]
    except spatial.QhullError:  # too few points, or all on one line
        return math.nan
    cells = np.abs(np.linalg.det(corners[:, 1:] - corners[:, :1]))
    # The others span bays and holes, or are slivers along the edge.
    usual = np.abs(cells - np.median(cells)) < 0.35 * np.median(cells)
    return math.sqrt(cells[usual].mean()) if usual.mean() > 0.6 else math.nan


def _check_near(mask: Mask, survey: Survey, trap_spacing: float) -> None:
    away = float(np.median(nearest(survey.points, mask.points)))
    if away > 3 * np.fmax(trap_spacing, mask.spacing):
        whose = f" of session {survey.label}" if survey.label else ""
        raise InputError(
            f"it does not cover the traps{whose}, most of which are {number(away)} m or more from "
            "any of its points. Give both in the same coordinates."
        )


def _secr_names(rows: list[list[str]], commented: list[str]) -> list[str]:
    """x and y, which may follow a label, and then any covariates."""
    width, first = sum(map(bool, rows[0])), [row[0] for row in rows]
    if len(commented) == width:
        return commented
    numbered = (
        all(x.isdecimal() for x in first)
        and len(set(first)) == len(first)
        and (np.diff(list(map(int, first))) > 0).all()
        and int(first[0]) == 1
    )
    label = [""] if width > 2 and (numbered or not is_number(first[0])) else []
    return [*label, "x", "y", *(f"covariate{i + 1}" for i in range(width - 2 - len(label)))]
