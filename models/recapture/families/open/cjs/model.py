"""The model of Cormack, Jolly and Seber, which follows each animal from its first capture.

It survives each interval with φ, and while it is there it is caught with p. A history has a factor
for each release and the recapture that followed, and χ for the last release:

    f(h) = Π (φ_i · Π_(i<t<j) (1 - p_t) φ_t · p_j) · χ_last

It says nothing of how animals enter. From the second session on, N_t is the catch over p_t.
"""

from dataclasses import dataclass, replace
from functools import partial

from recapture.captures import Captures
from recapture.compat import load
from recapture.families.open.parts.binding import open_problem
from recapture.families.open.parts.lifetimes import among_new, never_again, unseen_until
from recapture.families.open.parts.rates import OpenDesign
from recapture.families.open.parts.reported_rates import Shown
from recapture.families.open.parts.session_sizes import FromCatches
from recapture.families.open.parts.settings import OpenModel
from recapture.modelling.core import Problem
from recapture.modelling.declaring.declaration import PyMCModel, new_model, observe_strata


def declare(sizes: FromCatches, design: OpenDesign, shown: Shown) -> PyMCModel:
    """The PyMC model. Arrays have a row for each kind of animal, and a column for each session."""
    pm = load("pymc")
    with new_model({**shown.coords, "stratum": range(len(sizes.strata.seen))}) as declared:
        parameters = design.declare_rates()
        shown.declare(parameters)
        chances = design.chances(parameters)
        again = never_again(chances)
        events = {"between": partial(unseen_until, chances), "last": again, "once": again}
        if design.model.transients:
            events |= among_new(parameters["logit_transients"], again)
        log_terms = design.ledger.log_terms(events | design.captures(parameters))
        observe_strata(
            log_terms, pm.Data("counts", design.ledger.counts), sizes.log_p_unseen(chances)
        )
    return declared


@dataclass(frozen=True, kw_only=True)
class CJS(OpenModel):
    """Survival and capture of the marked animals. It has an N for each session but the first.

    Parameters
    ----------
    survival, formula
        Formulas for survival and for capture, such as "session" or "sex + weight". Each is
        constant without one.
    group
        A column, or several, each of whose values gets its own N in each session.
    transients
        Whether a share of the newly marked animals leave at once.
    n_prior, p_prior
        Only the default, 1/N in each session, applies.

    Examples
    --------
    >>> import recapture as rc
    >>> fit = rc.fit("simulated_frogs", rc.CJS(), method="ml")
    >>> 0.6 < fit.parameters["survival"].estimate < 0.7
    True
    """

    assumes = "marked animals survive from session to session, or leave for good"

    def _bind(self, data: Captures) -> Problem:
        design = OpenDesign(self, data, from_first_capture=True)
        study = design.data
        # MARK's sample size is the releases that a later occasion could have followed.
        is_last = study.lost | (study.last == study.occasions - 1)
        sizes = FromCatches(design, 1, int(study.counts @ (study.matrix.sum(axis=1) - is_last)))
        # The likelihood has no N, so the full one is out of reach, as it is with covariates.
        scope = "what followed each first capture"
        return open_problem(
            design, partial(declare, sizes), scope, sizes, replace(sizes.strata, by_covariates=True)
        )
