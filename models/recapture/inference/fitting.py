"""`fit`: one model, one study, one method."""

from dataclasses import replace
from typing import Any

from recapture.catalog.registry import ModelLike, as_model, default_model
from recapture.errors import InputError, check_level, choose, emit
from recapture.estimators.bootstrap import BOOTSTRAP_INTERVALS
from recapture.inference.doubts import doubts
from recapture.inference.exact.fit import fit_exact
from recapture.inference.ml.fit import ML_INTERVALS, bootstrapped, fit_ml
from recapture.inference.nuts.fit import fit_nuts
from recapture.inference.results.estimates import CREDIBLE_INTERVALS
from recapture.inference.results.fit import Fit
from recapture.modelling.core import Problem
from recapture.readers.options import flag, take_reading
from recapture.readers.read import as_captures

#: Each method, with the settings that are its own.
_OWN = {
    "nuts": ("draws", "chains", "tune", "target_accept", "sampler"),
    "exact": ("draws", "chains"),
    "ml": ("likelihood", "bootstrap", "replicates"),
}
#: The arguments of `fit` that are not options of the model.
SETTINGS = {"method", "level", "interval", "seed", "progress"}.union(*_OWN.values())


def fit(
    data: Any,
    model: ModelLike | None = None,
    *,
    method: str = "nuts",
    level: float = 0.95,
    interval: str | None = None,
    likelihood: str | None = None,
    bootstrap: str | None = None,
    replicates: int | None = None,
    seed: int | None = None,
    draws: int | None = None,
    chains: int | None = None,
    tune: int | None = None,
    target_accept: float | None = None,
    sampler: str | None = None,
    progress: bool | None = None,
    **options: Any,
) -> Fit:
    """Estimate N under one model.

    `data` is captures, the name of a bundled data set, or anything that `read` takes. `model` is
    a name or a model; the default is Mt, or the usual model for data that Mt cannot take.
    `method` is "nuts", "exact" or "ml", and `likelihood` "full" or "conditional" for the last.
    An ml fit takes the error of N from the scheme that `bootstrap` names, if any.
    `options` are the model's own, such as `n_prior` and `p_prior`, and those of `read`. Without a
    `seed`, one is drawn and reported. The fit's warnings are also raised as `RecaptureWarning`.
    """
    result = fit_quietly(
        data,
        model,
        method=method,
        level=level,
        interval=interval,
        likelihood=likelihood,
        bootstrap=bootstrap,
        replicates=replicates,
        seed=seed,
        draws=draws,
        chains=chains,
        tune=tune,
        target_accept=target_accept,
        sampler=sampler,
        progress=progress,
        **options,
    )
    emit(result.warnings)
    return result


def fit_quietly(data: Any, model: ModelLike | None = None, **arguments: Any) -> Fit:
    """`fit`, raising no warnings."""
    data = as_captures(data, **take_reading(arguments))
    settings = {name: arguments.pop(name) for name in list(arguments) if name in SETTINGS}
    if model is None:
        model = default_model(data, closed_form=settings.get("method") == "exact", **arguments)
    return solve(as_model(model, **arguments).bind(data), **settings)


def solve(
    problem: Problem,
    *,
    method: str = "nuts",
    level: float = 0.95,
    interval: str | None = None,
    seed: int | None = None,
    progress: bool | None = None,
    **settings: Any,
) -> Fit:
    """`fit` for a model that is already bound, raising no warnings."""
    result = _by_method(problem, method, level, interval, seed, progress, settings)
    return replace(result, warnings=(*doubts(problem, result.N.estimate), *result.warnings))


def _by_method(
    problem: Problem,
    method: str,
    level: float,
    interval: str | None,
    seed: int | None,
    progress: bool | None,
    settings: dict[str, Any],
) -> Fit:
    method, level = choose(method, _OWN, "method"), check_level(level)
    settings = {name: value for name, value in settings.items() if value is not None}
    if extra := [name for name in settings if name not in _OWN[method]]:
        raise InputError(f"{flag(extra[0])} does not apply to --method {method}.")
    if method == "ml":
        scheme, replicates = settings.pop("bootstrap", None), settings.pop("replicates", None)
        if scheme or replicates is not None or interval in BOOTSTRAP_INTERVALS:
            plain = fit_ml(problem, level, "profile", **settings)
            return bootstrapped(plain, scheme, interval, replicates, seed)
        interval = choose(interval or "profile", ML_INTERVALS, "maximum-likelihood interval")
        return fit_ml(problem, level, interval, **settings)
    interval = choose(interval or "equal-tailed", CREDIBLE_INTERVALS, "Bayesian interval")
    if method == "exact":
        return fit_exact(problem, level, interval, seed, **settings)
    return fit_nuts(problem, level, interval, seed, progress=progress, **settings)
