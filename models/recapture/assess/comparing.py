"""`compare`: which models, fitted how, and whether they can be compared at all."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from recapture.arrays import resolve_seed
from recapture.assess.comparison import Comparison
from recapture.assess.predictive_ranking import PREDICTIVE, rank_by_prediction
from recapture.assess.weights import WEIGHTS
from recapture.catalog.base import Model, Problem
from recapture.catalog.registry import ModelLike, as_models, default_models
from recapture.errors import InputError, check_level, choose, emit
from recapture.inference.estimates import CREDIBLE_INTERVALS
from recapture.inference.fitting import solve
from recapture.inference.result import Fit
from recapture.readers.read import as_captures


def compare(
    data: Any,
    models: Iterable[ModelLike] | str | None = None,
    *,
    criterion: str | None = None,
    weights: str | None = None,
    method: str | None = None,
    level: float | None = None,
    interval: str | None = None,
    seed: int | None = None,
    draws: int | None = None,
    chains: int | None = None,
    sampler: str | None = None,
    progress: bool | None = None,
    **options: Any,
) -> Comparison:
    """Fit several models to one study and rank them, or rank fits that you already have.

    `data` is what `fit` takes, or else a list of fits, or a dict of them by name. Without
    `models`, those that the data can support are fitted. `criterion` is "loo" (the default) or
    "waic", and `weights` "pseudo-bma" (the default) or "stacking". The other arguments are those
    of `fit`; a model option goes to the models that have it.
    """
    criterion = choose(criterion or "loo", PREDICTIVE, "criterion")
    weighting = choose(weights or "pseudo-bma", WEIGHTS, "kind of weights")
    settings: dict[str, Any] = {
        "method": method,
        "seed": seed,
        "draws": draws,
        "chains": chains,
        "sampler": sampler,
    }
    fits = _given_fits(data)
    if fits is None:
        problems = bind_all(data, models, **options)
        settings |= {"method": method or "nuts", "seed": resolve_seed(seed), "progress": progress}
        fits = {
            name: solve(
                problem, level=0.95 if level is None else level, interval=interval, **settings
            )
            for name, problem in problems.items()
        }
    elif given := [
        k for k, v in {"models": models, **settings, **options}.items() if v is not None
    ]:
        raise InputError(f"These models are already fitted, so '{given[0]}' cannot apply to them.")
    result = rank(fits, criterion, weighting, level, interval)
    emit(result.warnings)
    return result


def bind_all(
    data: Any, models: Iterable[ModelLike] | str | None, **options: Any
) -> dict[str, Problem]:
    """The models on these data by label, refusing before any is fitted what cannot be compared."""
    data = as_captures(data)
    if isinstance(models, str):
        models = [name for name in models.split(",") if name.strip()]
    chosen = default_models(data, **options) if models is None else as_models(models, **options)
    chosen = list(dict.fromkeys(chosen))
    problems = {label: m.bind(data) for label, m in zip(_labels(chosen), chosen, strict=True)}
    _check_comparable(problems)
    return problems


def rank(
    fits: Mapping[str, Any],
    criterion: str,
    weighting: str,
    level: float | None,
    interval: str | None,
) -> Comparison:
    """The comparison of finished fits, carrying their warnings too."""
    _check_comparable({name: fit.problem for name, fit in fits.items()})
    first = next(iter(fits.values()))
    level = check_level(first.level if level is None else level)
    interval = choose(interval or first.interval, CREDIBLE_INTERVALS, "Bayesian interval")
    result = rank_by_prediction(fits, criterion, weighting, level, interval)
    inherited = [notice for fit in result.fits.values() for notice in fit.warnings]
    return replace(result, warnings=tuple(dict.fromkeys([*result.warnings, *inherited])))


def _given_fits(data: Any) -> dict[str, Fit] | None:
    if isinstance(data, Fit):
        data = [data]
    if not isinstance(data, Mapping | list | tuple):
        return None
    items = list(data.values() if isinstance(data, Mapping) else data)
    if items and not any(isinstance(item, Fit) for item in items):
        return None
    if not items or not all(isinstance(item, Fit) for item in items):
        raise InputError("Give compare the data of one study, or a list of fits and nothing else.")
    labels = map(str, data) if isinstance(data, Mapping) else _labels([fit.model for fit in items])
    return dict(zip(labels, items, strict=True))


def _labels(models: Sequence[Model]) -> list[str]:
    """Each model's name, with whatever sets it apart from its namesakes."""
    labels, used = [], Counter[str]()
    for model in models:
        namesakes = [other.options for other in models if other.name == model.name]
        special = [
            f"{key.replace('_', '-')} {value}"
            for key, value in model.options.items()
            if any(other.get(key) != value for other in namesakes)
        ]
        label = f"{model.name} ({'; '.join(special)})" if special else model.name
        used[label] += 1
        labels.append(label if used[label] == 1 else f"{label} #{used[label]}")
    return labels


def _check_comparable(problems: Mapping[str, Problem]) -> None:
    if not problems:
        raise InputError("Name at least one model to compare.")
    (name, first), *others = problems.items()
    for other_name, other in others:
        pair = f"{name} and {other_name} cannot be compared:"
        a, b = first.units, other.units
        if a.scope != b.scope:
            raise InputError(f"{pair} one explains {a.scope}, the other {b.scope}.")
        if a.kind != b.kind:
            raise InputError(
                f"{pair} one is scored by {a.kind} and the other by {b.kind}. "
                "Fit both to the same form of the data."
            )
        if first.data != other.data:
            raise InputError(f"{pair} they were fitted to different data.")
