"""Workers that are not this process's own: a Dask cluster, or the user's executor."""

import importlib
import math
import pickle
import time
from collections.abc import Callable
from concurrent.futures import Executor, Future, wait
from contextlib import suppress
from typing import TYPE_CHECKING, Any, TypeAlias, Union

import cloudpickle

from recapture.compat import quiet
from recapture.display.terminal import say
from recapture.errors import InputError
from recapture.version import fingerprint

if TYPE_CHECKING:
    from distributed import Client

#: How often, in seconds, to look whether a cluster has workers, and to say again that it has none.
_LOOK, _REMIND = 2, 60
Workers: TypeAlias = Union[Executor, "Client"]
#: Why a worker refused a task, if it did, and otherwise the result.
Reply: TypeAlias = tuple[str | None, object]


class Cluster:
    """It may run another recapture, or none, or have no workers yet."""

    def __init__(self, executor: Any) -> None:
        self._client = executor if hasattr(executor, "get_executor") else None
        self._executor = self._client.get_executor(pure=False) if self._client else executor
        self._reminded = -math.inf

    def submit(self, call: Callable[[], object]) -> Future[Reply]:
        """Start a task. It travels as bytes, which only a worker with this very code unpacks."""
        future: Future[Reply] = self._executor.submit(
            _guard(), cloudpickle.dumps(call), fingerprint()
        )
        return future

    def result(self, future: Future[Reply]) -> object:
        """A task's result, or a refusal of the worker that got it."""
        while not wait([future], timeout=_LOOK).done:
            self._say_if_idle()
        refusal, result = future.result()
        if refusal:
            raise InputError(
                f"A worker {refusal}, but this is recapture {fingerprint()}. Install the same "
                "version on every machine, and restart the workers."
            )
        return result

    def _say_if_idle(self) -> None:
        """Waiting is right, since a cluster's workers may be in a queue."""
        if self._client is None or time.monotonic() < self._reminded + _REMIND:
            return
        with suppress(OSError):  # a scheduler that is gone fails the task itself
            if not self._client.nthreads():
                address = self._client.scheduler.address
                say(
                    f"The scheduler has no workers. Waiting for one: start it with `dask worker "
                    f"{address}`, or stop with Ctrl-C."
                )
                self._reminded = time.monotonic()


def _guard() -> Callable[[bytes, str], Reply]:
    # A function inside another is pickled whole, so it runs even where recapture is missing.
    def run(task: bytes, wanted: str) -> Reply:
        try:
            version = importlib.import_module("recapture.version")
            found = (
                version.fingerprint() if hasattr(version, "fingerprint") else version.__version__
            )
            if found != wanted:
                return f"has recapture {found}", None
            call = pickle.loads(task)
        except ImportError as error:
            return f"cannot import recapture ({error})", None
        return None, call()

    return run


def connect(address: str) -> "Client":
    """A Dask client of the scheduler at this address."""
    try:
        from distributed import Client  # an optional extra
    except ImportError:
        raise InputError(
            '--scheduler needs Dask. Install the extra: pip install ".[cluster]".'
        ) from None
    try:
        with quiet():
            return Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address}: {error}") from None
