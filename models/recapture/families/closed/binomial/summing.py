"""The sum over N for counts, which has no closed form once p is a parameter."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from recapture.arrays import Bools, Floats, Values
from recapture.errors import NotApplicableError
from recapture.families.closed.binomial.closed_form import BinomialForm
from recapture.modelling.abilities import Sizes
from recapture.modelling.likelihoods.conjugate import posterior_sum
from recapture.priors.size import NPrior
from recapture.priors.summation import NODES, draw_within, gauss_rule

#: The share of the posterior that the sum in the PyMC model may leave out at either end.
_LEFT_OUT = 1e-9
_MOST_BLOCKS = 20_000


@dataclass(frozen=True)
class NodeSum(Sizes):
    """The sum is taken by a rule that spans the exact posterior. Each node is a run of N."""

    form: BinomialForm
    n_prior: NPrior

    @cached_property
    def rule(self) -> tuple[Floats, Floats, Floats, Floats]:
        """The starts and lengths of blocks of N, and their nodes with log weights.

        These are the exact posterior's blocks, cut until each spans at most four standard
        deviations of N given p. A fixed grid would cut the heavy tail, and change the answer.
        """
        form = self.form
        self.n_prior.constants(form.data.seen)  # refuses a prior that is a function
        exact = posterior_sum(form.integrated(), self.n_prior, form.data.seen, -form.prior.a)
        through = np.cumsum(exact.masses.sum(axis=1))
        kept = (through > _LEFT_OUT) & (np.append(0, through[:-1]) < 1 - _LEFT_OUT)
        start, length = exact.starts[kept], exact.lengths[kept]
        spread = np.sqrt(start * (start - form.total / form.data.occasions) / form.total)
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
        starts = np.concatenate([e[:-1] for e in edges])
        lengths = np.concatenate([np.diff(e) for e in edges])
        sizes, log_weights = gauss_rule(starts, lengths)
        return starts, lengths, sizes, log_weights + self._log_weight(sizes)

    def missed(self, sizes: Floats) -> Floats:
        """The chances of being counted that were missed, at each N."""
        return self.form.data.occasions * sizes - self.form.total

    def draw(self, values: Values, rng: np.random.Generator) -> Floats:
        starts, lengths, sizes, log_weights = self.rule
        log_missed = np.log1p(-np.minimum(values["p"], 1 - 1e-16))
        node = np.empty(len(log_missed), dtype=int)
        for draw, (slope, share) in enumerate(zip(log_missed, rng.random(len(node)), strict=True)):
            terms = (log_weights + self.missed(sizes) * slope).ravel()
            total = np.cumsum(np.exp(terms - terms.max()))
            node[draw] = np.searchsorted(total, share * total[-1], side="right")
        drawn, block = sizes.ravel()[node], node // NODES
        long = lengths[block] > NODES

        def log_term(size: Floats, rows: Bools | slice) -> Floats:
            missed = self.missed(size) * log_missed[long][rows, None]
            return np.asarray(self._log_weight(size) + missed)

        bound = log_term(sizes[block[long]], slice(None)).max(axis=1, keepdims=True) + 0.3
        drawn[long] = draw_within(
            starts[block[long]],
            lengths[block[long]],
            lambda proposals, rows: log_term(proposals, rows) - bound[rows],
            rng,
        )
        return np.asarray(drawn)

    def _log_weight(self, sizes: Floats) -> Floats:
        return self.form.ways.log(sizes) + self.n_prior.log_pmf(sizes)
