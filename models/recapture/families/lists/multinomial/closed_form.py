"""The Multinomial's Dirichlet posterior, and its likelihoods of N."""

from dataclasses import replace

import numpy as np
from scipy import special

from recapture.arrays import Floats
from recapture.errors import NotApplicableError
from recapture.modelling.abilities import ClosedForm
from recapture.modelling.declaring.declaration import Coords
from recapture.modelling.declaring.patterns import Patterns
from recapture.modelling.likelihoods.conjugate import log_gamma_draws
from recapture.modelling.likelihoods.curves import Curve, GammaCurve, Ratio
from recapture.modelling.likelihoods.profile import (
    Coefficient,
    Profile,
    logit_of,
    size_term,
    size_term_slope,
)
from recapture.modelling.quantities import Cell
from recapture.modelling.units import Units
from recapture.priors.detection import Beta


def prior_weights(prior: Beta, occasions: int) -> tuple[float, float]:
    """The total weight of the histories that can be seen, and that of the unseen one."""
    return prior.a * (2**occasions - 1 if prior.name else 1), prior.b


class Dirichlet(ClosedForm):
    """A cell for each history that was seen, and one for all the others that could have been."""

    def __init__(self, patterns: Patterns, prior: Beta) -> None:
        self._patterns, self._prior = patterns, prior
        self.seen_weight, self.unseen_weight = prior_weights(prior, patterns.occasions)
        observable = 2**patterns.occasions - 1
        self.labels, self.counts = patterns.strings, patterns.counts
        histories = np.ones(len(self.labels))
        if others := observable - len(self.labels):
            self.labels, self.counts = [*self.labels, "other"], np.append(self.counts, 0)
            histories = np.append(histories, others)
        self.weights = self.seen_weight / observable * histories

    @property
    def coords(self) -> Coords:
        return {"term": self.labels}

    def integrated(self, prior: Beta | None = None) -> Curve:
        animals = self._patterns.seen
        seen, unseen = prior_weights(prior or self._prior, self._patterns.occasions)
        return GammaCurve(animals, [Ratio.falling(animals), Ratio(unseen - animals, seen + unseen)])

    def other_likelihoods(self) -> dict[str, Curve]:
        return {"restricted": GammaCurve(self._patterns.seen, [Ratio(1, 2)])}

    def draw_given(self, sizes: Floats, rng: np.random.Generator) -> dict[str, Floats]:
        seen = self._patterns.seen
        cells = log_gamma_draws(np.tile(self.weights + self.counts, (len(sizes), 1)), rng)
        p_unseen = rng.beta(sizes - seen + self.unseen_weight, seen + self.seen_weight)
        return {"p_unseen": p_unseen, "log_terms": special.log_softmax(cells, axis=1)}

    def profile(self, conditional: bool) -> Profile:
        if conditional:
            raise NotApplicableError(
                "The Multinomial's conditional likelihood is the same for every N, so it has no "
                "maximum. Use --likelihood full."
            )
        return _MultinomialProfile(self.counts, self._patterns.occasions)

    def units(self) -> Units:
        """The animals. Leaving one out leaves a Dirichlet, so their LOO is exact."""
        units, rest = self._patterns.units(), self.weights + self.counts - 1
        total = self.seen_weight + self._patterns.seen - 1
        return replace(units, exact_loo=np.log(rest[units.index] / total))


class _MultinomialProfile(Profile):
    tail = 0

    def __init__(self, counts: Floats, occasions: int) -> None:
        self.least = int(counts.sum())
        self.captures = self.least
        self.free = 2**occasions
        self.sample_sizes = self.least, self.least * occasions
        self._shares = float(special.xlogy(counts, counts / self.least).sum())

    def log(self, sizes: Floats) -> Floats:
        seen = self.least
        return size_term(sizes, seen, False) - size_term(sizes, seen, True) + self._shares

    def slope(self, sizes: Floats) -> Floats:
        return size_term_slope(sizes, self.least, False) - size_term_slope(sizes, self.least, True)

    def coefficients(self, size: float) -> dict[Cell, Coefficient]:
        return {Cell("p_unseen"): logit_of(size - self.least, size)}
