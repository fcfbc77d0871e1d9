"""Summing N out of a PyMC model of your own, and drawing it afterwards."""

import numpy as np
from numpy.typing import ArrayLike

from recapture.arrays import Floats, Tensor, backend
from recapture.errors import InputError, whole
from recapture.priors.choosing import as_n_prior
from recapture.priors.size import NPrior


def sum_over_N(log_p_unseen: Tensor, seen: int, n_prior: NPrior | str = "scale") -> Tensor:
    """log Σ prior(N) · N!/(N-r)! · q^(N-r), up to a term that is free of q.

    Add it as a `pm.Potential` to the log-probabilities of the histories, not conditioned on being
    seen. Whether the posterior is then proper depends on your model, and is not checked. `Custom`
    does all this for you.

    Parameters
    ----------
    log_p_unseen
        log q, as a PyTensor scalar or a NumPy array.
    seen
        r, the number of animals seen.
    n_prior
        The prior on N: "scale" (1/N), "flat", "poisson:300", "negbin:300,5" or "uniform:2000",
        or the same as an object.

    Returns
    -------
    tensor or array
        As `log_p_unseen` is.

    Examples
    --------
    >>> import recapture as rc
    >>> import numpy as np
    >>> round(float(rc.sum_over_N(np.log(0.5), 10)), 3)
    6.931
    """
    prior, seen = _checked(n_prior, seen)
    if backend(log_p_unseen) is np:
        log_p_unseen = _checked_log_q(log_p_unseen)
    constants = {name: np.float64(value) for name, value in prior.constants(seen).items()}
    return prior.log_sum(log_p_unseen, constants)


def draw_N(
    log_p_unseen: ArrayLike,
    seen: int,
    n_prior: NPrior | str = "scale",
    *,
    seed: int | np.random.Generator | None = None,
) -> Floats:
    """One exact draw of N for each posterior draw of q, in a model that used `sum_over_N`.

    Every animal must have the same q. For a trace of `to_pymc`, use `from_trace`, which also allows
    for covariates and groups.

    Parameters
    ----------
    log_p_unseen
        Draws of log q, as a vector or by chain and draw. Any further dimension is refused.
    seen
        The number of animals seen.
    n_prior
        The one that went into `sum_over_N`.
    seed
        A number or a NumPy generator.

    Returns
    -------
    array
        N, in the shape of the draws.

    Examples
    --------
    >>> import recapture as rc
    >>> import numpy as np
    >>> bool((rc.draw_N(np.log([0.4, 0.5, 0.6]), 50, seed=1) >= 50).all())
    True
    """
    prior, seen = _checked(n_prior, seen)
    _check_one_chance(log_p_unseen)
    log_q = _checked_log_q(log_p_unseen)
    unseen = prior.unseen(log_q.ravel(), seen).draw(np.random.default_rng(seed))
    return seen + unseen.reshape(log_q.shape)


def _checked(n_prior: NPrior | str, seen: int) -> tuple[NPrior, int]:
    prior, seen = as_n_prior(n_prior), whole(seen, "The number of animals seen", 1)
    prior.check(seen)
    return prior, seen


def _checked_log_q(values: ArrayLike) -> Floats:
    log_q = np.asarray(values, dtype=float)
    if not (log_q < 0).all():
        raise InputError("log_p_unseen is the logarithm of a probability, so it must be below 0.")
    return log_q


def _check_one_chance(draws: ArrayLike) -> None:
    """Refuse draws that have a q for each kind of animal, which would each be taken for all."""
    remedy = "For a trace of `to_pymc`, use recapture.from_trace(trace, data, model)."
    if hasattr(draws, "posterior") or hasattr(draws, "data_vars"):
        raise InputError(f"draw_N takes the draws of one variable, not a whole trace. {remedy}")
    dims = set(getattr(draws, "dims", ()))
    of_draws = dims & {"chain", "draw", "sample"}
    by_kind = "stratum" in {*dims, *getattr(draws, "coords", ())} or (of_draws and dims - of_draws)
    if by_kind or np.ndim(draws) > 2:
        raise InputError(
            "draw_N needs one log_p_unseen for each draw, shared by all animals. These have one "
            f"for each kind of animal, as under covariates or groups. {remedy}"
        )
