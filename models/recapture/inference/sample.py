"""Posterior draws with their dimensions."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any

from recapture.arrays import Floats


@dataclass(frozen=True)
class Sample:
    """Each array has the draws of all chains, one chain after another, along its first axis."""

    chains: int
    values: Mapping[str, Any]
    dims: Mapping[str, tuple[str, ...]]
    coords: Mapping[str, Sequence[Any]]
    #: What the sampler recorded of each draw.
    stats: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for array in (*self.values.values(), *self.stats.values()):
            array.flags.writeable = False

    def __len__(self) -> int:
        return len(next(iter(self.values.values())))

    def adding(self, name: str, values: Any, dims: tuple[str, ...] = ()) -> "Sample":
        """A sample with one more variable."""
        return replace(self, values={**self.values, name: values}, dims={**self.dims, name: dims})

    def by_chain(self, values: Any) -> Any:
        """An array with its first axis split into chain and draw."""
        return values.reshape(self.chains, -1, *values.shape[1:])

    def scalars(self, names: Sequence[str]) -> Iterator[tuple[str, Floats]]:
        """The draws of each element of these variables, under names such as ``p[3]``."""
        for name in names:
            labels = product(*(self.coords[dim] for dim in self.dims.get(name, ())))
            columns = self.values[name].reshape(len(self), -1).T
            for label, column in zip(labels, columns, strict=True):
                # A coefficient goes by the name of its covariate.
                stem, label = (label[-1], label[:-1]) if name == "coefficient" else (name, label)
                yield (f"{stem}[{', '.join(map(str, label))}]" if label else stem), column
