"""Sums over every N of a smooth positive term, at a cost that does not depend on how many.

The whole numbers are cut into blocks over which the term changes little. A short block is added
up directly, and a long one by the Gauss rule for sums (the zeros of the Gram polynomial), which
is exact for polynomials of degree 31. A power-law tail beyond the last block is integrated.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy.special import logsumexp

from recapture.arrays import Bools, Floats
from recapture.errors import InputError

LogTerm = Callable[[Floats], Floats]

NODES = 16
#: Beyond this the term is its power law, to a relative error of about (captures)² / FAR.
FAR = 1e30
_NEGLIGIBLE = 45.0
_STEEP = 4.0


def gauss_rule(starts: Floats, lengths: Floats) -> tuple[Floats, Floats]:
    """Nodes and log weights, a row a block, for summing over start, ..., start + length - 1."""
    step = np.arange(NODES)
    nodes = starts[:, None] + np.minimum(step, lengths[:, None] - 1)
    log_weights = np.where(step < lengths[:, None], 0.0, -np.inf)
    if (long := lengths > NODES).any():
        distinct, index = np.unique(lengths[long], return_inverse=True)
        k = step[1:]
        jacobi = np.zeros((len(distinct), NODES, NODES))
        jacobi[:, k, k - 1] = k * np.sqrt((1 - (k / distinct[:, None]) ** 2) / (16 * k**2 - 4))
        zeros, vectors = np.linalg.eigh(jacobi)
        size = lengths[long, None]
        nodes[long] = starts[long, None] + (size - 1) / 2 + size * zeros[index]
        log_weights[long] = np.log(size * vectors[index, 0] ** 2)
    return nodes, log_weights


def draw_within(
    starts: Floats,
    lengths: Floats,
    log_ratio: Callable[[Floats, Bools], Floats],
    rng: np.random.Generator,
) -> Floats:
    """A whole number from each block, by rejection.

    `log_ratio(proposals, rows)` is the log of the term over a bound on it, for the rows still open.
    """
    drawn, waiting = np.empty(len(starts)), np.ones(len(starts), dtype=bool)
    while waiting.any():
        shape = (waiting.sum(), max(1, min(64, 2000 // waiting.sum())))
        proposals = starts[waiting, None] + np.floor(lengths[waiting, None] * rng.random(shape))
        accepted = np.log1p(-rng.random(shape)) <= log_ratio(proposals, waiting)
        drawn[waiting] = proposals[np.arange(shape[0]), accepted.argmax(axis=1)]
        waiting[waiting] = ~accepted.any(axis=1)
    return drawn


class BlockSum:
    """The term normalised to a distribution on `least`, ..., `most`.

    Without a `most` it falls as N^`tail`. A `rough` term may jump, and is checked more closely.
    """

    def __init__(
        self, log_term: LogTerm, least: int, most: float, tail: float, *, rough: bool = False
    ) -> None:
        self._log_term, self._least, self._most = log_term, least, most
        self.tail = tail if math.isinf(most) else -math.inf
        #: The highest moment of N that exists, up to the variance.
        self.moments_exist = int(self.tail < -2) + int(self.tail < -3)
        self.starts, self.lengths = self._blocks(rough)
        self.nodes, log_weights = gauss_rule(self.starts, self.lengths)
        heights = self._at(self.nodes)
        beyond = -math.inf
        if math.isfinite(self.tail):
            beyond = float(self._at(np.array([FAR]))[0]) + math.log(FAR / (-self.tail - 1))
        self.log_total = float(np.logaddexp(logsumexp(heights + log_weights), beyond))
        #: The log-probability at each node, and the probability that the node stands for.
        self.log_heights = heights - self.log_total
        self.masses = np.exp(self.log_heights + log_weights)
        self.beyond = math.exp(beyond - self.log_total)
        self._before = np.concatenate([[0], np.cumsum(self.masses.sum(axis=1))])

    def log_pmf(self, sizes: Floats) -> Floats:
        """The log-probability of each size."""
        inside = (sizes >= self._least) & (sizes <= self._most)
        heights = self._at(np.where(inside, sizes, self._least))
        return np.where(inside, heights - self.log_total, -np.inf)

    def cdf(self, size: float) -> float:
        """The probability of `size` or less."""
        if size >= FAR:
            return 1 - self.beyond * float((size / FAR) ** (self.tail + 1)) if self.beyond else 1.0
        block = int(np.searchsorted(self.starts, size, side="right")) - 1
        if block < 0:
            return 0.0
        length = math.floor(size) - self.starts[block] + 1
        if length >= self.lengths[block]:
            part = self.masses[block].sum()
        elif self.lengths[block] <= NODES:
            part = self.masses[block, : int(length)].sum()
        else:
            nodes, log_weights = gauss_rule(self.starts[block : block + 1], np.array([length]))
            part = np.exp(self._at(nodes) + log_weights - self.log_total).sum()
        return min(float(self._before[block] + part), 1.0)

    def moments(self) -> tuple[float, float]:
        """The mean and the variance, infinite where the tail is too heavy."""

        def beyond(order: int) -> float:
            share = (self.tail + 1) / (self.tail + 1 + order) if self.beyond else 0
            return self.beyond * FAR**order * share

        if self.moments_exist == 0:
            return math.inf, math.inf
        mean = float((self.masses * self.nodes).sum()) + beyond(1)
        if self.moments_exist == 1:
            return mean, math.inf
        return mean, float((self.masses * (self.nodes - mean) ** 2).sum()) + beyond(2)

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        """Independent draws."""
        chances = np.append(self.masses.ravel(), self.beyond)
        node = rng.choice(len(chances), count, p=chances / chances.sum())
        far = node == self.masses.size
        node[far] = 0
        sizes, block = self.nodes.ravel()[node], node // NODES
        long = (self.lengths[block] > NODES) & ~far
        bound = self.log_heights.max(axis=1)[block[long], None] + self.log_total + 0.2
        sizes[long] = draw_within(
            self.starts[block[long]],
            self.lengths[block[long]],
            lambda proposals, rows: self._at(proposals) - bound[rows],
            rng,
        )
        sizes[far] = FAR * np.exp(np.minimum(rng.exponential(1, far.sum()) / (-self.tail - 1), 250))
        return np.asarray(sizes)

    def _at(self, sizes: Floats) -> Floats:
        distinct, index = np.unique(sizes, return_inverse=True)
        return self._log_term(distinct)[index].reshape(sizes.shape)

    def _blocks(self, rough: bool) -> tuple[Floats, Floats]:
        """Halve each block that matters until the term is gentle across it."""
        offsets = np.concatenate([[0], NODES * 2.0 ** np.arange(100)])
        if rough:  # a narrow spike could hide between samples, so look at every size at first
            offsets = np.union1d(offsets, np.arange(0, 2**16, NODES))
        end = min(self._most + 1, FAR)
        edges = np.append(self._least + offsets[self._least + offsets < end], end)
        starts, lengths = edges[:-1], np.diff(edges)
        while True:
            probes = np.arange(NODES) if rough else np.linspace(0, NODES - 1, 3)
            at = starts[:, None] + np.floor((lengths[:, None] - 1) * probes / (NODES - 1))
            heights = self._at(at)
            tops = heights.max(axis=1)
            if np.isneginf(tops).all():
                raise InputError(f"The prior on N is zero wherever N is {self._least} or more.")
            keep = self._matter(tops, starts, lengths)
            starts, lengths, heights = starts[keep], lengths[keep], heights[keep]
            uneven = tops[keep] - heights.min(axis=1, initial=np.inf).clip(-1e300) > _STEEP
            if rough:
                uneven |= self._inexact(starts, lengths)
            split = uneven & (lengths > np.maximum(NODES, starts * 1e-12))
            if not split.any():
                return starts, lengths
            halves = np.floor(lengths / 2) * split
            starts = np.concatenate([starts, (starts + lengths - halves)[split]])
            lengths = np.concatenate([lengths - halves, halves[split]])
            order = np.argsort(starts)
            starts, lengths = starts[order], lengths[order]

    def _matter(self, tops: Floats, starts: Floats, lengths: Floats) -> Bools:
        """Blocks that add to the sum or a moment, or that may hold a peak not yet found."""
        padded = np.pad(tops, 2, constant_values=-np.inf)
        peak = (padded[1:-1] >= padded[:-2]) & (padded[1:-1] >= padded[2:])
        peak &= np.isfinite(padded[1:-1])
        keep: Bools = peak[:-2] | peak[1:-1] | peak[2:]
        for order in range(self.moments_exist + 1):
            size = tops + np.log(lengths) + order * np.log(starts)
            keep |= size > size.max() - _NEGLIGIBLE
        return keep

    def _inexact(self, starts: Floats, lengths: Floats) -> Bools:
        """Blocks whose sum changes when it is taken in two parts."""
        long = lengths > NODES
        start, length = starts[long], lengths[long]
        third = np.floor(length / 3)
        sums = []
        for part in ((start, length), (start, third), (start + third, length - third)):
            nodes, log_weights = gauss_rule(*part)
            sums.append(logsumexp(self._at(nodes) + log_weights, axis=1))
        inexact = np.zeros(len(starts), dtype=bool)
        inexact[long] = ~np.isclose(sums[0], np.logaddexp(sums[1], sums[2]), rtol=1e-13, atol=1e-8)
        return inexact
