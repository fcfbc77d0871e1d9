"""The columns of a file that say where something is, and their units."""

import re
from collections.abc import Sequence

import numpy as np

from recapture.arrays import Floats
from recapture.captures.plane import Plane
from recapture.captures.surveys import spacing_of
from recapture.display.numbers import number
from recapture.errors import InputError
from recapture.readers.cells import values
from recapture.readers.cells.records import Records
from recapture.readers.words.vocabulary import plain, words_of

_FLAT = (
    "x easting east utmx utme utmeast utmeasting xutm xcoord coordx xcoordinate",
    "y northing north utmy utmn utmnorth utmnorthing yutm ycoord coordy ycoordinate",
)
_ROUND = (
    "lon long lng longitude decimallongitude longitud",
    "lat latitude decimallatitude latitud",
)
_UNITS = {"m": "m", "metres": "m", "meters": "m", "km": "km", "ft": "ft", "feet": "ft"}
_UNITS |= dict.fromkeys(("deg", "degrees", "dd"), "degrees")
_TRAP = (
    "detector trap station stake camera cam net snare armadilha trampa piege estacao estacion "
    "camara"
)


def _stem(name: str) -> str:
    """A name without its unit, or a word that only says whose place it is."""
    words = words_of(re.sub(r"[(\[].*", "", name))
    return "".join(x for x in words if x not in (*_UNITS, "trap", "detector", "station", "loc"))


def coordinate_columns(names: Sequence[str]) -> list[str]:
    """Those of x and y, or else of longitude and latitude. Nothing unless there are both."""
    for pair in (_FLAT, _ROUND):
        found = [[x for x in names if _stem(x) in words.split()] for words in pair]
        if all(found):
            return [each_axis[0] for each_axis in found]
    return []


def is_coordinate(name: str) -> bool:
    return any(_stem(name) in words.split() for words in (*_FLAT, *_ROUND))


def names_a_trap(name: str) -> bool:
    """Whether a column is called something like "trap" or "Camera ID"."""
    return re.sub(r"(id|name|no|number|code)$", "", plain(name)) in _TRAP.split()


def units_of(columns: Sequence[str]) -> str | None:
    """What their names say."""
    if _stem(columns[0]) in _ROUND[0].split():
        return "degrees"
    return next((_UNITS[x] for x in words_of(columns[0]) if x in _UNITS), None)


def points_in(records: Records, columns: Sequence[str], blanks: bool = False) -> Floats:
    """A row of the two numbers for each row of the file. With `blanks`, some may be NaN."""
    records.use("coordinates", *columns)
    points = np.column_stack([records.numbers(name, counts=False) for name in columns])
    for name, axis in zip(columns, points.T, strict=True):
        blank = values.missing_rows(records.frame[name])
        if (wrong := ~np.isfinite(axis) & ~(blank & blanks)).any():
            raise records.error(wrong, f"this row has no '{name}', and so is nowhere.")
    return points


def plane_of(points: Floats, columns: Sequence[str], stated: str | None) -> Plane:
    """In the units that the user or the columns name, or else in metres if that can be."""
    named = units_of(columns)
    if stated and named not in (None, stated):
        raise InputError(f"'{columns[0]}' is in {named}, but --units says {stated}.")
    could_be_degrees = (np.abs(points) <= 180).all() and (np.abs(points) <= 90).all(axis=0).any()
    if not (stated or named) and could_be_degrees and (apart := spacing_of(points)) < 1:
        raise InputError(
            f"the traps are {number(apart)} apart in '{columns[0]}' and '{columns[1]}', which is "
            f"too close for metres. If '{columns[0]}' is the longitude and '{columns[1]}' the "
            "latitude, add --units degrees. Otherwise add --units km, or --units m."
        )
    return Plane.around(points, stated or named or "m")
