"""The beta form of Mh: each animal's p is drawn from a beta distribution.

With mean p, and θ = 1/(a + b), a history of x captures on k occasions has the probability

    Π_(i<x) (p + iθ) · Π_(i<k-x) (1 - p + iθ) / Π_(i<k) (1 + iθ)

Two occasions of one animal have the correlation θ/(1 + θ).
"""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy import special

from recapture.arrays import Floats, Tensor, Values, backend, logsumexp, softplus
from recapture.captures import Captures
from recapture.compat import load
from recapture.errors import NotApplicableError, Notice
from recapture.families.closed.otis.model import Otis, declare_logit_p, priors_of_p
from recapture.modelling.abilities import Replicator
from recapture.modelling.core import Problem
from recapture.modelling.declaring.declaration import PyMCModel, new_model, observe
from recapture.modelling.declaring.events import in_any_order
from recapture.modelling.geometry import Geometry
from recapture.modelling.likelihoods.curves import log_choose
from recapture.modelling.replicators import FromTable, OfCounts, every_history
from recapture.modelling.units import Units
from recapture.priors.detection import HalfNormal

#: On √θ. It allows about as much as HalfNormal(1.5) on σ does, where p is near 0.2.
_SPREAD = HalfNormal(0.5)
#: With more occasions, the checks are of the capture frequencies alone.
_MOST_LISTED = 12


def declare(model: Otis, spread: HalfNormal, animals: Floats) -> PyMCModel:
    """The PyMC model. `animals` were caught once, twice and so on."""
    pm, pt, occasions = load("pymc"), load("pytensor.tensor"), len(animals)
    with new_model({"term": range(occasions)}) as declared:
        counts, steps = pm.Data("animals", animals), pm.Data("steps", np.arange(1.0 * occasions))

        # The priors. That on the mean p is M0's, which is uniform by default.
        logit_p = declare_logit_p(model.p_prior, by_occasion=False)
        theta = spread.declare("beta_spread") ** 2
        pm.Deterministic("correlation", theta / (1 + theta))

        # The probability of a history with 0, 1, ... captures, from the next function.
        log_chances = _log_chances(pt.sigmoid(logit_p), pt.sigmoid(-logit_p), theta, steps)
        seen = logsumexp(log_chances[1:] + pm.Data("log_ways", _log_ways(occasions)))
        log_q = -softplus(seen - log_chances[0])  # q = unseen / (seen + unseen)

        observe(log_chances[1:] - seen, counts, log_q, model.n_prior, int(animals.sum()))
    return declared


def _log_chances(p: Tensor, not_p: Tensor, theta: Tensor, steps: Tensor) -> Tensor:
    """Of one history with no capture, with one, and so on."""
    xp = backend(theta)
    caught, missed = (
        xp.concatenate([[0.0], xp.cumsum(xp.log(x + steps * theta))]) for x in (p, not_p)
    )
    return caught + missed[::-1] - xp.log1p(steps * theta).sum()


def _log_ways(occasions: int) -> Floats:
    return np.asarray(log_choose(float(occasions), np.arange(1.0, occasions + 1)))


def bind_beta(model: Otis, data: Captures, spread: HalfNormal | None) -> Problem:
    """It has no place for covariates, losses or unsampled occasions."""
    if model.formula or model.group or model.abundance:
        raise NotApplicableError("the beta form takes no covariate and no group. Use the normal.")
    animals, rows, spread = data.to_frequencies().animals, in_any_order(data), spread or _SPREAD
    cautions = []
    if data.occasions < 3:
        message = (
            "the beta form needs three occasions. With two, the data cannot identify N under it."
        )
        cautions.append(Notice("prior-driven", message))
    replicator: Replicator = OfCounts(partial(_frequencies, data), data.occasions)
    if data.occasions <= _MOST_LISTED:
        replicator = FromTable(data, partial(_history_shares, data.occasions))
    return Problem(
        model,
        data,
        partial(declare, model, spread, animals.astype(float)),
        ("p", "correlation"),
        partial(Units, "animal", rows.counts, rows.matrix.sum(axis=1) - 1),
        priors={**priors_of_p(model.p_prior, by_occasion=False), "beta_spread": spread},
        cautions=cautions,
        supported=not cautions,
        geometry=Geometry(pivot="beta_spread", links={"p": "logit", "correlation": "logit"}),
        replicator=replicator,
    )


def _of_draws(occasions: int, values: Values) -> Iterator[Floats]:
    for p, root in zip(values["p"].clip(1e-300, 1 - 1e-16), values["beta_spread"], strict=True):
        yield _log_chances(p, 1 - p, root**2, np.arange(occasions))[1:]


def _history_shares(occasions: int, values: Values) -> Iterator[Floats]:
    times = every_history(occasions).sum(axis=1)
    return (special.softmax(x[times - 1]) for x in _of_draws(occasions, values))


def _frequencies(data: Captures, values: Values, rng: np.random.Generator) -> dict[str, Floats]:
    occasions = data.occasions
    shares = special.softmax(
        np.array([*_of_draws(occasions, values)]) + _log_ways(occasions), axis=1
    )
    return {"frequencies": rng.multinomial(data.seen, shares).astype(float)}
