"""Pollock's robust design, with the temporary emigration of Kendall, Nichols and Hines (1997).

Each session is a closed study of the animals that are there, which gives its N and p*, the chance
of being caught in it at all. Between sessions, a marked animal survives with φ, and then

    if it was there, is away with probability `leave` (MARK's γ'')
    if it was away, is still away with probability `stay_away` (γ')

Random emigration makes those two equal. An animal that is away cannot be caught, and is not in N.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from recapture.arrays import Tensor, log1mexp, logaddexp, softplus
from recapture.captures import Captures
from recapture.compat import load
from recapture.errors import NotApplicableError, choose
from recapture.families.open.parts.binding import UNIFORM_ON_LOGIT, open_problem
from recapture.families.open.parts.lifetimes import Chances, last_events, never_again, unseen_until
from recapture.families.open.parts.rates import OpenDesign
from recapture.families.open.parts.reported_rates import Shown
from recapture.families.open.parts.session_sizes import FromCatches
from recapture.families.open.parts.settings import OpenModel
from recapture.families.open.parts.simulated_lives import simulate_open
from recapture.modelling.core import Problem
from recapture.modelling.declaring.declaration import PyMCModel, new_model, observe_strata
from recapture.modelling.drawing.truth import Truth

#: The parameters of each kind of emigration.
_MOVES = {"none": (), "random": ("leave",), "markov": ("leave", "stay_away")}
#: The graph of Markov emigration has a step for each session.
_MOST_MARKOV = 60


def declare(emigration: str, sizes: FromCatches, design: OpenDesign, shown: Shown) -> PyMCModel:
    """The PyMC model. Arrays have a row for each kind of animal. See also `plain.py`."""
    pm, model, sessions = load("pymc"), design.model, len(design.sessions)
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
        moves = {name: pm.Logistic(f"logit_{name}", 0, 1) for name in _MOVES[emigration]}
        shown.declare(declared.named_vars)  # the survival and p that a summary shows
        for name, logit in moves.items():  # `leave` and `stay_away`
            pm.Deterministic(name, pm.math.sigmoid(logit))

        # The probabilities, as logarithms. softplus(x) is log(1 + exp(x)).
        logit_phi = survival_mean + design.survival.shift(survival_effects)
        logit_p = p_mean + design.capture.shift(p_effects)
        survives = design.by_interval(-softplus(-logit_phi)) * intervals  # φ ^ interval
        caught = design.by_step(logit_p - softplus(logit_p))  # p, on each occasion
        missed = design.by_step(-softplus(logit_p))  # 1 - p
        # In a session, 1 - p* = Π (1 - p).
        chances = Chances(survives, design.sum_by_session(missed))

        # After a release: of being there at the next capture, and χ, of never being caught again.
        if emigration == "markov":
            between, chi = _with_memory(chances, moves["leave"], moves["stay_away"], sessions)
        elif emigration == "random":
            between, chi = _at_random(chances, moves["leave"])
        else:
            between, chi = partial(unseen_until, chances), never_again(chances)

        # A history is a string of events, which `ledger.py` describes.
        events = {
            "first": -log1mexp(chances.missed),  # 1 / p*, as it is given that it was caught then
            "between": between,
            "caught": caught,
            "missed": missed,
            **last_events(chi, logit_transients),  # χ, or 1 for a transient
        }
        log_terms = design.ledger.log_terms(events)

        # The likelihood: Σ counts · log_terms. Each session's N is summed out, with q = 1 - p*.
        observe_strata(log_terms, counts, sizes.log_p_unseen(chances))
    return declared


def _at_random(chances: Chances, logit_leave: Tensor) -> tuple[Callable[..., Tensor], Tensor]:
    """Being away is then only another way of being missed."""
    there = -softplus(logit_leave)
    either = chances._replace(missed=there + logaddexp(logit_leave, chances.missed))
    return lambda *event: there + unseen_until(either, *event), never_again(either)


def _with_memory(
    chances: Chances, logit_leave: Tensor, logit_stay_away: Tensor, count: int
) -> tuple[Tensor, Tensor]:
    """The animals of every release are followed at once, for as long as they are not caught."""
    pt, released = load("pytensor.tensor"), np.eye(count)
    survival, missed, ends = (pt.exp(x)[..., None] for x in (*chances, chances.ends))
    # Each chance from its own logit: as 1 minus the other, a small one would lose its digits.
    leave, stay = pt.sigmoid(logit_leave), pt.sigmoid(-logit_leave)
    stay_away, come_back = pt.sigmoid(logit_stay_away), pt.sigmoid(-logit_stay_away)
    there = away = gone = 0 * missed[:, :, 0]  # by kind, and by the session of release
    arriving = [there]
    for t in range(count - 1):
        there = there + released[t]
        gone = gone + (there + away) * ends[:, t]
        there, away = there * stay + away * come_back, there * leave + away * stay_away
        there, away = there * survival[:, t], away * survival[:, t]
        arriving.append(there)
        there = there * missed[:, t + 1]
    between = pt.log(pt.stack(arriving, axis=-1) + 1e-300)
    return between, pt.log(gone + there + away + released[-1])


@dataclass(frozen=True, kw_only=True)
class RobustDesign(OpenModel):
    """Sessions of several occasions, between which animals may be away for a while.

    Each session's N counts the animals that are there.

    Parameters
    ----------
    Inherited: survival, group
    emigration
        "random" (the default); "markov", where being away depends on having been away; or "none".
    transients
        Whether a share of the newly marked animals leave at once, for good.
    n_prior, p_prior
        Only the default, 1/N in each session, applies.

    Examples
    --------
    >>> import recapture as rc
    >>> fit = rc.fit("simulated_frogs", rc.RobustDesign(emigration="markov"), method="ml")
    >>> list(fit.parameters)[:4]
    ['survival', 'p', 'leave', 'stay_away']
    """

    emigration: str = "random"

    assumes = "each session is closed, and marked animals survive from one to the next"

    def __post_init__(self) -> None:
        super().__post_init__()
        self._convert("emigration", choose, _MOVES, "kind of emigration")

    def other_assumptions(self) -> list[str]:
        kind = {"none": "no", "random": "random", "markov": "Markov"}[self.emigration]
        return [f"{kind} temporary emigration"]

    def _bind(self, data: Captures) -> Problem:
        design = OpenDesign(self, data)
        sessions, moves = design.sessions, _MOVES[self.emigration]
        if not sessions.have_repeats:
            raise NotApplicableError(
                "it needs sessions of several occasions. Say which they are with --session, as in "
                "--session 5,5,5, or use JollySeber."
            )
        if self.emigration == "markov" and len(sessions) > _MOST_MARKOV:
            raise NotApplicableError(f"Markov emigration takes at most {_MOST_MARKOV} sessions.")
        scope = f"the captures given each animal's first session, of {len(sessions)}"
        sizes = FromCatches(design, scope)
        priors = {f"logit_{name}": UNIFORM_ON_LOGIT for name in moves}
        declared = partial(declare, self.emigration, sizes)
        return open_problem(sizes, declared, reported=moves, priors=priors, effects=moves)

    def simulate(self, truth: Truth, rng: np.random.Generator) -> Captures:
        return simulate_open(truth, rng, emigrates=True)
