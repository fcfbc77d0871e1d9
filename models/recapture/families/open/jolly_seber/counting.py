"""How many animals were present in each session, and how many had just arrived."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from recapture.arrays import Bools, Floats, Ints, Tensor, Values, log1mexp
from recapture.families.open.jolly_seber.entry import log_entry, unmarked_from
from recapture.families.open.parts.course import Census, Course
from recapture.families.open.parts.lifetimes import Chances, never_again, there
from recapture.modelling.strata import Strata
from recapture.priors.unseen import NegBinUnseen

#: NumPy cannot share out more animals than this, which only a useless posterior reaches.
_MOST = 1e15


@dataclass(frozen=True)
class Lifetimes(Course):
    """A stratum is a kind of animal, and its size is the number ever present."""

    follows_unmarked = True

    @property
    def known(self) -> Bools:
        return np.ones((len(self.caught) + 1, len(self.design.sessions)), dtype=bool)

    @cached_property
    def strata(self) -> Strata | None:
        design = self.design
        if len(design.rows) == 1 and not design.groups:
            return None
        seen = np.bincount(design.kind, design.data.counts)
        return Strata(seen, design.kind_group, design.groups, design.by_covariates)

    def new_animals(self, values: Values, rng: np.random.Generator) -> tuple[Ints, Floats]:
        """The session of each seen animal's first capture is drawn afresh."""
        chances, (_, residents, transients) = self._unmarked(values)
        first = np.logaddexp(residents, transients) + log1mexp(chances.missed)
        seen = self._seen["first"].sum(axis=1)
        return rng.multinomial(seen, special.softmax(first, axis=-1)), transients - residents

    def draw(self, values: Values, rng: np.random.Generator) -> Census:
        blocks = [self._drawn(block, rng) for _, block in self.design.in_blocks(values)]
        present, arrived = (np.vstack(part).astype(float) for part in zip(*blocks, strict=True))
        return Census(present, arrived, arrived.sum(axis=-1))

    def expected(self, values: Values, sizes: Floats) -> Census:
        design = self.design
        present, arrived = (x * sizes[..., None] for x in self._shares(values))
        survival = np.exp(design.chances(values).survival)
        lacking = np.zeros_like(sizes)  # those not released, which would still be there
        for t in range(1, len(design.sessions)):
            lacking = (lacking + self._seen["kept"][:, t - 1]) * survival[..., t - 1]
            present[..., t] -= lacking
        arrived = design.by_group(arrived)
        return Census(design.by_group(present), arrived, arrived.sum(axis=-1))

    def variance(self, values: Values, variances: Floats) -> Census:
        variances, by_group = variances[..., None], self.design.by_group
        present, arrived = (by_group(x**2 * variances) for x in self._shares(values))
        return Census(present, arrived, by_group(variances)[..., 0])

    def _unmarked(self, values: Values) -> tuple[Chances, tuple[Tensor, Tensor, Tensor]]:
        """For draws of the parameters. A model without transients has log 0 of them."""
        design, chances = self.design, self.design.chances(values)
        entry = log_entry(design, values["logit_first"], values.get("entry_effect", 0))
        odds = values.get("logit_transients", np.full(len(entry), -np.inf))
        return chances, unmarked_from(design, entry, odds, chances)

    def _shares(self, values: Values) -> tuple[Floats, Floats]:
        """Of a kind's animals that are ever present: those there, and those new, by session."""
        chances, (entry, _, transients) = self._unmarked(values)
        passing = np.exp(transients)
        arrived = np.exp(entry) + passing
        total = arrived.sum(axis=-1, keepdims=True)
        return (np.exp(there(entry, chances.survival)) + passing) / total, arrived / total

    @cached_property
    def _seen(self) -> dict[str, Ints]:
        """What the captures show, by kind and session."""
        design, data = self.design, self.design.data
        session, of_occasion = np.arange(len(design.sessions)), design.sessions.of_occasion
        first, last, lost = (
            of_occasion[data.first, None],
            of_occasion[data.last, None],
            data.lost[:, None],
        )
        marks = {
            "first": session == first,
            "marked": (first < session) & (session <= last),
            "released": (session == last) & ~lost,
            "kept": (session == last) & lost,
            "released once": (session == first) & (first == last) & ~lost,
            "kept at once": (session == first) & (first == last) & lost,
        }
        return {name: design.tally(x).astype(np.int64) for name, x in marks.items()}

    def _unseen(self, log_q: Floats, rng: np.random.Generator) -> Ints:
        """The animals of each kind that were never caught."""
        if log_q.ndim == 1:
            unseen = self.design.model.n_prior.unseen(log_q, self.design.data.seen).draw(rng)[
                :, None
            ]
        else:
            unseen = NegBinUnseen(self._seen["first"].sum(axis=1, dtype=float), log_q).draw(rng)
        return np.asarray(np.minimum(unseen, _MOST).astype(np.int64))

    def _drawn(self, values: Values, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Animals that are alike are shared out by binomials, so their number costs nothing."""
        design, seen, count = self.design, self._seen, len(self.design.sessions)
        chances, (entry, residents, transients) = self._unmarked(values)
        again = never_again(chances)

        # Which of those caught in one session alone were transients?
        passing = rng.binomial(seen["released once"], special.expit(transients - residents - again))
        released = seen["released"] - passing
        passing += rng.binomial(seen["kept at once"], special.expit(transients - residents))

        # When was each animal that was never caught last present, and was it a transient?
        ways = np.concatenate([residents + chances.ends, transients], axis=-1)
        ways = special.softmax(ways + np.tile(chances.missed, 2), axis=-1)
        unseen = rng.multinomial(self._unseen(values["log_p_unseen"].astype(float), rng), ways)
        ending = unseen[..., :count] + seen["first"] - passing
        passing += unseen[..., count:]
        present, arrived = passing + seen["marked"], passing.copy()

        # Backwards: a resident that is there unmarked has just entered, or was there before.
        unmarked = np.zeros_like(ending[..., 0])
        for t in reversed(range(count)):
            unmarked = unmarked + ending[..., t]
            present[..., t] += unmarked
            entering = rng.binomial(unmarked, _chance(entry[..., t] - residents[..., t]))
            entering = entering if t else unmarked
            arrived[..., t] += entering
            unmarked = unmarked - entering

        # Forwards: one that is never caught again is gone, or is still there and is missed.
        stays = chances.survival + chances.missed[..., 1:] + again[..., 1:] - again[..., :-1]
        lingering = np.zeros_like(unmarked)
        for t in range(count - 1):
            lingering = rng.binomial(lingering + released[..., t], _chance(stays[..., t]))
            present[..., t + 1] += lingering
        return design.by_group(present), design.by_group(arrived)


def _chance(logarithm: Floats) -> Floats:
    """Rounding can take it just above 1."""
    return np.asarray(np.exp(np.minimum(logarithm, 0)))
