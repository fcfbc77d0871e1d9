"""The result of comparing models."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from recapture.captures import Captures
from recapture.display.blocks import Block, Result, Table
from recapture.display.charts import Chart, Plottable
from recapture.display.numbers import number, p_value, percent, span, with_error
from recapture.errors import Notice
from recapture.inference.estimates import Estimate
from recapture.inference.result import Fit

CRITERION_NAMES = {"loo": "LOO", "waic": "WAIC", "aic": "AIC", "aicc": "AICc", "bic": "BIC"}


@dataclass(frozen=True)
class Ranked:
    """One model's row. `value` is the chosen criterion, and `difference` its gap to the best."""

    model: str
    value: float
    se: float | None
    difference: float
    difference_se: float | None
    weight: float | None
    criteria: Mapping[str, float]
    criteria_se: Mapping[str, float]
    pareto_k: float | None
    N: Estimate


@dataclass(frozen=True)
class RatioTest:
    """A likelihood-ratio test. A small `p_value` rejects the simpler model."""

    simpler: str
    richer: str
    statistic: float
    df: int
    p_value: float


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Comparison(Result, Plottable):
    """Models from the best down, with N averaged over them and what to conclude."""

    criterion: str
    weighting: str
    unit: str
    level: float
    models: tuple[Ranked, ...]
    fits: Mapping[str, Fit]
    averaged: Estimate
    conclusion: str
    #: For maximum likelihood: each model against those that add one effect to it.
    tests: tuple[RatioTest, ...] = ()
    warnings: tuple[Notice, ...]

    @property
    def data(self) -> Captures:
        return next(iter(self.fits.values())).data

    @property
    def best(self) -> Fit:
        """The fit of the best model among those that carry weight."""
        return self.fits[next(row.model for row in self.models if row.weight is not None)]

    @property
    def seed(self) -> int | None:
        """The seed, if every fit used the same one."""
        seeds = {getattr(fit, "seed", None) for fit in self.fits.values()}
        return seeds.pop() if len(seeds) == 1 else None

    def summary(self) -> pd.DataFrame:
        """A row a model, the best first."""
        rows = {
            row.model: {
                **row.criteria,
                **{f"{name}_se": se for name, se in row.criteria_se.items()},
                "difference": row.difference,
                "difference_se": row.difference_se,
                "weight": row.weight,
                "pareto_k": row.pareto_k,
                "N": row.N.estimate,
                "lower": row.N.lower,
                "upper": row.N.upper,
            }
            for row in self.models
        }
        return pd.DataFrame.from_dict(rows, orient="index", dtype=float).rename_axis("model")

    def fields(self) -> dict[str, Any]:
        return {
            "data": self.data.source.name or None,
            "criterion": self.criterion,
            "weights": self.weighting,
            "unit": self.unit,
            "level": self.level,
            "seed": self.seed,
            "averaged": self.averaged,
            "models": self.models,
            "conclusion": self.conclusion,
            "tests": self.tests,
        }

    def table(self) -> Table:
        """The models, ready to print."""
        names = list(self.models[0].criteria)
        se = " (se)" if self.models[0].se is not None else ""
        header = ["model", *(CRITERION_NAMES[name] + se for name in names), "behind" + se, "weight"]
        rows = [
            [
                row.model,
                *(with_error(row.criteria[name], row.criteria_se.get(name)) for name in names),
                with_error(row.difference, row.difference_se or None),
                number(row.weight, 2),
                *([number(row.pareto_k, 2)] if se else []),
                number(row.N.estimate) if row.weight is not None else "-",
                span(row.N.lower, row.N.upper) if row.weight is not None else "-",
            ]
            for row in self.models
        ]
        return Table(
            [*header, *(["k"] if se else []), "N", f"{percent(self.level)} interval"], rows
        )

    def blocks(self) -> list[Block]:
        N = self.averaged
        tests = [
            (t.simpler, t.richer, number(t.statistic, 2), str(t.df), p_value(t.p_value))
            for t in self.tests
        ]
        return [
            self.data.headline,
            self.table(),
            f"Model-averaged N = {number(N.estimate)}, "
            f"{percent(self.level)} interval {span(N.lower, N.upper)}.",
            self.conclusion,
            *([Table(("test of", "against", "chi-squared", "df", "p"), tests)] if tests else []),
            self.legend(),
        ]

    def charts(self) -> Mapping[str, Callable[..., Chart]]:
        frame = self.summary().rename(columns={"N": "estimate"}).reset_index(names="label")
        frame.loc[frame["weight"].isna(), ["estimate", "lower", "upper"]] = float("nan")
        options = {"seen": self.data.seen, "criterion": CRITERION_NAMES[self.criterion]}
        return {"models": lambda: Chart(frame, "ranking", options, (1, 2), 1.3 + 0.3 * len(frame))}

    def legend(self) -> str:
        """How to read the table."""
        ranked = f"Ranked by {CRITERION_NAMES[self.criterion]}"
        if self.models[0].se is None:
            notes = [f"{ranked} of the {self.unit}; lower is better. Akaike weights."]
        else:
            notes = [
                f"{ranked}, scored by {self.unit}; higher is better. Weights by {self.weighting}. "
                "k is the largest Pareto k."
            ]
        notes += [
            f"{row.model} cannot identify N: it is a yardstick of fit, with no weight."
            for row in self.models
            if row.weight is None
        ]
        return " ".join(notes + [f"Seed {self.seed}."] * (self.seed is not None))
