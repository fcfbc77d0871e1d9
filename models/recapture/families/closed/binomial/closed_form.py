"""The likelihood of counts, with p integrated or maximised out."""

import math

import numpy as np
from scipy import special

from recapture.arrays import Floats, Values
from recapture.captures import Counts
from recapture.modelling.abilities import ClosedForm
from recapture.modelling.likelihoods.conjugate import Trials
from recapture.modelling.likelihoods.curves import Curve, GammaCurve, Ratio, log_choose
from recapture.modelling.likelihoods.profile import Coefficient, CurveProfile, Profile, logit_of
from recapture.modelling.quantities import Cell
from recapture.modelling.units import Units
from recapture.priors.detection import Beta


class BinomialForm(ClosedForm):
    """`ways` is Π C(N, n_j)."""

    def __init__(self, data: Counts, prior: Beta) -> None:
        self.data, self.prior, self.total = data, prior, int(data.counts.sum())
        self.ways = self._times_ways([])
        self._trials = Trials(np.array([self.total]), np.array([0]), data.occasions)

    def integrated(self, prior: Beta | None = None) -> Curve:
        return self._times_ways(self._trials.integrated(prior or self.prior))

    def other_likelihoods(self) -> dict[str, Curve]:
        return {"conditional": self.profile(conditional=True)}

    def draw_given(self, sizes: Floats, rng: np.random.Generator) -> dict[str, Floats]:
        return {"p": special.expit(self._trials.draw_logits(self.prior, sizes, rng)[:, 0])}

    def profile(self, conditional: bool) -> Profile:
        occasions = self.data.occasions
        if not conditional:
            return _BinomialProfile(self.ways, self.total, occasions)
        given_total = self._times_ways(self._trials.conditioned(), math.lgamma(self.total + 1))
        return CurveProfile(given_total, (occasions, occasions))

    def units(self) -> Units:
        """The counts."""
        _, index = np.unique(self.data.counts, return_inverse=True)
        return Units("occasion", np.ones_like(index), index, log_terms=self._log_terms)

    def _log_terms(self, values: Values) -> Floats:
        counts, size, p = np.unique(self.data.counts), values["N"][:, None], values["p"][:, None]
        chance = special.xlogy(counts, p) + special.xlog1py(size - counts, -p)
        return np.asarray(log_choose(size, counts) + chance)

    def _times_ways(self, ratios: list[Ratio], constant: float = 0) -> Curve:
        counts = self.data.counts
        constant -= special.gammaln(counts + 1).sum()
        return GammaCurve(self.data.seen, [*map(Ratio.falling, counts), *ratios], constant=constant)


class _BinomialProfile(Profile):
    tail = 0
    free = 2

    def __init__(self, ways: Curve, total: int, occasions: int) -> None:
        self._ways, self._occasions = ways, occasions
        self.least, self.captures = ways.least, total
        self.sample_sizes = occasions, occasions

    def log(self, sizes: Floats) -> Floats:
        trials, total = self._occasions * sizes, self.captures
        best = total * np.log(total / trials) + special.xlog1py(trials - total, -total / trials)
        return np.asarray(self._ways.log(sizes) + best)

    def slope(self, sizes: Floats) -> Floats:
        odds = self.captures / np.maximum(self._occasions * sizes - self.captures, 1e-200)
        return np.asarray(self._ways.slope(sizes) - self._occasions * np.log1p(odds))

    def coefficients(self, size: float) -> dict[Cell, Coefficient]:
        return {Cell("p"): logit_of(self.captures, self._occasions * size)}
