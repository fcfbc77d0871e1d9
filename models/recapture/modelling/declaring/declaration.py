"""The two ends of every declaration: opening a PyMC model, and summing N out of it."""

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, TypeAlias

from recapture.arrays import Tensor, log1mexp
from recapture.compat import load
from recapture.errors import NotApplicableError
from recapture.priors.detection import hold
from recapture.priors.size import NPrior

if TYPE_CHECKING:
    import pymc

#: Named in quotes, since PyMC is imported only when a model is declared.
PyMCModel: TypeAlias = "pymc.Model"
#: In the catalogue, data and the numbers in priors are `pm.Data` and no shape is fixed, so that one
#: compiled function serves every study.
Declaration: TypeAlias = Callable[[], PyMCModel]
Coords: TypeAlias = Mapping[str, Sequence[str | int]]


def new_model(coords: Coords) -> PyMCModel:
    """A `pm.Model` that stays apart from any that the user has open."""
    used = {dim: labels for dim, labels in coords.items() if len(labels)}
    return load("pymc").Model(coords=used, model=None)


def no_graph(why: str) -> PyMCModel:
    """In place of the declaration of a model that stands for several."""
    raise NotApplicableError(f"{why}, so it has no single PyMC model.")


def observe(
    log_terms: Tensor, counts: Tensor, log_p_unseen: Tensor, n_prior: NPrior, seen: int
) -> None:
    """Add the likelihood to the open model, with N summed out.

    `log_terms` are conditional on being seen, and each occurs `counts` times. `log_p_unseen` is
    the log-probability of never being seen.
    """
    pm = load("pymc")
    pm.Deterministic("log_terms", log_terms, dims="term")
    pm.Deterministic("log_p_unseen", log_p_unseen)
    pm.Potential("captures", (counts * log_terms).sum())
    # Under the prior 1/N these two cancel, and the conditional terms are all there is.
    held = {name: hold(f"N_{name}", x) for name, x in n_prior.constants(seen).items()}
    all_seen = hold("seen", seen) * log1mexp(log_p_unseen)
    pm.Potential("sum_over_N", all_seen + n_prior.log_sum(log_p_unseen, held))


def observe_strata(log_terms: Tensor, counts: Tensor, log_p_unseen: Tensor) -> None:
    """The same under the prior 1/N, where each stratum has its own chance of never being seen."""
    pm = load("pymc")
    pm.Deterministic("log_terms", log_terms, dims="term")
    pm.Deterministic("log_p_unseen", log_p_unseen, dims="stratum")
    pm.Potential("captures", (counts * log_terms).sum())
