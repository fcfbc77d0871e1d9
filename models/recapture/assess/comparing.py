"""`compare`: several models fitted, ranked and judged."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Unpack, cast

from recapture.arrays import resolve_seed
from recapture.assess.advice import Asked
from recapture.assess.answer import Answer
from recapture.assess.choosing import bind_all, check_comparable, labels_for, second_round
from recapture.assess.comparison import Comparison
from recapture.assess.information_ranking import INFORMATION, rank_by_information
from recapture.assess.judge import Judge
from recapture.assess.judging import judge
from recapture.assess.predictive_ranking import PREDICTIVE, rank_by_prediction
from recapture.assess.ranking import Ranked, Ranking
from recapture.assess.weights import WEIGHTS
from recapture.display.numbers import listing
from recapture.display.terminal import progress_bar
from recapture.documenting import with_keywords
from recapture.errors import InputError, check_level, choose, emit
from recapture.inference.fitting import solve
from recapture.inference.keywords import OF_SAMPLING, SamplingOptions, take_sampling
from recapture.inference.ml.planning import default_likelihood
from recapture.inference.results.bayesian import BayesianFit
from recapture.inference.results.estimates import CREDIBLE_INTERVALS
from recapture.inference.results.fit import Fit
from recapture.inference.side_by_side import run_fits
from recapture.modelling.core import Problem
from recapture.modelling.family import ModelLike
from recapture.modelling.registry import role_of
from recapture.readers.keywords import DataLike, ReadKeywords


@with_keywords(*OF_SAMPLING)
def compare(
    data: DataLike | Sequence[Fit] | Mapping[str, Fit],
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
    progress: bool | None = None,
    **options: Unpack[SamplingOptions],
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
    level, interval, likelihood, seed, progress
        As for `fit`.
    **options
        Those of `read` and of NUTS, and the models' own, each for the models that have it.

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
    settings: dict[str, Any] = {"seed": seed, "likelihood": likelihood, **take_sampling(keywords)}
    how = {"method": method, "criterion": criterion, "weights": weights, "interval": interval}
    of_models = {
        name: x for name, x in keywords.items() if name not in ReadKeywords.__annotations__
    }
    fits = _given_fits(data)
    asked = Asked({**settings, **how}, of_models, is_usual=models is None)
    is_fitted_here = fits is None
    if fits is not None:
        of_fitting = {"models": models, "open": open, "method": method, **settings, **keywords}
        if given := [name for name, value in of_fitting.items() if value is not None]:
            raise InputError(f"These models are already fitted, so '{given[0]}' cannot apply.")
        methods = {fit.method for fit in fits.values()}
        if "ml" in methods and len(methods) > 1:
            raise InputError("Bayesian and maximum-likelihood fits have no criterion in common.")
        criterion, _, weighting = _plan(criterion, "ml" if "ml" in methods else "nuts", weights)
    else:
        criterion, method, weighting = _plan(criterion, method, weights)
        with progress_bar("Preparing the models", None, progress):
            problems = bind_all(cast(DataLike, data), models, method=method, open=open, **keywords)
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
            fits |= _solve_all(second_round(fits, keywords), settings, before=len(fits))
    with progress_bar("Ranking and checking the models", None, progress):
        ranking = rank(fits, criterion, weighting, level, interval)
        result = judged(ranking, asked if is_fitted_here else Asked({**how, "seed": ranking.seed}))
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
    if isinstance(fit, BayesianFit) and problem.units is not None:
        _ = fit.loo  # now, while the other cores still have models to sample
    return fit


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


def rank(
    fits: Mapping[str, Any],
    criterion: str,
    weighting: str,
    level: float | None,
    interval: str | None,
) -> Ranking:
    """Finished fits in order."""
    check_comparable({name: fit.problem for name, fit in fits.items()}, criterion in PREDICTIVE)
    first = next(iter(fits.values()))
    level = check_level(first.level if level is None else level)
    if criterion in INFORMATION:
        return rank_by_information(fits, criterion, level)
    interval = choose(interval or first.interval, CREDIBLE_INTERVALS, "Bayesian interval")
    return rank_by_prediction(fits, criterion, weighting, level, interval)


def answer_of(ranking: Ranking) -> Answer:
    """The average, with the models that have a weight in it."""
    weighed = {row.model: row.weight for row in ranking.models if row.weight is not None}
    names = sorted(weighed, key=lambda name: -weighed[name])
    return Answer(
        ranking.estimates,
        ranking.level,
        {name: ranking.fits[name] for name in names},
        weighed,
        {row.model: row.warnings for row in ranking.models},
        ranking.contenders,
    )


def judged(ranking: Ranking, asked: Asked) -> Comparison:
    """The ranking with its verdict. A warning about the data is given once, and not in each row."""
    found = judge(answer_of(ranking), asked)

    def own(row: Ranked) -> Ranked:
        shared = [
            "input",
            "open-population",
            *["odd-records"] * (ranking.data.layout != "register"),
        ]
        notices = [x for x in row.warnings if x.code not in shared]
        return replace(row, warnings=found.verdict.tempered(ranking.data.worded_all(notices)))

    return Comparison(
        **vars(replace(ranking, models=tuple(map(own, ranking.models)))),
        verdict=found.verdict,
        checks=found.checks,
        warnings=found.warnings,
        conclusion=ranking.data.worded(
            role_of(ranking.best.model, Judge).conclusion(ranking, found)
        ),
    )


def _given_fits(data: object) -> dict[str, Fit] | None:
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
