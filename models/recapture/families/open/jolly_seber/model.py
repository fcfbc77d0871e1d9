"""Jolly and Seber's model, in the form of Schwarz and Arnason (1996), which MARK calls POPAN.

N animals are ever present. Each enters in session e with probability b_e, survives each interval
with φ, and is last present in d. Neither e nor d is seen, so a history's probability is a sum:

    f(h) = Σ_e Σ_d  b_e · Π φ_t · (1 - φ_d) · Π P(h_t | present)

It factors into a forward term at the first capture and a backward term at the last. q is f of the
empty history, and N is summed out as for a closed population.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from recapture.arrays import log1mexp, logaddexp, logsumexp, softplus
from recapture.captures import Captures
from recapture.compat import load
from recapture.errors import choose
from recapture.families.open.jolly_seber.counting import Lifetimes, new_animals
from recapture.families.open.jolly_seber.entry import (
    ENTRY_EFFECT,
    declare_entry,
    entry_coords,
    unmarked_animals,
)
from recapture.families.open.parts.binding import UNIFORM_ON_LOGIT, open_problem
from recapture.families.open.parts.lifetimes import among_new, never_again, unseen_until
from recapture.families.open.parts.rates import OpenDesign
from recapture.families.open.parts.reported_rates import Shown
from recapture.families.open.parts.settings import OpenModel
from recapture.modelling.core import Problem
from recapture.modelling.declaring.declaration import PyMCModel, new_model, observe, observe_strata
from recapture.modelling.strata import Strata
from recapture.modelling.units import EVERYTHING
from recapture.priors.detection import Prior


def declare(is_free: bool, design: OpenDesign, shown: Shown) -> PyMCModel:
    """The PyMC model. Arrays have a row for each kind of animal, and a column for each session."""
    pm, model = load("pymc"), design.model
    with new_model({**shown.coords, **entry_coords(design)}) as declared:
        parameters = design.declare_rates() | declare_entry(design, is_free)
        shown.declare(parameters)
        chances = design.chances(parameters)

        # Forwards: an animal is there in a session, and has not been caught before it.
        _, residents, transients = unmarked_animals(design, parameters, chances)
        unmarked = residents if transients is None else logaddexp(residents, transients)
        leaving = residents + chances.ends
        leaving = leaving if transients is None else logaddexp(leaving, transients)
        seen = logsumexp(unmarked + log1mexp(chances.missed))
        unseen = logsumexp(leaving + chances.missed)
        log_q = -softplus(seen - unseen)

        # Backwards: an animal that is released is never caught again.
        again = never_again(chances)
        events = {
            "first": unmarked - seen[:, None],
            "between": partial(unseen_until, chances),
            "last": again,
            **({"once": again} if transients is None else among_new(transients - residents, again)),
            **design.captures(parameters),
        }
        log_terms, counts = design.ledger.log_terms(events), pm.Data("counts", design.ledger.counts)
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
    survival, formula
        Formulas for survival and for capture, such as "session" or "sex + weight". Each is
        constant without one.
    group
        A column, or several, each of whose values gets its own N in each session.
    entry
        "free" (the default) gives each session its own share of the arrivals. With "constant",
        they come at a steady rate after the first.
    transients
        Whether a share of the animals present in each session are there for that session alone.
    n_prior
        The prior on N, as an object or as text such as "negbin:300,5". The default is 1/N.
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
        object.__setattr__(self, "entry", choose(self.entry, ("free", "constant"), "kind of entry"))

    def other_assumptions(self) -> list[str]:
        return ["arrivals by session" if self.entry == "free" else "a steady rate of arrivals"]

    def _bind(self, data: Captures) -> Problem:
        design, strata = OpenDesign(self, data), None
        if len(design.rows) > 1 or design.groups:
            seen = np.bincount(design.kind, design.data.counts)
            strata = Strata(seen, design.kind_group, design.groups, design.by_covariates)
        priors: dict[str, Prior] = {"logit_first": UNIFORM_ON_LOGIT}
        if is_free := self.entry == "free" and len(design.sessions) > 2:
            priors["entry_effect"] = ENTRY_EFFECT
        return open_problem(
            design,
            partial(declare, is_free),
            EVERYTHING,
            Lifetimes(design),
            strata,
            reported=("entry",),
            priors=priors,
            effects=frozenset(["entry"] if is_free else []),
            new_animals=new_animals,
        )
