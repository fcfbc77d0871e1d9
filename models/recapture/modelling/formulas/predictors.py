"""A formula as a linear predictor, whose priors do not depend on how its factors are coded.

    value = mean + basis · standardised

Each term of the formula gives columns of the basis that are centred, and at right angles to those
of the terms before it. They are scaled so that, with standard normal coefficients, the term's
effects have a spread of 1. For a covariate that is the usual standardising. For a factor it gives
effects that sum to zero around one shared mean, and no level is a reference.
"""

from collections import Counter

import numpy as np

from recapture.arrays import Floats, Ints, Tensor, Values, backend
from recapture.compat import load
from recapture.errors import InputError
from recapture.modelling.formulas.covariates import Covariates
from recapture.priors.detection import Normal


class Predictor:
    """`weights` says how much of the study each row of the data makes up, and `steps` each step.

    `basis` has a row for each distinct value, and `rows` gives that row by kind and step. A column
    of the formula that repeats others, where the weights are not zero, is left out.
    """

    def __init__(
        self,
        name: str,
        covariates: Covariates,
        weights: Floats | Ints,
        spread: float = 1,
        steps: Floats | float = 1.0,
    ) -> None:
        #: The prior of each standardised coefficient.
        self.prior = Normal(0, spread)
        self.name, self.covariates = name, covariates
        #: By kind and step.
        self.weights = np.outer(np.bincount(covariates.kind, weights), steps)
        values = covariates.values
        flat = values.reshape(values.shape[0] * values.shape[1], values.shape[2])
        distinct, rows = np.unique(flat, axis=0, return_inverse=True)
        self.rows: Ints = np.broadcast_to(rows.reshape(values.shape[:2]), self.weights.shape)
        shares = np.bincount(self.rows.ravel(), self.weights.ravel(), len(distinct))
        shares = shares / self.weights.sum()
        self._centre = shares @ distinct
        #: Turns the standardised coefficients into those of the formula's own columns.
        self.to_columns = _to_columns(np.sqrt(shares)[:, None], distinct, self._centre, covariates)
        self.basis = self.basis_of(distinct)

    @property
    def size(self) -> int:
        """The number of standardised coefficients."""
        return int(self.to_columns.shape[1])

    @property
    def scales(self) -> Floats:
        """What makes the size of each column's coefficient comparable to the mean's."""
        return np.asarray(1 / np.abs(self.to_columns).max(axis=1).clip(1e-300))

    def basis_of(self, columns: Floats) -> Floats:
        """The basis at any values of the formula's columns."""
        return np.asarray((columns - self._centre) @ self.to_columns)

    def declare_effects(self) -> Tensor:
        """The standardised coefficients, in the open model. Without a formula there are none."""
        if not self.size:
            return load("pytensor.tensor").zeros(0)
        return self.prior.declare(f"{self.name}_standardised", (f"{self.name}_column",))

    def shift(self, effects: Tensor, basis: Floats | None = None, label: str = "basis") -> Tensor:
        """basis · effects: what the formula adds to the mean, at every row of the basis or at some.

        In a graph, the rows are data named by `label`.
        """
        name, basis = f"{self.name}_{label}", self.basis if basis is None else basis
        if not self.size:
            return held(name, np.zeros(len(basis)), effects)
        return backend(effects).dot(effects, held(name, basis, effects).T)

    def at(self, parameters: Values, basis: Floats | None = None, label: str = "basis") -> Tensor:
        """The mean and its `shift`, from among a model's variables or draws of them."""
        mean = parameters[f"{self.name}_mean"]
        effects = parameters[f"{self.name}_standardised"] if self.size else backend(mean).zeros(0)
        return mean[..., None] + self.shift(effects, basis, label)


def held(name: str, array: Floats | Ints, beside: Tensor) -> Tensor:
    """The array as it is beside numbers, and as data of the open model beside a graph."""
    if backend(beside) is np:
        return array
    pm = load("pymc")
    known = pm.modelcontext(None).named_vars
    return known[name] if name in known else pm.Data(name, np.array(array))


def _to_columns(roots: Floats, columns: Floats, centre: Floats, covariates: Covariates) -> Floats:
    """By Gram and Schmidt's method, in which each row counts by the square of its root."""
    centred, sizes = roots * (columns - centre), np.abs(roots * columns).max(axis=0, initial=0)
    kept, directions = [], np.zeros((len(centred), 0))
    for place, column in enumerate(centred.T):
        rest = column - directions @ (directions.T @ column)
        if (left := np.linalg.norm(rest)) > max(
            1e-7 * np.linalg.norm(column), 1e-12 * sizes[place]
        ):
            kept.append(place)
            directions = np.column_stack([directions, rest / left])
    terms = Counter(covariates.terms[place] for place in kept)
    if lost := [term for term in covariates.terms if term not in terms]:
        raise InputError(
            f"'{lost[0]}' never varies, or is a combination of other terms, so it has no effect to "
            "estimate. Take it out of the formula."
        )
    scales = np.array([terms[covariates.terms[place]] ** -0.5 for place in kept])
    to_columns = np.zeros((columns.shape[1], len(kept)))
    to_columns[kept] = np.linalg.inv(directions.T @ centred[:, kept]) * scales
    return to_columns
