"""`compare`: which models, fitted how, and whether they can be compared at all."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, Unpack

from recapture.arrays import resolve_seed
from recapture.assess.answer import Answer
from recapture.assess.comparison import Comparison
from recapture.assess.conclusion import conclude
from recapture.assess.group_averages import averaged_groups
from recapture.assess.information_ranking import INFORMATION, rank_by_information
from recapture.assess.judging import judge
from recapture.assess.open.checking import has_transients
from recapture.assess.open.comparison import OpenComparison, conclude_open
from recapture.assess.predictive_ranking import PREDICTIVE, rank_by_prediction
from recapture.assess.ranking import Ranked, Ranking
from recapture.assess.weights import WEIGHTS
from recapture.captures import Captures
from recapture.catalog.registry import (
    SHORT_NAMES,
    ModelLike,
    as_model,
    as_models,
    asks_for_open,
    default_models,
    open_models,
)
from recapture.display.numbers import listing
from recapture.display.terminal import progress_bar
from recapture.documenting import with_keywords
from recapture.errors import InputError, NotApplicableError, check_level, choose, emit
from recapture.inference.fitting import solve
from recapture.inference.keywords import OF_MODEL, ModelOptions
from recapture.inference.ml.fit import default_likelihood
from recapture.inference.results.bayesian import BayesianFit, SampledFit
from recapture.inference.results.estimates import CREDIBLE_INTERVALS
from recapture.inference.results.fit import Fit
from recapture.inference.searching import searches
from recapture.inference.several import run_fits
from recapture.modelling.core import Model, Problem
from recapture.portable import ReadOnly
from recapture.readers.options import take_reading
from recapture.readers.read import as_captures

#: Animals are plainly alike where allowing them to differ gains less LOO than this, and leaves
#: the upper limit within this ratio of the estimate.
_SEEM_TO_DIFFER, _TIGHT = 2.0, 1.15
#: With an upper limit within this ratio of the animals seen, how they differ hardly matters.
_NEARLY_ALL = 1.1
#: So many of the best models of a search by BIC, and as many by AIC, are ranked.
_OF_A_SEARCH = 6


@with_keywords(*OF_MODEL)
def compare(
    data: Any,
    models: Iterable[ModelLike] | str | None = None,
    *,
    open: bool | None = None,
    criterion: str | None = None,
    weights: str | None = None,
    method: str | None = None,
    level: float | None = None,
    interval: str | None = None,
    likelihood: str | None = None,
    seed: int | None = None,
    draws: int | None = None,
    chains: int | None = None,
    tune: int | None = None,
    target_accept: float | None = None,
    sampler: str | None = None,
    progress: bool | None = None,
    **options: Unpack[ModelOptions],
) -> Comparison:
    """Fit several models to one study, rank them, and say how far to trust their average.

    The models that carry the weight are checked against the data. The `verdict` then says whether
    the averaged N is "sound", "doubtful" or "unsupported".

    Parameters
    ----------
    data
        What `fit` takes. Or fits that you already have, as a list or as a dict by name.
    models
        Names or models, or names between commas. The default is those that the data support.
    open
        Compare the usual set of open models: JollySeber's, or those of each family in `models`.
        Without `models`, it is the default for data that were read with `session`.
    criterion
        "loo" (the default) or "waic" for Bayesian fits; "aic", "aicc" or "bic" for maximum
        likelihood.
    weights
        For Bayesian fits: "pseudo-bma" (the default) or "stacking".
    method
        "nuts", "exact" or "ml". The default follows from the criterion.
    level, interval, likelihood, seed
        As for `fit`.
    draws, chains, tune, target_accept, sampler, progress
        The settings of NUTS, as for `fit`.
    **options
        Those of `read`, and the models' own. Each goes to the models that have it.

    Returns
    -------
    Comparison
        With `verdict`, `models` and `averaged`.

    Examples
    --------
    >>> import recapture as rc
    >>> result = rc.compare("deer_mice", ["M0", "Mt", "Mb"], criterion="aicc")
    >>> result.best.model.name
    'Mb'
    """
    keywords: dict[str, Any] = dict(options)
    settings: dict[str, Any] = {
        "seed": seed,
        "likelihood": likelihood,
        "draws": draws,
        "chains": chains,
        "tune": tune,
        "target_accept": target_accept,
        "sampler": sampler,
    }
    fits = _given_fits(data)
    if fits is not None:
        asked = {"models": models, "open": open, "method": method, **settings, **keywords}
        if given := [name for name, value in asked.items() if value is not None]:
            raise InputError(f"These models are already fitted, so '{given[0]}' cannot apply.")
        methods = {fit.method for fit in fits.values()}
        if "ml" in methods and len(methods) > 1:
            raise InputError("Bayesian and maximum-likelihood fits have no criterion in common.")
        criterion, _, weighting = _plan(criterion, "ml" if "ml" in methods else "nuts", weights)
    else:
        criterion, method, weighting = _plan(criterion, method, weights)
        problems = bind_all(data, models, method=method, open=open, **keywords)
        if method == "ml" and likelihood is None:
            needed = {default_likelihood(problem) for problem in problems.values()}
            settings["likelihood"] = next(
                x for x in ("marginal", "conditional", "full") if x in needed
            )
        settings |= {"level": 0.95 if level is None else level, "interval": interval}
        settings["seed"] = resolve_seed(seed) if method == "nuts" else seed
        settings |= {"method": method, "progress": progress}
        fits = _solve_all(problems, settings)
        if models is None:
            fits |= _solve_all(mixture_for(fits, keywords), settings, before=len(fits))
    with progress_bar("Ranking and checking the models", None, progress):
        result = judged(rank(fits, criterion, weighting, level, interval))
    emit(result.warnings)
    return result


def _solve_all(
    problems: Mapping[str, Problem], settings: Mapping[str, Any], before: int = 0
) -> dict[str, Fit]:
    calls = {name: partial(solve_for_comparison, x, **settings) for name, x in problems.items()}
    return run_fits(calls, settings, before)


def solve_for_comparison(problem: Problem, method: str, **settings: Any) -> Fit:
    """A fit by `method`, except that a yardstick's exact posterior needs no sampling."""
    if method == "nuts" and not problem.model.identifies_size:
        method = "exact"
        settings |= dict.fromkeys(("sampler", "tune", "target_accept"))
    fit = solve(problem, method=method, **settings)
    if isinstance(fit, SampledFit) and problem.units is not None:
        _ = fit.loo  # now, while the other cores still have models to sample
    return fit


def mixture_for(fits: Mapping[str, Fit], options: Mapping[str, Any]) -> dict[str, Problem]:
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


def _plan(criterion: str | None, method: str | None, weights: str | None) -> tuple[str, str, str]:
    """The criterion, method and weights, each following from the others where it is left out."""
    method = method and choose(method, ("nuts", "exact", "ml"), "method")
    default = "aicc" if method == "ml" else "loo"
    criterion = choose(criterion or default, (*PREDICTIVE, *INFORMATION), "criterion")
    method = method or ("ml" if criterion in INFORMATION else "nuts")
    if (method == "ml") != (criterion in INFORMATION):
        usable = listing(INFORMATION if method == "ml" else PREDICTIVE, "or")
        raise InputError(f"Fits by {method} are compared by {usable}, not by {criterion}.")
    if method == "ml" and weights is not None:
        raise InputError(f"--weights is for loo and waic. {criterion} gives Akaike weights.")
    return criterion, method, choose(weights or "pseudo-bma", WEIGHTS, "kind of weights")


def chosen_models(
    data: Captures,
    models: Iterable[ModelLike] | str | None,
    open: bool | None,
    options: Mapping[str, Any],
) -> list[Model]:
    """Those named, or else the usual ones. The open ones allow for transients where some show."""
    if open is None and models is None:
        open = asks_for_open(data, options)
    if not open:
        return default_models(data, **options) if models is None else as_models(models, **options)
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
    _check_comparable(problems, scored=method != "ml")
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


def rank(
    fits: Mapping[str, Any],
    criterion: str,
    weighting: str,
    level: float | None,
    interval: str | None,
) -> Ranking:
    """Finished fits in order."""
    _check_comparable({name: fit.problem for name, fit in fits.items()}, criterion in PREDICTIVE)
    first = next(iter(fits.values()))
    level = check_level(first.level if level is None else level)
    if criterion in INFORMATION:
        return rank_by_information(fits, criterion, level)
    interval = choose(interval or first.interval, CREDIBLE_INTERVALS, "Bayesian interval")
    return rank_by_prediction(fits, criterion, weighting, level, interval)


def answer_of(ranking: Ranking) -> Answer:
    """The averaged N, with the models that have a weight in it."""
    weighed = {row.model: row.weight for row in ranking.models if row.weight is not None}
    names = sorted(weighed, key=lambda name: -weighed[name])
    return Answer(
        ranking.averaged,
        ranking.level,
        {name: ranking.fits[name] for name in names},
        weighed,
        {row.model: row.warnings for row in ranking.models},
        ranking.contenders,
        ranking.estimates,
    )


def judged(ranking: Ranking) -> Comparison:
    """The ranking with its verdict. A warning about the data is given once, and not in each row."""
    found = judge(answer_of(ranking))

    def own(row: Ranked) -> Ranked:
        shared = [
            "input",
            "open-population",
            *["odd-records"] * (ranking.data.layout != "register"),
        ]
        notices = [x for x in row.warnings if x.code not in shared]
        return replace(row, warnings=found.verdict.tempered(ranking.data.worded_all(notices)))

    fields = vars(replace(ranking, models=tuple(map(own, ranking.models))))
    fields |= {"verdict": found.verdict, "checks": found.checks, "warnings": found.warnings}
    if ranking.best.model.is_open:
        names = {name: f"N_group[{name}]" for name in ranking.best.groups}
        groups = {k: ranking.estimates[x] for k, x in names.items() if x in ranking.estimates}
        conclusion = conclude_open(ranking, found.verdict)
        return OpenComparison(**fields, conclusion=conclusion, groups=ReadOnly(groups))
    conclusion = ranking.data.worded(conclude(ranking, found.verdict))
    return Comparison(**fields, conclusion=conclusion, groups=averaged_groups(ranking))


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
    labels = (
        map(str, data) if isinstance(data, Mapping) else labels_for([fit.model for fit in items])
    )
    return dict(zip(labels, items, strict=True))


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


def _check_comparable(problems: Mapping[str, Problem], scored: bool) -> None:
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
