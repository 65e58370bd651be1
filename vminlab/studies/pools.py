"""Where a study's tasks run: in this process, in processes of its own, or on a Dask cluster."""

import gc
import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Future
from contextlib import contextmanager, suppress
from typing import Any, Protocol, cast

from vminlab.case.numerals import parse_whole_number
from vminlab.errors import InputError

MOST_WORKERS = 1024
_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
_MOST_ON_WINDOWS = 60  # it can wait on no more handles


class Pool(Protocol):
    """Workers that run functions."""

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]: ...

    def slots(self) -> int:
        """How many tasks to have under way now. This raises if none can ever finish."""

    def result(self, task: Future[Any]) -> Any:
        """A finished task's value, or None if its worker died."""

    def close(self) -> None:
        """Stop whatever still runs."""


class ThisProcess:
    """No workers: a task runs as it is submitted."""

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        task: Future[Any] = Future()
        task.set_result(function(*arguments))
        return task

    def slots(self) -> int:
        return 1

    def result(self, task: Future[Any]) -> Any:
        return task.result()

    def close(self) -> None:
        pass


class Processes:
    """Fresh processes that are replaced if one dies, and that end when this one does.

    loky neither forks nor imports `__main__`, so scripts need no guard and notebooks work.
    """

    def __init__(self, workers: int) -> None:
        from multiprocessing import Pipe

        self._workers = min(workers, _MOST_ON_WINDOWS) if os.name == "nt" else workers
        self._lifeline, self._held_end = Pipe(duplex=False)
        self._executor: Any = None

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        from loky import ProcessPoolExecutor

        if self._executor:
            try:
                return cast(Future[Any], self._executor.submit(function, *arguments))
            except BrokenExecutor:
                self._executor.shutdown(kill_workers=True)
        self._executor = ProcessPoolExecutor(
            self._workers, initializer=_follow_parent, initargs=(self._lifeline,), env=_ONE_THREAD
        )
        with _children_deaf_to_ctrl_c():
            return cast(Future[Any], self._executor.submit(function, *arguments))

    def slots(self) -> int:
        return 2 * self._workers  # one running and one waiting, so that no worker idles

    def result(self, task: Future[Any]) -> Any:
        return None if isinstance(task.exception(), BrokenExecutor) else task.result()

    def close(self) -> None:
        if self._executor:
            self._executor.shutdown(kill_workers=True)
        self._held_end.close()
        self._lifeline.close()


def checked_workers(workers: object) -> int | None:
    if workers is None:
        return None
    if not 1 <= (count := parse_whole_number(workers, "workers")) <= MOST_WORKERS:
        raise InputError(
            f"workers cannot be {count:.10g}. Give 1 to {MOST_WORKERS:,}, "
            "or leave it out to use every core."
        )
    return count


def local_pool(workers: int | None, points: int) -> Pool:
    """A pool of `workers`, by default one for each core that this process may use."""
    if workers is None:
        from loky import cpu_count

        workers = int(cpu_count())
    return Processes(min(workers, points)) if min(workers, points) > 1 else ThisProcess()


def _follow_parent(lifeline: Any) -> None:
    """End this worker when the pipe closes, as it does however the parent ends."""

    def watch() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv_bytes()
        os._exit(1)

    gc.set_threshold(100_000)  # most of its objects come from imports, and never die
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def _children_deaf_to_ctrl_c() -> Iterator[None]:
    """Ctrl-C reaches the whole process group, and a worker that is starting up would print it."""
    handler = signal.getsignal(signal.SIGINT)
    if handler is None or threading.current_thread() is not threading.main_thread():
        yield
        return
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
