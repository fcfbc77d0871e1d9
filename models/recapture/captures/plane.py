"""From the coordinates of a file to metres on a plane."""

from dataclasses import dataclass

import numpy as np

from recapture.arrays import Floats
from recapture.errors import InputError

METRES_IN = {"m": 1.0, "km": 1000.0, "ft": 0.3048}
UNITS = (*METRES_IN, "degrees")
#: The equatorial radius in metres, and the squared eccentricity, of the WGS 84 ellipsoid.
_RADIUS, _ECCENTRICITY = 6_378_137.0, 0.00669437999014
#: At this distance from its middle, the plane shortens a line by 0.3%.
_FURTHEST = 500_000


@dataclass(frozen=True)
class Plane:
    """Degrees are projected onto the plane that touches the Earth at `middle`."""

    units: str = "m"
    #: The longitude and the latitude.
    middle: tuple[float, float] | None = None

    @classmethod
    def around(cls, points: Floats, units: str) -> "Plane":
        if units != "degrees":
            return cls(units)
        east = np.angle(np.exp(1j * np.radians(points[:, 0])).mean(), deg=True)  # right at 180° too
        return cls(units, (float(east), float(points[:, 1].mean())))

    def metres(self, points: Floats) -> Floats:
        """A row of x and y for each point."""
        if self.middle is None:
            return points * METRES_IN[self.units]
        if (wrong := (np.abs(points) > [360, 90]).any(axis=1)).any():
            x, y = points[wrong.argmax()]
            raise InputError(
                f"{x:g} and {y:g} are not a longitude and a latitude.", row=int(wrong.argmax())
            )
        longitude, latitude = np.radians(self.middle)
        east = [-np.sin(longitude), np.cos(longitude), 0]
        up = np.cos(latitude) * np.array([np.cos(longitude), np.sin(longitude), np.tan(latitude)])
        offsets = _in_space(points) - _in_space(np.array([self.middle]))
        if (away := np.linalg.norm(offsets, axis=1)).max() > _FURTHEST:
            raise InputError(
                f"this point is {away.max() / 1000:.0f} km from the middle of the traps, too far "
                "for one flat map. Check its coordinates and their signs.",
                row=int(away.argmax()),
            )
        return np.column_stack([offsets @ east, offsets @ np.cross(up, east)])


def _in_space(points: Floats) -> Floats:
    """In metres from the centre of the Earth."""
    longitude, latitude = np.radians(points).T
    across = _RADIUS / np.sqrt(1 - _ECCENTRICITY * np.sin(latitude) ** 2)
    from_axis, height = across * np.cos(latitude), across * (1 - _ECCENTRICITY) * np.sin(latitude)
    return np.column_stack([from_axis * np.cos(longitude), from_axis * np.sin(longitude), height])
