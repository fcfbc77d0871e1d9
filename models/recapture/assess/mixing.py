"""Averaging one quantity over models, from its draws or from its standard errors."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from recapture.arrays import Floats
from recapture.inference.results.estimates import Estimate

Summary = TypeVar("Summary", bound=Estimate)


def mixed_draws(draws: Sequence[Floats], shares: Floats, count: int) -> Floats:
    """About `count` draws, with each model's share taken evenly from along its chains."""
    counts = np.round(count * shares / shares.sum()).astype(int)
    pairs = zip(draws, counts, strict=True)
    return np.concatenate([own[np.linspace(0, len(own) - 1, n).astype(int)] for own, n in pairs])


def with_tails_of(average: Summary, parts: Sequence[Estimate]) -> Summary:
    """A mixture has no mean or variance where one of its parts has none, whatever its draws say."""
    endless = [k for k in ("mean", "sd") if any(math.isinf(getattr(x, k)) for x in parts)]
    return replace(average, **dict.fromkeys(endless, math.inf))


def mean_and_error(values: Floats, errors: Floats, shares: Floats) -> tuple[float, float]:
    """The weighted mean, with Buckland's standard error, which counts the disagreement too."""
    mean = float(np.average(values, weights=shares))
    with np.errstate(invalid="ignore"):
        return mean, float(np.average(np.hypot(errors, values - mean), weights=shares))
