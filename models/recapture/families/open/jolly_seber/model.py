"""Jolly and Seber's model, in the form of Schwarz and Arnason (1996), which MARK calls POPAN.

N animals are ever present. Each enters in session e with probability b_e, survives each interval
with φ, and is last present in d. Neither e nor d is seen, so a history's probability is a sum:

    f(h) = Σ_e Σ_d  b_e · Π φ_t · (1 - φ_d) · Π P(h_t | present)

It factors into a forward term at the first capture and a backward term at the last. q is f of the
empty history, and N is summed out as for a closed population.
"""

from dataclasses import dataclass
from functools import partial

from recapture.arrays import log1mexp, logaddexp, logsumexp, softplus
from recapture.captures import Captures
from recapture.compat import load
from recapture.errors import choose
from recapture.families.open.jolly_seber.counting import Lifetimes
from recapture.families.open.jolly_seber.entry import entry_coords, log_entry, unmarked_from
from recapture.families.open.parts.binding import UNIFORM_ON_LOGIT, open_problem
from recapture.families.open.parts.lifetimes import Chances, last_events, never_again, unseen_until
from recapture.families.open.parts.rates import OpenDesign
from recapture.families.open.parts.reported_rates import Shown
from recapture.families.open.parts.settings import OpenModel
from recapture.modelling.core import Problem
from recapture.modelling.declaring.declaration import PyMCModel, new_model, observe, observe_strata
from recapture.modelling.units import EVERYTHING
from recapture.priors.detection import Normal, Prior

#: Arrivals often come in pulses, so sessions may differ in them more than in survival or capture.
_ENTRY_EFFECT = Normal(0, 1.5)


def declare(is_free: bool, design: OpenDesign, shown: Shown) -> PyMCModel:
    """The PyMC model. Arrays have a row for each kind of animal. See also `plain.py`."""
    pm, model = load("pymc"), design.model
    with new_model({**shown.coords, **entry_coords(design)}) as declared:
        # The data: how often each of the ledger's events occurs, and the time between sessions.
        counts = pm.Data("counts", design.ledger.counts)
        intervals = pm.Data("intervals", design.intervals)

        # The priors. Logistic(0, 1) on a logit is uniform on the probability.
        survival_mean = pm.Logistic("survival_mean", 0, 1)
        p_mean = pm.Logistic("p_mean", 0, 1)
        logit_transients = pm.Logistic("logit_transients", 0, 1) if model.transients else None
        survival_effects = design.survival.declare_effects()  # each is Normal(0, 1.5)
        p_effects = design.capture.declare_effects()  # each is Normal(0, 1)
        # The first session holds all that came before the study, so its share is uniform by itself.
        # One Dirichlet for all the sessions would pull it down to theirs, and its N with it.
        logit_first = pm.Logistic("logit_first", 0, 1, dims="population")
        dims = ("population", "later_session")
        effect = pm.ZeroSumNormal("entry_effect", _ENTRY_EFFECT.sd, dims=dims) if is_free else 0

        # The probabilities, as logarithms. softplus(x) is log(1 + exp(x)).
        logit_phi = survival_mean + design.survival.shift(survival_effects)
        logit_p = p_mean + design.capture.shift(p_effects)
        survives = design.by_interval(-softplus(-logit_phi)) * intervals  # φ ^ interval
        caught = design.by_step(logit_p - softplus(logit_p))  # p, on each occasion
        missed = design.by_step(-softplus(logit_p))  # 1 - p
        # In a session, 1 - p* = Π (1 - p).
        chances = Chances(survives, design.sum_by_session(missed))
        entry = log_entry(design, logit_first, effect)  # b. Later ones ∝ interval · exp(effect)
        pm.Deterministic("entry", pm.math.exp(entry).ravel(), dims="entry_of")
        shown.declare(declared.named_vars)  # the survival and p that a summary shows

        # Forwards: an animal is there in a session, and has not been caught before it.
        _, residents, transients = unmarked_from(design, entry, logit_transients, chances)
        unmarked, leaving, odds = residents, residents + chances.ends, None
        if transients is not None:  # they are all unmarked, and all leave
            unmarked, leaving = logaddexp(unmarked, transients), logaddexp(leaving, transients)
            odds = transients - residents
        seen = logsumexp(unmarked + log1mexp(chances.missed))  # Σ unmarked · p*
        unseen = logsumexp(leaving + chances.missed)  # Σ unmarked · (1 - p*) · (1 - φ)
        log_q = -softplus(seen - unseen)  # q = unseen / (seen + unseen)

        # Backwards: an animal that is released is never caught again.
        chi = never_again(chances)  # χ_t = 1 - φ_t + φ_t · (1 - p*_(t+1)) · χ_(t+1)

        # A history is a string of events, which `ledger.py` describes.
        events = {
            "first": unmarked - seen[:, None],  # given that the animal is seen
            "between": partial(unseen_until, chances),  # φ_i · Π (1 - p*_t) φ_t
            "caught": caught,
            "missed": missed,
            **last_events(chi, odds),  # χ, or 1 for a transient
        }
        log_terms = design.ledger.log_terms(events)

        # The likelihood: Σ counts · log_terms, and the sum over N, which depends only on q.
        if len(design.rows) == 1 and not design.groups:
            observe(log_terms, counts, log_q[0], model.n_prior, design.data.seen)
        else:
            observe_strata(log_terms, counts, log_q)
    return declared


@dataclass(frozen=True, kw_only=True)
class JollySeber(OpenModel):
    """An open population: its size in each session, its survival, and the animals that arrive.

    N is the number of animals that were ever present.

    Parameters
    ----------
    Inherited: survival, group
    entry
        "free" (the default) gives each session its own share of the arrivals. With "constant",
        they come at a steady rate after the first.
    transients
        Whether a share of the animals present in each session are there for that session alone.
    Inherited: n_prior
    p_prior
        It does not apply.

    Examples
    --------
    >>> import recapture as rc
    >>> fit = rc.fit("simulated_frogs", rc.JollySeber(formula="session"), method="ml")
    >>> list(fit.sessions)[:2]
    ['1', '2']
    """

    entry: str = "free"

    assumes = "animals arrive, and leave for good, between sessions"

    def __post_init__(self) -> None:
        super().__post_init__()
        self._convert("entry", choose, ("free", "constant"), "kind of entry")

    def other_assumptions(self) -> list[str]:
        return ["arrivals by session" if self.entry == "free" else "a steady rate of arrivals"]

    def _bind(self, data: Captures) -> Problem:
        design = OpenDesign(self, data)
        priors: dict[str, Prior] = {"logit_first": UNIFORM_ON_LOGIT}
        if is_free := self.entry == "free" and len(design.sessions) > 2:
            priors["entry_effect"] = _ENTRY_EFFECT
        course, declared = Lifetimes(design, EVERYTHING), partial(declare, is_free)
        effects = ("entry",) if is_free else ()
        return open_problem(course, declared, reported=("entry",), priors=priors, effects=effects)
