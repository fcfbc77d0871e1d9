"""Running independent tasks here, on all cores or on a cluster, with the same results."""

import json
import signal
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Future
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from recapture.compat import quiet
from recapture.display.terminal import progress_bar
from recapture.errors import InputError, RecaptureError, whole
from recapture.files import PathLike, check_writable

#: A key that changes with anything that the result depends on, a share of the work, and a call.
Task = tuple[str, int, Callable[[], Any]]

_HEADING = '{"recapture": "finished chunks"}\n'
#: Tasks handed out ahead of the one awaited. It bounds memory, and suffices for a large cluster.
_AHEAD = 2000
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_ONE_AT_A_TIME = threading.Lock()


class Checkpoint:
    """Finished results, a line of JSON each. A line cut short by a crash is simply redone."""

    def __init__(self, path: PathLike | None) -> None:
        self.path = None if path is None else check_writable(path)
        self._places: dict[str, int] = {}
        self._lock = threading.Lock()
        self.reused = 0
        if self.path is None:
            return
        with self._open("a+b") as file:
            file.seek(0)
            if not _HEADING.encode().startswith(first := file.readline()):
                raise InputError(f"{path} is not a file of finished chunks, and would be damaged.")
            file.write(_HEADING.encode()[len(first) :])
            file.seek(place := len(_HEADING))
            for line in file:
                with suppress(ValueError, KeyError, TypeError):
                    self._places[json.loads(line)["key"]] = place
                place += len(line)

    def __len__(self) -> int:
        return len(self._places)

    def get(self, key: str) -> Any:
        """An earlier result, or None."""
        if key not in self._places:
            return None
        self.reused += 1
        with self._open("rb") as file:
            file.seek(self._places[key])
            return json.loads(file.readline())["result"]

    def keep(self, key: str, result: Any) -> None:
        """Add a result. The line break comes first, to close any line that was cut short."""
        if self.path is not None:
            with self._lock, self._open("ab") as file:
                file.write(f"\n{json.dumps({'key': key, 'result': result})}".encode())

    @contextmanager
    def _open(self, mode: str) -> Iterator[Any]:
        try:
            with Path(self.path or "").open(mode) as file:
                yield file
        except OSError as error:
            raise RecaptureError(
                f"{self.path} cannot keep finished chunks: {error.strerror}."
            ) from None


@dataclass(frozen=True)
class Execution:
    """Where tasks run: on `executor`, or at `scheduler`, or else on `workers` local processes."""

    workers: int | None = None
    scheduler: str | None = None
    #: A `concurrent.futures.Executor`, or a Dask `Client`.
    executor: Any = None
    progress: bool | None = None

    def run(
        self, tasks: Iterable[Task], count: int, work: int, label: str, kept: Checkpoint
    ) -> Generator[Any, None, None]:
        """Each of `count` tasks' results, in order, whichever finished first."""
        with ExitStack() as stack:
            advance = stack.enter_context(progress_bar(label, work, self.progress))
            waiting: deque[tuple[str, int, Any]] = deque()
            stack.callback(lambda: [x.cancel() for *_, x in waiting if isinstance(x, Future)])
            pool: list[Any] = []

            def collect() -> Any:
                key, share, result = waiting[0]
                if isinstance(result, Future) or callable(result):
                    kept.keep(key, result := _result(result))
                waiting.popleft()
                advance(share)
                return result

            for key, share, call in tasks:
                result = kept.get(key)
                if result is None:
                    pool = pool or [
                        self._executor(stack, count)
                    ]  # not for a study that is all done
                    result = call if pool[0] is None else pool[0].submit(_alone, call)
                waiting.append((key, share, result))
                if len(waiting) > _AHEAD:
                    yield collect()
            while waiting:
                yield collect()

    def _executor(self, stack: ExitStack, count: int) -> Any:
        if sum(x is not None for x in (self.workers, self.scheduler, self.executor)) > 1:
            raise InputError("Give only one of --workers, --scheduler and an executor.")
        executor = stack.enter_context(_client(self.scheduler)) if self.scheduler else self.executor
        if executor is not None:
            return (
                executor.get_executor(pure=False) if hasattr(executor, "get_executor") else executor
            )
        import loky  # unlike multiprocessing, its workers do not rerun the user's script

        workers = (
            loky.cpu_count()
            if self.workers is None
            else whole(self.workers, "The number of workers", 1)
        )
        if min(workers, count) == 1:
            return None
        # Idle workers end by themselves, so a parent that is killed leaves none behind.
        local = loky.ProcessPoolExecutor(
            min(workers, count), timeout=60, initializer=_ignore_interrupts, env=_ONE_THREAD
        )
        stack.callback(local.shutdown, kill_workers=True)
        return local


def _result(pending: Any) -> Any:
    if not isinstance(pending, Future):
        return pending()
    try:
        return pending.result()
    except Exception as error:
        lost = isinstance(error, BrokenExecutor | CancelledError | OSError)
        if not lost and not type(error).__module__.startswith("distributed"):
            raise
        raise RecaptureError(
            f"The workers were lost ({type(error).__name__}), perhaps for want of memory. "
            "Run the same command again: any chunks that were kept are not redone."
        ) from error


def _alone(call: Callable[[], Any]) -> Any:
    """PyTensor's settings belong to the whole process, so a worker's threads take turns."""
    with _ONE_AT_A_TIME:
        return call()


def _ignore_interrupts() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent stops its workers


def _client(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            '--scheduler needs Dask. Install the extra: pip install ".[cluster]".'
        ) from None
    try:
        with quiet():
            return Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address}: {error}") from None
