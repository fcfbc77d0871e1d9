"""`check`: whether a fitted model could have produced the data."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Unpack

from recapture.assess.check_results import Checks
from recapture.assess.judge import Judge
from recapture.documenting import with_keywords
from recapture.errors import InputError, NotApplicableError, emit, whole
from recapture.inference.fitting import fit_quietly
from recapture.inference.keywords import OF_SAMPLING, FitOptions
from recapture.inference.results.fit import Fit
from recapture.modelling.family import ModelLike
from recapture.modelling.registry import role_of
from recapture.readers.keywords import DataLike


class CheckOptions(FitOptions, total=False):
    """How to fit, where `check` is given data.

    method, interval, likelihood, bootstrap, replicates, level, progress
        As for `fit`.
    """

    level: float
    progress: bool | None


@with_keywords(CheckOptions, *OF_SAMPLING)
def check(
    data: DataLike,
    model: ModelLike | None = None,
    *,
    seed: int | None = None,
    **options: Unpack[CheckOptions],
) -> Checks:
    """Hold the data against studies simulated from a fitted model, and test for closure.

    A Bayesian fit simulates from its posterior, and a maximum-likelihood fit from its estimates.

    Parameters
    ----------
    data
        A fit, or else what `fit` takes.
    model
        With data, the model to fit to them.
    seed
        Repeats a result. The default is the fit's own.
    **options
        With data, the other arguments of `fit`.

    Returns
    -------
    Checks
        Index it by name, such as "catch" or "closure".

    Examples
    --------
    >>> import recapture as rc
    >>> rc.check("deer_mice", "M0", method="ml")["catch"].passed
    False
    """
    if not isinstance(data, Fit):
        data = fit_quietly(data, model, seed=seed, **options)
    elif model is not None or any(value is not None for value in options.values()):
        raise InputError("A fit is checked as it is. To check another model, give its data.")
    result = run_checks(data, seed)
    emit(result.warnings)
    return result


def run_checks(fit: Fit, seed: int | None = None) -> Checks:
    """`check` on a fit, raising no warnings."""
    result = check_together({fit.model.name: fit}, {fit.model.name: 1.0}, seed)
    others = role_of(fit.model, Judge).beside_checks(fit)
    return replace(result, warnings=(*result.warnings, *others))


def check_together(
    fits: Mapping[str, Fit], weights: Mapping[str, float], seed: int | None = None
) -> Checks:
    """The checks of a weighted average of fits, the heaviest first, and the warning they earn."""
    fits = {name: x for name, x in fits.items() if not _is_endless(x)}
    if not fits:
        raise NotApplicableError(
            "The estimate of N is infinite, so there is no population to simulate."
        )
    fit = next(iter(fits.values()))
    seed = whole(fit.seed or 0 if seed is None else seed, "The seed")
    return role_of(fit.model, Judge).checks(fits, [weights[name] for name in fits], seed)


def _is_endless(fit: Fit) -> bool:
    return fit.problem.quantities.has_total and not math.isfinite(fit.N.estimate)
