"""N from the chance q of never being seen, which is one for all animals or one for each stratum."""

from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import numpy as np

from recapture.arrays import Floats, Ints, Values
from recapture.captures.sites import Sites
from recapture.cores import side_by_side
from recapture.modelling.abilities import Sizes
from recapture.priors.size import NPrior
from recapture.priors.unseen import NegBinUnseen, Unseen

_DRAWS_AT_ONCE = 1_000_000
#: A chance of being seen is taken to be at least this, so that N stays finite.
_LEAST_CHANCE = 1e-130


@dataclass(frozen=True)
class OneChance(Sizes):
    """Every animal has the same q, so any prior on N applies."""

    prior: NPrior
    seen: int

    def unseen(self, values: Values) -> Unseen:
        return self.prior.unseen(values["log_p_unseen"], self.seen)

    def draw(self, values: Values, rng: np.random.Generator) -> Floats:
        return self.seen + self.unseen(values).draw(rng)


@dataclass(frozen=True)
class Groups:
    """The values of a column, each of which has an N of its own."""

    column: str
    names: tuple[str, ...]
    #: Those in which nothing was caught. They are not among `names`.
    empty: tuple[str, ...]
    #: Whether each has parameters of its own.
    separate: bool
    #: All of them, the empty ones too.
    sites: Sites

    @classmethod
    def of(cls, sites: Sites, places: Ints, separate: bool = False) -> "Groups":
        """Those at these places among the sites get an estimate."""
        names = np.array(sites.names, dtype=object)
        empty = tuple(np.delete(names, places))
        return cls(sites.column, tuple(names[places]), empty, separate, sites)


@dataclass(frozen=True, eq=False)
class Strata(Sizes):
    """A stratum is the animals that share a q.

    N - r is the sum over the strata of NegBin(seen, 1 - q). That is the prior 1/N when they are
    equal, and no other prior on N applies.
    """

    #: For each stratum, the animals seen and the number of its group.
    seen: Floats
    group: Ints
    groups: Groups | None = None
    #: Whether covariates of the animal divide them. The full likelihood is then out of reach.
    by_covariates: bool = False
    #: What divides them where no groups do.
    divider: str = "occasions sampled"

    #: Whether each N is a draw from a distribution, and so no parameter of the likelihood.
    are_random: ClassVar[bool] = False

    @classmethod
    def single(cls, seen: int) -> "Strata":
        """All the animals as one stratum."""
        return cls(np.array([float(seen)]), np.zeros(1, np.int64))

    @property
    def divided_by(self) -> str:
        """What gives each part its own N in the full likelihood."""
        return self.groups.column if self.groups else self.divider

    def draw(self, values: Values, rng: np.random.Generator) -> Floats:
        return np.asarray(self.draw_by_group(values, rng).sum(axis=1))

    def draw_by_group(self, values: Values, rng: np.random.Generator) -> Floats:
        """For each draw, one N for each group."""
        blocks = _blocks(values)
        pairs = zip(blocks, rng.spawn(len(blocks)), strict=True)
        return np.vstack(side_by_side([partial(self._drawn, *pair) for pair in pairs]))

    def expected_by_group(self, values: Values) -> Floats:
        """For each draw, the Horvitz-Thompson estimate of each group's N."""
        return np.vstack(side_by_side([partial(self._expected, x) for x in _blocks(values)]))

    def _drawn(self, log_q: Floats, rng: np.random.Generator) -> Floats:
        log_q, alone = log_q.astype(float), self.seen == 1
        # For one animal NegBin is geometric, which is far quicker to draw.
        waits = rng.standard_exponential(log_q.shape)
        unseen = np.floor(waits / np.maximum(-log_q, _LEAST_CHANCE))
        unseen[:, ~alone] = NegBinUnseen(self.seen[~alone], log_q[:, ~alone]).draw(rng)
        return self._by_group(self.seen + unseen)

    def _expected(self, log_q: Floats) -> Floats:
        return self._by_group(self.seen / np.maximum(-np.expm1(log_q, dtype=float), _LEAST_CHANCE))

    def _by_group(self, sizes: Floats) -> Floats:
        return np.array([np.bincount(self.group, row) for row in sizes])


def _blocks(values: Values) -> list[Floats]:
    """log q, with a row a draw and a column a stratum, in pieces that take little memory."""
    log_q = values["log_p_unseen"].reshape(len(values["log_p_unseen"]), -1)
    step = max(_DRAWS_AT_ONCE // log_q.shape[1], 1)
    return [log_q[start : start + step] for start in range(0, len(log_q), step)]
