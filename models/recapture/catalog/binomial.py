"""Counts without marks."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from recapture.arrays import Bools, Floats, logsumexp
from recapture.captures import Captures, Counts
from recapture.catalog.base import Model, Problem, Values
from recapture.catalog.conjugate import Trials
from recapture.catalog.curves import Curve, GammaCurve, Ratio, log_choose
from recapture.catalog.otis import draw_p
from recapture.catalog.profile import Coefficient, CurveProfile, Profile, logit_of
from recapture.catalog.simulating import Truth
from recapture.catalog.units import Units
from recapture.compat import load
from recapture.errors import NotApplicableError
from recapture.priors.detection import UNIFORM, Beta, hold
from recapture.priors.summation import NODES, draw_within, gauss_rule

#: The share of the posterior that the sum in the PyMC model may leave out at either end.
_LEFT_OUT = 1e-9
_MOST_BLOCKS = 20_000


@dataclass(frozen=True, kw_only=True)
class Binomial(Model):
    """Each count is Binomial(N, p). Only their spread tells N from p, so N is poorly known."""

    assumes = "each count is a binomial sample of the same animals"

    def simulate(self, truth: Truth, rng: np.random.Generator) -> Captures:
        return Counts(rng.binomial(truth.size, truth.chances(1, False, rng)[0]))

    def draw_truth(self, occasions: int, rng: np.random.Generator) -> dict[str, Any]:
        return {"occasions": occasions, "p": draw_p(self, 1, rng)}

    def _bind(self, data: Captures) -> Problem:
        if not isinstance(data, Counts):
            raise NotApplicableError(f"it is for counts without marks, and these are {data.kind}.")
        return BinomialProblem(self, data)


class BinomialProblem(Problem):
    """The sum over N has no closed form, so it is taken by a rule that spans the posterior."""

    data: Counts
    reported = ("p",)

    def __init__(self, model: Model, data: Counts) -> None:
        super().__init__(model, data)
        self.prior = model.p_prior or UNIFORM
        self.total = int(data.counts.sum())
        self.trials = Trials(np.array([self.total]), np.array([0]), data.occasions)
        self.ways = GammaCurve(
            self.seen,
            [Ratio.falling(count) for count in data.counts],
            constant=-special.gammaln(data.counts + 1).sum(),
        )

    def declare(self) -> Any:
        pm, pt = load("pymc"), load("pytensor.tensor")
        _, _, sizes, log_weights = self._rule
        with pm.Model(coords={"node": range(sizes.size)}) as model:
            # Each node stands for a run of N, and its weight holds prior(N) · Π C(N, n_j).
            missed = pm.Data("missed", self._missed(sizes).ravel(), dims="node")
            log_weight = pm.Data("log_weight", log_weights.ravel().clip(-1e300), dims="node")
            p = self.prior.declare("p")
            summed = logsumexp(log_weight + missed * pt.log1p(-p))
            pm.Potential("counts", hold("counted", self.total) * pt.log(p) + summed)
        return model

    @cached_property
    def units(self) -> Units:
        _, index = np.unique(self.data.counts, return_inverse=True)
        return Units("occasion", np.ones_like(index), index)

    def log_terms(self, values: Values) -> Floats:
        counts, size, p = np.unique(self.data.counts), values["N"][:, None], values["p"][:, None]
        chance = special.xlogy(counts, p) + special.xlog1py(size - counts, -p)
        return np.asarray(log_choose(size, counts) + chance)

    @property
    def likelihood_tail(self) -> float:
        return -self.prior.a

    def priors(self) -> dict[str, Any]:
        return {"p": self.prior}

    def unseen(self, values: Values) -> None:
        return None

    def draw_sizes(self, values: Values, rng: np.random.Generator) -> Floats:
        starts, lengths, sizes, log_weights = self._rule
        log_missed = np.log1p(-np.minimum(values["p"], 1 - 1e-16))
        node = np.empty(len(log_missed), dtype=int)
        for draw, (slope, share) in enumerate(zip(log_missed, rng.random(len(node)), strict=True)):
            terms = (log_weights + self._missed(sizes) * slope).ravel()
            total = np.cumsum(np.exp(terms - terms.max()))
            node[draw] = np.searchsorted(total, share * total[-1], side="right")
        drawn, block = sizes.ravel()[node], node // NODES
        long = lengths[block] > NODES

        def log_term(size: Floats, rows: Bools | slice) -> Floats:
            missed = self._missed(size) * log_missed[long][rows, None]
            return np.asarray(self._log_weight(size) + missed)

        bound = log_term(sizes[block[long]], slice(None)).max(axis=1, keepdims=True) + 0.3
        drawn[long] = draw_within(
            starts[block[long]],
            lengths[block[long]],
            lambda proposals, rows: log_term(proposals, rows) - bound[rows],
            rng,
        )
        return np.asarray(drawn)

    def integrated(self, prior: Beta | None = None) -> Curve:
        return self._times_ways(self.trials.integrated(prior or self.prior))

    def likelihoods(self) -> dict[str, Curve]:
        return {"profile": self.profile("full"), "conditional": self.profile("conditional")}

    def draw_given(self, sizes: Floats, rng: np.random.Generator) -> dict[str, Any]:
        return {"p": special.expit(self.trials.draw_logits(self.prior, sizes, rng)[:, 0])}

    def profile(self, likelihood: str) -> Profile:
        if likelihood == "full":
            return _BinomialProfile(self.ways, self.total, self.data.occasions)
        given_total = self._times_ways(self.trials.conditioned(), math.lgamma(self.total + 1))
        return CurveProfile(given_total, (self.data.occasions,) * 2)

    def replicate(self, values: Values, rng: np.random.Generator) -> dict[str, Floats]:
        sizes, shape = (
            values["N"].round().clip(max=2.0**62),
            (len(values["N"]), self.data.occasions),
        )
        p = values.get("p", self.total / self.data.occasions / sizes)
        return {
            "catch": rng.binomial(sizes.astype(np.int64)[:, None], p[:, None], shape).astype(float)
        }

    def _times_ways(self, ratios: list[Ratio], constant: float = 0) -> Curve:
        counts = self.data.counts
        constant -= special.gammaln(counts + 1).sum()
        return GammaCurve(self.seen, [*map(Ratio.falling, counts), *ratios], constant=constant)

    def _missed(self, sizes: Floats) -> Floats:
        return self.data.occasions * sizes - self.total

    def _log_weight(self, sizes: Floats) -> Floats:
        return self.ways.log(sizes) + self.model.n_prior.log_pmf(sizes)

    @cached_property
    def _rule(self) -> tuple[Floats, Floats, Floats, Floats]:
        """The starts and lengths of blocks of N, and their nodes with log weights.

        These are the exact posterior's blocks, cut until each spans at most four standard
        deviations of N given p. A fixed grid would cut the heavy tail, and change the answer.
        """
        self.model.n_prior.constants(self.seen)  # refuses a prior that is a function
        exact = self.exact_sum()
        through = np.cumsum(exact.masses.sum(axis=1))
        kept = (through > _LEFT_OUT) & (np.append(0, through[:-1]) < 1 - _LEFT_OUT)
        start, length = exact.starts[kept], exact.lengths[kept]
        spread = np.sqrt(start * (start - self.total / self.data.occasions) / self.total)
        pieces = np.ceil(length / np.maximum(4 * spread, NODES))
        if pieces.sum() > _MOST_BLOCKS or exact.beyond > _LEFT_OUT:
            raise NotApplicableError(
                "The posterior of N from these counts is too wide to sum inside NUTS. "
                "Use --method exact, which gives the same answer without sampling."
            )
        edges = [
            first + np.floor(np.linspace(0, size, int(count) + 1))
            for first, size, count in zip(start, length, pieces, strict=True)
        ]
        starts, lengths = (
            np.concatenate([e[:-1] for e in edges]),
            np.concatenate([np.diff(e) for e in edges]),
        )
        sizes, log_weights = gauss_rule(starts, lengths)
        return starts, lengths, sizes, log_weights + self._log_weight(sizes)


class _BinomialProfile(Profile):
    tail = 0
    free = 2

    def __init__(self, ways: Curve, total: int, occasions: int) -> None:
        self._ways, self._occasions = ways, occasions
        self.least, self.captures = ways.least, total
        self.sample_sizes = occasions, occasions

    def log(self, sizes: Floats) -> Floats:
        trials, total = self._occasions * sizes, self.captures
        best = total * np.log(total / trials) + special.xlog1py(trials - total, -total / trials)
        return np.asarray(self._ways.log(sizes) + best)

    def slope(self, sizes: Floats) -> Floats:
        odds = self.captures / np.maximum(self._occasions * sizes - self.captures, 1e-200)
        return np.asarray(self._ways.slope(sizes) - self._occasions * np.log1p(odds))

    def coefficients(self, size: float) -> dict[str, Coefficient]:
        return {"p": logit_of(self.captures, self._occasions * size)}
