"""The hypergeometric likelihood, in which N is the only parameter."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from recapture.arrays import Floats, Values
from recapture.captures import OccasionTable
from recapture.modelling.abilities import ClosedForm
from recapture.modelling.declaring.declaration import Coords
from recapture.modelling.likelihoods.conjugate import Trials, log_gamma_draws
from recapture.modelling.likelihoods.curves import Curve, GammaCurve, Ratio, log_choose
from recapture.modelling.likelihoods.profile import CurveProfile, Profile
from recapture.modelling.units import Units
from recapture.priors.detection import Beta


@dataclass(frozen=True)
class Hypergeometric(ClosedForm):
    """`table` has the samples that caught anything, and `numbers` their occasions."""

    table: OccasionTable
    numbers: list[int]

    @property
    def coords(self) -> Coords:
        return {"occasion": self.numbers}

    def integrated(self, prior: Beta | None = None) -> Curve:
        table = self.table
        ratios = [Ratio.falling(table.seen), *Trials.of(table, by_occasion=True).conditioned()]
        ways = log_choose(table.marked, table.recaptured) + special.gammaln(table.caught + 1)
        constant = (ways - special.gammaln(table.new + 1)).sum()
        return GammaCurve(table.seen, ratios, constant=constant)

    def draw_given(self, sizes: Floats, rng: np.random.Generator) -> dict[str, Floats]:
        missed = sizes[:, None] - self.table.lost - self.table.caught
        caught = np.broadcast_to(self.table.caught, missed.shape)
        return {"p": special.expit(log_gamma_draws(caught, rng) - log_gamma_draws(missed + 1, rng))}

    def profile(self, conditional: bool) -> Profile:
        seen = self.table.seen
        return CurveProfile(self.integrated(), (seen, seen * self.table.occasions))

    def units(self) -> Units:
        """The samples that could have had a recapture."""
        units = Units.counted("occasion", self.table.marked > 0, "the recaptures alone")
        return replace(units, log_terms=self._log_terms)

    def _log_terms(self, values: Values) -> Floats:
        table = self.table
        available = values["N"][:, None] - table.lost
        ways = log_choose(table.marked, table.recaptured)
        ways = ways + log_choose(available - table.marked, table.new)
        return ways - log_choose(available, table.caught)
