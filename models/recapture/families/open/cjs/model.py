"""The model of Cormack, Jolly and Seber, which follows each animal from its first capture.

It survives each interval with φ, and while it is there it is caught with p. A history has a factor
for each release and the recapture that followed, and χ for the last release:

    f(h) = Π (φ_i · Π_(i<t<j) (1 - p_t) φ_t · p_j) · χ_last

Where a session has several occasions, p* is the chance of a capture on any of them. Otherwise it
is p. The model says nothing of how animals enter. From the second session on, N_t is the catch
over p*_t.
"""

from dataclasses import dataclass
from functools import partial

from recapture.arrays import softplus
from recapture.captures import Captures
from recapture.compat import load
from recapture.families.open.parts.binding import open_problem
from recapture.families.open.parts.lifetimes import Chances, last_events, never_again, unseen_until
from recapture.families.open.parts.rates import OpenDesign
from recapture.families.open.parts.reported_rates import Shown
from recapture.families.open.parts.session_sizes import FromCatches
from recapture.families.open.parts.settings import OpenModel
from recapture.modelling.core import Problem
from recapture.modelling.declaring.declaration import PyMCModel, new_model, observe_strata


def declare(sizes: FromCatches, design: OpenDesign, shown: Shown) -> PyMCModel:
    """The PyMC model. Arrays have a row for each kind of animal. See also `plain.py`."""
    pm, model = load("pymc"), design.model
    with new_model({**shown.coords, "stratum": range(len(sizes.strata.seen))}) as declared:
        # The data: how often each of the ledger's events occurs, and the time between sessions.
        counts = pm.Data("counts", design.ledger.counts)
        intervals = pm.Data("intervals", design.intervals)

        # The priors. Logistic(0, 1) on a logit is uniform on the probability.
        survival_mean = pm.Logistic("survival_mean", 0, 1)
        p_mean = pm.Logistic("p_mean", 0, 1)
        logit_transients = pm.Logistic("logit_transients", 0, 1) if model.transients else None
        survival_effects = design.survival.declare_effects()  # each is Normal(0, 1.5)
        p_effects = design.capture.declare_effects()  # each is Normal(0, 1)
        shown.declare(declared.named_vars)  # the survival and p that a summary shows

        # The probabilities, as logarithms. softplus(x) is log(1 + exp(x)).
        logit_phi = survival_mean + design.survival.shift(survival_effects)
        logit_p = p_mean + design.capture.shift(p_effects)
        survives = design.by_interval(-softplus(-logit_phi)) * intervals  # φ ^ interval
        caught = design.by_step(logit_p - softplus(logit_p))  # p, on each occasion
        missed = design.by_step(-softplus(logit_p))  # 1 - p
        # In a session, 1 - p* = Π (1 - p).
        chances = Chances(survives, design.sum_by_session(missed))
        chi = never_again(chances)  # χ_t = 1 - φ_t + φ_t · (1 - p*_(t+1)) · χ_(t+1)

        # A history is a string of events, which `ledger.py` describes.
        events = {
            "between": partial(unseen_until, chances),  # φ_i · Π (1 - p*_t) φ_t
            "caught": caught,
            "missed": missed,
            **last_events(chi, logit_transients),  # χ, or 1 for a transient
        }
        log_terms = design.ledger.log_terms(events)

        # The likelihood: Σ counts · log_terms. Each session's N is summed out, with q = 1 - p*.
        observe_strata(log_terms, counts, sizes.log_p_unseen(chances))
    return declared


@dataclass(frozen=True, kw_only=True)
class CJS(OpenModel):
    """Survival and capture of the marked animals. It has an N for each session but the first.

    Parameters
    ----------
    Inherited: survival, group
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
        sizes = FromCatches(design, "what followed each first capture")
        return open_problem(sizes, partial(declare, sizes))
