"""Posterior draws with their dimensions."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any

from recapture.arrays import Floats, Values
from recapture.modelling.quantities import Cell, Quantities


@dataclass(frozen=True)
class Sample:
    """Each array has the draws of all chains, one chain after another, along its first axis."""

    chains: int
    values: Values
    dims: Mapping[str, tuple[str, ...]]
    coords: Mapping[str, Sequence[object]]
    #: What the sampler recorded of each draw.
    stats: Values = field(default_factory=dict)

    def __post_init__(self) -> None:
        for array in (*self.values.values(), *self.stats.values()):
            array.flags.writeable = False

    def __len__(self) -> int:
        return len(next(iter(self.values.values())))

    @classmethod
    def of_arrays(cls, variables: Mapping[str, Any], stats: Mapping[str, Any]) -> "Sample":
        """From xarray's arrays by chain and draw. Whole numbers among `variables` become floats."""

        def flat(variable: Any) -> Any:
            return variable.values.reshape(-1, *variable.shape[2:])

        return cls(
            next(iter(variables.values())).sizes["chain"],
            {k: flat(x.astype(float) if x.dtype.kind == "i" else x) for k, x in variables.items()},
            {k: x.dims[2:] for k, x in variables.items()},
            {dim: x[dim].values.tolist() for x in variables.values() for dim in x.dims[2:]},
            {k: flat(x) for k, x in stats.items()},
        )

    @classmethod
    def of_trace(cls, trace: Any, names: Sequence[str], stats: Sequence[str]) -> "Sample":
        """Copies of some variables of what `pm.sample` returns, and of the `stats` that it has."""
        recorded = getattr(trace, "sample_stats", {})
        return cls.of_arrays(
            {name: trace["posterior"][name].astype(float) for name in names},
            {name: recorded[name].copy() for name in stats if name in recorded},
        )

    def adding(self, name: str, values: Floats, dims: tuple[str, ...] = ()) -> "Sample":
        """A sample with one more variable."""
        return replace(self, values={**self.values, name: values}, dims={**self.dims, name: dims})

    def adding_quantities(self, quantities: Quantities, values: Values) -> "Sample":
        """A sample with these values of some quantities, and their labels."""
        dims = {name: quantities.by_name[name].dims for name in values}
        coords = {dim: list(labels) for each in dims.values() for dim, labels in each.items()}
        return replace(
            self,
            values={**self.values, **values},
            dims={**self.dims, **{name: tuple(each) for name, each in dims.items()}},
            coords={**self.coords, **coords},
        )

    def by_chain(self, values: Floats) -> Floats:
        """An array with its first axis split into chain and draw."""
        return values.reshape(self.chains, -1, *values.shape[1:])

    def scalars(self, names: Sequence[str]) -> Iterator[tuple[Cell, Floats]]:
        """The draws of each element of these variables, under names such as ``p[3]``."""
        for name in names:
            dims = self.dims.get(name, ())
            labels = product(*(self.coords[dim] for dim in dims))
            columns = self.values[name].reshape(len(self), -1).T
            for label, column in zip(labels, columns, strict=True):
                if name == "coefficient" and "covariate" in dims:  # it goes by its column's name
                    yield Cell.read(Cell(str(label[-1]), *label[:-1])), column
                else:
                    yield Cell(name, *label), column
