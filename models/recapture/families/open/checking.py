"""Whether an open model could have produced the data."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from recapture.arrays import Floats
from recapture.assess import discrepancies
from recapture.assess.check_results import (
    ALLOWED_FOR,
    COMMON_KINDS,
    Check,
    CheckKind,
    Checks,
    Component,
)
from recapture.assess.discrepancies import Discrepancy
from recapture.assess.replicates import Replicates
from recapture.captures import Histories
from recapture.display.blocks import Block
from recapture.display.numbers import listing, number, p_value
from recapture.families.open.contingency import CONTINGENCY_THRESHOLD, Contingency, tests_within
from recapture.families.open.parts.formula_names import occasion_names
from recapture.families.open.parts.replicates import tallies
from recapture.inference.results.fit import Fit
from recapture.modelling.drawing.cohorts import Drawn

_TRANSIENTS = (
    "Newly marked animals are seen again less than those marked before, as when some only pass "
    "through. That makes survival too low and N too high."
)
_MEMORY = (
    "Whether an animal is caught depends on whether it was caught in the session before. Animals "
    "may differ in how easily they are caught, be away for a while, or respond to the traps."
)
_MEANINGS = {
    "3.SR": "New and already marked animals differ in whether they are seen again.",
    "transients": _TRANSIENTS,
    "3.Sm": "New and already marked animals differ in when they are next seen.",
    "2.CT": _MEMORY,
    "trap_dependence": _MEMORY,
    "2.CL": "Being caught or missed has an effect that lasts for several sessions.",
    "catch": "Capture varies between occasions in a way that the model lacks.",
    "new": "New animals turn up at other times than the model expects.",
    "frequencies": "Some animals are caught far more than others, which makes N too low.",
    "within": (
        "Within a session, some animals are caught far more than others. That makes N too low."
    ),
    "m_array": "Marked animals are caught again at other times than the model expects.",
}
_KINDS = {
    "within": CheckKind("Captures within a session", "Times caught in a session"),
    "m_array": CheckKind("Recaptures by session", "Released, and next caught", "cells"),
    "transients": CheckKind("Transients (signed 3.SR)"),
    "trap_dependence": CheckKind("Trap dependence (signed 2.CT)"),
    **{name: CheckKind(f"Test {name}") for name in ("3.SR", "3.Sm", "2.CT", "2.CL")},
}
#: The tests that an effect of a model allows for.
_ALLOWED = {"transients": ("3.SR", "transients"), "stay_away": ("2.CT", "trap_dependence", "2.CL")}


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class OpenChecks(Checks):
    """The predictive checks are "catch", "new", "frequencies", "within" and "m_array". The
    contingency tests are "3.SR", "3.Sm", "2.CT" and "2.CL", and the signed forms of two of them,
    "transients" and "trap_dependence".
    """

    #: The sum of the contingency tests that the model does not allow for.
    overall: Component

    _kinds = COMMON_KINDS | _KINDS

    @property
    def c_hat(self) -> float:
        """That sum over its degrees of freedom. NaN where the data are too sparse for any."""
        return self.overall.statistic / self.overall.df if self.overall.df else math.nan

    def remarks(self) -> list[str]:
        failed = {check.verdict: check for check in reversed(self.checks) if not check.passed}
        remarks = [f"{self._kind(x).title}. {x.verdict}" for x in reversed(failed.values())]
        if not failed:
            remarks.append(f"No check finds fault with {self.subject}, which proves nothing right.")
        if not self.overall.df:
            return [*remarks, "Too few animals were caught again for the contingency tests."]
        text = (
            f"ĉ is {number(self.c_hat, 2)}: chi-squared {number(self.overall.statistic, 2)} on "
            f"{self.overall.df} degrees of freedom, p {p_value(self.overall.p_value)}. It is near "
            "1 where marked animals are alike, and often less in a sparse study."
        )
        if self.c_hat > 1 and self.overall.p_value < 0.05:
            text += f" Intervals should be at least {number(self.c_hat**0.5, 2)} times as wide."
        return [*remarks, text]

    def components(self) -> list[Block]:
        return self._parts_table("test", "counted in ĉ")

    def fields(self) -> dict[str, object]:
        return {**super().fields(), "overall": self.overall}

    def figures(self) -> dict[str, float]:
        return {"c_hat": self.c_hat}

    def tests_in_words(self) -> str:
        tests = f", and by the contingency tests 3.SR, 3.Sm, 2.CT and 2.CL (ĉ = {self.c_hat:.2f})"
        return tests if self.overall.df else ""


def check_open(fits: Mapping[str, Fit], weights: Sequence[float], seed: int) -> OpenChecks:
    """The checks of a weighted average of open fits, the heaviest first."""
    fit, subject = next(iter(fits.values())), listing(fits)
    problem, data = fit.problem, fit.data.to_histories()
    replicates = Replicates(list(fits.values()), weights, seed)
    checks = [
        Check.of_cells(name, found, _MEANINGS[name])
        for name, found in _discrepancies(
            data, replicates.counts, "entry" in problem.reported
        ).items()
    ]
    columns = [name for covariates in problem.formulas.values() for name in covariates.effects]
    tests = tests_within(data, [*columns, *fit.model.options.get("group", "").split(",")])
    allowed = {
        x for effect in _ALLOWED if effect in (problem.effects or ()) for x in _ALLOWED[effect]
    }
    for check in _contingency_checks(tests, allowed):
        excused = replace(check, passed=True, verdict=ALLOWED_FOR)
        checks.append(excused if check.name in allowed else check)
    counted = [test for name, test in tests.items() if name not in allowed]
    total = Contingency(sum(x.statistic for x in counted), sum(x.df for x in counted), 0)
    return OpenChecks(
        fit=fit,
        subject=subject,
        checks=tuple(checks),
        seed=seed,
        overall=Component("overall", total.statistic, total.df, total.p_value, ""),
    ).rejecting()


def _contingency_checks(tests: Mapping[str, Contingency], allowed: set[str]) -> list[Check]:
    def judged(name: str, statistic: float, p: float) -> Check:
        return Check.judged(name, statistic, p, _MEANINGS[name], CONTINGENCY_THRESHOLD)

    checks = []
    for name, test in tests.items():
        if not test.df:
            continue
        is_counted = "no" if name in allowed else "yes"
        part = Component(name, test.statistic, test.df, test.p_value, is_counted)
        checks.append(replace(judged(name, test.statistic, test.p_value), components=(part,)))
        if name == "3.SR":
            checks.append(judged("transients", test.z, special.ndtr(-test.z)))
        if name == "2.CT":
            checks.append(judged("trap_dependence", test.z, 2 * special.ndtr(-abs(test.z))))
    return checks


def _discrepancies(
    data: Histories, replicated: Mapping[str, Floats], has_entry: bool
) -> dict[str, Discrepancy]:
    sessions = data.sessions
    real = tallies(Drawn(0 * data.counts, data.matrix, data.counts, data.lost), sessions)
    counts = {name: np.vstack([real[name], replicated[name]]) for name in real}
    totals, names = counts["catch"].sum(axis=1), occasion_names(data)
    found = {"catch": discrepancies.by_occasion(counts["catch"], totals, names)}
    if has_entry:
        new = np.add.reduceat(counts["new"], sessions.starts, axis=1)
        found["new"] = discrepancies.by_occasion(new, totals, list(sessions.labels))
    found["frequencies"] = discrepancies.by_frequency(counts["frequencies"], totals)
    if max(sessions.lengths) > 2:
        found["within"] = discrepancies.by_frequency(counts["within"], totals)
    if len(sessions) > 2:
        release, recapture = np.triu_indices(len(sessions), 1)
        labels = [
            f"{sessions.labels[i]} to {sessions.labels[j]}"
            for i, j in zip(release, recapture, strict=True)
        ]
        found["m_array"] = discrepancies.by_cell(
            counts["m_array"][:, release * len(sessions) + recapture], labels
        )
    return found
