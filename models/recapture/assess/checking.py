"""`check`: whether a fitted model could have produced the data."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from recapture.arrays import Floats
from recapture.assess.closure import closure_replicates, closure_test
from recapture.captures.description import Description
from recapture.catalog.base import Values
from recapture.catalog.registry import ModelLike
from recapture.display.blocks import Block, Result, Table
from recapture.display.charts import Chart, Plottable
from recapture.display.numbers import listing, number, p_value
from recapture.errors import InputError, NotApplicableError, Notice, emit, whole
from recapture.inference.fitting import fit_quietly
from recapture.inference.result import Fit

#: A check fails below its threshold. Together they raise a false alarm in under 5% of studies.
PREDICTIVE_THRESHOLD, CLOSURE_THRESHOLD = 0.0125, 0.01
_REPLICATES, _CLOSURE_REPLICATES = 2000, 400


@dataclass(frozen=True)
class _Kind:
    title: str
    cells: str
    #: The letter of the effect that would explain a failure, and what that effect means.
    effect: str
    cause: str


_KINDS = {
    "catch": _Kind("Catch per occasion", "Occasion", "t", "capture varies by occasion"),
    "new": _Kind(
        "New animals per occasion", "Occasion", "b", "animals respond to capture, or come and go"
    ),
    "frequencies": _Kind(
        "Capture frequencies", "Times caught", "h", "animals differ in how easily they are caught"
    ),
}


@dataclass(frozen=True)
class Check:
    """One comparison of the data with the model. `cells` has the observed and expected counts."""

    name: str
    statistic: float
    p_value: float
    passed: bool
    verdict: str
    cells: pd.DataFrame | None = None


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Checks(Result, Plottable):
    """Index it by name: "catch", "new", "frequencies" or "closure", where the data allow."""

    fit: Fit
    checks: tuple[Check, ...]
    seed: int
    warnings: tuple[Notice, ...]

    def __getitem__(self, name: str) -> Check:
        return {check.name: check for check in self.checks}[name]

    def summary(self) -> pd.DataFrame:
        """A row a check."""
        return (
            pd.DataFrame([vars(check) for check in self.checks])
            .drop(columns="cells")
            .set_index("name")
        )

    def fields(self) -> dict[str, Any]:
        return {
            "data": self.fit.data.source.name or None,
            "model": self.fit.model.name,
            "seed": self.seed,
            "checks": self.checks,
        }

    def table(self) -> Table:
        """The checks, ready to print."""
        rows = [
            (
                _title(c),
                number(c.statistic, 2),
                p_value(c.p_value),
                "passes" if c.passed else "FAILS",
            )
            for c in self.checks
        ]
        return Table(("check", "statistic", "p", "verdict"), rows)

    def remarks(self) -> list[str]:
        """What each failure points to, and what could not be checked."""
        remarks = [f"{_title(c)}: {c.verdict}" for c in self.checks if not c.passed]
        remarks = remarks or [
            f"No check finds fault with {self.fit.model.name}, which does not prove it right."
        ]
        remarks += [
            f"Closure: {c.verdict}" for c in self.checks if c.name == "closure" and c.passed
        ]
        if "frequencies" not in [check.name for check in self.checks]:
            remarks.append(
                "These data do not show how often each animal was caught, so they cannot reveal "
                "differences between animals. Such differences make N too low."
            )
        return remarks

    def blocks(self) -> list[Block]:
        counts = []
        for check in self.checks:
            if check.cells is not None:
                header = (
                    _KINDS[check.name].cells.lower(),
                    f"observed {check.name}",
                    "expected",
                    "95% of replicates",
                )
                rows = [
                    (
                        x.cell,
                        number(x.observed),
                        number(x.expected, 1),
                        f"{number(x.lower)} to {number(x.upper)}",
                    )
                    for x in check.cells.itertuples()
                ]
                counts.append(Table(header, rows))
        intro = f"{self.fit.data.headline}. Checks of {self.fit.model.name}, seed {self.seed}."
        return [intro, self.table(), *self.remarks(), *counts]

    def charts(self) -> Mapping[str, Callable[..., Chart]]:
        shown = [check for check in self.checks if check.cells is not None]
        frame = pd.concat(
            [c.cells.assign(check=c.name) for c in shown if c.cells is not None], ignore_index=True
        )
        titles = {
            c.name: (f"{_title(c)}: p {p_value(c.p_value)}", _KINDS[c.name].cells) for c in shown
        }
        return {
            "checks": lambda: Chart(
                frame, "checks", {"titles": titles}, (len(shown), 1), 0.6 + 2 * len(shown)
            )
        }


def check(
    data: Any, model: ModelLike | None = None, *, seed: int | None = None, **options: Any
) -> Checks:
    """Hold the data against studies simulated from a fitted model, and test for closure.

    `data` is a fit, or else what `fit` takes, with its `model` and options. A Bayesian fit
    simulates from its posterior, and a maximum-likelihood fit from its estimates.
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
    if math.isinf(fit.N.estimate):
        raise NotApplicableError(
            "The estimate of N is infinite, so there is no population to simulate."
        )
    seed = whole(getattr(fit, "seed", None) or 0 if seed is None else seed, "The seed")
    rng, values = np.random.default_rng([seed, 1]), fit.draws()
    count = max(200, min(_REPLICATES, 4_000_000 // fit.problem.replicate_cost))
    rows = rng.integers(len(values["N"]), size=count)
    wanted = {
        name: x[rows] for name, x in values.items() if name not in ("log_terms", "log_p_unseen")
    }
    replicated, seen = fit.problem.replicate(wanted, rng), Description(fit.data)
    observed = {"catch": seen.caught, "new": seen.new, "frequencies": seen.frequencies}
    totals = (
        np.append(seen.captures, replicated["catch"].sum(axis=1))
        if "catch" in replicated
        else np.zeros(count + 1)
    )
    checks = [
        _predictive(name, np.array(counts, dtype=float), replicated[name], totals, fit)
        for name, counts in observed.items()
        if counts is not None and name in replicated
    ]
    with suppress(NotApplicableError):
        checks += [_closure(fit, wanted, rng)] if fit.problem.in_time else []
    notices = list(fit.warnings)
    if failed := [_title(check).lower() for check in checks if not check.passed]:
        message = (
            f"{fit.model.name} fails the check of {listing(failed)}, so its N may be well off."
        )
        notices.insert(0, Notice("poor-fit", message))
    return Checks(fit=fit, checks=tuple(checks), seed=seed, warnings=tuple(notices))


def _title(check: Check) -> str:
    return _KINDS[check.name].title if check.name in _KINDS else "Closure"


def _predictive(name: str, observed: Floats, replicated: Floats, totals: Floats, fit: Fit) -> Check:
    """A statistic of the observed counts, and the share of replicates in which it is as extreme.

    `totals` has the captures of the study, then of each replicate. The model was fitted to that
    total, so its scatter among the replicates would only blunt the test, and is regressed out.
    """
    counts = np.vstack([observed, replicated])
    centred = totals - totals[1:].mean()
    slopes = centred[1:] @ replicated / max(float(centred[1:] @ centred[1:]), 1e-9)
    counts = counts - np.outer(totals - totals[0], slopes)
    expected, labels = counts[1:].mean(axis=0).clip(0), [str(j + 1) for j in range(len(observed))]
    if name == "frequencies":  # animals that differ spread the captures more unevenly
        squares = counts @ np.arange(1, len(observed) + 1) ** 2
        statistics = (squares - squares[1:].mean()) / max(float(squares[1:].std()), 1e-6)
        last = max(int((np.cumsum(expected[::-1]) >= 0.1).sum()) - 1, 1)  # the rarest share a cell
        labels = [*labels[:last], labels[last] + "+" * (last + 1 < len(labels))]
        counts, expected = (
            np.add.reduceat(x, np.arange(last + 1), axis=-1) for x in (counts, expected)
        )
    else:
        statistics = ((counts - expected) ** 2 / np.maximum(expected, 0.5)).sum(axis=1)
    statistic, p = statistics[0], float((np.abs(statistics) >= abs(statistics[0]) - 1e-6).mean())
    lower, upper = np.quantile(counts[1:], [0.025, 0.975], axis=0).round().clip(0)
    cells = pd.DataFrame(
        {
            "cell": labels,
            "observed": counts[0],
            "expected": expected,
            "lower": lower,
            "upper": upper,
        }
    )
    kind, verdict = _KINDS[name], "The model accounts for this."
    if p < PREDICTIVE_THRESHOLD and statistic < 0:
        verdict = "Captures are unusually even. Animals may avoid traps once caught."
    elif p < PREDICTIVE_THRESHOLD:
        richer = fit.model.adding(kind.effect)
        verdict = f"The data depart from {fit.model.name}, as they would if {kind.cause}. " + (
            f"Try {richer}."
            if richer
            else "Try covariates or groups, and ask whether the population was closed."
        )
    return Check(name, float(statistic), p, p >= PREDICTIVE_THRESHOLD, verdict, cells)


def _closure(fit: Fit, values: Values, rng: np.random.Generator) -> Check:
    z, p = closure_test(fit.data)
    caveat = "A response to capture, or a trend in capture probability, can also trigger this test."
    if p >= CLOSURE_THRESHOLD:
        return Check("closure", z, p, True, f"No clear sign that animals came or went. {caveat}")
    with suppress(NotApplicableError):
        some = {name: x[:_CLOSURE_REPLICATES] for name, x in values.items()}
        if (closure_replicates(fit.problem, some, rng) <= z).mean() >= CLOSURE_THRESHOLD:
            verdict = (
                f"The p-value is small, but closed populations under {fit.model.name} often give "
                f"as small a one. {caveat}"
            )
            return Check("closure", z, p, True, verdict)
    verdict = (
        "Each animal's captures lie too close together, as they would if animals came or went. "
        f"No model here suits an open population; try a shorter run of occasions. {caveat}"
    )
    return Check("closure", z, p, False, verdict)
