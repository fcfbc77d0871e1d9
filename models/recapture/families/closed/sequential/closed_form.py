"""The likelihood of single draws, in which N is the only parameter."""

from dataclasses import dataclass

import numpy as np

from recapture.arrays import Floats
from recapture.captures import Draws
from recapture.modelling.abilities import ClosedForm
from recapture.modelling.likelihoods.curves import Curve, GammaCurve, Ratio
from recapture.modelling.likelihoods.profile import CurveProfile, Profile
from recapture.priors.detection import Beta


@dataclass(frozen=True)
class SequentialForm(ClosedForm):
    """N!/(N-r)! / N^n."""

    data: Draws

    def integrated(self, prior: Beta | None = None) -> Curve:
        seen = self.data.seen
        return GammaCurve(seen, [Ratio.falling(seen)], power=-self.data.draws)

    def draw_given(self, sizes: Floats, rng: np.random.Generator) -> dict[str, Floats]:
        return {"rate": rng.gamma(self.data.draws, 1 / sizes)}

    def profile(self, conditional: bool) -> Profile:
        return CurveProfile(self.integrated(), (self.data.seen, self.data.draws))
