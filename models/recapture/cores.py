"""How many cores a fit uses. No result depends on that number."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar, copy_context
from functools import cache
from typing import TypeVar

from recapture.errors import InputError

Value = TypeVar("Value")

_ON_ONE_CORE = ContextVar("on_one_core", default=False)
#: One for each `side_by_side` that the present thread works for. It is set when that gives up.
_ABANDONED: ContextVar[tuple[threading.Event, ...]] = ContextVar("abandoned", default=())


class AbandonedError(Exception):
    """Nobody is waiting for this work any more."""


def cores() -> int:
    """All that this process may use, unless RECAPTURE_CORES says how many."""
    if _ON_ONE_CORE.get():
        return 1
    chosen = os.environ.get("RECAPTURE_CORES", "").strip()
    if chosen and not (chosen.isdecimal() and int(chosen) > 0):
        raise InputError(f"RECAPTURE_CORES must be a whole number from 1 up, not '{chosen}'.")
    return int(chosen) if chosen else _available()


@contextmanager
def on_one_core() -> Iterator[None]:
    """For a worker, whose fellows have the other cores."""
    token = _ON_ONE_CORE.set(True)
    try:
        yield
    finally:
        _ON_ONE_CORE.reset(token)


def side_by_side(
    calls: Sequence[Callable[[], Value]], one_by_one: bool = False, mostly_waiting: bool = False
) -> list[Value]:
    """Each call's result, from threads. That gains time only where the calls leave Python's lock.

    Each call has a core to itself, and waits until one is free. Calls that are `mostly_waiting`
    take none: they hand their own heavy work to this function.

    After an error or an interrupt, nothing more is begun, and `check_wanted` ends what has been.
    """
    if one_by_one or cores() == 1 or len(calls) < 2:
        return [call() for call in calls]
    # One more keeps the cores fed while Python prepares the next piece of work.
    threads, abandoned = cores() + 1 if mostly_waiting else cores(), threading.Event()

    def begin(call: Callable[[], Value]) -> Value:
        _ABANDONED.set((*_ABANDONED.get(), abandoned))
        with ExitStack() as stack:
            if not mostly_waiting:
                stack.enter_context(_free_cores(cores()))
                stack.enter_context(on_one_core())
            check_wanted()
            return call()

    with ThreadPoolExecutor(threads) as pool:
        try:
            futures = [pool.submit(copy_context().run, begin, call) for call in calls]
            for future in futures:
                while wait([future], timeout=0.2).not_done:  # Windows cannot interrupt a wait
                    pass
                future.result()
            return [future.result() for future in futures]
        finally:
            abandoned.set()


def check_wanted() -> None:
    """Long work in a thread calls this now and then, since no interrupt reaches it."""
    if any(event.is_set() for event in _ABANDONED.get()):
        raise AbandonedError


@cache
def _free_cores(count: int) -> threading.Semaphore:
    return threading.Semaphore(count)


@cache
def _available() -> int:
    import loky

    return int(loky.cpu_count())  # which heeds a container's quota and a scheduler's affinity
