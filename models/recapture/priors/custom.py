"""A prior on N that the user gives as a function."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from recapture.arrays import Floats
from recapture.errors import InputError, NotApplicableError
from recapture.portable import Portable
from recapture.priors.size import NPrior
from recapture.priors.unseen import Unseen


@dataclass(frozen=True)
class FunctionPrior(NPrior):
    """A prior proportional to `function(N)`. Only the exact method can use it.

    The function gets whole numbers as floats, in an array if it takes one. It must stay finite
    up to 10^30, where its tail is measured.
    """

    function: Callable[[Any], Any]
    rough = True

    def __post_init__(self) -> None:
        object.__setattr__(self, "function", Portable.of(self.function))

    def __str__(self) -> str:
        return "function"

    @property
    def tail_power(self) -> float:  # type: ignore[override]
        near, far = self.log_pmf(np.array([1e29, 1e30]))
        return round(float(far - near) / math.log(10), 6) if math.isfinite(far) else -math.inf

    def log_pmf(self, sizes: Floats) -> Floats:
        # The rule for long sums has nodes between whole numbers, where a prior has no value.
        below, share = np.floor(sizes), sizes - np.floor(sizes)
        values = self._values(below)
        between = share > 0
        if between.any():
            values[between] += share[between] * (self._values(below[between] + 1) - values[between])
        with np.errstate(divide="ignore"):
            return np.log(values)

    def constants(self, seen: int) -> dict[str, float]:
        raise self._refusal()

    def unseen(self, log_q: Floats, seen: int) -> Unseen:
        raise self._refusal()

    def _refusal(self) -> NotApplicableError:
        return NotApplicableError(
            "A prior on N that is a function has no closed-form sum over N. Use method='exact'."
        )

    def _values(self, sizes: Floats) -> Floats:
        with np.errstate(all="ignore"):
            try:
                values = np.array(np.broadcast_to(self.function(sizes.copy()), sizes.shape), float)
            except (TypeError, ValueError):  # it takes one number at a time
                values = np.array([self._one(size) for size in sizes.tolist()])
        wrong = ~(np.isfinite(values) & (values >= 0))
        if wrong.any():
            raise InputError(
                f"The prior on N gives {values[wrong][0]} at N = {sizes[wrong][0]:g}. It must "
                "return a finite probability or weight of 0 or more, not its logarithm."
            )
        return values

    def _one(self, size: float) -> float:
        try:
            return float(self.function(size))
        except (ArithmeticError, TypeError, ValueError) as error:
            raise InputError(f"The prior on N fails at N = {size:g}: {error}") from error
