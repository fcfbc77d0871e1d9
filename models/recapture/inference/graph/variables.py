"""The shapes and labels of a declaration's variables."""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from recapture.arrays import Floats, Tensor
from recapture.errors import InputError
from recapture.modelling.graphs.evaluating import at_points, centre_of

if TYPE_CHECKING:
    import pymc as pm

Shape: TypeAlias = tuple[int, ...]
#: Transforms that leave one coordinate fewer than their variable has elements.
_CONSTRAINED = ("ZeroSumTransform", "SimplexTransform")


@dataclass(frozen=True)
class Variables:
    """`dims` and `shapes` are of the free and the derived variables, by name."""

    dims: dict[str, tuple[str, ...]]
    coords: dict[str, list[Hashable]]
    shapes: dict[str, Shape]
    #: The shape of each free variable's unconstrained coordinates, and a value for all of them.
    free: dict[str, Shape]
    start: Floats

    @cached_property
    def slices(self) -> dict[str, slice]:
        """Where each free variable lies in a point."""
        ends = np.cumsum([0, *map(math.prod, self.free.values())]).tolist()
        return {name: slice(*ends[i : i + 2]) for i, name in enumerate(self.free)}

    def split(self, point: Tensor) -> list[Tensor]:
        """A point as an array for each free variable."""
        return [point[self.slices[name]].reshape(shape) for name, shape in self.free.items()]


def declared_variables(model: "pm.Model") -> Variables:
    """Of a model of the catalogue, whose every dimension has labels. Nothing is evaluated."""
    named = [*model.free_RVs, *model.deterministics]
    dims = {x.name: tuple(model.named_vars_to_dims.get(x.name, ())) for x in named}
    coords = {dim: list(model.coords[dim]) for own in dims.values() for dim in own}
    shapes = {name: tuple(len(coords[dim]) for dim in own) for name, own in dims.items()}
    free = {}
    for variable in model.free_RVs:
        shape = shapes[variable.name]
        constrained = type(model.rvs_to_transforms[variable]).__name__ in _CONSTRAINED
        free[variable.name] = (*shape[:-1], shape[-1] - 1) if constrained else shape
    return Variables(dims, coords, shapes, free, np.zeros(sum(map(math.prod, free.values()))))


def found_variables(model: "pm.Model") -> Variables:
    """Of any model, by evaluating it. A dimension without labels gets those that PyMC gives."""
    named = [*model.free_RVs, *model.deterministics]
    values = next(at_points(model, named, [0.0]))
    shapes = {x.name: np.shape(value) for x, value in zip(named, values, strict=True)}
    dims, coords = {}, {}
    for name, shape in shapes.items():
        given = model.named_vars_to_dims.get(name) or [None] * len(shape)
        dims[name] = tuple(dim or f"{name}_dim_{axis}" for axis, dim in enumerate(given))
        for dim, length in zip(dims[name], shape, strict=True):
            coords[dim] = list(model.coords.get(dim) or range(length))
            if len(coords[dim]) != length:
                raise InputError(
                    f"'{name}' has {length} elements along '{dim}', which has "
                    f"{len(coords[dim])} labels."
                )
    centre = centre_of(model)
    start = np.concatenate([part.ravel() for part in centre])
    free = {x.name: part.shape for x, part in zip(model.free_RVs, centre, strict=True)}
    return Variables(dims, coords, shapes, free, start)
