"""`likelihood`: every way of removing the capture probabilities, side by side."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Unpack

import numpy as np
import pandas as pd

from recapture.arrays import Reals
from recapture.display.blocks import Block, Result, Table
from recapture.display.charts import Chart, Plottable
from recapture.display.numbers import number, percent, span
from recapture.documenting import with_keywords
from recapture.errors import InputError, Notice, check_level, emit
from recapture.inference.ml.fit import unbounded_notices
from recapture.inference.results.charts import curve_sizes, curves_chart
from recapture.inference.results.estimates import Estimate, as_whole
from recapture.modelling.closed_forms import closed_form_of, likelihoods_of
from recapture.modelling.core import Problem
from recapture.modelling.family import ModelLike
from recapture.modelling.likelihoods.maximum import Maximum, maximise
from recapture.modelling.registry import as_model, default_model
from recapture.portable import ReadOnly
from recapture.priors.detection import JEFFREYS, UNIFORM, Beta, as_p_prior
from recapture.readers.keywords import DataLike, ReadKeywords
from recapture.readers.read import as_captures


@dataclass(frozen=True)
class LikelihoodEstimate(Estimate):
    """One likelihood's best whole N, its continuous maximum and its likelihood interval."""

    kind: str
    continuous: float


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Likelihoods(Result, Plottable):
    """The likelihoods of N alone. Index it by kind: ``result["profile"].estimate``."""

    problem: Problem
    level: float
    likelihoods: tuple[LikelihoodEstimate, ...]
    maxima: Mapping[str, Maximum]
    warnings: tuple[Notice, ...]

    def __getitem__(self, kind: str) -> LikelihoodEstimate:
        return {row.kind: row for row in self.likelihoods}[kind]

    def curves(self, sizes: Reals | None = None) -> pd.DataFrame:
        """Each likelihood as a share of its maximum: a column a kind, a row an N."""
        sizes = (
            curve_sizes(list(self.maxima.values()), 200)
            if sizes is None
            else np.atleast_1d(np.asarray(sizes, dtype=float))
        )
        possible = sizes >= self.problem.seen
        safe = np.where(possible, sizes, self.problem.seen)
        columns = {
            k: np.exp(m.curve.log(safe) - m.value) * possible for k, m in self.maxima.items()
        }
        return pd.DataFrame(columns, index=pd.Index(sizes, name="N"))

    def summary(self) -> pd.DataFrame:
        """A row a kind of likelihood."""
        frame = pd.DataFrame(list(self.likelihoods)).set_index("kind")
        return frame[["estimate", "continuous", "lower", "upper"]]

    def fields(self) -> dict[str, object]:
        return {
            **self.problem.data.origin,
            "model": self.problem.model.name,
            "level": self.level,
            "likelihoods": self.likelihoods,
            "curves": self.curves().reset_index().to_dict("list"),
        }

    def blocks(self) -> list[Block]:
        rows = [
            (
                row.kind,
                number(row.estimate),
                number(row.continuous, 2),
                span(row.lower, row.upper, 1),
            )
            for row in self.likelihoods
        ]
        return [
            self.problem.data.introduction,
            Table(("likelihood", "N", "continuous", f"{percent(self.level)} interval"), rows),
            f"Likelihoods of N alone under {self.problem.model.name}. An interval holds each N "
            "that a likelihood-ratio test does not reject.",
        ]

    def charts(self) -> Mapping[str, Callable[..., Chart]]:
        return {"curves": lambda: curves_chart(self.curves(), self.level)}


@with_keywords(ReadKeywords)
def likelihood(
    data: DataLike,
    model: ModelLike | None = None,
    *,
    p_prior: Beta | str | Sequence[Beta | str] | None = None,
    level: float = 0.95,
    **reading: Unpack[ReadKeywords],
) -> Likelihoods:
    """The profile, conditional, uniform and Jeffreys likelihoods of N, side by side.

    Parameters
    ----------
    data
        Captures, the name of a bundled study, a fit, or anything that `read` takes.
    model
        Mt, M0, Binomial or Multinomial. The default is the first that applies.
    p_prior
        One prior or a list. Adds the likelihood integrated over each.
    level
        The probability that each interval is meant to hold.
    **reading
        The options of `read`.

    Returns
    -------
    Likelihoods
        Index it by kind. `curves()` has the likelihoods themselves.

    Examples
    --------
    >>> import recapture as rc
    >>> rc.likelihood("deer_mice")["profile"].estimate
    113
    """
    data, level = as_captures(data, **reading), check_level(level)
    chosen = default_model(data, closed_form=True) if model is None else as_model(model)
    if "n_prior" in chosen.options:
        raise InputError("A likelihood has no prior on N. For a posterior, use --method exact.")
    extra = [p_prior] if isinstance(p_prior, str | Beta) else list(p_prior or ())
    extra += [chosen.p_prior] if chosen.p_prior else []
    problem = chosen.bind(data)
    curves = likelihoods_of(problem)
    for prior in (UNIFORM, JEFFREYS, *map(as_p_prior, extra)):
        curves[str(prior)] = closed_form_of(problem).integrated(prior)

    maxima = {kind: maximise(curve) for kind, curve in curves.items()}
    rows, notices = [], [*data.source.warnings, *problem.cautions]
    for kind, peak in maxima.items():
        lower, upper = limits = peak.interval(level)
        best = as_whole(peak.integer)
        rows.append(
            LikelihoodEstimate(best, min(lower, best), max(upper, best), kind, peak.continuous)
        )
        notices += unbounded_notices(f"the {kind} likelihood", peak, limits)
    emit(notices)
    return Likelihoods(
        problem=problem,
        level=level,
        likelihoods=tuple(rows),
        maxima=ReadOnly(maxima),
        warnings=tuple(notices),
    )
