"""`fit`: one model, one study, one method."""

from collections.abc import Callable
from functools import partial
from typing import Any, Unpack

from recapture.display.terminal import progress_bar
from recapture.documenting import with_keywords
from recapture.errors import InputError, NotApplicableError, check_level, choose, emit
from recapture.estimators.bootstrap import BOOTSTRAP_INTERVALS
from recapture.inference.exact.fit import fit_exact
from recapture.inference.fitter import Fitter, finished
from recapture.inference.keywords import NUTS_SETTINGS, OF_SAMPLING, SamplingOptions
from recapture.inference.ml.delta_method import fit_by_delta_method, with_other_quantities
from recapture.inference.ml.fit import bootstrapped, fit_ml
from recapture.inference.nuts.fit import fit_nuts
from recapture.inference.results.bayesian import BayesianFit
from recapture.inference.results.estimates import CREDIBLE_INTERVALS
from recapture.inference.results.fit import Fit
from recapture.inference.searching import search_maximum, search_posterior, searches
from recapture.inference.separate_groups import fit_apart
from recapture.modelling.core import Problem
from recapture.modelling.family import ModelLike
from recapture.modelling.registry import as_model, default_model, role_of
from recapture.readers.keywords import DataLike
from recapture.readers.options import flag, take_reading
from recapture.readers.read import as_captures

#: Each method, with the settings that are its own.
_OWN = {
    "nuts": NUTS_SETTINGS,
    "exact": ("draws", "chains"),
    "importance": ("draws", "chains"),
    "ml": ("likelihood", "bootstrap", "replicates"),
}
#: The arguments of `fit` that are not options of the model.
SETTINGS = {"method", "level", "interval", "seed", "progress"}.union(*_OWN.values())


@with_keywords(*OF_SAMPLING)
def fit(
    data: DataLike,
    model: ModelLike | None = None,
    *,
    method: str = "nuts",
    level: float = 0.95,
    interval: str | None = None,
    likelihood: str | None = None,
    bootstrap: str | None = None,
    replicates: int | None = None,
    seed: int | None = None,
    progress: bool | None = None,
    **options: Unpack[SamplingOptions],
) -> Fit:
    """Estimate N under one model.

    The fit's warnings are also raised as `RecaptureWarning`.

    Parameters
    ----------
    data
        Captures, the name of a bundled study, a fit, or anything that `read` takes.
    model
        A name such as "Mtb", or a model. The default is Mt, or the usual model for data that Mt
        cannot take. With `traps` it is Spatial, and otherwise with `session` JollySeber.
    method
        "nuts"; "exact", for a model with a closed form; or "ml", maximum likelihood.
    level
        The probability that each interval is meant to hold.
    interval
        "equal-tailed" (the default) or "hdi". For ml: "profile" (the default), "lognormal" or
        "normal", or with a bootstrap "percentile" or "bias-corrected"; and "simulated", the default
        with partial pooling, modelled abundance, or over ten groups that share their detection.
    likelihood
        For ml: "full", as in MARK, or "conditional", as Huggins has it.
    bootstrap, replicates
        For ml: a scheme that gives the error of N, and its number of replicates (2000).
    seed
        Repeats a result. Without it, one is drawn and reported.
    progress
        Whether to show a bar. The default is to show one in a terminal.
    **options
        The model's own, such as `formula` and `n_prior`; the settings of NUTS; and those of `read`.

    Returns
    -------
    Fit
        With `N`, `parameters` and `warnings`.

    Examples
    --------
    >>> import recapture as rc
    >>> fit = rc.fit("deer_mice", "Mt", method="exact")
    >>> fit.N.estimate, fit.N.lower, fit.N.upper
    (113, 110, 118)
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
        progress=progress,
        **options,
    )
    emit(result.warnings)
    return result


def fit_quietly(data: DataLike, model: ModelLike | None = None, **arguments: Any) -> Fit:
    """`fit`, raising no warnings."""
    data = as_captures(data, **take_reading(arguments, model))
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
    if method != "exact":
        problem = role_of(problem.model, Fitter).prepared(problem, progress)
    return finished(_by_method(problem, method, level, interval, seed, progress, settings))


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
    is_search = searches(problem)
    if (method == "importance" and not is_search) or (method == "exact" and is_search):
        raise InputError(
            "--method importance is the Bayesian method of --interactions search, and of nothing "
            "else."
        )
    if method == "ml" and is_search:
        if problem.groups or {"bootstrap", "replicates"} & set(settings):
            raise InputError(
                "A search by maximum likelihood takes neither --group nor a bootstrap. Leave out "
                "--method ml."
            )
        return search_maximum(problem, level, interval, **settings)
    if method == "ml":
        scheme, replicates = settings.pop("bootstrap", None), settings.pop("replicates", None)
        if scheme or replicates is not None or interval in BOOTSTRAP_INTERVALS:
            if problem.groups or problem.own_quantities:
                raise NotApplicableError(
                    "The bootstrap is for a closed study without groups or traps."
                )
            plain = fit_ml(problem, level, "profile", **settings)
            return bootstrapped(plain, scheme, interval, replicates, seed)
        is_slow = problem.profile is None
        with progress_bar(f"Fitting {problem.model.name}", None, is_slow and progress):
            if not problem.quantities.has_total:
                return fit_by_delta_method(problem, level, interval, **settings)
            return with_other_quantities(fit_ml(problem, level, interval, seed=seed, **settings))
    interval = choose(interval or "equal-tailed", CREDIBLE_INTERVALS, "Bayesian interval")
    samplers: dict[str, Callable[..., BayesianFit]] = {
        "exact": fit_exact,
        "nuts": fit_nuts,
        "search": search_posterior,
    }
    sampler = samplers["search" if is_search else method]
    settings |= {} if method == "exact" else {"progress": progress}
    by = partial(sampler, level=level, interval=interval, **settings)
    if problem.fitted_apart:
        return fit_apart(problem, by, seed or 0 if method == "exact" else seed)
    return by(problem, seed=seed)
