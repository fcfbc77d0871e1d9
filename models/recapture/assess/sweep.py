"""`sensitivity`: N over a grid of priors."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields
from functools import partial
from itertools import product
from typing import Any, TypedDict, Unpack, cast

import pandas as pd

from recapture.arrays import resolve_seed
from recapture.display.blocks import Block, Result, Table
from recapture.display.charts import Chart, Plottable
from recapture.display.numbers import listing, number, percent, span
from recapture.documenting import with_keywords
from recapture.errors import (
    ImproperPosteriorError,
    InputError,
    NotApplicableError,
    Notice,
    choose,
    emit,
)
from recapture.inference.exact.fit import exact_problem
from recapture.inference.fitting import solve
from recapture.inference.keywords import NutsKeywords, SizePrior, StructureKeywords, take_sampling
from recapture.inference.results.estimates import PosteriorN
from recapture.inference.results.fit import Fit
from recapture.inference.results.reweighting import MATERIAL, describe_move, movement
from recapture.inference.side_by_side import run_fits
from recapture.modelling.core import Model, Problem
from recapture.modelling.family import ModelLike
from recapture.modelling.registry import as_model, check_serves, default_model
from recapture.priors.detection import Beta, HalfNormal, Normal
from recapture.readers.keywords import DataLike, ReadKeywords
from recapture.readers.options import take_reading
from recapture.readers.read import as_captures


@dataclass(frozen=True)
class Setting:
    """One combination of priors. `N` is None where they make the posterior improper."""

    priors: Mapping[str, str]
    method: str
    N: PosteriorN | None


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Sensitivity(Result, Plottable):
    """N under each combination of priors, and whether the choice matters."""

    problem: Problem
    level: float
    seed: int | None
    rows: tuple[Setting, ...]
    verdict: str
    warnings: tuple[Notice, ...]

    def summary(self) -> pd.DataFrame:
        """A row for each combination. The first is the one that the rest are held against."""
        parts = ("estimate", "lower", "upper", "mean")
        return pd.DataFrame(
            {**row.priors, "method": row.method, **{k: getattr(row.N, k, math.nan) for k in parts}}
            for row in self.rows
        )

    def fields(self) -> dict[str, object]:
        return {
            **self.problem.data.origin,
            "model": self.problem.model.name,
            "level": self.level,
            "seed": self.seed,
            "rows": self.summary(),
            "verdict": self.verdict,
        }

    def charts(self) -> Mapping[str, Callable[..., Chart]]:
        frame = self.summary().assign(label=[" · ".join(row.priors.values()) for row in self.rows])
        names = ", ".join(name.replace("_", "-") for name in self.rows[0].priors)
        options = {"seen": self.problem.seen, "xlabel": f"N by {names}"}
        return {
            "priors": lambda: Chart(frame, "intervals", options, height=1.2 + 0.27 * len(frame))
        }

    def blocks(self) -> list[Block]:
        header = [name.replace("_", "-") for name in self.rows[0].priors]
        rows = [
            [*row.priors.values(), row.method]
            + (
                [number(N.estimate), span(N.lower, N.upper), number(N.mean)]
                if (N := row.N)
                else ["-"] * 3
            )
            for row in self.rows
        ]
        notes = [f"Seed {self.seed}."] * (self.seed is not None)
        notes += ["A dash marks an improper posterior."] * any(row.N is None for row in self.rows)
        return [
            self.problem.data.introduction,
            Table([*header, "method", "N", f"{percent(self.level)} interval", "mean"], rows),
            " ".join([self.verdict, *notes]),
        ]


class PriorLists(TypedDict, total=False):
    """The priors to try.

    n_prior, p_prior, behaviour_prior, sigma_prior
        Each is one prior as `fit` takes it, or a list, in which "default" stands for the model's
        own. Left out, each that the model has gets a short list of usual choices.
    """

    n_prior: SizePrior | Sequence[SizePrior] | None
    p_prior: Beta | str | Sequence[Beta | str] | None
    behaviour_prior: Normal | str | Sequence[Normal | str] | None
    sigma_prior: HalfNormal | str | Sequence[HalfNormal | str] | None


class SweepOptions(PriorLists, NutsKeywords, StructureKeywords, ReadKeywords, total=False):
    """The priors to try, the model's other options, and those of reading."""


@with_keywords(PriorLists, NutsKeywords, StructureKeywords, ReadKeywords)
def sensitivity(
    data: DataLike,
    model: ModelLike | None = None,
    *,
    method: str | None = None,
    level: float = 0.95,
    interval: str | None = None,
    seed: int | None = None,
    progress: bool | None = None,
    **options: Unpack[SweepOptions],
) -> Sensitivity:
    """Fit one model under every combination of several priors.

    Parameters
    ----------
    data
        Captures, the name of a bundled study, a fit, or anything that `read` takes.
    model
        A name such as "Mtb", or a model. The default is a fit's own, or else that of `fit`.
    method
        "exact" or "nuts". The default is exact where the model allows it.
    level, interval, seed, progress
        As for `fit`.
    **options
        The priors to try, such as `p_prior`; and the options of the model, of NUTS and of `read`.

    Returns
    -------
    Sensitivity
        With a row for each combination, and a `verdict` in words.

    Examples
    --------
    >>> import recapture as rc
    >>> result = rc.sensitivity("deer_mice", "M0", p_prior="uniform", n_prior=["scale", "flat"])
    >>> result.summary()["estimate"].tolist()
    [113, 113]
    """
    keywords: dict[str, Any] = dict(options)
    settings: dict[str, Any] = take_sampling(keywords) | {"progress": progress}
    if model is None and isinstance(data, Fit):
        model = data.model
    data = as_captures(data, **take_reading(keywords, model))
    lists = {
        name: list(value) if isinstance(value, list | tuple) else [value]
        for name, value in keywords.items()
        if name.endswith("_prior") and value not in (None, [], ())
    }
    fixed = {name: value for name, value in keywords.items() if not name.endswith("_prior")}
    chosen = default_model(data, **fixed) if model is None else as_model(model, **fixed)
    check_serves("sensitivity", chosen)
    problem = chosen.bind(data)
    if not problem.quantities.has_total:
        raise NotApplicableError(f"`sensitivity` is for one N, which {chosen.name} does not have.")
    grid = {**{name: ["default", *rest] for name, rest in usual_priors(problem).items()}, **lists}
    if not grid:
        raise NotApplicableError(
            f"{chosen.name} has no prior that can be changed here. Its own fit warns if N leans "
            "on them. In place of a search, name the --interactions of one model."
        )
    method = choose(
        method or ("exact" if problem.closed_form else "nuts"), ("exact", "nuts"), "method"
    )
    seed = resolve_seed(seed) if method == "nuts" else None

    def outcome(varied: Problem) -> tuple[PosteriorN | None, Sequence[Notice]]:
        how: dict[str, Any] = {"method": method, "level": level, "interval": interval, "seed": seed}
        try:
            fit = solve(varied, **how, **settings)
        except ImproperPosteriorError:
            return None, ()
        return cast(PosteriorN, fit.N), fit.warnings

    rows, notices = [], [*data.source.warnings, *problem.cautions]
    calls = {key: partial(outcome, x) for key, x in _combinations(problem, grid, method).items()}
    for priors, (N, warnings) in run_fits(calls, {"method": method, **settings}).items():
        rows.append(Setting(dict(priors), method, N))
        notices += [
            Notice(notice.code, f"with {_spelled(dict(priors))}: {notice.message}")
            for notice in warnings
            if notice.code == "not-converged"
        ]
    verdict, driven = _verdict(rows, chosen)
    notices += [Notice("prior-driven", verdict)] * driven
    emit(notices)
    return Sensitivity(
        problem=problem,
        level=level,
        seed=seed,
        rows=tuple(rows),
        verdict=verdict,
        warnings=tuple(notices),
    )


def usual_priors(problem: Problem) -> dict[str, list[str]]:
    """The usual alternatives to each prior that the model takes."""
    usual = {
        "p_prior": ["jeffreys", "uniform"],
        "n_prior": ["scale", "flat"],
        "behaviour_prior": ["normal:0,0.75", "normal:0,3"],
        "sigma_prior": ["halfnormal:0.75", "halfnormal:3"],
    }
    if problem.tail is None:  # a flat prior on N is refused, and each fit takes longer
        usual |= {"p_prior": ["jeffreys"], "n_prior": ["scale", f"uniform:{100 * problem.seen}"]}
    if problem.strata:
        del usual["n_prior"]
    taken = {each.name for each in fields(problem.model) if each.init}
    return {
        x: priors for x, priors in usual.items() if x in taken and _takes(problem, x, priors[-1])
    }


def _takes(problem: Problem, name: str, prior: str) -> bool:
    try:
        as_model(problem.model, **{name: prior}).bind(problem.data)
    except InputError:
        return False
    return True


def _combinations(
    problem: Problem, grid: Mapping[str, list[object]], method: str
) -> dict[tuple[tuple[str, str], ...], Problem]:
    """Each distinct model of the grid on the data, under the spelling of its priors."""
    problems: dict[Model, Problem] = {}
    for values in product(*grid.values()):
        changes = {name: x for name, x in zip(grid, values, strict=True) if x != "default"}
        varied = as_model(problem.model, **changes).bind(problem.data)
        varied = exact_problem(varied) if method == "exact" else varied
        problems.setdefault(varied.model, varied)
    return {
        tuple((name, str(getattr(model, name) or "default")) for name in grid): varied
        for model, varied in problems.items()
    }


def _spelled(priors: Mapping[str, str]) -> str:
    return listing([f"{name.replace('_', '-')} {value}" for name, value in priors.items()])


def _verdict(rows: list[Setting], model: Model) -> tuple[str, bool]:
    """The verdict, and whether N leans on the priors."""
    proper = [(row, row.N) for row in rows if row.N is not None]
    if not proper:
        raise ImproperPosteriorError(
            f"The posterior of N under {model.name} is improper with every one of these priors. "
            "Use a prior that bounds N, such as --n-prior uniform:MAX."
        )
    if not model.identifies_size:
        return f"{model.name} cannot identify N, so every row reflects its prior.", False
    if len(rows) == 1:
        return "There is one setting, so nothing to hold it against. Name more priors.", False
    (first, base), estimates = proper[0], [N.estimate for _, N in proper]
    low, high = min(estimates), max(estimates)
    spread = f"The estimate runs from {span(low, high)}."
    if low == high:
        spread = f"The estimate is always {number(low)}."
    worst, moved = max(proper, key=lambda pair: movement(base, pair[1])[0])
    if movement(base, moved)[0] > MATERIAL:
        changed = {name: x for name, x in worst.priors.items() if x != first.priors[name]}
        return (
            f"N under {model.name} depends on the priors. {spread} {describe_move(base, moved)} "
            f"with {_spelled(changed)}. State the priors with the result."
        ), True
    if len(proper) < len(rows):
        return (
            f"N under {model.name} depends on the priors: some leave it unbounded. {spread}",
            True,
        )
    return (
        f"N under {model.name} is robust to these priors. {spread} No limit moves by more than "
        "a quarter of the interval, or one animal."
    ), False
