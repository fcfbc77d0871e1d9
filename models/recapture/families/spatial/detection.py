"""How capture falls with the distance d from an animal's centre.

    half-normal          g = g0 · exp(-d² / 2σ²)
    exponential          g = g0 · exp(-d / σ)
    hazard-half-normal   h = λ0 · exp(-d² / 2σ²)

g is the chance that a lone trap catches the animal on one occasion, and h = -log(1 - g) its hazard.
"""

from dataclasses import dataclass

from recapture.arrays import Tensor, backend, softplus

#: Far from a trap g underflows. This much is added, so that a hazard can always be divided by.
_TINY = 1e-100


@dataclass(frozen=True)
class Curve:
    """Its `height` is logit g0, or log λ0 where the curve is that `of_hazard`."""

    #: The power of d / σ.
    power: int
    of_hazard: bool
    #: In units of σ: a distance beyond which nothing is caught, and the spacing of a good mask.
    reach: float
    spacing: float

    def log_g(self, height: Tensor, log_sigma: Tensor, distance: Tensor, level: Tensor) -> Tensor:
        """Or log h, if `of_hazard`: at each distance, with the `level`-th height and σ."""
        log_height = height if self.of_hazard else -softplus(-height)
        steepness = backend(height).exp(-self.power * log_sigma) / self.power
        return log_height[level] - distance**self.power * steepness[level]

    def hazard(self, height: Tensor, log_sigma: Tensor, distance: Tensor, level: Tensor) -> Tensor:
        """h, at the same."""
        return self.to_hazard(self.log_g(height, log_sigma, distance, level))

    def to_hazard(self, log_g: Tensor) -> Tensor:
        xp = backend(log_g)
        g = xp.exp(log_g) + _TINY
        return g if self.of_hazard else -xp.log1p(-g)

    def to_log_hazard(self, log_g: Tensor) -> Tensor:
        """It stays exact where the hazard underflows."""
        if self.of_hazard:
            return log_g
        xp = backend(log_g)
        g = xp.exp(log_g) + _TINY
        return log_g + xp.log(-xp.log1p(-g) / g)


CURVES = {
    "half-normal": Curve(power=2, of_hazard=False, reach=6, spacing=0.7),
    "exponential": Curve(power=1, of_hazard=False, reach=16, spacing=0.85),
    "hazard-half-normal": Curve(power=2, of_hazard=True, reach=6, spacing=0.7),
}
