"""What a fit estimates. Intervals, averages, tables and saving are written once, over these."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from typing import Literal, Self, TypeAlias

import numpy as np

from recapture.arrays import Bools, Floats, Values
from recapture.display.numbers import some

Link: TypeAlias = Literal["identity", "log", "logit"]


class Cell(str):
    """One element of a quantity. As text it is the name that users see, such as N_session[2019]."""

    quantity: str
    #: One for each of the quantity's dimensions.
    labels: tuple[str, ...]

    def __new__(cls, quantity: str, *labels: object) -> Self:
        texts = tuple(map(str, labels))
        cell = super().__new__(cls, f"{quantity}[{', '.join(texts)}]" if texts else quantity)
        cell.quantity, cell.labels = quantity, texts
        return cell

    def __getnewargs__(self) -> tuple[str, ...]:  # type: ignore[override]
        return self.quantity, *self.labels

    @classmethod
    def read(cls, name: str) -> Self:
        """From a name that comes as text: a parameter in a saved fit, or a formula's sex[T.m]."""
        quantity, bracket, inside = name.partition("[")
        if not (bracket and inside.endswith("]")):
            return cls(name)
        return cls(quantity, *inside[:-1].split(", "))


#: The whole population.
TOTAL = Cell("N")


@dataclass(frozen=True, eq=False)
class Quantity:
    """Something that a model estimates, such as N, each session's survival, or density."""

    #: That of the variable which holds its values.
    name: str
    #: A "count" is whole animals, an "amount" is any other measure of a population, such as its
    #: density, and a "parameter" is the rest.
    kind: Literal["count", "amount", "parameter"] = "parameter"
    #: The labels along each of its dimensions.
    dims: Mapping[str, Sequence[str]] = field(default_factory=dict)
    #: Where a parameter is nearest to normal. Counts and amounts are always on the log scale.
    scale: Link = "identity"
    #: The least that each cell can be, such as the animals caught.
    floor: Floats | float = 0.0
    #: The cells of which the design lets the data say anything.
    known: Bools | bool = True
    #: Models are averaged on it where their scopes are equal. With None they never are, and it
    #: is listed among the parameters.
    scope: Hashable = ()
    #: A count is log-normal in the animals above its floor, unless it is a share of another count.
    is_share: bool = False
    #: Whether its limits by maximum likelihood are too skewed to average by standard errors.
    is_skewed: bool = False
    #: Whether sampling goes on until it has enough effective draws.
    must_settle: bool = False

    @cached_property
    def cells(self) -> list[Cell]:
        """In the order of its values, flattened."""
        return [Cell(self.name, *labels) for labels in product(*self.dims.values())]

    @cached_property
    def floors(self) -> dict[Cell, float]:
        return dict(zip(self.cells, self._for_each_cell(self.floor).tolist(), strict=True))

    @property
    def unknown(self) -> list[Cell]:
        """The cells that get no estimate."""
        pairs = zip(self.cells, self._for_each_cell(self.known), strict=True)
        return [cell for cell, is_known in pairs if not is_known]

    def _for_each_cell(self, values: Floats | Bools | float) -> Floats:
        return np.broadcast_to(values, [len(labels) for labels in self.dims.values()]).ravel()


class Quantities:
    """A model's quantities, and how they follow from its variables.

    This class serves where each is a variable of the declaration. A subclass computes others.
    In `values`, and in what the methods return, each array has a row for each draw.
    """

    #: Whether "N" is the one total that the likelihood sums out. A fit then follows its whole
    #: posterior or its profile likelihood. Otherwise every interval by ml is by the delta method.
    has_total = False

    def __init__(self, quantities: Iterable[Quantity]) -> None:
        self.by_name = {quantity.name: quantity for quantity in quantities}

    @property
    def answers(self) -> list[Quantity]:
        """Those that are averaged over models, and not listed among the parameters."""
        return [quantity for quantity in self.by_name.values() if quantity.scope is not None]

    @property
    def count_animals(self) -> bool:
        """Whether the model has an N of any kind."""
        return any(quantity.kind == "count" for quantity in self.by_name.values())

    @property
    def unknown(self) -> list[Cell]:
        return [cell for quantity in self.by_name.values() for cell in quantity.unknown]

    def in_words(self, cells: Sequence[Cell]) -> str:
        """Some cells, or parameters, as a warning names them."""
        return some(cells)

    def draw(self, values: Values, rng: np.random.Generator) -> Values:
        """For a posterior: the quantities that go with each draw, given the captures."""
        return {}

    def expected(self, values: Values, sizes: Floats) -> Values:
        """For a maximum: their expected values, where each stratum has so many animals."""
        return {}

    def variance(self, values: Values, variances: Floats) -> Values:
        """What those would vary by if the parameters were known, given that of each stratum."""
        return {}
