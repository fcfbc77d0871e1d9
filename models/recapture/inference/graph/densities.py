"""The graphs of a declaration's log-density and of its variables, with the data left open."""

import hashlib
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from recapture.arrays import Tensor
from recapture.compat import load, own_settings, stabilised
from recapture.modelling.graphs.parameter_checks import only_where, without_errors

if TYPE_CHECKING:
    import pymc as pm

_BY_STRUCTURE: dict[str, "Graphs"] = {}
#: The catalogue writes its formulas in stable forms. PyTensor need only rewrite those of a variable
#: with another transform than these, such as the logarithm of a probability that rounds to 0 or 1.
_PLAIN = {"NoneType", "LogTransform", "ZeroSumTransform"}


@dataclass(frozen=True)
class Graphs:
    """Each is a function of the `free` variables, which are unconstrained, and of the `data`."""

    free: list[Tensor]
    data: dict[Tensor, Tensor]
    #: The log-density of each free variable by name, and the terms of the likelihood.
    priors: dict[str, Tensor]
    potentials: list[Tensor]
    #: Every free and derived variable, by name.
    named: dict[str, Tensor]
    #: For each free variable that no transform keeps within its prior's bounds, a term that does.
    bounds: dict[str, Tensor]


def graphs_of(model: "pm.Model", reusable: bool) -> Graphs:
    """Those of a `pm.Model`. Making them takes longer than a small fit, so they are kept.

    The digest cannot see inside every operation that a user's graph may have, so one that is not
    `reusable` is made each time.
    """
    structure, shared = _structure(model)
    values = [np.array(variable.get_value(), order="C") for variable in shared]
    graphs = _BY_STRUCTURE.get(structure) if reusable else None
    if graphs is None:
        graphs = _made(model, shared, reusable)
    if reusable:
        _BY_STRUCTURE[structure] = graphs
    return replace(graphs, data=dict(zip(graphs.data, values, strict=True)))


def _made(model: "pm.Model", shared: list[Tensor], of_catalogue: bool) -> Graphs:
    priors, named = model.free_RVs, [*model.free_RVs, *model.deterministics]
    transforms = {x.name: type(model.rvs_to_transforms[x]).__name__ for x in priors}
    rewritten = _merged if of_catalogue and {*transforms.values()} <= _PLAIN else stabilised
    with own_settings():
        terms = [term.sum() for term in model.logp(priors + model.potentials, sum=False)]
        checked, asserted = without_errors(rewritten([*terms, *model.replace_rvs_by_values(named)]))
        graphs = iter(checked)
        densities = {variable.name: next(graphs) for variable in priors}
        loose = [] if of_catalogue else [x for x in densities if transforms[x] == "NoneType"]
        return Graphs(
            list(model.value_vars),
            dict.fromkeys(shared),
            densities,
            [*(next(graphs) for _ in model.potentials), *map(only_where, asserted)],
            {variable.name: next(graphs) for variable in named},
            {name: only_where(densities[name] > -np.inf) for name in loose},
        )


def _merged(graphs: list[Tensor]) -> list[Tensor]:
    """With whatever they have in common computed once."""
    together = load("pytensor.graph.fg").FunctionGraph(outputs=graphs, clone=False)
    load("pytensor.graph.rewriting.basic").MergeOptimizer().rewrite(together)
    return list(together.outputs)


def _structure(model: "pm.Model") -> tuple[str, list[Tensor]]:
    """A digest of the graph without its data, and those data in a repeatable order."""
    outputs = [*model.free_RVs, *model.deterministics, *model.potentials]
    numbers: dict[Tensor, int] = {}
    lines = [str([(v.name, type(model.rvs_to_transforms.get(v))) for v in outputs])]
    shared = []

    def visit(variable: Tensor) -> int:
        if variable not in numbers:
            if node := variable.owner:
                what = (node.op, variable.index, [visit(item) for item in node.inputs])
            elif hasattr(variable, "get_value"):
                what = ("shared", variable.name, [])
                if hasattr(variable.type, "dtype"):  # not a random generator
                    shared.append(variable)
            else:
                what = ("constant", np.asarray(getattr(variable, "data", None)).tolist(), [])
            numbers[variable] = len(numbers)
            lines.append(f"{variable.type} {what}")
        return numbers[variable]

    lines.append(str([visit(variable) for variable in outputs]))
    return hashlib.sha256("\n".join(lines).encode()).hexdigest(), shared
