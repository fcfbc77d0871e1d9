"""An estimate with its interval."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from typing import TypeVar, cast

import numpy as np

from recapture.arrays import Floats
from recapture.inference.results.distribution import SizeDistribution, shortest
from recapture.modelling.quantities import Cell
from recapture.portable import ReadOnly

CREDIBLE_INTERVALS = ("equal-tailed", "hdi")


@dataclass(frozen=True)
class Estimate:
    """A point estimate and the limits of its interval."""

    estimate: float
    lower: float
    upper: float


@dataclass(frozen=True)
class PosteriorEstimate(Estimate):
    """A parameter's posterior. `estimate` is the median."""

    mean: float
    sd: float

    @classmethod
    def of(cls, draws: Floats, level: float, interval: str) -> "PosteriorEstimate":
        ordered = np.sort(draws.astype(float))
        if interval == "hdi":
            lower, upper = shortest(ordered, level)
        else:
            lower, upper = np.quantile(ordered, [(1 - level) / 2, (1 + level) / 2])
        summary = np.median(ordered), lower, upper, ordered.mean(), ordered.std(ddof=1)
        return cls(*map(float, summary))


@dataclass(frozen=True)
class PosteriorN(Estimate):
    """The posterior of N. `estimate` is the median, which exists even where the mean does not."""

    mean: float
    median: float
    mode: float
    sd: float

    @classmethod
    def of(cls, posterior: SizeDistribution, level: float, interval: str) -> "PosteriorN":
        limits = posterior.highest_density if interval == "hdi" else posterior.equal_tailed
        lower, upper = map(as_whole, limits(level))
        median = as_whole(posterior.quantile(0.5))
        mean, variance = posterior.moments()
        return cls(
            median, lower, upper, mean, median, as_whole(posterior.mode), math.sqrt(variance)
        )


@dataclass(frozen=True)
class MLEstimate(Estimate):
    """`se` and the limits are NaN (null in JSON) where the maximum is on an edge."""

    se: float


@dataclass(frozen=True)
class MLSize(MLEstimate):
    """`estimate` is the best whole number, and `continuous` the maximum over all numbers."""

    continuous: float


class ByCell(ReadOnly[Cell, Estimate]):
    """Estimates by their names, such as "p[2]"."""

    def __getitem__(self, name: str) -> Estimate:
        return super().__getitem__(cast(Cell, name))

    def along(self, quantity: str, *before: str) -> Mapping[str, Estimate]:
        """One quantity's, by the label of its last dimension. Any others' are given `before`."""
        return ReadOnly(self._runs.get((quantity, before), {}))

    @cached_property
    def _runs(self) -> dict[tuple[str, tuple[str, ...]], dict[str, Estimate]]:
        runs: dict[tuple[str, tuple[str, ...]], dict[str, Estimate]] = {}
        for cell, estimate in self.items():
            if cell.labels:
                runs.setdefault((cell.quantity, cell.labels[:-1]), {})[cell.labels[-1]] = estimate
        return runs


Summary = TypeVar("Summary", bound=Estimate)


def blank(kind: type[Summary]) -> Summary:
    """What stands where the data give no estimate: NaN throughout."""
    return kind(*[math.nan] * len(fields(kind)))


def or_none(estimate: Estimate) -> Estimate | None:
    """For JSON, where a blank is null."""
    return None if math.isnan(estimate.estimate) else estimate


def as_whole(size: float) -> float:
    """A whole number as an int, where a float holds it exactly."""
    return int(size) if size < 2**53 else float(size)
