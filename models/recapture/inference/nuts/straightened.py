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
    """The map from z, whose first element places the pivot and whose others are the rest.

    `order` lists the model's coordinates with the pivot first. The centre and the scale are cubics
    in the pivot's distance from one of `starts`, with the coefficients in `pieces`.
    """

    def __init__(self, whitened: Whitened, pivot: int) -> None:
        self._density, self._size = whitened.density, len(whitened.centre)
        self.order = np.array([pivot, *np.delete(np.arange(self._size), pivot)])
        self._back = np.argsort(self.order)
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
        self.pieces = (
            np.concatenate([ends[:, :1], spline.c, ends[:, 1:]], axis=1).transpose(1, 0, 2).copy()
        )
        self.starts = np.concatenate([_KNOTS[:1], _KNOTS])
        #: Whether the map is one to one, as it is unless the marginal has several modes.
        checked = np.linspace(_KNOTS[0], _KNOTS[-1], 400)
        diagonals = spline(checked)[:, self._size :][:, :: self._size]
        self.valid = bool((spline(checked, 1)[:, 0] > 0).all() and (diagonals > 0).all())

    def _follow(self, whitened: Whitened, pivot: int) -> tuple[Floats, Floats, Floats]:
        """Along the ridge: the pivot, its log marginal, and the centre and scale of the rest."""
        others = self.order[1:]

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
