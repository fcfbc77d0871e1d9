"""Running independent tasks here, on all cores or on a cluster, with the same results."""

import signal
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from typing import Any

import loky

from recapture.cores import on_one_core
from recapture.display.terminal import progress_bar
from recapture.errors import InputError, RecaptureError, whole
from recapture.simulation.checkpoints import Checkpoint
from recapture.simulation.clusters import Cluster, Workers, connect

#: A key that changes with anything that the result depends on, a share of the work, and a call.
Task = tuple[str, int, Callable[[], object]]
#: What takes the tasks. None where they run in this process.
Pool = Cluster | Executor | None

#: Tasks handed out ahead of the one awaited. It bounds memory, and suffices for a large cluster.
_AHEAD = 2000
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


@dataclass(frozen=True)
class Execution:
    """Where tasks run: on `executor`, or at `scheduler`, or else on `workers` local processes."""

    workers: int | None = None
    scheduler: str | None = None
    executor: Workers | None = None
    progress: bool | None = None

    def run(
        self, tasks: Iterable[Task], count: int, work: int, label: str, kept: Checkpoint
    ) -> Generator[Any, None, None]:
        """Each of `count` tasks' results, in order, whichever finished first."""
        with ExitStack() as stack:
            advance = stack.enter_context(progress_bar(label, work, self.progress))
            waiting: deque[tuple[str, int, object]] = deque()
            stack.callback(lambda: [x.cancel() for *_, x in waiting if isinstance(x, Future)])
            pool: list[Pool] = []

            def collect() -> object:
                key, share, result = waiting[0]
                if isinstance(result, Future) or callable(result):
                    kept.keep(key, result := _result(result, pool[0]))
                waiting.popleft()
                advance(share)
                return result

            for key, share, call in tasks:
                result = kept.get(key)
                if result is None:
                    if not pool:  # a study that is all done starts no workers
                        pool.append(self._executor(stack, count))
                    alone = partial(_on_one_core, call)
                    result = alone if pool[0] is None else pool[0].submit(alone)
                waiting.append((key, share, result))
                if len(waiting) > _AHEAD:
                    yield collect()
            while waiting:
                yield collect()

    def _executor(self, stack: ExitStack, count: int) -> Any:
        if sum(x is not None for x in (self.workers, self.scheduler, self.executor)) > 1:
            raise InputError("Give only one of --workers, --scheduler and an executor.")
        executor = stack.enter_context(connect(self.scheduler)) if self.scheduler else self.executor
        if executor is not None:
            return Cluster(executor)
        workers = (
            loky.cpu_count()
            if self.workers is None
            else whole(self.workers, "The number of workers", 1)
        )
        if min(workers, count) == 1:
            return None
        # Unlike those of multiprocessing, loky's workers do not rerun the user's script.
        # Idle workers end by themselves, so a parent that is killed leaves none behind.
        local = loky.ProcessPoolExecutor(
            min(workers, count), timeout=60, initializer=_ignore_interrupts, env=_ONE_THREAD
        )
        stack.callback(local.shutdown, kill_workers=True)
        return local


def _on_one_core(call: Callable[[], object]) -> object:
    with on_one_core():
        return call()


def _result(pending: Future[Any] | Callable[[], object], pool: Pool) -> object:
    if not isinstance(pending, Future):
        return pending()
    try:
        return pool.result(pending) if isinstance(pool, Cluster) else pending.result()
    except Exception as error:
        lost = isinstance(error, BrokenExecutor | CancelledError | OSError)
        if not lost and not type(error).__module__.startswith("distributed"):
            raise
        raise RecaptureError(
            f"The workers were lost ({type(error).__name__}), perhaps for want of memory. "
            "Run the same command again: any chunks that were kept are not redone."
        ) from error


def _ignore_interrupts() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent stops its workers
