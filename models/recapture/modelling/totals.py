"""The quantities of one population at one time: its N, and that of any groups."""

import numpy as np

from recapture.arrays import Values
from recapture.modelling.abilities import Sizes
from recapture.modelling.quantities import Quantities, Quantity
from recapture.modelling.strata import Strata


class Totals(Quantities):
    """What a model estimates unless it says otherwise."""

    has_total = True

    def __init__(self, sizes: Sizes, seen: int, strata: Strata | None) -> None:
        quantities = [Quantity("N", "count", floor=seen, is_skewed=True, must_settle=True)]
        if strata and strata.groups:
            dims, floor = {"group": strata.groups.names}, np.bincount(strata.group, strata.seen)
            quantities.append(Quantity("N_group", "count", dims, floor=floor, is_skewed=True))
        super().__init__(quantities)
        self._sizes, self._strata = sizes, strata

    def draw(self, values: Values, rng: np.random.Generator) -> Values:
        if self._strata is None or self._strata.groups is None:
            return {"N": self._sizes.draw(values, rng)}
        by_group = self._strata.draw_by_group(values, rng)
        return {"N_group": by_group, "N": by_group.sum(axis=1)}
