"""Around any compilation by Numba: taking turns at the cache on disk, and saying what goes on."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

from recapture.compat import load
from recapture.display.terminal import say

#: Seconds: to wait for the lock in silence, and before going on without it.
_SILENT, _PATIENCE = 2, 300


@contextmanager
def cache_lock(folder: Path) -> Iterator[None]:
    """Numba's cache has no lock of its own. Waiting also saves compiling the same thing twice."""
    filelock = load("filelock")
    lock = filelock.FileLock(folder / "recapture.lock")
    with ExitStack() as stack:
        with suppress(OSError, NotImplementedError):  # a time-out, or a file system without locks
            try:
                stack.enter_context(lock.acquire(timeout=_SILENT))
            except filelock.Timeout:
                say(f"Waiting for another process, which is compiling and holds {lock.lock_file}.")
                stack.enter_context(lock.acquire(timeout=_PATIENCE))
        yield


@contextmanager
def announced(what: str = "for this computer", repairing: bool = False) -> Iterator[None]:
    """Say so if Numba really compiles, instead of loading from its cache."""
    event = load("numba.core.event")
    message = f"Compiling {what}: some seconds, the first time only."
    if repairing:
        message = "Compiling again: the code on disk was damaged, and is being replaced."

    class Listener(event.Listener):  # type: ignore[name-defined, misc]
        def on_start(self, started: Any) -> None:
            # PyTensor never caches its few lines that look up BLAS, and they take no time.
            if not started.data["dispatcher"].py_func.__name__.endswith("_pointer"):
                say_once(message)

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield


@cache
def say_once(message: str) -> None:
    """`say`, unless this process has said it already."""
    say(message)
