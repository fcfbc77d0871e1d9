"""How far a study's counts lie from those of studies simulated from a model."""

from dataclasses import dataclass
from itertools import combinations, pairwise

import numpy as np
import pandas as pd
from scipy import sparse

from recapture.arrays import Floats
from recapture.captures.histories import distinct_rows
from recapture.captures.register import Register
from recapture.captures.sites import Sites
from recapture.modelling.drawing.cohorts import Drawn

#: With more occasions than this, only neighbours are paired.
_MOST_PAIRED = 30
#: The rarer histories beyond these share one cell.
_MOST_HISTORIES = 127
#: The largest p-value of a study that lies twice as far out as any replicate.
_FAR_BEYOND = 0.0005


@dataclass(frozen=True)
class Discrepancy:
    """`p_value` is the share of studies whose statistic is as extreme, the real one included."""

    statistic: float
    p_value: float
    #: A row a count: its `cell`, what was `observed` and `expected`, the `lower` and `upper`
    #: limits of 95% of the replicates, and its `residual` in their standard deviations.
    cells: pd.DataFrame


def by_occasion(counts: Floats, totals: Floats, labels: list[str] | None = None) -> Discrepancy:
    """Pearson's statistic. The first row of `counts` is the real study, the rest replicates."""
    counts = _given_total(counts, totals)
    expected = counts[1:].mean(axis=0).clip(0)
    statistics = ((counts - expected) ** 2 / np.maximum(expected, 0.5)).sum(axis=1)
    return _discrepancy(statistics, counts, labels or [str(j + 1) for j in range(counts.shape[1])])


def by_frequency(counts: Floats, totals: Floats) -> Discrepancy:
    """How unevenly the captures are spread over the animals: more so where animals differ."""
    counts = _given_total(counts, totals)
    squares = counts @ np.arange(1, counts.shape[1] + 1) ** 2
    statistics = (squares - squares[1:].mean()) / max(float(squares[1:].std()), 1e-6)
    expected = counts[1:].mean(axis=0).clip(0)
    last = max(int((np.cumsum(expected[::-1]) >= 0.1).sum()) - 1, 1)  # the rarest share a cell
    labels = [str(times + 1) for times in range(last + 1)]
    if last + 1 < counts.shape[1]:
        labels[-1] += "+"
    return _discrepancy(statistics, np.add.reduceat(counts, np.arange(last + 1), axis=1), labels)


def by_group(counts: Floats, sites: Sites) -> Discrepancy:
    """Freeman and Tukey's statistic, for the catch of each group on each of its occasions."""
    labels = [f"{sites.names[group]}: {j + 1}" for group, j in np.argwhere(sites.sampled)]
    counts = counts[:, sites.sampled.ravel()]
    return _discrepancy(_freeman_tukey(counts), counts, labels)


def by_site(counts: Floats, sites: Sites) -> Discrepancy:
    """The same, for the animals seen at each site."""
    return by_cell(counts, list(sites.names))


def by_cell(counts: Floats, labels: list[str]) -> Discrepancy:
    """The same, for any table of counts."""
    return _discrepancy(_freeman_tukey(counts), counts, labels)


def by_appearances(data: Register, replicated: Floats) -> Discrepancy:
    """The same, for how often each individual appeared. The last cell has all from there up."""
    cells = replicated.shape[1]
    real = np.bincount(data.times.clip(max=cells) - 1, data.counts, cells)
    return by_cell(np.vstack([real, replicated]), [*map(str, range(1, cells)), f"{cells}+"])


def by_pair(studies: Drawn) -> Discrepancy:
    """The animals caught on both of two occasions, beyond what the two catches would give.

    Study 0 is the real one. The statistic is the sum of the pairs' squared residuals.
    """
    occasions = range(studies.caught.shape[1])
    few = len(occasions) <= _MOST_PAIRED
    pairs = list(combinations(occasions, 2) if few else pairwise(occasions))
    members = sparse.csr_array((studies.counts, (studies.study, np.arange(len(studies.study)))))
    columns = np.ascontiguousarray(studies.caught.T)
    catch = np.column_stack([members @ column for column in columns]).astype(float)
    both = np.column_stack([members @ (columns[i] & columns[j]) for i, j in pairs])
    i, j = np.transpose(pairs)
    by_chance = catch[:, i] * catch[:, j] / members.sum(axis=1)[:, None]
    counts = _given_total(both - by_chance + by_chance[0], catch.sum(axis=1))
    labels = [f"{first + 1}:{second + 1}" for first, second in pairs]
    return _discrepancy((_residuals(counts) ** 2).sum(axis=1), counts, labels)


def by_history(studies: Drawn) -> Discrepancy:
    """Freeman and Tukey's statistic, which suits small counts. Study 0 is the real one."""
    first, history = distinct_rows(np.packbits(studies.caught, axis=1))
    table = sparse.csc_array((studies.counts.astype(float), (studies.study, history)))
    # Squares rank a history high if it is common in any one study, the real one as any other.
    kept = np.sort(np.argsort(-table.power(2).sum(axis=0), kind="stable")[:_MOST_HISTORIES])
    counts = table[:, kept].toarray()
    labels = ["".join("01"[x] for x in row.tolist()) for row in studies.caught[first[kept]]]
    if len(kept) < len(first):
        counts = np.column_stack([counts, table.sum(axis=1) - counts.sum(axis=1)])
        labels.append("others")
    return _discrepancy(_freeman_tukey(counts), counts, labels)


def _freeman_tukey(counts: Floats) -> Floats:
    return np.asarray(4 * ((np.sqrt(counts) - np.sqrt(counts.mean(axis=0))) ** 2).sum(axis=1))


def _given_total(counts: Floats, totals: Floats) -> Floats:
    """The counts as they would be had each replicate made as many captures as the real study.

    The model was fitted to that total, so its scatter among the replicates only blunts a test.
    """
    centred = totals[1:] - totals[1:].mean()
    slopes = centred @ counts[1:] / max(float(centred @ centred), 1e-9)
    return np.asarray(counts - np.outer(totals - totals[0], slopes))


def _residuals(counts: Floats) -> Floats:
    """In standard deviations of the replicates, but of no less than half an animal."""
    return np.asarray((counts - counts[1:].mean(axis=0)) / np.maximum(counts[1:].std(axis=0), 0.5))


def _discrepancy(statistics: Floats, counts: Floats, labels: list[str]) -> Discrepancy:
    p_value = float((np.abs(statistics) >= abs(statistics[0]) - 1e-6).mean())
    # A few hundred replicates cannot give a share as small as a study far beyond them deserves.
    typical, furthest = np.quantile(np.abs(statistics[1:]), [0.5, 1])
    if abs(statistics[0]) > typical + 2 * (furthest - typical) + 1e-6:
        p_value = min(p_value, _FAR_BEYOND)
    lower, upper = np.quantile(counts[1:], [0.025, 0.975], axis=0).round().clip(0)
    cells = {
        "cell": labels,
        "observed": counts[0].round(),
        "expected": counts[1:].mean(axis=0).clip(0),
        "lower": lower,
        "upper": upper,
        "residual": _residuals(counts)[0],
    }
    return Discrepancy(float(statistics[0]), p_value, pd.DataFrame(cells))
