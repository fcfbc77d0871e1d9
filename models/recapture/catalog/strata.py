"""Models that exist only as a graph, and whose animals may differ in their chance of being seen."""

import math
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import Any

import numpy as np

from recapture.arrays import Floats, Ints
from recapture.catalog.base import Problem, Values
from recapture.catalog.profile import Profile
from recapture.compat import load
from recapture.errors import ImproperPosteriorError, NotApplicableError
from recapture.priors.unseen import NegBinUnseen, Unseen

_DRAWS_AT_ONCE = 1_000_000


class GraphProblem(Problem):
    """A stratum is the animals that share a chance q of never being seen.

    With several strata, N - r is the sum over them of NegBin(seen, 1 - q). That is the prior 1/N
    when they are equal, and no other prior on N applies.
    """

    has_closed_form = False
    effects_on_logit = True
    #: The animals seen in each stratum, and which group each stratum belongs to.
    stratum_seen: Floats
    stratum_group: Ints
    group_names: Sequence[str] = ()
    #: Whether log q is a vector, and so only the prior 1/N applies.
    stratified = False
    #: The largest unconstrained value that maximum likelihood may give a variable.
    ml_limits: Mapping[str, float] = MappingProxyType({})
    #: Variables whose starting values decide which of several maxima is found.
    several_maxima: tuple[str, ...] = ()
    #: Standard normal random effects, and the variable that scales them.
    random_effects: tuple[str, str] | None = None
    #: The scale on which each reported variable is nearest to normal, if not its own.
    links: Mapping[str, str] = MappingProxyType(
        dict.fromkeys(("p", "c", "share", "class_p"), "logit")
        | dict.fromkeys(("odds_ratio", "sigma", "gap", "spread"), "log")
    )

    @abstractmethod
    def declare(self, for_ml: bool = False) -> Any:
        """See `Problem.declare`. `for_ml` may change the data, but never the graph."""

    @property
    def likelihood_tail(self) -> float:
        return math.nan

    def units_of(self, name: str) -> Any:
        """The size of a change in each element of a variable that is comparable to one logit."""
        return 1.0

    def check_proper(self) -> None:
        if self.model.n_prior.tail_power >= 0:
            raise ImproperPosteriorError(
                f"A flat prior on N may leave the posterior improper under {self.model.name}, and "
                "nothing would show it. Use --n-prior uniform:MAX with a bound, or scale."
            )

    def profile(self, likelihood: str) -> Profile:
        raise NotApplicableError(f"{self.model.name} is maximised through its graph.")

    def observe_strata(self, log_terms: Any, counts: Any, log_p_unseen: Any) -> None:
        """`observe`, for a log q with an element for each stratum."""
        if not self.stratified:
            self.observe(log_terms, counts, log_p_unseen[0])
            return
        pm = load("pymc")
        pm.Deterministic("log_terms", log_terms, dims="term")
        pm.Deterministic("log_p_unseen", log_p_unseen, dims="stratum")
        pm.Potential("captures", (counts * log_terms).sum())

    def unseen(self, values: Values) -> Unseen | None:
        return None if self.stratified else super().unseen(values)

    def draw_sizes(self, values: Values, rng: np.random.Generator) -> Floats:
        if not self.stratified:
            return super().draw_sizes(values, rng)
        return np.asarray(self.draw_group_sizes(values, rng).sum(axis=1))

    def draw_group_sizes(self, values: Values, rng: np.random.Generator) -> Floats:
        """For each draw, one N for each group."""
        return self._by_group(values, lambda unseen: unseen.draw(rng))

    def expected_sizes(self, values: Values) -> Floats:
        """For each draw, the Horvitz-Thompson estimate of each group's N."""
        return self._by_group(values, lambda unseen: unseen.moments()[0])

    def _by_group(self, values: Values, unseen: Any) -> Floats:
        log_q = values["log_p_unseen"].reshape(len(values["log_p_unseen"]), -1)
        member = self.stratum_group[:, None] == np.arange(self.stratum_group.max() + 1)
        step = max(_DRAWS_AT_ONCE // log_q.shape[1], 1)
        blocks = (log_q[start : start + step].astype(float) for start in range(0, len(log_q), step))
        seen = self.stratum_seen
        return np.vstack([(seen + unseen(NegBinUnseen(seen, block))) @ member for block in blocks])
