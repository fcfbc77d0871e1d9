"""Standard error: messages and progress bars."""

import re
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rich.progress import Progress

# Control characters, and those that reverse the direction of what follows them.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
_PLACE = ContextVar("place", default="")
_MINUTE = 60


def printable(text: str) -> str:
    """Text with anything that a terminal would obey written out as an escape."""
    return _UNPRINTABLE.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


def say(message: str) -> None:
    """One line on standard error."""
    print(printable(message), file=sys.stderr, flush=True)


@contextmanager
def numbered(place: int, count: int) -> Iterator[None]:
    """Any bar that is opened inside says which model of how many it belongs to."""
    token = _PLACE.set(f" ({place} of {count})")
    try:
        yield
    finally:
        _PLACE.reset(token)


@contextmanager
def progress_bar(
    label: str, total: int | None, show: bool | None
) -> Iterator[Callable[[int], None]]:
    """A bar with the time left if the `total` is known, and the function that advances it.

    With `show` unset, it appears only where standard error is a terminal. Elsewhere, as in a log or
    a notebook, work that takes minutes says so in a plain line now and then.
    """
    label = printable(label + _PLACE.get())
    if sys.stderr.isatty() if show is None else show:
        with _BOARD.showing(label, total) as advance:
            yield advance
    else:
        with _reminding(label) if show is None else nullcontext():
            yield lambda _: None


class _Board:
    """The one live display, with a line for each bar that is open in any thread."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._bars: Progress | None = None

    @contextmanager
    def showing(self, label: str, total: int | None) -> Iterator[Callable[[int], None]]:
        with self._lock:
            bars = self._bars = self._bars or _new_display()
            task = bars.add_task(label, total=total)
            bars.start()
        try:
            yield lambda steps: bars.advance(task, steps)
        finally:
            with self._lock:
                if len(bars.tasks) == 1:
                    bars.stop()
                    self._bars = None
                bars.remove_task(task)


_BOARD = _Board()


def _new_display() -> "Progress":
    from rich import progress
    from rich.console import Console

    return progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeRemainingColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    )


@contextmanager
def _reminding(label: str) -> Iterator[None]:
    done = threading.Event()

    def remind() -> None:
        minutes = 0
        while not done.wait(_MINUTE):
            minutes += 1
            if minutes.bit_count() == 1:  # after 1, 2, 4, 8 and so on, to keep a log short
                say(f"{label}: still at work after {minutes} min.")

    threading.Thread(target=remind, daemon=True).start()
    try:
        yield
    finally:
        done.set()
