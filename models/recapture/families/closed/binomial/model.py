"""Counts without marks. Each count n_j is Binomial(N, p):

    L(N, p) = Π C(N, n_j) · p^counted · (1 - p)^missed

where counted = Σ n_j, and missed = k · N - counted.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from recapture.arrays import logsumexp
from recapture.captures import Captures, Counts
from recapture.compat import load
from recapture.errors import NotApplicableError
from recapture.families.closed.binomial.closed_form import BinomialForm
from recapture.families.closed.binomial.simulation import counted_again
from recapture.families.closed.binomial.summing import NodeSum
from recapture.families.closed.otis.simulation import draw_p
from recapture.modelling.core import Problem
from recapture.modelling.declaring.declaration import PyMCModel, new_model
from recapture.modelling.drawing.truth import Truth
from recapture.modelling.grouped_models import InGroups, bind_apart
from recapture.modelling.replicators import OfCounts
from recapture.priors.detection import UNIFORM, hold


def declare(summed: NodeSum) -> PyMCModel:
    """The PyMC model. N is summed out over nodes, whose weights hold prior(N) · Π C(N, n_j)."""
    pm, pt = load("pymc"), load("pytensor.tensor")
    _, _, sizes, log_weights = summed.rule
    with new_model({"node": range(sizes.size)}) as declared:
        missed = pm.Data("missed", summed.missed(sizes).ravel(), dims="node")
        log_weight = pm.Data("log_weight", log_weights.ravel().clip(-1e300), dims="node")
        counted = hold("counted", summed.form.total)

        p = summed.form.prior.declare("p")

        over_sizes = logsumexp(log_weight + missed * pt.log1p(-p))
        pm.Potential("counts", counted * pt.log(p) + over_sizes)
    return declared


@dataclass(frozen=True, kw_only=True)
class Binomial(InGroups):
    """Each count is Binomial(N, p). Only their spread tells N from p, so N is poorly known.

    Parameters
    ----------
    Inherited: n_prior
    p_prior
        A Beta on p. The default is uniform.
    Inherited: group

    Examples
    --------
    >>> import recapture as rc
    >>> rc.fit(rc.Counts([39, 40, 45]), rc.Binomial(), method="exact").N.lower >= 45
    True
    """

    assumes = "each count is a binomial sample of the same animals"

    def _bind(self, data: Captures) -> Problem:
        if self.group:
            return bind_apart(self, data)
        if not isinstance(data, Counts):
            raise NotApplicableError(f"it is for counts without marks, and these are {data.kind}.")
        form = BinomialForm(data, self.p_prior or UNIFORM)
        summed = NodeSum(form, self.n_prior)
        return Problem(
            self,
            data,
            partial(declare, summed),
            ("p",),
            form.units,
            priors={"p": form.prior},
            tail=-form.prior.a,
            closed_form=form,
            profile=form.profile,
            replicator=OfCounts(partial(counted_again, data), data.occasions**2 // 2),
            own_sum=summed,
        )

    def simulate(self, truth: Truth, rng: np.random.Generator) -> Captures:
        return Counts(rng.binomial(truth.size, truth.chances(1, False, rng)[0]))

    def draw_truth(self, occasions: int, rng: np.random.Generator) -> dict[str, object]:
        return {"occasions": occasions, "p": draw_p(self.p_prior, 1, rng)}
