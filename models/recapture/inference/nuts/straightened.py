"""Coordinates that follow a curved ridge or a funnel.

As the spread between animals grows, their mean must fall to keep the same ones seen, and is less
well known. No linear map undoes that. Here one coordinate is the pivot. For each of its values
the others are centred on their conditional mode and scaled by their curvature there, and the
pivot itself is stretched until its Laplace marginal is normal. The Jacobian is exact, so the
approximations affect only how fast NUTS mixes, never what it converges to.
"""

import numpy as np
from scipy import interpolate, special

from recapture.arrays import Floats
from recapture.inference.graph.coordinates import Whitened, curvature, find_mode

#: Beyond this many coordinates, following the ridge costs more than it saves.
MOST_COORDINATES = 80
_STEP = 0.5
_KNOTS = np.arange(-9, 10) * _STEP
#: The ridge is followed until the log-density has fallen by this much.
_DEPTH = 15


class Straightened:
    """The density at z, whose first element places the pivot and whose others are the rest."""

    def __init__(self, whitened: Whitened, pivot: int) -> None:
        self._density, self._size = whitened.density, len(whitened.centre)
        self._order = np.array([pivot, *np.delete(np.arange(self._size), pivot)])
        self._back = np.argsort(self._order)
        pivots, marginal, frames = self._follow(whitened, pivot)
        fine = np.linspace(pivots[0], pivots[-1], 4000)
        chances = special.softmax(
            interpolate.Akima1DInterpolator(pivots, marginal, method="makima")(fine)
        )
        at_knots = np.interp(
            _KNOTS, special.ndtri((np.cumsum(chances) - chances / 2).clip(1e-15, 1 - 1e-15)), fine
        )
        smooth = interpolate.Akima1DInterpolator(pivots, frames, method="makima")
        spline = interpolate.CubicSpline(_KNOTS, smooth(at_knots), bc_type="natural")
        # A piece before the first knot and after the last continues the centre in a straight line.
        ends = np.zeros((4, 2, frames.shape[1]))
        ends[3], ends[2, :, : self._size] = (
            spline(_KNOTS[[0, -1]]),
            spline(_KNOTS[[0, -1]], 1)[:, : self._size],
        )
        self._pieces = (
            np.concatenate([ends[:, :1], spline.c, ends[:, 1:]], axis=1).transpose(1, 0, 2).copy()
        )
        self._starts = np.concatenate([_KNOTS[:1], _KNOTS])
        #: Whether the map is one to one, as it is unless the marginal has several modes.
        checked = np.linspace(_KNOTS[0], _KNOTS[-1], 400)
        diagonals = spline(checked)[:, self._size :][:, :: self._size]
        self.valid = bool((spline(checked, 1)[:, 0] > 0).all() and (diagonals > 0).all())

    def __call__(self, z: Floats) -> tuple[float, Floats]:
        size, rest = self._size, z[1:]
        frame, change, bend = self._frame(z[0])
        scale, scale_change = (
            frame[size:].reshape(size - 1, -1),
            change[size:].reshape(size - 1, -1),
        )
        point, motion = frame[:size], change[:size]
        stretch, diagonal = motion[0], frame[size::size]
        point[1:] += scale.dot(rest)
        motion[1:] += scale_change.dot(rest)
        value, slope = self._density(point[self._back])
        slope = slope[self._order]
        pull = np.empty(size)
        pull[0] = slope.dot(motion) + bend[0] / stretch + (change[size::size] / diagonal).sum()
        pull[1:] = slope[1:].dot(scale)
        return value + np.log(stretch * diagonal.prod()), pull

    def points(self, z: Floats) -> Floats:
        """The model's own coordinates of each row of `z`."""
        points = np.empty_like(z)
        for point, row in zip(points, z, strict=True):
            frame = self._frame(row[0])[0]
            point[:] = frame[: self._size]
            point[1:] += frame[self._size :].reshape(self._size - 1, -1).dot(row[1:])
        return points[:, self._back]

    def _frame(self, t: float) -> Floats:
        """The centre and the scale in one row, then their first and their second derivatives."""
        piece = int(min(max((t - _KNOTS[0]) / _STEP + 1, 0), len(_KNOTS))) if t == t else 0
        u = float(t - self._starts[piece])
        powers = np.array([[u * u * u, u * u, u, 1], [3 * u * u, 2 * u, 1, 0], [6 * u, 2, 0, 0]])
        return np.asarray(powers.dot(self._pieces[piece]))

    def _follow(self, whitened: Whitened, pivot: int) -> tuple[Floats, Floats, Floats]:
        """Along the ridge: the pivot, its log marginal, and the centre and scale of the rest."""
        others = self._order[1:]

        def station(guess: Floats) -> tuple[float, Floats]:
            def given(rest: Floats) -> tuple[float, Floats]:
                point = guess.copy()
                point[others] = rest
                value, slope = self._density(point)
                return value, slope[others]

            centre = find_mode(given, guess[others], 1e-3)
            precision, axes = np.linalg.eigh(curvature(given, centre))
            scale = np.linalg.cholesky((axes / np.maximum(np.abs(precision), 0.05)) @ axes.T)
            height = given(centre)[0] + np.log(np.diag(scale)).sum()
            return height, np.concatenate([[guess[pivot]], centre, scale.ravel()])

        found = [station(whitened.centre)]
        for direction in (-1, 1):
            (height, frame), motion = found[0], np.eye(self._size)[0]
            step = min(0.7 * np.linalg.norm(whitened.scale[pivot]), 0.3)
            for _ in range(40):
                before, at = height, frame[: self._size]
                height, frame = station((at + direction * step * motion)[self._back])
                if not np.isfinite(height):
                    break
                found.append((height, frame))
                if height < max(h for h, _ in found) - _DEPTH:
                    break
                motion = (frame[: self._size] - at) / (direction * step)
                step *= float(np.clip(1.5 / (abs(height - before) + 1e-9), 0.6, 1.3))
        found.sort(key=lambda item: item[1][0])
        frames = np.array([frame for _, frame in found])
        return frames[:, 0], np.array([height for height, _ in found]), frames
