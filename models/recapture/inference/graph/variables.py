"""The shapes and labels of a declaration's variables."""

from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from recapture.arrays import Floats
from recapture.errors import InputError
from recapture.modelling.evaluating import at_points, centre_of

Shape: TypeAlias = tuple[int, ...]
#: Transforms that leave one coordinate fewer than their variable has elements.
_CONSTRAINED = ("ZeroSumTransform", "SimplexTransform")


@dataclass(frozen=True)
class Variables:
    """`dims` and `shapes` are of the free and the derived variables, by name."""

    dims: dict[str, tuple[str, ...]]
    coords: dict[str, list[Any]]
    shapes: dict[str, Shape]
    #: How many unconstrained coordinates each free variable has, and a value for all of them.
    sizes: list[int]
    start: Floats
    #: The shapes of those coordinates, where the graph takes them as fixed.
    free_shapes: list[Shape] | None = None


def declared_variables(model: Any) -> Variables:
    """Of a model of the catalogue, whose every dimension has labels. Nothing is evaluated."""
    named = [*model.free_RVs, *model.deterministics]
    dims = {x.name: tuple(model.named_vars_to_dims.get(x.name, ())) for x in named}
    coords = {dim: list(model.coords[dim]) for own in dims.values() for dim in own}
    shapes = {name: tuple(len(coords[dim]) for dim in own) for name, own in dims.items()}
    sizes = []
    for variable in model.free_RVs:
        *rows, length = shapes[variable.name] or (1,)
        constrained = type(model.rvs_to_transforms[variable]).__name__ in _CONSTRAINED
        sizes.append(int(np.prod(rows)) * (length - constrained))
    return Variables(dims, coords, shapes, sizes, np.zeros(sum(sizes)))


def found_variables(model: Any) -> Variables:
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
    sizes, free_shapes = [part.size for part in centre], [part.shape for part in centre]
    return Variables(dims, coords, shapes, sizes, start, free_shapes)
