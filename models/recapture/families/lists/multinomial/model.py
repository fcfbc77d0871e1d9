"""A free probability for every history: a yardstick of fit that cannot estimate N.

The 2^k probabilities have a Dirichlet prior. It splits into a Beta on q, the chance of never being
seen, and a Dirichlet on the shares of the other histories. Nothing ties the two together.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from recapture.captures import Captures
from recapture.compat import load
from recapture.errors import NotApplicableError, Notice
from recapture.families.lists.multinomial.closed_form import Dirichlet
from recapture.families.lists.multinomial.simulation import draw_probabilities, simulate_cells
from recapture.modelling.core import Model, Problem
from recapture.modelling.declaring.declaration import PyMCModel, new_model, observe
from recapture.modelling.declaring.patterns import Patterns
from recapture.modelling.drawing.truth import Truth
from recapture.priors.detection import UNIFORM, Beta

#: Beyond this, the weights of the 2^k cells sum to more than can be computed with precisely.
_MOST_OCCASIONS = 29
_CAUTION = Notice(
    "prior-driven",
    "the Multinomial cannot identify N: nothing ties the unseen history to those that were seen, "
    "so any N from it reflects the prior or the method, not the data. Use it as a yardstick of "
    "fit, and take N from another model.",
)


def declare(model: "Multinomial", cells: Dirichlet) -> PyMCModel:
    """The PyMC model."""
    pm, pt = load("pymc"), load("pytensor.tensor")
    with new_model(cells.coords) as declared:
        animals = pm.Data("animals", cells.counts, dims="term")

        share = pm.Dirichlet("share", pm.Data("weights", cells.weights, dims="term"), dims="term")
        p_unseen = Beta(cells.unseen_weight, cells.seen_weight).declare("p_unseen")

        observe(pt.log(share), animals, pt.log(p_unseen), model.n_prior, int(cells.counts.sum()))
    return declared


@dataclass(frozen=True, kw_only=True)
class Multinomial(Model):
    """One probability for each of the 2^k histories, with a Dirichlet prior.

    It is a yardstick of fit. Its N is only its prior.

    Parameters
    ----------
    Inherited: n_prior
    p_prior
        "uniform" (the default) gives each history the weight 1, and "jeffreys" ½. Beta(a, b)
        shares a among the histories that can be seen, and gives b to the unseen one.

    Examples
    --------
    >>> import recapture as rc
    >>> rc.fit("simulated_voles", rc.Multinomial(), method="exact").loo.value < 0
    True
    """

    assumes = "every history has a probability of its own"
    identifies_size = False

    def _bind(self, data: Captures) -> Problem:
        patterns = Patterns(data)
        if data.occasions > _MOST_OCCASIONS:
            raise NotApplicableError(f"it takes at most {_MOST_OCCASIONS} occasions.")
        cells = Dirichlet(patterns, self.p_prior or UNIFORM)
        return Problem(
            self,
            data,
            partial(declare, self, cells),
            ("p_unseen",),
            cells.units,
            cautions=[_CAUTION],
            tail=-cells.seen_weight,
            closed_form=cells,
            profile=cells.profile,
        )

    def simulate(self, truth: Truth, rng: np.random.Generator) -> Captures:
        return simulate_cells(truth, rng)

    def draw_truth(self, occasions: int, rng: np.random.Generator) -> dict[str, object]:
        return {"probabilities": draw_probabilities(self.p_prior or UNIFORM, occasions, rng)}
