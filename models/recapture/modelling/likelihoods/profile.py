"""Profile likelihoods: for each N, the other parameters at their best."""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy import special

from recapture.arrays import Floats
from recapture.modelling.likelihoods.curves import Curve, log_falling, log_falling_slope
from recapture.modelling.quantities import Cell

LIKELIHOODS = ("full", "conditional")


@dataclass(frozen=True)
class Coefficient:
    """A parameter on the scale where it is nearest to normal, and its variance given N."""

    value: float
    variance: float
    #: "identity", "logit" or "log".
    link: str = "identity"
    #: For the coefficient of a covariate: the covariate's spread, which makes its size comparable.
    unit: float = 1.0


class Profile(Curve):
    """The curve that maximum likelihood works on, with no constant left out."""

    #: Free parameters, with N if the likelihood has it.
    free: int
    #: The sample sizes of BIC and of AICc.
    sample_sizes: tuple[int, int]
    #: Whether N is derived from the other parameters, and so not the best of the whole numbers.
    conditional: bool = False

    @abstractmethod
    def coefficients(self, size: float) -> dict[Cell, Coefficient]:
        """The other parameters at their best for this N."""


class CurveProfile(Profile):
    """A likelihood in which N is the only parameter."""

    free = 1

    def __init__(self, curve: Curve, sample_sizes: tuple[int, int]) -> None:
        self._curve, self.sample_sizes = curve, sample_sizes
        self.least, self.tail, self.captures = curve.least, curve.tail, curve.captures

    def log(self, sizes: Floats) -> Floats:
        return self._curve.log(sizes)

    def slope(self, sizes: Floats) -> Floats:
        return self._curve.slope(sizes)

    def coefficients(self, size: float) -> dict[Cell, Coefficient]:
        return {}


def size_term(size: Floats | float, seen: Floats | float, conditional: bool) -> Floats:
    """The part of the log-likelihood that holds N but no parameter.

    In the full likelihood it is log N!/(N-r)!. Stirling's form of it, less r log r, gives a
    likelihood whose maximum over N, at N = r/(1-q), is exactly Huggins's conditional one, and
    whose curvature gives Huggins's variance. So one method serves both.
    """
    if not conditional:
        return log_falling(size, seen)
    return np.asarray(seen * np.log(size / seen) - special.xlog1py(size - seen, -seen / size))


def size_term_slope(size: Floats | float, seen: Floats | float, conditional: bool) -> Floats:
    """The derivative of `size_term` in N."""
    if not conditional:
        return log_falling_slope(size, seen)
    return np.asarray(np.log1p(seen / np.maximum(size - seen, 1e-200)))


def logit_of(successes: float, trials: float) -> Coefficient:
    """A binomial proportion."""
    with np.errstate(divide="ignore", invalid="ignore"):
        cells = np.array([successes, trials - successes], dtype=float)
        return Coefficient(float(-np.diff(np.log(cells))[0]), float((1 / cells).sum()), "logit")
