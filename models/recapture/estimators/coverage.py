"""Estimators from the sample's coverage, and Chao's bound with a third frequency.

The coverage C is the share of all the chance of capture that belongs to the animals seen. Were they
all alike, N would be r / C. Chao and Lee add a term for how far they differ (Lee and Chao 1994).

For lists, the package CARE1 takes C from the share of each list that is on no other, and adds a
term for the dependence γ of each pair, which itself depends on N (Chao et al. 2001):

    N = D / C + Σ A_ij γ_ij / (k C)          γ_ij = N · both_ij / (n_i n_j) - 1

D is the mean number seen with one list left out. A_ij counts those on i or j alone, and twice those
on just both. Solving for N is unstable below a coverage of about 55%, and two steps towards it
are not.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from recapture.arrays import Floats
from recapture.captures import Captures
from recapture.captures.tallies import MOST_PATTERNED, Tallies
from recapture.errors import NotApplicableError
from recapture.estimators.frequency import of_frequencies


def _chao_lee(corrected: bool, s: Tallies) -> Floats:
    f, k = s.frequencies, s.frequencies.shape[1]
    times, seen = np.arange(1, k + 1), f.sum(axis=1)
    captures = f @ times
    coverage = 1 - (f[:, 0] - corrected * 2 * f[:, 1] / (k - 1)) / captures
    # Without each occasion's catch, the occasions are taken to be alike.
    alike = 1 / k if s.caught is None else (s.caught**2).sum(axis=1) / s.caught.sum(axis=1) ** 2
    spread = seen / coverage * (f @ (times * (times - 1))) / (captures**2 * (1 - alike)) - 1
    return np.asarray((seen + f[:, 0] * np.maximum(spread, 0)) / coverage)


def _modified(s: Tallies) -> Floats:
    """Chao's bound, tightened by the animals caught three times where they allow it."""
    k, (f1, f2, f3) = s.frequencies.shape[1], s.frequencies[:, :3].T
    holds = (k * f1 > 2 * f2) & (k * f2 > 3 * f3) & (3 * f1 * f3 > 2 * f2**2)
    factor = np.where(holds, (1 - 2 * f2 / (k * f1)) / (1 - 3 * f3 / (k * f2)), 1)
    return np.asarray(s.frequencies.sum(axis=1) + np.where(f1 > 0, f1**2 / (2 * f2) * factor, 0))


def _care(steps: int | None, s: Tallies) -> Floats:
    """After so many steps from the lists' independence, or at the end of them."""
    counts, k = s.patterns, s.frequencies.shape[1]
    on = (np.arange(2**k)[:, None] >> np.arange(k) & 1).astype(float)
    both = np.einsum("sh,hi,hj->sij", counts, on, on, optimize=True)
    sizes, bits = counts @ on, 2 ** np.arange(k)
    alone, (i, j) = counts[:, bits], np.triu_indices(k, 1)
    coverage = 1 - (alone / sizes).mean(axis=1)
    N = independent = (counts.sum(axis=1) - alone.mean(axis=1)) / coverage
    weights = (alone[:, i] + alone[:, j] + 2 * counts[:, bits[i] + bits[j]]) / (
        k * coverage[:, None]
    )
    start = independent - weights.sum(axis=1)
    slope = (weights * both[:, i, j] / (sizes[:, i] * sizes[:, j])).sum(axis=1)
    if steps is None:
        return np.where(slope < 1, start / (1 - slope), np.inf)
    for _ in range(steps):
        N = start + slope * N
    return np.asarray(N)


def _error(point: Callable[[Tallies], Floats], part: str, s: Tallies, N: Floats) -> Floats:
    """By the delta method, with the counts in `part` multinomial."""
    counts = getattr(s, part)
    slopes = np.zeros_like(counts)
    for j in np.flatnonzero(counts.any(axis=0)):
        step = 1e-6 * (np.arange(counts.shape[1]) == j)
        slopes[:, j] = (point(replace(s, **{part: counts + step})) - N) / 1e-6
    variance = (counts * slopes**2).sum(axis=1) - (counts * slopes).sum(axis=1) ** 2 / N
    return np.asarray(np.sqrt(np.maximum(variance, 0)))


def _check_lists(data: Captures) -> None:
    _check(data)
    if not (data.occasions <= MOST_PATTERNED and data.to_histories().matrix.any(axis=0).all()):
        raise NotApplicableError(f"it needs 3 to {MOST_PATTERNED} lists, of which none is empty.")


def _check(data: Captures) -> None:
    if data.to_frequencies().occasions < 3:
        raise NotApplicableError("it needs at least three occasions.")


COVERAGE = tuple(
    of_frequencies(
        name=name, check=_check, point=point, error=partial(_error, point, "frequencies")
    )
    for name, point in (
        ("chao-modified", _modified),
        ("chao-lee", partial(_chao_lee, False)),
        ("chao-lee-corrected", partial(_chao_lee, True)),
    )
)
_CARE_NOTE = (
    "coverage and coverage-one-step allow for lists that depend on each other. Where the first is "
    "far above the second, the lists overlap too little for it, and the second is a lower bound."
)
CARE = tuple(
    of_frequencies(
        name=name,
        check=_check_lists,
        point=partial(_care, steps),
        error=partial(_error, partial(_care, steps), "patterns"),
        schemes=(),
        of_lists=True,
        note=_CARE_NOTE,
    )
    for name, steps in (("coverage-independent", 0), ("coverage-one-step", 2), ("coverage", None))
)
