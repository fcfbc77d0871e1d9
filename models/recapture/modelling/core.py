"""A `Model` holds its priors. Bound to data it is a `Problem`, which every method works on."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any, ClassVar, Protocol, Self

import numpy as np

from recapture.arrays import Values
from recapture.captures import Captures
from recapture.captures.spatial import SpatialCaptures
from recapture.compat import quiet
from recapture.documenting import add_inherited
from recapture.errors import ImproperPosteriorError, NotApplicableError, Notice
from recapture.modelling.abilities import ClosedForm, FastProfile, Replicator, Sizes
from recapture.modelling.declaring.declaration import Declaration
from recapture.modelling.formulas.changing_columns import minding_changes
from recapture.modelling.formulas.covariates import Covariates
from recapture.modelling.geometry import Geometry
from recapture.modelling.quantities import Cell, Quantities, Quantity
from recapture.modelling.searched_models import Averaged, Candidate
from recapture.modelling.strata import Groups, OneChance, Strata
from recapture.modelling.totals import Totals
from recapture.modelling.units import Units
from recapture.priors.choosing import as_n_prior
from recapture.priors.detection import Beta, Prior, as_p_prior
from recapture.priors.size import NPrior, Scale
from recapture.readers.read import as_captures


@dataclass(frozen=True, kw_only=True)
class Model(ABC):
    """What is assumed about the captures, and the priors. Every model is one of these.

    Parameters
    ----------
    n_prior
        The prior on N, as an object or as text such as "negbin:300,5". The default is 1/N.
    p_prior
        An independent Beta on each p, such as "jeffreys". Without it, each method has its
        default.

    Examples
    --------
    >>> import recapture as rc
    >>> isinstance(rc.Mt(), rc.Model), rc.Mt(n_prior="flat").options
    (True, {'n_prior': 'flat'})
    """

    n_prior: NPrior = Scale()
    p_prior: Beta | None = None

    #: What the model assumes, as a phrase.
    assumes: ClassVar[str]
    #: False for a model whose N is only its prior. It is scored, but never weighed or averaged.
    identifies_size: ClassVar[bool] = True
    #: Whether it is a model of occasions in time, and not of lists.
    in_time: ClassVar[bool] = True
    #: Whether its N changes with the order of the occasions.
    needs_order: ClassVar[bool] = False
    #: Whether it may have a response to capture that fades, which looks like turnover.
    may_fade: ClassVar[bool] = False
    #: Whether it lets animals differ in ways that were not measured.
    animals_differ: ClassVar[bool] = False
    #: Whether it follows animals for so long that their covariates may change.
    spans_time: ClassVar[bool] = False
    #: For a setting that other models have with other values: the values that this one takes.
    choices: ClassVar[Mapping[str, Collection[str]]] = {}

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        add_inherited(cls)

    def __post_init__(self) -> None:
        self._convert("n_prior", as_n_prior)
        self._convert("p_prior", as_p_prior)

    def _convert(self, name: str, convert: Callable[..., object], *arguments: object) -> None:
        """Make a setting `convert(setting, *arguments)`, unless it is at a default of None."""
        value, default = getattr(self, name), getattr(type(self), name)
        if value is not None or default is not None:
            object.__setattr__(self, name, convert(value, *arguments))

    @property
    def name(self) -> str:
        return type(self).__name__

    @property
    def in_words(self) -> str:
        """What the model assumes, with its covariates and groups."""
        return self.assumes

    @property
    def options(self) -> dict[str, str]:
        """The settings that differ from the defaults, as the command line spells them."""
        chosen = ((each, getattr(self, each.name)) for each in fields(self))
        return {each.name: str(value) for each, value in chosen if value != each.default}

    @property
    def flags(self) -> dict[str, str] | None:
        """The flags that give this model to a command. None where no command can take it."""
        return {"model": self.name, **self.options}

    def bind(self, data: Any) -> "Problem":
        """This model on these data, or a refusal that says why it does not apply."""
        data = minding_changes(as_captures(data), self.options, self.spans_time)
        try:
            data = self._taken(data)
            problem = self.suited_to(data)._bind(data)
        except NotApplicableError as error:
            raise NotApplicableError(f"{self.name} does not apply: {error}") from None
        self.n_prior.check(data.seen)
        return problem

    def suited_to(self, data: Captures) -> Self:
        """The model with whatever it leaves open taken from the data, such as their groups."""
        return self

    def to_pymc(self, data: Any) -> Any:
        """A plain `pm.Model`, with N summed out and every variable continuous.

        `from_trace` turns a sample of it into a fit, with N.

        Parameters
        ----------
        data
            Captures, the name of a bundled study, or a file that needs no option to be read.
        """
        problem = self.bind(data)
        problem.check_proper()
        with quiet():
            return problem.declare()

    def _taken(self, data: Captures) -> Captures:
        """The part of the data that it explains. Most models leave out where each capture was."""
        return data.to_histories() if isinstance(data, SpatialCaptures) else data

    @abstractmethod
    def _bind(self, data: Captures) -> "Problem": ...


class HasProblems(Protocol):
    @property
    def problems(self) -> Mapping[str, "Problem"]:
        """By the name of their group."""


class Search(Protocol):
    """Many models of the same data, which are fitted all at once and averaged."""

    def candidates(self) -> tuple[Candidate, ...]:
        """Each by maximum likelihood, the best first."""

    def model_of(self, candidate: Candidate) -> Model:
        """One of them by itself."""

    def posterior(self, count: int, rng: np.random.Generator) -> Averaged:
        """So many draws from their joint posterior."""


@dataclass(frozen=True, eq=False)
class Problem:
    """A model bound to data. NUTS, ml, LOO and saving need only its first five fields."""

    model: Model
    data: Captures
    declare: Declaration
    #: The variables of the declaration that a summary shows.
    reported: tuple[str, ...]
    #: Makes `units`. None where the data are a single observation.
    find_units: Callable[[], Units] | None

    #: The priors, by the name of their variable.
    priors: Mapping[str, Prior] = field(default_factory=dict)
    #: Warnings that hold whatever the method.
    cautions: Sequence[Notice] = ()
    #: False where the data say too little for `compare` to fit the model unasked.
    supported: bool = True
    #: What the model lets capture depend on. A model contains those of its family with fewer.
    effects: frozenset[str] | None = None
    #: With the other parameters integrated out, the likelihood falls as N to this power. None
    #: where no rule gives it.
    tail: float | None = None
    geometry: Geometry = field(default_factory=Geometry)

    # The abilities, each of which a model has or lacks.
    closed_form: ClosedForm | None = None
    profile: FastProfile | None = None
    replicator: Replicator | None = None
    strata: Strata | None = None
    covariates: Covariates | None = None
    own_sum: Sizes | None = None
    #: From a fit's draws, what its file keeps in place of code that is not the catalogue's.
    stand_in: Callable[[Values], dict[str, Any]] | None = None
    #: Where the groups share nothing: each as a problem of its own.
    parts: HasProblems | None = None
    #: Whether those are all that there is, with no declaration of the whole.
    fitted_apart: bool = False
    #: The covariates of abundance, where that is modelled.
    abundance: Covariates | None = None
    #: Elements of the reported variables that nothing informs, such as p on a night not sampled.
    idle: frozenset[Cell] = frozenset()
    #: What it estimates, if that is more or other than N and the N of its groups.
    own_quantities: Quantities | None = None
    #: The sample size of AICc, if not the animals seen times the occasions.
    sample_size: int | None = None
    #: For a model that stands for many, and has no declaration of its own.
    search: Search | None = None
    #: By the model's setting, any formula beyond those of `covariates` and `abundance`.
    formulas: Mapping[str, Covariates] = field(default_factory=dict)

    @property
    def seen(self) -> int:
        return self.data.seen

    @cached_property
    def units(self) -> Units | None:
        """The observations that LOO and WAIC score."""
        return self.find_units() if self.find_units else None

    def scored(self) -> Units:
        """`units`, or a refusal where there are none."""
        if self.units is None:
            raise NotApplicableError(
                f"{self.model.name} has no LOO or WAIC: its data are a single observation, "
                "and leaving that out leaves nothing."
            )
        return self.units

    @property
    def sizes(self) -> Sizes:
        """How N follows from the other parameters."""
        return self.own_sum or self.strata or OneChance(self.model.n_prior, self.seen)

    @cached_property
    def quantities(self) -> Quantities:
        return self.own_quantities or Totals(self.sizes, self.seen, self.strata)

    @property
    def estimated(self) -> list[str]:
        """The variables that get an estimate: the answers, and then the parameters."""
        answers = [quantity.name for quantity in self.quantities.answers]
        return list(dict.fromkeys([*answers, *self.reported, *self.quantities.by_name]))

    def quantity(self, name: str) -> Quantity:
        """One of `quantities`, or else a parameter of that name."""
        own = self.quantities.by_name.get(name)
        return own or Quantity(name, scale=self.geometry.links.get(name, "identity"), scope=None)

    @property
    def idle_parameters(self) -> int:
        """How many coordinates the likelihood does not depend on."""
        return sum(cell.quantity == "p" for cell in self.idle)

    @property
    def sample_sizes(self) -> tuple[int, int]:
        """Those of BIC and of AICc."""
        if self.sample_size is not None:
            return self.seen, self.sample_size
        if self.strata and self.strata.are_random:
            return len(self.strata.seen), len(self.strata.seen)
        return self.seen, self.seen * self.data.occasions

    @property
    def groups(self) -> Groups | None:
        return self.strata.groups if self.strata else None

    def check_proper(self) -> None:
        """Refuse a posterior of N that has no finite sum, or may have none."""
        name, prior = self.model.name, self.model.n_prior
        if self.tail is None:
            if prior.tail_power >= 0:
                raise ImproperPosteriorError(
                    f"A flat prior on N may leave the posterior improper under {name}, and "
                    "nothing would show it. Use --n-prior uniform:MAX with a bound, or scale."
                )
        elif math.isfinite(power := prior.posterior_tail(self.tail)) and power >= -1:
            remedy = "--n-prior scale, or " if self.tail < 0 else ""
            raise ImproperPosteriorError(
                f"The posterior of N under {name} with the prior '{prior}' is improper: these "
                f"data put no upper limit on N. Use {remedy}a prior that does, such as "
                "--n-prior uniform:MAX or negbin:MEAN,SHAPE."
            )
