"""What a model may be able to do beyond declaring itself. Each ability is a small protocol.

Those that need data are fields of a `Problem`, and None where it lacks them. Those that need none
are methods of the `Model`.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, ClassVar, Protocol, runtime_checkable

import numpy as np

from recapture.arrays import Floats, Values
from recapture.captures import Captures
from recapture.captures.tallies import Tallies
from recapture.modelling.drawing.cohorts import Drawn
from recapture.modelling.drawing.truth import Truth
from recapture.modelling.likelihoods.curves import Curve
from recapture.modelling.likelihoods.profile import Profile
from recapture.modelling.likelihoods.stack import Stack
from recapture.priors.detection import Beta
from recapture.priors.unseen import Unseen


class ClosedForm(Protocol):
    """The other parameters integrate out, which gives the exact method."""

    @property
    def default_prior(self) -> Beta | None:
        """The prior on p to use, where the default of NUTS has no closed form."""
        return None

    @property
    def coords(self) -> Mapping[str, Sequence[Any]]:
        """The labels along each dimension of what `draw_given` returns."""
        return {}

    def integrated(self, prior: Beta | None = None) -> Curve:
        """The likelihood of N, integrated over `prior` or else over the model's own."""

    def draw_given(self, sizes: Floats, rng: np.random.Generator) -> dict[str, Any]:
        """The other parameters given each N."""

    def other_likelihoods(self) -> dict[str, Curve]:
        """The likelihoods of N alone that need no prior, apart from the profile, by kind."""
        return {}


class FastProfile(Protocol):
    """The other parameters are easily maximised at any N. Without this, ml climbs the graph."""

    def __call__(self, conditional: bool, /) -> Profile:
        """The full or the conditional likelihood, with all but N maximised out."""


class Replicator(Protocol):
    """Studies like the real one can be drawn from a fit, which gives the predictive checks."""

    #: Whether its counts are the "catch", "new" and "frequencies" that `describe` shows too.
    by_occasion: ClassVar[bool] = True

    @property
    def cost(self) -> int:
        """Roughly how many random numbers one study takes."""

    def counts(self, values: Values, rng: np.random.Generator) -> dict[str, Floats]:
        """For each draw a study of as many animals seen: its "catch", "new" or "frequencies"."""

    def histories(self, values: Values, rng: np.random.Generator) -> Iterator[Drawn] | None:
        """The same as capture histories, a batch of draws at a time, if the model has them."""
        return None


class Sizes(Protocol):
    """N given the other parameters, which brings it back after it was summed out."""

    def draw(self, values: Values, rng: np.random.Generator) -> Floats:
        """One N for each draw."""

    def unseen(self, values: Values) -> Unseen | None:
        """The distribution of N - r for each draw, where it has a closed form."""
        return None


@runtime_checkable
class Simulates(Protocol):
    """Studies can be drawn from true values, for `simulate` and `study`."""

    def simulate(self, truth: Truth, rng: np.random.Generator) -> Captures:
        """One study. `NothingCaughtError` says that it caught nothing."""


@runtime_checkable
class SimulatesMany(Protocol):
    """They can be drawn many at once, as arrays."""

    def simulate_many(
        self, truth: Truth, count: int, rng: np.random.Generator, frequencies: bool = False
    ) -> Tallies | None:
        """With capture `frequencies` if asked. None if these true values do not allow it."""


@runtime_checkable
class DrawsTruth(Protocol):
    """Its priors are proper, for `prior_predictive`."""

    def draw_truth(self, occasions: int, rng: np.random.Generator) -> dict[str, Any]:
        """True values for `simulate`, apart from N, drawn from the priors."""


@runtime_checkable
class Stacks(Protocol):
    """It can be fitted by ml to arrays of studies, for the bootstrap, `study` and `design`."""

    #: The bootstrap schemes that suit it.
    schemes: ClassVar[tuple[str, ...]]
    #: The true value that `design` raises to gain precision.
    effort_is: ClassVar[str]

    def stack(self, studies: Tallies, conditional: bool) -> Stack:
        """The profile likelihoods of many studies."""

    def chances(self, study: Tallies, size: float) -> tuple[Floats, Floats]:
        """The fitted probabilities of first capture and of recapture, by occasion, at this N."""


@runtime_checkable
class Extends(Protocol):
    """It belongs to the family M0 to Mtbh, whose members differ by the effects t, b and h."""

    @property
    def effects(self) -> frozenset[str]:
        """Which of "time" and "behaviour" it has."""

    def adding(self, effect: str) -> str | None:
        """The name of the model that also has the effect "t", "b" or "h". None if this has it."""
