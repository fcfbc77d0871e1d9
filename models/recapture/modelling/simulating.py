"""Studies from true values, by a model that can draw them."""

import numpy as np

from recapture.captures.tallies import Tallies
from recapture.errors import NotApplicableError
from recapture.modelling.abilities import Simulates, SimulatesMany
from recapture.modelling.core import Model
from recapture.modelling.drawing.truth import Truth


def as_simulator(model: Model) -> Simulates:
    """The model, or a refusal if it cannot draw a study."""
    if not isinstance(model, Simulates):
        raise NotApplicableError(
            f"{model.name} cannot simulate a study from true values: it gives only the "
            "probabilities of histories. Fit it, and `check` simulates from the fit."
        )
    return model


def simulate_many(
    model: Model, truth: Truth, count: int, rng: np.random.Generator, frequencies: bool = False
) -> Tallies | None:
    """So many studies as arrays. None where they must be drawn one by one."""
    if not isinstance(model, SimulatesMany):
        return None
    return model.simulate_many(truth, count, rng, frequencies)
