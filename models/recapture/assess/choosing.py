"""Which models a comparison fits, under which labels, and whether they can be compared at all."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any

from recapture.assess.judge import Judge
from recapture.captures import Captures
from recapture.display.numbers import listing
from recapture.errors import InputError, NotApplicableError
from recapture.inference.fitter import Fitter
from recapture.inference.results.fit import Fit
from recapture.inference.searching import searches
from recapture.modelling.core import Model, Problem
from recapture.modelling.family import ModelLike, Options
from recapture.modelling.registry import as_models, family_for, family_of
from recapture.readers.keywords import DataLike
from recapture.readers.options import take_reading
from recapture.readers.read import as_captures

#: So many of the best models of a search by BIC, and as many by AIC, are ranked.
_OF_A_SEARCH = 6


def chosen_models(
    data: Captures, models: Iterable[ModelLike] | str | None, open: bool | None, options: Options
) -> list[Model]:
    """Those named, or else the usual ones of the family that the data or the user ask for."""
    if models is None or open:
        family = family_for(data, options, {"open": open})
        chosen = family.candidates(data, models, options) or as_models(family.models, **options)
    else:
        chosen = as_models(models, **options)
    for family in dict.fromkeys(map(family_of, chosen)):
        chosen = family.role(Fitter)().prepared_together(chosen, data)
    return chosen


def bind_all(
    data: DataLike,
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
    if method == "ml" and (open or models is None):
        chosen = family_of(*chosen).for_maximum(chosen, options)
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


def second_round(fits: Mapping[str, Fit], options: Options) -> dict[str, Problem]:
    """The models that are worth their time only in the light of the usual ones' fits."""
    family = family_of(*(fit.model for fit in fits.values()))
    return family.role(Judge)().follow_ups(fits, options) if fits else {}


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
        family = family_of(first.model)
        if family is family_of(other.model) and (why := family.mismatch(first, other)):
            raise InputError(f"{pair} {why}")
        if first.data != other.data:
            raise InputError(f"{pair} they were fitted to different data.")
