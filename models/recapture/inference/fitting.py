"""`fit`: one model, one study, one method."""

from typing import Any

from recapture.arrays import resolve_seed
from recapture.catalog.base import Problem
from recapture.catalog.registry import ModelLike, as_model, default_model
from recapture.errors import check_level, choose, emit
from recapture.inference.bayes import fit_nuts
from recapture.inference.estimates import CREDIBLE_INTERVALS
from recapture.inference.result import Fit
from recapture.readers.read import as_captures


def fit(
    data: Any,
    model: ModelLike | None = None,
    *,
    method: str = "nuts",
    level: float = 0.95,
    interval: str | None = None,
    seed: int | None = None,
    draws: int | None = None,
    chains: int | None = None,
    sampler: str | None = None,
    progress: bool | None = None,
    **options: Any,
) -> Fit:
    """Estimate N under one model.

    `data` is captures, the name of a bundled data set, or anything that `read` takes. `model` is
    a name or a model; the default is Mt, or the usual model for data that Mt cannot take.
    `options` are the model's own, such as `n_prior` and `p_prior`. Without a `seed`, one is drawn
    and reported. The fit's warnings are also raised as `RecaptureWarning`.
    """
    data = as_captures(data)
    chosen = default_model(data, **options) if model is None else as_model(model, **options)
    result = solve(
        chosen.bind(data),
        method=method,
        level=level,
        interval=interval,
        seed=seed,
        draws=draws,
        chains=chains,
        sampler=sampler,
        progress=progress,
    )
    emit(result.warnings)
    return result


def solve(
    problem: Problem,
    *,
    method: str = "nuts",
    level: float = 0.95,
    interval: str | None = None,
    seed: int | None = None,
    **settings: Any,
) -> Fit:
    """`fit` for a model that is already bound, raising no warnings."""
    choose(method, ("nuts",), "method")
    interval = choose(interval or "equal-tailed", CREDIBLE_INTERVALS, "Bayesian interval")
    return fit_nuts(problem, check_level(level), interval, resolve_seed(seed), **settings)
