"""Array types, seeds, and the stable functions that the models need from NumPy and PyTensor."""

import secrets
from collections.abc import Mapping
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from recapture.errors import whole

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]
#: One number, or an array of them.
Reals: TypeAlias = float | Floats
#: Some rows of an array: by their places, by a truth value for each, or as a slice.
Rows: TypeAlias = Ints | Bools | slice
Scalar = TypeVar("Scalar", bound=np.generic)
#: A PyTensor variable or a NumPy array. A formula written for both is the single source of the
#: graph that NUTS samples and of the numbers that the methods without PyMC report.
Tensor: TypeAlias = Any
#: A model's variables by name. Posterior draws of them have the draws along the first axis.
Values: TypeAlias = Mapping[str, Tensor]


def backend(x: Tensor) -> Any:
    """`pytensor.tensor` for a symbolic value, else `numpy`."""
    if hasattr(x, "owner"):
        import pytensor.tensor

        return pytensor.tensor
    return np


def softplus(x: Tensor) -> Tensor:
    """log(1 + exp(x)), which is -log(1 - p) where x is logit p."""
    xp = backend(x)
    return np.logaddexp(0.0, x) if xp is np else xp.softplus(x)


def log1mexp(x: Tensor) -> Tensor:
    """log(1 - exp(x)) for x <= 0, precise at both ends."""
    xp = backend(x)
    if xp is not np:
        return xp.log1mexp(x)
    with np.errstate(divide="ignore"):
        return np.where(x < -0.693, np.log1p(-np.exp(x)), np.log(-np.expm1(x)))


def frozen(values: NDArray[Scalar]) -> NDArray[Scalar]:
    """A copy that cannot be written to."""
    copy = np.array(values)
    copy.flags.writeable = False
    return copy


def resolve_seed(seed: int | None) -> int:
    """The user's seed, or a fresh one that the result can report."""
    return secrets.randbelow(10**9) if seed is None else whole(seed, "The seed")


def logsumexp(x: Tensor) -> Tensor:
    """Over the last axis. PyTensor 2's own has a gradient that overflows."""
    xp = backend(x)
    if xp is np:
        return np.logaddexp.reduce(x, axis=-1)
    from pytensor.gradient import disconnected_grad

    if hasattr(xp.special, "LogSumExp"):
        return xp.logsumexp(x, axis=-1)
    largest = disconnected_grad(x.max(axis=-1))
    return largest + xp.log(xp.exp(x - largest[..., None]).sum(axis=-1))


def logaddexp(a: Tensor, b: Tensor) -> Tensor:
    """log(exp(a) + exp(b)), where both are finite."""
    return a + softplus(b - a)


def running_logsumexp(x: Tensor) -> Tensor:
    """For each place along the last axis, `logsumexp` of the elements up to and including it."""
    xp = backend(x)
    if xp is np:
        return np.logaddexp.accumulate(x, axis=-1)
    places = xp.arange(x.shape[-1])
    return logsumexp(x[..., None, :] - 1e30 * (places[None, :] > places[:, None]))
