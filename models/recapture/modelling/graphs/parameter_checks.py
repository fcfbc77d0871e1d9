"""The checks in a graph, such as that a probability is at most 1, as values and not as errors.

PyMC's log-probabilities raise an error where a parameter is out of its range. When PyMC compiles
one, it makes it minus infinity there instead. Any graph that is run here must do the same.
"""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from recapture.arrays import Tensor
from recapture.compat import load


def without_errors(graphs: Sequence[Tensor]) -> tuple[list[Tensor], list[Tensor]]:
    """The graphs with PyMC's checks as PyMC compiles them, and what any other check asserts.

    Those others are taken out. Each condition is a scalar, and where one is false the graphs mean
    nothing.
    """
    pt, check = load("pytensor.tensor"), load("pytensor.raise_op").CheckAndRaise
    together = load("pytensor.graph.fg").FunctionGraph(
        outputs=list(graphs), clone=True, copy_inputs=False, copy_orphans=False
    )
    for node in together.toposort():
        if isinstance(node.op, check):
            value, *conditions = node.inputs
            holds = reduce(pt.and_, (pt.as_tensor(x).astype(bool) for x in conditions))
            if getattr(node.op, "can_be_replaced_by_ninf", False):
                value = pt.switch(holds, value, -np.inf).astype(value.dtype)
            else:
                together.add_output(holds, import_missing=True)
            together.replace(node.outputs[0], value, import_missing=True)
    return together.outputs[: len(graphs)], together.outputs[len(graphs) :]


def only_where(condition: Tensor) -> Tensor:
    """A term of a log-density that rules out the points at which the condition is false."""
    return load("pytensor.tensor").switch(condition, np.float64(0), -np.inf)
