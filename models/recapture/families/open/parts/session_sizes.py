"""Each session's N from its own catch, for the models that do not follow unmarked animals."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from recapture.arrays import Bools, Floats, Ints, Tensor, Values
from recapture.compat import load
from recapture.families.open.parts.course import Census, Course
from recapture.families.open.parts.lifetimes import Chances
from recapture.modelling.strata import Strata
from recapture.priors.unseen import NegBinUnseen


@dataclass(frozen=True)
class FromCatches(Course):
    """A stratum is one kind of animal in one session, and has the prior 1/N.

    Its N is on average its catch over its chance of capture.
    """

    @property
    def first(self) -> int:
        """The first session that has an estimate."""
        return int(self.design.from_first_capture)

    @property
    def known(self) -> Bools:
        design, sessions = self.design, self.design.sessions
        gaps = design.by_group((~sessions.pooled(design.sampled)).astype(float))
        caught, gaps = (np.vstack([x, x.sum(axis=0)]) for x in (self.caught, gaps))
        return np.asarray((caught > 0) & (gaps == 0) & (np.arange(len(sessions)) >= self.first))

    @cached_property
    def strata(self) -> Strata:
        design, (kind, session) = self.design, self._places
        # From first captures the likelihood has no N, so as with covariates there is no full one.
        by_covariates = design.by_covariates or design.from_first_capture
        return Strata(design.caught[kind, session], 0 * kind, None, by_covariates)

    def new_animals(self, values: Values, rng: np.random.Generator) -> tuple[Ints, Floats]:
        """The session of each first capture is taken as given."""
        design, sessions, draws = self.design, self.design.sessions, len(values["p_mean"])
        first = sessions.of_occasion[design.data.first, None]
        new = design.tally(first == np.arange(len(sessions)))
        odds = values.get("logit_transients", np.full(draws, -np.inf))
        return np.tile(new.astype(np.int64), (draws, 1, 1)), odds[:, None, None] + 0 * new

    def log_p_unseen(self, chances: Chances) -> Tensor:
        """Of each stratum, in the open model."""
        pm, (kind, session) = load("pymc"), self._places
        return chances.missed[pm.Data("stratum_kind", kind), pm.Data("stratum_session", session)]

    def draw(self, values: Values, rng: np.random.Generator) -> Census:
        seen, log_q = self.strata.seen, values["log_p_unseen"]
        blocks = (log_q[draws].astype(float) for draws, _ in self.design.in_blocks(values))
        return Census(
            np.vstack([self._sums(seen + NegBinUnseen(seen, x).draw(rng)) for x in blocks])
        )

    def expected(self, values: Values, sizes: Floats) -> Census:
        return Census(self._sums(sizes))

    def variance(self, values: Values, variances: Floats) -> Census:
        return Census(self._sums(variances))

    @cached_property
    def _places(self) -> tuple[Ints, Ints]:
        kind, session = np.nonzero(self.design.caught[:, self.first :])
        return kind, session + self.first

    def _sums(self, sizes: Floats) -> Floats:
        (kind, session), shape = self._places, self.caught.shape
        cells = self.design.kind_group[kind] * shape[1] + session
        sums = [np.bincount(cells, row, shape[0] * shape[1]) for row in sizes]
        return np.reshape(sums, (len(sizes), *shape))
