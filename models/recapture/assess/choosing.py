"""Which models a comparison fits, under which labels, and whether they can be compared at all."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any

from recapture.assess.open.checking import has_transients
from recapture.captures import Captures
from recapture.display.numbers import listing
from recapture.errors import InputError, NotApplicableError
from recapture.families.registry import (
    SHORT_NAMES,
    ModelLike,
    as_model,
    as_models,
    asks_for_open,
    asks_for_spatial,
    default_models,
    open_models,
)
from recapture.inference.results.bayesian import BayesianFit
from recapture.inference.results.fit import Fit
from recapture.inference.searching import searches
from recapture.inference.spatial.settling import on_shared_masks
from recapture.modelling.core import Model, Problem
from recapture.readers.options import take_reading
from recapture.readers.read import as_captures

#: Animals are plainly alike where allowing them to differ gains less LOO than this, and leaves
#: the upper limit within this ratio of the estimate.
_SEEM_TO_DIFFER, _TIGHT = 2.0, 1.15
#: With an upper limit within this ratio of the animals seen, how they differ hardly matters.
_NEARLY_ALL = 1.1
#: A change to a spatial model helps if it gains this much in LOO, or twice as much in AICc.
_HELPS = 1.0
#: So many of the best models of a search by BIC, and as many by AIC, are ranked.
_OF_A_SEARCH = 6


def chosen_models(
    data: Captures,
    models: Iterable[ModelLike] | str | None,
    open: bool | None,
    options: Mapping[str, Any],
) -> list[Model]:
    """Those named, or else the usual ones. The open ones allow for transients where some show."""
    if open is None and models is None:
        open = asks_for_open(data, options) and not asks_for_spatial(data, options)
    if not open:
        chosen = default_models(data, **options) if models is None else as_models(models, **options)
        return on_shared_masks(chosen, data)
    chosen = open_models(data, models, **options)
    first = next((model for model in chosen if model.is_open), None)
    if first is None:
        raise InputError("--open is for JollySeber, CJS and RobustDesign. Name one of those too.")
    problem = first.bind(data)
    group = problem.model.options.get("group", "").split(",")
    if options.get("transients") is None and has_transients(data.to_histories(), group):
        chosen += [as_model(model, transients=True) for model in chosen if model.is_open]
    return list(dict.fromkeys(chosen))


def bind_all(
    data: Any,
    models: Iterable[ModelLike] | str | None,
    *,
    method: str = "nuts",
    open: bool | None = None,
    **options: Any,
) -> dict[str, Problem]:
    """The models on these data by label, refusing before any is fitted what cannot be compared."""
    models = models if models is None or isinstance(models, str) else list(models)
    data = as_captures(data, **take_reading(options, models))
    chosen = chosen_models(data, models, open, options)
    if method == "ml" and (open or models is None) and options.get("entry") is None:
        # By ml, steady arrivals have the narrow interval of their mean, not that of their number.
        chosen = [x for x in chosen if x.options.get("entry") != "constant"] or chosen
    bound = [model.bind(data) for model in dict.fromkeys(chosen)]
    if models is None and method == "exact":
        bound = [problem for problem in bound if problem.closed_form] or bound
    if models is None and method == "ml":  # a parameter for every history is no yardstick by AIC
        bound = [x for x in bound if x.model.identifies_size and not x.geometry.unlabelled]
        bound = [x for x in bound if not (x.fitted_apart and searches(x))]
    if method == "ml":
        bound = _with_members(bound, among_others=models is None)
    problems = dict(zip(labels_for([problem.model for problem in bound]), bound, strict=True))
    check_comparable(problems, scored=method != "ml")
    return problems


def _with_members(problems: Sequence[Problem], among_others: bool) -> list[Problem]:
    """By maximum likelihood, the leading models of a search are ranked one by one.

    Heterogeneity can stand in exactly for an interaction. Such twins are one model, and would get
    the weight of two.
    """
    most = _OF_A_SEARCH // 2 if among_others else _OF_A_SEARCH
    found, known = [], set[tuple[int, str]]()
    for problem in problems:
        if problem.search is None:
            found.append(problem)
            continue
        candidates = []
        for candidate in problem.search.candidates():
            mark = (candidate.df, f"{candidate.deviance:.4f} {candidate.N:.1f}")
            if not math.isnan(candidate.N) and mark not in known:
                known.add(mark)
                candidates.append(candidate)
        leading = [*candidates[:most], *sorted(candidates, key=lambda x: x.aic)[:most]]
        for candidate in dict.fromkeys([*leading, *(x for x in candidates if x.chosen)]):
            with suppress(NotApplicableError):
                member = problem.search.model_of(candidate).bind(problem.data)
                found += [member] if member.supported or not among_others else []
    return found


def second_round(fits: Mapping[str, Fit], options: Mapping[str, Any]) -> dict[str, Problem]:
    """The models that are worth their time only in the light of the usual ones' fits."""
    if any(fit.model.is_spatial for fit in fits.values()):
        return _response_in_other_shape(fits, options)
    return _mixture(fits, options)


def _response_in_other_shape(
    fits: Mapping[str, Fit], options: Mapping[str, Any]
) -> dict[str, Problem]:
    """The exponential with the best response to capture, if each of those helped by itself."""

    def score(fit: Fit) -> float:
        return fit.loo.value if isinstance(fit, BayesianFit) else -vars(fit)["criteria"]["aicc"] / 2

    plain, *others = fits.values()
    better = [x for x in others if score(x) > score(plain) + _HELPS]
    shapes = [x for x in better if x.model.options.get("detection") == "exponential"]
    responses = [x for x in better if x not in shapes]
    if not (shapes and responses) or options.get("detection") is not None:
        return {}
    # The exponential's own mask, for a σ that the response has shrunk, would be needlessly fine.
    both = as_model(max(responses, key=score).model, detection="exponential")
    return {labels_for([plain.model, both])[1]: both.bind(plain.data)}


def _mixture(fits: Mapping[str, Fit], options: Mapping[str, Any]) -> dict[str, Problem]:
    """The two-class form of Mh or Mth, whichever did better, unless the animals are plainly alike.

    A logit-normal effect alone puts N too low where many animals are hard to catch. One mixture
    mends much of that, and a second would add little but time. Among animals that are plainly
    alike, it could add only a class that is never caught, which no data can rule out.
    """
    scored = {
        name: fit
        for name, fit in fits.items()
        if isinstance(fit, BayesianFit) and fit.model.identifies_size
    }
    normals = {name: scored[x.name] for name, x in SHORT_NAMES.items() if x.name in scored}
    has_classes = any(fit.problem.geometry.unlabelled for fit in scored.values())
    if not normals or has_classes or options.get("heterogeneity") is not None:
        return {}
    name = max(normals, key=lambda name: normals[name].loo.value)
    normal = normals[name]
    alike = [fit for fit in scored.values() if not fit.model.animals_differ]
    gain = normal.loo.value - max((fit.loo.value for fit in alike), default=-math.inf)
    upper = normal.posterior.quantile(0.975)
    if gain < _SEEM_TO_DIFFER and upper < _TIGHT * normal.N.estimate:
        return {}
    if upper < _NEARLY_ALL * normal.data.seen:
        return {}
    problem = as_model(normal.model, heterogeneity="mixture").bind(normal.data)
    return {name: problem} if problem.supported else {}


def labels_for(models: Sequence[Model]) -> list[str]:
    """Each model's name, with whatever sets it apart from its namesakes."""
    labels, used = [], Counter[str]()
    for model in models:
        namesakes = [other.options for other in models if other.name == model.name]
        special = [
            f"{key.replace('_', '-')} {value}".removesuffix(" True")
            for key, value in model.options.items()
            if value == "search" or any(other.get(key) != value for other in namesakes)
        ]
        label = f"{model.name} ({'; '.join(special)})" if special else model.name
        used[label] += 1
        labels.append(label if used[label] == 1 else f"{label} #{used[label]}")
    return labels


def check_comparable(problems: Mapping[str, Problem], scored: bool) -> None:
    if not problems:
        raise InputError("Name at least one model to compare.")
    if not any(problem.model.identifies_size for problem in problems.values()):
        raise InputError(f"{listing(problems, 'or')} cannot identify N. Add a model that can.")
    (name, first), *others = problems.items()
    if scored:
        first.scored()
    for other_name, other in others:
        pair = f"{name} and {other_name} cannot be compared:"
        if first.units is not None and other.units is not None:
            a, b = first.units, other.units
            if "site" in (a.kind, b.kind) and a.kind != b.kind:
                raise InputError(
                    f"{pair} one models abundance and is scored by site, and the other does not. "
                    "Give both an --abundance, if only 1."
                )
            if a.scope != b.scope:
                raise InputError(f"{pair} one explains {a.scope}, the other {b.scope}.")
            if a.kind != b.kind:
                raise InputError(
                    f"{pair} one is scored by {a.kind} and the other by {b.kind}. "
                    "Fit both to the same form of the data."
                )
        if first.course and other.course and _timing(first) != _timing(other):
            raise InputError(f"{pair} they divide the study into different sessions.")
        if first.data != other.data:
            raise InputError(f"{pair} they were fitted to different data.")


def _timing(problem: Problem) -> tuple[Any, ...]:
    sessions = problem.data.sessions
    return sessions.lengths, sessions.labels, sessions.times
