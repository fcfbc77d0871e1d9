"""What NUTS and maximum likelihood should know of a model's shape."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

from recapture.arrays import Floats, Tensor
from recapture.errors import Notice
from recapture.modelling.declaring.declaration import Declaration
from recapture.modelling.quantities import Link

#: Takes the sampler's coordinates, in the shapes of the free variables and by their names. Returns
#: the unconstrained values of those variables that differ from them, and the log of the Jacobian.
Change: TypeAlias = Callable[[Mapping[str, Tensor]], tuple[dict[str, Tensor], Tensor]]


@dataclass(frozen=True, kw_only=True)
class Geometry:
    """The defaults suit a likelihood with one peak, in parameters that are close to normal."""

    #: False for a graph with its data and its shapes built in, which serves one study alone.
    reusable: bool = True

    # For NUTS. These change how fast it mixes, and never what it converges to.
    #: A scale whose value bends the posterior of the other parameters.
    pivot: str | None = None
    #: Coordinates in which the posterior is less bent than in the model's own.
    change: Change | None = None
    #: The least acceptance rate to aim at. A curved posterior needs shorter steps.
    least_accept: float = 0.0
    #: For a mixture whose classes swap labels. Convergence is then judged on N and on the
    #: probabilities of the histories, and a few divergences may pass.
    unlabelled: bool = False
    #: For such a mixture, positive variables whose chains start around these values.
    starts: Mapping[str, float] = field(default_factory=dict)

    # For maximum likelihood on the graph.
    #: A declaration with other data, such as a finer rule of integration, but the same graph.
    declare_for_ml: Declaration | None = None
    #: The largest unconstrained value of a variable.
    limits: Mapping[str, float] = field(default_factory=dict)
    #: Variables that may be on any scale. The rest are logits or logarithms, and stop at ±30.
    unlimited: tuple[str, ...] = ()
    #: Variables that a prior bounds at values which their link does not know of.
    bounded: tuple[str, ...] = ()
    #: Variables whose starting values decide which of several maxima is found.
    several_maxima: tuple[str, ...] = ()
    #: Standard normal random effects, and the variable that scales them.
    random_effects: tuple[str, str] | None = None
    #: "logit" or "log", where a reported variable is nearer to normal on that scale.
    links: Mapping[str, Link] = field(default_factory=dict)
    #: For each element of a variable, what makes its size comparable to a logit, if not 1.
    scales: Mapping[str, Floats] = field(default_factory=dict)
    #: Warnings of a likelihood that has no maximum.
    cautions: Sequence[Notice] = ()
    #: Why the model has no likelihood to maximise, if it has none.
    refusal: str | None = None
    #: Whether the conditional likelihood is the default, even where the full one exists.
    prefers_conditional: bool = False
    #: Why it has no full likelihood on these data, if it has none.
    no_full_likelihood: str | None = None
    #: Unconstrained values that are far from any edge, for variables where 0 may not be.
    typical: Mapping[str, float] = field(default_factory=dict)
