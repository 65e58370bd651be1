"""Run independent pieces of work on several cores.

`in_threads` suits work that stays in the kernel, which releases Python's global lock. `Workers`
suits work that is mostly Python, such as a sweep's points or the options of a ranking.
"""

import gc
import os
import signal
import threading
import time
from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import contextmanager, suppress
from contextvars import copy_context
from numbers import Real
from typing import Any, Self, TypeVar, cast

from vminlab.errors import Code, InputError, NoSolutionError

Item = TypeVar("Item")
Answer = TypeVar("Answer")

MAX_WORKERS = 1024
MAX_WORKERS_ON_WINDOWS = 60  # Windows cannot wait for more processes at once
BATCH_SECONDS = 0.2  # long enough to hide the cost of a message; a kill loses no more work
MAX_BATCH_SIZE = 50  # quick failures must not put many slow items into one batch
POLL_SECONDS = 0.5  # Windows delivers Ctrl-C only between two waits
SHARED_ATTEMPTS = 2  # an item that was lost so often runs alone, to show whether it is the cause
MAX_LOSSES_PER_SLOT = 5  # after so many lost batches in a row, the machine itself is at fault

_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)


def in_threads(
    work: Callable[[Item], Answer], items: Sequence[Item], is_worth_it: bool = True
) -> Iterator[Answer]:
    """Yield `work(item)` for each item in order, computed in one thread for each core.

    No thread is started if `is_worth_it` is false, or if OMP_NUM_THREADS is 1, as it is in a worker
    process. If the caller stops early, the items that have not started are dropped.
    """
    if not is_worth_it or len(items) < 2 or os.environ.get("OMP_NUM_THREADS") == "1":
        yield from map(work, items)
        return
    from concurrent.futures import ThreadPoolExecutor

    threads = ThreadPoolExecutor(worker_count(None))
    try:
        for task in [threads.submit(copy_context().run, work, item) for item in items]:
            yield task.result()
    finally:
        threads.shutdown(wait=False, cancel_futures=True)


def worker_count(workers: object) -> int:
    """Return the number of workers that the user asked for. None means one for each core."""
    if workers is None:
        from loky import cpu_count

        return int(cpu_count())
    if not isinstance(workers, Real) or float(workers) not in range(1, MAX_WORKERS + 1):
        raise InputError(
            f"workers cannot be {workers!r}. Give a whole number from 1 to {MAX_WORKERS:,}, "
            "or leave it out to use every core.",
            Code.OUT_OF_RANGE,
        )
    return int(float(workers))


def local_workers(workers: object, items: int) -> "Workers":
    """Return `workers` processes, but no more than there are `items`. None means every core.

    If one worker is enough, no process is started, and the work runs in this process.
    """
    if workers is None and items < 2:
        return Workers()
    count = min(worker_count(workers), items)
    return Processes(count) if count > 1 else Workers()


class Workers:
    """Runs a function on many items. Use it in a `with` block, which stops the workers at its end.

    This base class works in the calling process. A subclass sends the batches elsewhere, so the
    function, the items and the answers must be such that cloudpickle can copy them.
    """

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def map(self, work: Callable[[Item], Answer], items: Sequence[Item]) -> Iterator[Answer]:
        """Yield `work(item)` for each item in order.

        If an item keeps killing its worker, it is computed in this process instead.
        """
        ready: dict[int, Answer] = {}
        batches = self.as_finished(work, items, if_lost=work)
        for index in range(len(items)):
            while index not in ready:
                ready |= next(batches)
            yield ready.pop(index)

    def as_finished(
        self,
        work: Callable[[Item], Answer],
        items: Sequence[Item],
        if_lost: Callable[[Item], Answer],
    ) -> Iterator[dict[int, Answer]]:
        """Yield the answers of each batch as soon as it finishes, keyed by the items' indexes.

        A worker's death loses every batch that is under way, so their items are tried again. If an
        item also kills a worker while it runs alone, its answer is `if_lost(item)`.
        """
        waiting = deque(range(len(items)))
        suspects: deque[int] = deque()
        running: dict[Future[Any], list[int]] = {}
        losses: Counter[int] = Counter()
        losses_in_a_row = 0
        size = 1

        def start(batch: list[int]) -> None:
            running[self.submit(run_batch, work, [items[index] for index in batch])] = batch

        while waiting or running or suspects:
            slots = self.slots()
            while waiting and len(running) < slots:
                # Batches shrink toward the end, so that all workers finish together.
                count = max(1, min(size, len(waiting) // slots))
                start([waiting.popleft() for _ in range(count)])
            if not running:
                start([suspects.popleft()])
            for task in wait(running, POLL_SECONDS, FIRST_COMPLETED).done:
                batch = running.pop(task)
                if not self.was_lost(task):
                    answers, seconds = task.result()
                    size = _next_batch_size(len(batch), seconds)
                    losses_in_a_row = 0
                    yield dict(zip(batch, answers, strict=True))
                    continue
                size = 1
                losses_in_a_row += 1
                if losses_in_a_row > MAX_LOSSES_PER_SLOT * slots:
                    raise NoSolutionError(
                        "The worker processes keep dying, perhaps for lack of memory. "
                        "Try again with fewer workers.",
                        proven=False,
                        code=Code.SEARCH_UNFINISHED,
                    )
                losses.update(batch)
                for index in reversed(batch):
                    if losses[index] < SHARED_ATTEMPTS:
                        waiting.appendleft(index)
                    elif losses[index] == SHARED_ATTEMPTS:
                        suspects.append(index)
                    else:
                        yield {index: if_lost(items[index])}

    def warm_up(self, prepare: Callable[[], object]) -> None:
        """Start the workers and let them call `prepare`, while this process does other work."""

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        """Start one call of `function`, and return its future."""
        task: Future[Any] = Future()
        task.set_result(function(*arguments))
        return task

    def slots(self) -> int:
        """Return the number of batches that should be under way at once."""
        return 1

    def was_lost(self, task: Future[Any]) -> bool:
        """Return whether a finished task has no answer because a worker died."""
        return isinstance(task.exception(), BrokenExecutor)

    def close(self) -> None:
        """Stop the workers, and any work that they are still doing."""


class Processes(Workers):
    """Worker processes that are replaced when one dies, and that end when this process ends.

    loky neither forks nor imports `__main__`, so a script needs no guard, and notebooks work.
    """

    def __init__(self, count: int) -> None:
        from multiprocessing import Pipe

        self._count = min(count, MAX_WORKERS_ON_WINDOWS) if os.name == "nt" else count
        self._workers_end, self._parents_end = Pipe(duplex=False)
        self._executor = self._new_executor()

    def warm_up(self, prepare: Callable[[], object]) -> None:
        for _ in range(self._count):
            self.submit(prepare)

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        try:
            return cast(Future[Any], self._executor.submit(function, *arguments))
        except BrokenExecutor:
            self._executor.shutdown(kill_workers=True)
            self._executor = self._new_executor()
            return cast(Future[Any], self._executor.submit(function, *arguments))

    def slots(self) -> int:
        return 2 * self._count  # one batch runs and one waits, so that no worker is idle

    def close(self) -> None:
        self._executor.shutdown(kill_workers=True)
        self._parents_end.close()
        self._workers_end.close()

    def _new_executor(self) -> Any:
        from loky import ProcessPoolExecutor

        executor = ProcessPoolExecutor(
            self._count,
            initializer=_end_with_parent,
            initargs=(self._workers_end,),
            env=_ONE_THREAD,
        )
        with _ctrl_c_ignored():
            executor.submit(int)  # the first task starts the processes
        return executor


def run_batch(work: Callable[[Item], Answer], items: list[Item]) -> tuple[list[Answer], float]:
    """Return the answers for a batch of items, and the seconds that they took."""
    start = time.perf_counter()
    answers = [work(item) for item in items]
    return answers, time.perf_counter() - start


def _next_batch_size(size: int, seconds: float) -> int:
    """Return the size of a batch that takes BATCH_SECONDS, but at most double the last size."""
    fitting = int(BATCH_SECONDS * size / max(seconds, 1e-6))
    return min(fitting, 2 * size, MAX_BATCH_SIZE)


def _end_with_parent(pipe: Any) -> None:
    """Make this worker end when the pipe closes, which happens even if the parent is killed."""

    def watch() -> None:
        with suppress(EOFError, OSError):
            pipe.recv_bytes()
        os._exit(1)

    gc.set_threshold(100_000)  # most of a worker's objects come from imports, and are never freed
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def _ctrl_c_ignored() -> Iterator[None]:
    """Ignore Ctrl-C while workers start, so that they ignore it too and print no traceback."""
    handler = signal.getsignal(signal.SIGINT)
    if handler is None or threading.current_thread() is not threading.main_thread():
        yield
        return
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
