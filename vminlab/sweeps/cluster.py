"""The workers of a Dask cluster."""

import time
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from pkgutil import resolve_name
from typing import Any

from vminlab.errors import Code, InputError, NoSolutionError, VminlabError
from vminlab.parallel import Workers
from vminlab.result.wording import quote

CONNECT_SECONDS = 10.0
PATIENCE_SECONDS = 60.0  # the sweep stops if the cluster has had no worker for so long
POLL_SECONDS = 1.0  # between two counts of the workers


class Cluster(Workers):
    """A Dask cluster. Workers may join and leave, because Dask moves a lost worker's tasks."""

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                'A scheduler needs Dask. In vminlab\'s folder, run: pip install ".[dask]"',
                Code.UNSUPPORTED,
            ) from None
        if not isinstance(address, str) or not address.strip():  # Dask would start its own
            raise InputError(f"Write the scheduler as tcp://HOST:8786, not as {quote(address)}.")
        try:
            self._client = Client(address.strip(), timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise InputError(
                f"No Dask scheduler answers at {quote(address)} ({error}). Start one with "
                "`dask scheduler`, and give the address that it prints."
            ) from None
        self._address = address
        self._executor = self._client.get_executor(pure=False)
        self._threads: dict[str, int] = {}  # of each worker
        self._last_poll = -POLL_SECONDS

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        task: Future[Any] = self._ask(self._executor.submit, function, *arguments)
        return task

    def slots(self) -> int:
        start = time.monotonic()
        if start - self._last_poll >= POLL_SECONDS:
            self._count_workers()
        while not self._threads:
            if time.monotonic() - start > PATIENCE_SECONDS:
                raise NoSolutionError(
                    f"The cluster has had no worker for {PATIENCE_SECONDS:g} s. Start some with "
                    f"`dask worker {self._address} --nworkers N --nthreads 1`.",
                    proven=False,
                    code=Code.SEARCH_UNFINISHED,
                )
            time.sleep(POLL_SECONDS / 4)
            self._count_workers()
        # Besides the running batches, one batch waits at each worker and one is on its way there.
        return sum(threads + 2 for threads in self._threads.values())

    def was_lost(self, task: Future[Any]) -> bool:
        from distributed import KilledWorker

        if task.cancelled() or isinstance(error := task.exception(), KilledWorker):
            return True
        if error and not isinstance(error, VminlabError):
            raise _not_installed("The cluster", error.__cause__ or error) from error
        return False

    def close(self) -> None:
        self._client.close()

    def _count_workers(self) -> None:
        """Count the workers' threads, and check that each new worker can import vminlab."""
        threads = self._ask(self._client.nthreads)
        if new := [worker for worker in threads if worker not in self._threads]:
            with suppress(OSError, KeyError):  # a worker has just left
                task = "vminlab.sweeps.run:solve_point"
                answers = self._client.run(resolve_name, task, workers=new, on_error="return")
                for worker, answer in answers.items():
                    if isinstance(answer, ImportError | AttributeError):
                        raise _not_installed(f"The worker at {worker}", answer)
        self._last_poll = time.monotonic()
        self._threads = threads

    def _ask(self, request: Callable[..., Any], *arguments: Any) -> Any:
        try:
            return request(*arguments)
        except Exception as error:  # Dask raises errors of many types for a lost connection
            raise NoSolutionError(
                f"The scheduler at {self._address} no longer answers. Start it again.",
                proven=False,
                code=Code.SEARCH_UNFINISHED,
            ) from error


def _not_installed(where: str, error: BaseException) -> InputError:
    return InputError(
        f"{where} cannot run vminlab ({error}). Install the same version of vminlab for the "
        "scheduler and for every worker.",
        Code.UNSUPPORTED,
    )
