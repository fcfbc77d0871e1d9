"""A pipe whose reader has left, as after ``| more``, raises the same error on every system.

Windows reports it as EINVAL, "Invalid argument". So do many real faults, such as a bad file name,
and the two can be told apart only at the moment of writing.
"""

import errno
import os
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import Any, TextIO


@contextmanager
def watching_pipes() -> Iterator[None]:
    """Inside, standard output and standard error raise BrokenPipeError if their pipe is closed."""
    with redirect_stdout(_watched(sys.stdout)), redirect_stderr(_watched(sys.stderr)):
        yield


def _watched(stream: TextIO) -> Any:
    try:
        is_pipe = stat.S_ISFIFO(os.fstat(stream.fileno()).st_mode)
    except (AttributeError, OSError, ValueError):  # it is not a file of the system's
        is_pipe = False
    return _Pipe(stream) if is_pipe else stream


class _Pipe:
    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        with _invalid_means_closed():
            return self._stream.write(text)

    def flush(self) -> None:
        with _invalid_means_closed():
            self._stream.flush()


@contextmanager
def _invalid_means_closed() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno == errno.EINVAL:
            raise BrokenPipeError(errno.EPIPE, os.strerror(errno.EPIPE)) from error
        raise
