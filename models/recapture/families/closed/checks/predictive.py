"""A closed study against studies simulated from its models."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from recapture.assess import discrepancies
from recapture.assess.check_results import TOO_EVEN, Check, Checks
from recapture.assess.discrepancies import Discrepancy
from recapture.assess.replicates import Replicates
from recapture.captures import Captures, Histories
from recapture.captures.description import Description
from recapture.captures.parts import catch_by_group, is_removal, seen_in
from recapture.captures.register import Register
from recapture.captures.turnover import explaining_group, open_population
from recapture.display.numbers import listing, number
from recapture.display.shell import typed
from recapture.errors import NotApplicableError, Notice
from recapture.families.closed.checks.closure import closure_checks
from recapture.families.closed.checks.results import ClosedChecks, kind_of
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


def check_closed(fits: Mapping[str, Fit], weights: Sequence[float], seed: int) -> ClosedChecks:
    """The checks of a weighted average of fits, the heaviest first, and the warning they earn."""
    fit, subject = next(iter(fits.values())), listing(fits)
    data = fit.data
    replicates = Replicates(list(fits.values()), weights, seed, with_histories=True)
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
    return ClosedChecks(fit=fit, subject=subject, checks=tuple(checks), seed=seed, warnings=notices)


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
    if fit.data.layout == "register":
        meaning = (
            f"How often individuals appear departs from {subject}. Try another --counts, "
            "--extra-ones or a covariate."
        )
    elif not in_time and not richer:
        meaning = f"The data depart from {subject}, as they would if lists depend on each other."
    elif found.statistic < 0:
        meaning = TOO_EVEN
    else:
        meaning = f"The data depart from {subject}, as they would if {cause}."
        if remedy := remedy_for(name, fit):
            meaning += f" Try {' '.join(f'{flag(k)} {typed(x)}' for k, x in remedy.items())}."
        elif effect:
            other = "covariates or groups, and ask whether the population was closed"
            meaning += f" Try {richer or other}."
    result = replace(Check.judged(name, found.statistic, found.p_value, meaning), cells=found.cells)
    verdict = result.verdict
    if not result.passed and name == "pairs" and (worst := worst_pair(result, fit.data, [])):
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
    titles = listing([kind_of(check, fit.data).title.lower() for check in failed])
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
