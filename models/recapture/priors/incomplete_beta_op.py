"""`log_betainc_scalar` as a PyTensor operation, differentiable in log q."""

import inspect
import zlib
from collections.abc import Sequence

import numba
import numpy as np
import pytensor.tensor as pt
from pytensor.gradient import grad_not_implemented
from pytensor.graph.basic import Apply
from pytensor.graph.op import Op
from pytensor.link.numba.dispatch import basic, numba_funcify

from recapture.arrays import Floats, Tensor
from recapture.priors.incomplete_beta import log_betainc_scalar

#: Part of the key of the compiled code on disk, so that a change in the function misses it.
_CACHE_VERSION = zlib.crc32(inspect.getsource(log_betainc_scalar).encode())


class LogBetaInc(Op):  # type: ignore[misc]
    """log I_(1-q)(a, b), from the scalars a, b, log B(a, b) and log q."""

    __props__ = ()
    itypes = (pt.dscalar,) * 4
    otypes = (pt.dscalar,)

    def perform(self, node: Apply, inputs: Sequence[Floats], storage: list[list[Floats]]) -> None:
        storage[0][0] = np.array(log_betainc_scalar(*map(float, inputs)))

    def pullback(
        self, inputs: list[Tensor], outputs: list[Tensor], cotangents: list[Tensor]
    ) -> list[Tensor]:
        a, b, log_beta, log_q = inputs
        slope = -pt.exp((a - 1) * pt.log1mexp(log_q) + b * log_q - log_beta - outputs[0])
        return [
            *(grad_not_implemented(self, i, inputs[i]) for i in range(3)),
            cotangents[0] * slope,
        ]

    L_op = pullback  # its name in PyTensor 2


def _for_numba(op: LogBetaInc, **_: object) -> object:
    njit = getattr(basic, "numba_njit", numba.njit)
    scalar = njit(log_betainc_scalar, fastmath=False)

    def log_betainc(a: Floats, b: Floats, log_beta: Floats, log_q: Floats) -> Floats:
        return np.array(scalar(a.item(), b.item(), log_beta.item(), log_q.item()))

    return njit(log_betainc)


# Only this private registry lets the code be cached on disk. The public one compiles it each time.
if register := getattr(basic, "register_funcify_default_op_cache_key", None):
    register(LogBetaInc)(lambda op, **_: (_for_numba(op), _CACHE_VERSION))
else:
    numba_funcify.register(LogBetaInc)(_for_numba)
