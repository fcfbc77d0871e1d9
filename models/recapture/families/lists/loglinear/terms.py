"""The terms of a log-linear model, and the columns that they give each history.

Individuals who differ are on many lists, or on few, more often than the lists alone would make
them. A column that bends upwards with k, the number of lists that someone is on, allows for that:

    darroch   k² / 2          poisson   2^k          gamma   -log(3.5 + k)
    chao      a free upward bend at each k above 2, which leaves N a lower bound

Each is shifted to be 0 at k = 0 and k = 1, and the first three are scaled to be 1 at k = 2. That
changes no N. It makes the coefficient the log odds ratio that it adds to a pair of lists.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from recapture.arrays import Bools, Floats
from recapture.families.lists.loglinear.interactions import Sets, effect_columns

_CURVES: dict[str, Callable[[Floats], Floats]] = {
    "darroch": lambda k: k**2 / 2,
    "poisson": lambda k: 2.0**k,
    "gamma": lambda k: -np.log(3.5 + k),
}
FORMS = (*_CURVES, "chao")


@dataclass(frozen=True)
class Terms:
    """An effect for each list, for each of the `sets`, and for a `form` of heterogeneity."""

    lists: int
    sets: Sets
    form: str | None = None

    @property
    def linked(self) -> Bools:
        """The lists that depend on some other."""
        interacting = np.isin(np.arange(self.lists), [j for each in self.sets for j in each])
        return interacting | bool(self.form)

    def columns(self, histories: Bools) -> Floats:
        """In that order."""
        on_lists = histories.sum(axis=1).astype(float)
        return np.hstack([effect_columns(histories, self.sets), self._bends(on_lists)])

    def _bends(self, k: Floats) -> Floats:
        if self.form is None:
            return np.zeros((len(k), 0))
        if self.form == "chao":
            return np.asarray(np.maximum(k[:, None] - np.arange(2.0, self.lists), 0))
        curve = _CURVES[self.form]
        none, one, two = curve(np.arange(3.0))
        return np.asarray((curve(k) - none - k * (one - none)) / (two - 2 * one + none))[:, None]
