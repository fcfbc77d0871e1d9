"""`check`: whether a fitted model could have produced the data."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from recapture.assess import discrepancies
from recapture.assess.check_results import PREDICTIVE_THRESHOLD, Check, Checks, title_of
from recapture.assess.closure_checks import closure_checks
from recapture.assess.discrepancies import Discrepancy
from recapture.assess.open.checking import check_open
from recapture.assess.replicates import Replicates
from recapture.assess.spatial.checking import check_spatial
from recapture.captures import Captures, Histories
from recapture.captures.description import Description
from recapture.captures.parts import catch_by_group, is_removal, seen_in
from recapture.captures.register import Register
from recapture.captures.turnover import explaining_group, open_population
from recapture.display.numbers import listing, number
from recapture.display.shell import typed
from recapture.documenting import with_keywords
from recapture.errors import InputError, NotApplicableError, Notice, emit, whole
from recapture.families.registry import ModelLike
from recapture.inference.doubts import fading_or_open
from recapture.inference.fitting import fit_quietly
from recapture.inference.keywords import OF_MODEL, FitOptions
from recapture.inference.results.fit import Fit
from recapture.modelling.abilities import Extends
from recapture.readers.options import flag

#: What would explain each failure: the letter of an effect, if a model has one, and its meaning.
_CAUSES = {
    "catch": ("t", "capture varies by occasion"),
    "new": ("b", "animals respond to capture, or come and go"),
    "frequencies": ("h", "animals differ in how easily they are caught"),
    "pairs": ("", "capture on one occasion depends on capture on another"),
    "histories": ("", "capture follows a pattern that the model lacks"),
    "groups": ("", "capture differs between the groups in a way that the model lacks"),
    "abundance": ("", "sites differ more in abundance than the model allows"),
}


class CheckOptions(FitOptions, total=False):
    """How to fit, where `check` is given data.

    method, interval, likelihood, bootstrap, replicates, level
        The method and its interval, as for `fit`.
    draws, chains, tune, target_accept, sampler, progress
        The settings of NUTS, as for `fit`.
    """

    level: float
    progress: bool | None


@with_keywords(CheckOptions, *OF_MODEL)
def check(
    data: Any,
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
    # The checks have judged closure afresh, and more carefully than a fit does.
    kept = [*fit.data.source.warnings, fading_or_open(fit.model.name)]
    others = [
        x for x in fit.warnings if x.code != "open-population" or x in kept or fit.model.is_spatial
    ]
    return replace(result, warnings=(*result.warnings, *others))


def check_together(
    fits: Mapping[str, Fit], weights: Mapping[str, float], seed: int | None = None
) -> Checks:
    """The checks of a weighted average of fits, the heaviest first, and the warning they earn."""
    fits = {name: x for name, x in fits.items() if x.model.is_open or math.isfinite(x.N.estimate)}
    if not fits:
        raise NotApplicableError(
            "The estimate of N is infinite, so there is no population to simulate."
        )
    fit, subject = next(iter(fits.values())), listing(fits)
    seed = whole(getattr(fit, "seed", None) or 0 if seed is None else seed, "The seed")
    if fit.model.is_open:
        return check_open(fits, weights, seed)
    if fit.model.is_spatial:
        return check_spatial(fits, weights, seed)
    replicates = Replicates(list(fits.values()), [weights[name] for name in fits], seed)
    data = fit.data
    in_time = not data.source.lists and all(x.model.in_time for x in fits.values())
    found = _discrepancies(fit, replicates) if replicates.possible else {}
    checks = [_judged(name, each, fit, subject, in_time) for name, each in found.items()]
    if (
        in_time
        and isinstance(data, Histories)
        and fit.model.identifies_size
        and not data.is_removal
    ):
        groups = fit.problem.groups
        group = groups.column if groups else explaining_group(data)
        checks += closure_checks(data, group, replicates, seed)
    if not checks:
        why = "no study can be simulated from it"
        if fit.problem.closed_form:
            why = "it reproduces these data whatever they are"
        raise NotApplicableError(f"There is nothing to check {subject} against: {why}.")
    notices = data.worded_all(_notices(checks, fit, subject, in_time))
    return Checks(fit=fit, subject=subject, checks=tuple(checks), seed=seed, warnings=notices)


def worst_pair(pairs: Check, data: Captures, skip: list[str]) -> tuple[str, str] | None:
    """The pair that departs most, as --interactions spells it, and what it shows in words.

    `skip` has the pairs, such as "1:2", that the model allows for already.
    """
    assert pairs.cells is not None
    cells = pairs.cells[~pairs.cells["cell"].isin(skip)]
    if cells.empty:
        return None
    worst = cells.loc[cells["residual"].abs().idxmax()]
    labels = data.source.occasion_labels
    names = [labels[int(j) - 1] if labels else j for j in worst["cell"].split(":")]
    spellable = not any(set(name) & set(":,") or name.isdecimal() for name in names)
    shown = listing([f"'{name}'" for name in names] if labels else names)
    counts = f"{number(worst['observed'])}, where the model expects {worst['expected']:.0f}"
    return ":".join(names) if spellable else worst["cell"], f"{shown} share {counts}"


def interactions_of(fit: Fit) -> list[str]:
    """The sets of lists, such as "1:2", that a fit lets depend on each other."""
    effects = () if fit.model.in_time else fit.problem.effects or ()
    return [effect for effect in effects if ":" in effect]


def interactions_to_try(checks: Checks) -> str | None:
    """Those of the checked model, and the pair of lists that it most needs besides."""
    pairs = next((check for check in checks.checks if check.name == "pairs"), None)
    return _more_interactions(pairs, checks.fit)[0] if pairs else None


def _more_interactions(pairs: Check, fit: Fit) -> tuple[str | None, str]:
    worst = worst_pair(pairs, fit.data, interactions_of(fit))
    if worst is None or fit.candidates:
        return None, "three or more of them depend on each other"
    return ",".join(filter(None, [fit.model.options.get("interactions"), worst[0]])), worst[1]


def _discrepancies(fit: Fit, replicates: Replicates) -> dict[str, Discrepancy]:
    data = fit.data
    seen, replicated = Description(data), replicates.counts
    if "appearances" in replicated:
        return {
            "frequencies": discrepancies.by_appearances(
                Register.of(data), replicated["appearances"]
            )
        }
    totals = np.zeros(len(next(iter(replicated.values()))) + 1)
    if "catch" in replicated:
        totals = np.append(seen.captures, replicated["catch"].sum(axis=1))
    kinds = {
        "catch": (seen.caught, discrepancies.by_occasion),
        "new": (None if data.source.lists else seen.new, discrepancies.by_occasion),
        "frequencies": (seen.frequencies, discrepancies.by_frequency),
    }
    found = {
        name: measure(np.vstack([counts, replicated[name]]).astype(float), totals)
        for name, (counts, measure) in kinds.items()
        if counts is not None and name in replicated
    }
    if (groups := fit.problem.groups) and "groups" in replicated:
        catch = catch_by_group(data, groups.sites, first_only="catch" not in replicated)
        counts = np.vstack([catch.ravel(), replicated["groups"]])
        found["groups"] = discrepancies.by_group(counts, groups.sites)
    if groups and "abundance" in replicated:
        counts = np.vstack([seen_in(data, groups.sites), replicated["abundance"]])
        found["abundance"] = discrepancies.by_site(counts, groups.sites)
    if data.occasions > 2 and (studies := replicates.histories) is not None:
        found["pairs"] = discrepancies.by_pair(studies)
        found["histories"] = discrepancies.by_history(studies)
    return found


def _judged(name: str, found: Discrepancy, fit: Fit, subject: str, in_time: bool) -> Check:
    effect, cause = _CAUSES[name]
    richer = fit.model.adding(effect) if effect and isinstance(fit.model, Extends) else None
    passed = found.p_value >= PREDICTIVE_THRESHOLD
    result = Check(name, found.statistic, found.p_value, passed, "", found.cells)
    if passed:
        verdict = "The model accounts for this."
    elif fit.data.layout == "register":
        verdict = (
            f"How often individuals appear departs from {subject}. Try another --counts, "
            "--extra-ones or a covariate."
        )
    elif not in_time and not richer:
        verdict = f"The data depart from {subject}, as they would if lists depend on each other."
    elif found.statistic < 0:
        verdict = "Captures are unusually even. Animals may avoid traps once caught."
    else:
        verdict = f"The data depart from {subject}, as they would if {cause}."
        if remedy := remedy_for(name, fit):
            verdict += f" Try {' '.join(f'{flag(k)} {typed(x)}' for k, x in remedy.items())}."
        elif effect:
            other = "covariates or groups, and ask whether the population was closed"
            verdict += f" Try {richer or other}."
    if not passed and name == "pairs" and (worst := worst_pair(result, fit.data, [])):
        verdict += f" Most of all, {'occasions' if in_time else 'lists'} {worst[1]}."
    return replace(result, verdict=fit.data.worded(verdict))


def remedy_for(check: str, fit: Fit) -> dict[str, str]:
    """The options that could make a model of many groups, or of removals, pass a check."""
    options = fit.model.options
    if check == "abundance" and options.get("abundance_family") != "negbin":
        return {"abundance_family": "negbin"}
    if check == "groups":
        looser = {"complete": "partial", "partial": "none"}.get(options.get("pooling", ""))
        return {"pooling": looser} if looser else {}
    formula = options.get("formula")
    if check == "new" and is_removal(fit.data) and "first_pass" not in (formula or ""):
        return {"formula": f"{formula} + first_pass" if formula else "first_pass"}
    return {}


def _notices(checks: list[Check], fit: Fit, subject: str, in_time: bool) -> tuple[Notice, ...]:
    """One warning, for the cause that best explains the failures."""
    failed = [check for check in checks if not check.passed]
    if closure := [check.calibrated_p for check in failed if check.calibrated_p is not None]:
        return (open_population(min(closure)),)
    if not failed:
        return ()
    titles = listing([title_of(check.name, fit.data).lower() for check in failed])
    misfit = Notice("poor-fit", f"the checks of {titles} reject {subject}, so N may be well off.")
    pairs = next((check for check in checks if check.name == "pairs"), None)
    if in_time or pairs is None or "catch" in [check.name for check in failed]:
        return (misfit,)
    interactions, evidence = _more_interactions(pairs, fit)
    remedy = f" Try LogLinear with --interactions {typed(interactions)}." if interactions else ""
    message = (
        f"the lists depend on each other in a way that {subject} cannot follow: {evidence}. "
        f"That can put N far out, in either direction.{remedy}"
    )
    dependent = Notice("dependent-lists", message)
    return (dependent,) if fit.data.source.lists else (dependent, misfit)
